"""Every row of the table, accounted for."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Exclusion:
    """`joined` rows are no loss: they became part of another row of the same patient."""

    reason: str
    count: int
    joined: bool = False


@dataclass(frozen=True)
class Flow:
    """A row that fails several tests counts under the first, so the counts add up to `rows`."""

    rows: int
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def excluded(self) -> int:
        return sum(step.count for step in self.exclusions)

    @property
    def lost(self) -> int:
        return sum(step.count for step in self.exclusions if not step.joined)

    @property
    def analysed(self) -> int:
        return self.rows - self.excluded

    def table(self) -> pd.DataFrame:
        """Columns `step` and `rows`: the rows in the data, each exclusion, and the rows analysed."""
        steps = [
            (x.reason[0].upper() + x.reason[1:] if x.joined else f"Excluded: {x.reason}", x.count)
            for x in self.exclusions
        ]
        return pd.DataFrame(
            [("Rows in the data", self.rows), *steps, ("Analysed", self.analysed)], columns=["step", "rows"]
        )
