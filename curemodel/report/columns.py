"""A table for a reader, built a column at a time from the columns of a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.report.blocks import IntervalColumns, Table
from curemodel.results.status import LIMITS
from curemodel.wording.findings import share_format
from curemodel.wording.numbers import TIME, Format
from curemodel.wording.phrases import sentences


@dataclass
class Columns:
    values: dict[str, ArrayLike] = field(default_factory=dict)
    formats: dict[str, Format | Sequence[Format]] = field(default_factory=dict)
    intervals: list[IntervalColumns] = field(default_factory=list)

    def add(
        self, name: str, values: Iterable[object], write: Format | Sequence[Format] | None = None
    ) -> None:
        self.values[name] = list(values)  # type: ignore[assignment]
        if write:
            self.formats[name] = write

    def add_interval(
        self, name: str, triple: Iterable[Iterable[object]], write: Format | Sequence[Format]
    ) -> None:
        """From the estimates, the lower limits and the upper limits."""
        names = name, f"{name}: lower", f"{name}: upper"
        for each, values in zip(names, triple, strict=True):
            self.add(each, values)
        self.formats[name] = write
        self.intervals.append(IntervalColumns(*names))

    def add_share(self, name: str, triple: Iterable[Iterable[float]]) -> None:
        """Rounded as the answer rounds them."""
        estimates, lower, upper = map(list, triple)
        self.add_interval(name, (estimates, lower, upper), list(map(share_format, lower, upper)))

    def add_times(self, cohort: Cohort, name: str, *columns: ArrayLike) -> None:
        """From times in the cohort's own unit: the estimates alone, or with their limits."""
        clock = clock_of(cohort)
        if len(columns) == 1:
            self.add(clock.heading(name), clock(columns[0]), TIME)
        else:
            self.add_interval(clock.heading(name), map(clock, columns), TIME)

    def table(self, title: str, *caption: object) -> Table:
        return Table(title, pd.DataFrame(self.values), sentences(*caption), self.formats, self.intervals)


def with_limits(table: pd.DataFrame) -> list[pd.Series]:
    """A result's estimates, lower limits and upper limits."""
    return [table[name] for name in LIMITS]


def by_quantity(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """In the table's own order."""
    return {str(name): rows for name, rows in table.groupby("quantity", sort=False)}
