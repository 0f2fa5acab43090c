"""The checks that all saved options share."""

from collections.abc import Collection
from dataclasses import MISSING, fields
from typing import Any, Self

from curemodel.errors import DataError
from curemodel.values.problems import hint, listed, quoted


class Options:
    """A frozen dataclass that survives JSON. Its dictionary is also its call's keyword arguments."""

    def to_dict(self) -> dict[str, Any]:
        """The options that differ from their defaults, as plain JSON values."""
        return {
            field.name: _plain(getattr(self, field.name))
            for field in fields(self)  # type: ignore[arg-type]
            if getattr(self, field.name) != field.default
        }

    @classmethod
    def from_dict(cls, given: object) -> Self:
        what = cls.__name__.lower()
        if not isinstance(given, dict):
            raise DataError(f"The {what} must be a set of named options, not {quoted(given)}.")
        known = {field.name: field for field in fields(cls)}  # type: ignore[arg-type]
        for name in given:
            if name not in known:
                raise DataError(f"{quoted(name)} is not an option of the {what}.{hint(str(name), known)}")
        for name, field in known.items():
            if field.default is MISSING and name not in given:
                raise DataError(f"The {what} lacks its {quoted(name)}.")
        return cls(**given)

    def _require(self, name: str, kind: Any, expected: str) -> None:
        value = getattr(self, name)
        if not isinstance(value, kind):
            raise DataError(f"The option {name} must be {expected}, not {quoted(value)}.")

    def _require_one_of(self, name: str, allowed: Collection[str], optional: bool = True) -> None:
        value = getattr(self, name)
        if not ((value is None and optional) or (isinstance(value, str) and value in allowed)):
            raise DataError(f"The option {name} must be one of {listed(allowed)}, not {quoted(value)}.")


def _plain(value: object) -> object:
    if isinstance(value, Options):
        return value.to_dict()
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
