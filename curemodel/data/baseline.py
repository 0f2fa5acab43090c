"""Baseline characteristics by outcome: a paper's Table 1."""

import numpy as np
import pandas as pd

from curemodel.data.cohort import ADMINISTRATIVE, DEPENDENT, EVENT, Cohort
from curemodel.data.mapping import OUTCOMES


def baseline_table(cohort: Cohort) -> pd.DataFrame:
    """Text cells under "Characteristic", "All" and each outcome that occurs.

    Numbers give the median and quartiles, by linear interpolation (R's type 7). Levels give the count
    and the percentage of their column. The first row gives each outcome's share of the cohort.
    """
    groups = {"All": np.ones(len(cohort), dtype=bool)}
    for code, title in zip((EVENT, DEPENDENT, ADMINISTRATIVE), OUTCOMES.values(), strict=True):
        if (members := cohort.outcome == code).any():
            groups[title] = members
    time = f"Observed time in {cohort.time_unit}" if cohort.time_unit else "Observed time"
    rows = [
        ["Patients, n (%)", *(_share(members) for members in groups.values())],
        [f"{time}, median (quartiles)", *(_quartiles(cohort.time[members]) for members in groups.values())],
    ]
    for name, column in cohort.covariates.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            for level in column.cat.categories:
                has = (column == level).to_numpy()
                rows.append(
                    [f"{name}: {level}, n (%)", *(_share(has[members]) for members in groups.values())]
                )
        else:
            cells = [_quartiles(column.to_numpy()[members]) for members in groups.values()]
            rows.append([f"{name}, median (quartiles)", *cells])
    return pd.DataFrame(rows, columns=["Characteristic", *groups])


def _share(flags: np.ndarray) -> str:
    return f"{flags.sum():,} ({flags.mean():.1%})"


def _quartiles(values: np.ndarray) -> str:
    low, median, high = (
        np.format_float_positional(value, precision=3, fractional=False, trim="-")
        if abs(value) < 100
        else f"{value:.0f}"
        for value in np.quantile(values, [0.25, 0.5, 0.75])
    )
    return f"{median} ({low} to {high})"
