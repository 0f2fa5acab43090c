"""One rule of a subset."""

import math
from dataclasses import dataclass
from datetime import date
from numbers import Real

from curemodel.data.mapping.arguments import texts
from curemodel.errors import DataError
from curemodel.values.cells import label
from curemodel.values.options import Options
from curemodel.values.problems import listed, quoted


def _bound(value: object) -> float | str | None:
    if value is None:
        return None
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    try:
        return date.fromisoformat(label(value)).isoformat()
    except ValueError:
        raise DataError(
            f"A subset's limit must be a number or a date such as 2001-12-31, not {quoted(value)}."
        ) from None


@dataclass(frozen=True)
class Filter(Options):
    """Keeps the rows whose `column` holds one of `values`, or lies within limits, both included.

    The limits of a date column are dates such as "2001-12-31", or calendar years.
    """

    column: str
    values: tuple[str, ...] = ()
    minimum: float | str | None = None
    maximum: float | str | None = None

    def __post_init__(self) -> None:
        self._require("column", str, "a column's name")
        low, high = _bound(self.minimum), _bound(self.maximum)
        self.__dict__.update(values=texts("values", self.values), minimum=low, maximum=high)
        if bool(self.values) == (low is not None or high is not None):
            raise DataError(f"The subset on {quoted(self.column)} needs either values to keep or limits.")

    def __str__(self) -> str:
        if self.values:
            return f"{quoted(self.column)} among {listed(self.values)}"
        low, high = label(self.minimum), label(self.maximum)
        if self.minimum is None or self.maximum is None:
            return f"{quoted(self.column)} " + (f"up to {high}" if self.minimum is None else f"from {low}")
        return f"{quoted(self.column)} from {low} to {high}"
