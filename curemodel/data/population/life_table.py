"""Death rates by sex, calendar year and age."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import PureWindowsPath
from typing import Literal

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import Indices
from curemodel.errors import DataError

Sex = Literal["male", "female", "both"]
OLDEST, YEARS = 130, range(1750, 2200)
SIMULATED = "simulated"


@dataclass(frozen=True)
class LifeTable:
    """`rates[sex][year][age]` are deaths per person-year, for every whole age and year from the first.

    `files` are those that it came from, or the name under which it is installed. `first_year` is None in a
    table without years. The last age holds for all above it, which an `open_age` says itself. `codes` are the
    numbers by which the file called the `sexes`, if it did. `notes` say how it was read.
    """

    files: tuple[str, ...]
    sexes: tuple[Sex, ...]
    first_year: int | None
    first_age: int
    open_age: bool
    rates: tuple[tuple[tuple[float, ...], ...], ...]
    codes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        shapes = {(len(sex), len(year)) for sex in self.rates for year in sex}
        whole = len(shapes) == 1 and len(self.rates) == len(self.sexes) and all(self.rates)
        if not (whole and self.grid.size and (self.grid >= 0).all() and np.isfinite(self.grid).all()):
            raise DataError("A life table needs a death rate for each of its sexes, years and ages.")

    def __repr__(self) -> str:
        return f"<Life table {self.name!r}>"

    @property
    def file_names(self) -> tuple[str, ...]:
        """Without their folders, on whichever system they were read."""
        return tuple(PureWindowsPath(file).name for file in self.files)

    @property
    def name(self) -> str:
        return " and ".join(self.file_names)

    @cached_property
    def grid(self) -> Floats:
        return np.array(self.rates, dtype=float)

    @property
    def last_age(self) -> int:
        return self.first_age + self.grid.shape[2] - 1

    @property
    def last_year(self) -> int | None:
        return None if self.first_year is None else self.first_year + self.grid.shape[1] - 1

    def cumulative_hazard(self, sex: Indices, age: Floats, year: Floats, span: Floats | float) -> Floats:
        """∫ rate(sex, age + s, year + s) ds over the next `span` years. Beyond the table its edge holds."""
        total = np.zeros(len(age))
        # Each further year holds one birthday and one New Year, at the same two places.
        changes = np.sort([np.zeros(len(age)), -age % 1, -year % 1, np.ones(len(age))], axis=0)
        for whole_years in range(int(np.ceil(np.max(span, initial=0.0)))):
            for start, end in pairwise(whole_years + changes):
                middle = (start + end) / 2
                row = np.clip(year + middle - (self.first_year or 0), 0, self.grid.shape[1] - 1)
                column = np.clip(age + middle - self.first_age, 0, self.grid.shape[2] - 1)
                rate = self.grid[sex, row.astype(np.intp), column.astype(np.intp)]
                total += rate * (np.clip(span, start, end) - start)
        return total


def simulated_life_table() -> LifeTable:
    """Of no real population: Gompertz's law, with 6 deaths a year in 1,000 women of 60."""
    rates = [np.minimum(0.006 * np.exp(0.095 * (np.arange(111) - 60) + extra), 1.0) for extra in (0.5, 0.0)]
    return LifeTable(
        (SIMULATED,), ("male", "female"), None, 0, True, tuple((tuple(by_age.tolist()),) for by_age in rates)
    )
