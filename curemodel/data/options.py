"""How to read a file, and the checks that all saved options share."""

import codecs
from collections.abc import Collection
from dataclasses import MISSING, dataclass, fields
from typing import Any, Self

from curemodel.data.problems import hint, listed, quoted
from curemodel.errors import DataError

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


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


@dataclass(frozen=True)
class Reading(Options):
    """The user's overrides for `read_table`. None means "detect it"; `header_row` 0 means "no header"."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    units_row: bool | None = None
    value_labels: bool = True

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "delimiter"):
            self._require(name, str | None, "text")
        self._require_one_of("decimal", [".", ","])
        self._require("header_row", int | None, "a row number")
        self._require("units_row", bool | None, "true or false")
        self._require("value_labels", bool, "true or false")
        if self.header_row is not None and self.header_row < 0:
            raise DataError(f"The header cannot be in row {self.header_row}. Rows are counted from 1.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise DataError(f"The delimiter must be one character, such as ; not {quoted(self.delimiter)}.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise DataError(
                    f"{quoted(self.encoding)} is not a known encoding. Try utf-8, utf-16 or cp1252."
                ) from None
