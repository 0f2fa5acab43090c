"""Every row of the table, accounted for."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Exclusion:
    reason: str
    count: int


@dataclass(frozen=True)
class Flow:
    """A row that fails several tests counts under the first, so the counts add up to `rows`."""

    rows: int
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def excluded(self) -> int:
        return sum(step.count for step in self.exclusions)

    @property
    def analysed(self) -> int:
        return self.rows - self.excluded

    def table(self) -> pd.DataFrame:
        """Columns `step` and `rows`: the rows in the data, each exclusion, and the rows analysed."""
        steps = [(f"Excluded: {step.reason}", step.count) for step in self.exclusions]
        return pd.DataFrame(
            [("Rows in the data", self.rows), *steps, ("Analysed", self.analysed)], columns=["step", "rows"]
        )
