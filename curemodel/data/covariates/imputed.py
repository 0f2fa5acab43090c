"""The values that were imputed for a cohort's missing covariates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices


@dataclass(frozen=True, eq=False)
class Gaps:
    """One covariate's missing `rows`, and `values[imputation, row]`: numbers, or the codes of levels."""

    rows: Indices
    values: Floats


@dataclass(frozen=True, eq=False)
class Imputed:
    """`gaps` by covariate, in `count` imputations. The methods take the covariates of any one."""

    gaps: dict[str, Gaps]
    count: int

    def incomplete(self, size: int) -> np.ndarray:
        """Whether each row lacks a covariate."""
        return np.isin(np.arange(size), np.concatenate([gaps.rows for gaps in self.gaps.values()]))

    def completed(self, covariates: pd.DataFrame, number: int) -> pd.DataFrame:
        return self._with(covariates, {name: gaps.values[number] for name, gaps in self.gaps.items()})

    def recorded(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """With nothing in the gaps."""
        return self._with(covariates, dict.fromkeys(self.gaps, np.nan))

    def stacked(self, observed: Observations, covariates: pd.DataFrame) -> tuple[Observations, pd.DataFrame]:
        """The complete rows, and then each imputation's copy of the others with its share of their weight."""
        incomplete = self.incomplete(len(observed))
        complete_rows, incomplete_rows = np.flatnonzero(~incomplete), np.flatnonzero(incomplete)
        rows = np.concatenate([complete_rows, np.tile(incomplete_rows, self.count)])
        number = np.repeat(
            np.arange(self.count + 1), [len(complete_rows), *[len(incomplete_rows)] * self.count]
        )
        weight = observed.counts[rows] / np.where(number, self.count, 1)
        copies = (self.completed(covariates, i).iloc[incomplete_rows] for i in range(self.count))
        frame = pd.concat([covariates.iloc[complete_rows], *copies], ignore_index=True)
        return replace(observed.take(rows), weight=weight, imputation=number.astype(float)), frame

    def _with(self, covariates: pd.DataFrame, values: dict[str, Floats] | dict[str, float]) -> pd.DataFrame:
        columns = {}
        for name, gaps in self.gaps.items():
            numbers = as_numbers(covariates[name])
            numbers[gaps.rows] = values[name]
            columns[name] = from_numbers(covariates[name], numbers)
        return covariates.assign(**columns)


def as_numbers(column: pd.Series) -> Floats:
    """A copy, with levels as their codes and NaN where missing."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.where(column.isna(), np.nan, column.cat.codes)
    return column.to_numpy(dtype=float, copy=True)


def numbers_and_levels(covariates: pd.DataFrame) -> tuple[list[Floats], list[Floats]]:
    """The numeric and the categorical columns, each `as_numbers`, to sort the rows by."""
    columns = [column for _, column in covariates.items()]
    numbers = [as_numbers(column) for column in columns if column.dtype != "category"]
    return numbers, [as_numbers(column) for column in columns if column.dtype == "category"]


def from_numbers(column: pd.Series, numbers: Floats) -> Floats | pd.Categorical:
    """The inverse of `as_numbers`."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return pd.Categorical.from_codes(np.nan_to_num(numbers, nan=-1).astype(int), dtype=column.dtype)
    return numbers


def used_levels(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the levels that no row has."""
    return frame.apply(
        lambda column: column.cat.remove_unused_categories() if column.dtype == "category" else column
    )
