"""Typed access to a saved analysis, with an error that names the field that is wrong."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from curemodel.errors import CureModelError, DataError
from curemodel.values.problems import quoted

Value = TypeVar("Value")
_NOT_FINITE = {None: math.nan, "Infinity": math.inf, "-Infinity": -math.inf}


class DamagedAnalysis(DataError):
    """A saved analysis is not as it was written."""


def damaged(problem: str) -> DamagedAnalysis:
    return DamagedAnalysis(
        f"The saved analysis is damaged: {problem.rstrip('.')}. Use another copy, or fit the model again."
    )


def encoded(numbers: Any) -> Any:
    """A number or an array as strict JSON: NaN is null, and the infinities are text."""
    if np.ndim(numbers):
        finite = np.isfinite(numbers).all()
        return np.asarray(numbers, dtype=float).tolist() if finite else [encoded(x) for x in numbers]
    if numbers is None or math.isnan(numbers):
        return None
    return float(numbers) if math.isfinite(numbers) else "Infinity" if numbers > 0 else "-Infinity"


@dataclass(frozen=True)
class Field:
    """A JSON value and where it stands, such as results.fits[2].log_likelihood."""

    value: Any
    path: str = ""

    def __getitem__(self, name: str) -> "Field":
        path = f"{self.path}.{name}".lstrip(".")
        if name not in self.named():
            raise damaged(f"{quoted(path)} is missing")
        return Field(self.value[name], path)

    def __iter__(self) -> Iterator["Field"]:
        return (Field(item, f"{self.path}[{place}]") for place, item in enumerate(self._as(list, "a list")))

    def named(self) -> dict[str, Any]:
        return self._as(dict, "a set of named fields")

    def items(self) -> list[tuple[str, "Field"]]:
        return [(name, self[name]) for name in self.named()]

    def unless_null(self, read: Callable[["Field"], Value]) -> Value | None:
        return None if self.value is None else read(self)

    def text(self) -> str:
        return self._as(str, "text")

    def flag(self) -> bool:
        return self._as(bool, "true or false")

    def whole(self) -> int:
        return self._as(int, "a whole number")

    def count(self) -> int:
        if self.whole() < 0:
            raise self.wrong("zero or more")
        return self.value

    def number(self) -> float:
        """Any number that `encoded` can give."""
        if isinstance(self.value, str | None) and self.value in _NOT_FINITE:
            return _NOT_FINITE[self.value]
        return self.finite()

    def finite(self) -> float:
        if type(self.value) not in (int, float):
            raise self.wrong("a number")
        return float(self.value)

    def array(self) -> np.ndarray:
        """Numbers, or equally long lists of them to any depth."""
        try:
            return np.array(self._numbers(), dtype=float)
        except ValueError:
            raise self.wrong("rows of equal length") from None

    def _numbers(self) -> list[Any]:
        # Nearly every entry is a plain float, and a bootstrap can hold millions.
        return [x if type(x) is float else Field(x, self.path)._entry() for x in self._as(list, "a list")]

    def _entry(self) -> Any:
        if type(self.value) is bool:
            return self.value
        return self._numbers() if type(self.value) is list else self.number()

    def wrong(self, expected: str) -> DamagedAnalysis:
        return damaged(f"{quoted(self.path)} should be {expected}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report the library's own refusal of a value as damage to this field."""
        try:
            yield
        except DamagedAnalysis:
            raise
        except CureModelError as error:
            raise damaged(f"{quoted(self.path)} is not valid. {error}") from None

    def _as(self, kind: type, expected: str) -> Any:
        if type(self.value) is not kind:
            raise self.wrong(expected)
        return self.value
