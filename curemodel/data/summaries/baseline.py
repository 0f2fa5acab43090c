"""Baseline characteristics by outcome: a paper's Table 1."""

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.names import CODES
from curemodel.data.observations import Observations, quantiles
from curemodel.values.cells import label


def baseline_table(cohort: Cohort) -> pd.DataFrame:
    """Text cells under "Characteristic", "All" and each outcome that occurs.

    Numbers give the median and quartiles, by linear interpolation (R's type 7). Levels, and the numbers of a
    column that has only two, give the count and the percentage. The first row gives each outcome's share.
    With sampling weights the counts are of the patients seen, and all else is weighted.
    """
    observed = cohort.observed
    titles, groups = ["All"], [np.ones(len(cohort), dtype=bool)]
    for role, code in CODES.items():
        if (members := observed.outcome == code).any():
            title = cohort.names.of(role)
            titles.append(f"{title} (outcome)" if title in ("All", "Characteristic") else title)
            groups.append(members)
    share = "n (weighted %)" if observed.sampling else "n (%)"
    middle = "weighted median (quartiles)" if observed.sampling else "median (quartiles)"
    rows = [[f"Patients, {share}", *(_share(observed, members, groups[0]) for members in groups)]]
    unit = f" in {cohort.time_unit}" if cohort.time_unit else ""
    times = [(f"Observed time{unit}", pd.Series(observed.midpoint))]
    if observed.entry is not None:
        times.insert(0, (f"Entry{unit}", pd.Series(observed.entry)))
    for name, column in [*times, *cohort.recorded.items()]:
        known = column.notna().to_numpy()
        if levels := _levels(column):
            for title, level in levels.items():
                has = (column == level).to_numpy()
                rows.append(
                    [f"{name}: {title}, {share}", *(_share(observed, has, among & known) for among in groups)]
                )
        else:
            rows.append(
                [f"{name}, {middle}", *(_quartiles(observed, column, among & known) for among in groups)]
            )
        if not known.all():
            rows.append([f"{name}: missing, {share}", *(_share(observed, ~known, among) for among in groups)])
    return pd.DataFrame(rows, columns=["Characteristic", *titles])


def _levels(column: pd.Series) -> dict[str, object]:
    """The values to count, by their titles. Of two numbers, a median would say only which is commoner."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {level: level for level in column.cat.categories}
    values = np.unique(column.dropna())
    return {label(value): value for value in values} if len(values) == 2 else {}


def _share(observed: Observations, has: np.ndarray, among: np.ndarray) -> str:
    if not among.any():
        return "–"
    part = observed.counts @ (has & among) / (observed.counts @ among)
    return f"{observed.heads @ (has & among):,.0f} ({part:.1%})"


def _quartiles(observed: Observations, column: pd.Series, among: np.ndarray) -> str:
    """Those of the list in which each value occurs as often as its weight says."""
    if not among.any():
        return "–"
    values, weight = column.to_numpy()[among], observed.counts[among]
    if observed.sampling:
        weight = weight / weight.mean()
    low, median, high = (
        np.format_float_positional(value, precision=3, fractional=False, trim="-")
        if abs(value) < 100
        else f"{value:.0f}"
        for value in quantiles(values, [0.25, 0.5, 0.75], weight)
    )
    return f"{median} ({low} to {high})"
