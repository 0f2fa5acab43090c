"""Multiple imputation by chained equations, for values that are missing at random.

The predictors are the other columns, both outcomes' indicators and their Nelson–Aalen hazards (White and
Royston). Each model's parameters are drawn afresh for every imputation. A number is taken from one of the
five patients with the nearest prediction, so it is one that occurred. A level comes from a sequence of
logistic regressions, each of one level against the later ones.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.covariates.imputed import Gaps, Imputed, as_numbers
from curemodel.data.covariates.logistic import logistic
from curemodel.data.observations import DEPENDENT, EVENT, Floats, Observations
from curemodel.data.random_stream import RandomStream
from curemodel.data.risk_sets import RiskSets, ratio

# One imputation for every three per cent of incomplete patients, within these limits.
_FEWEST, _MOST = 5, 25
_CYCLES, _DONORS = 8, 5
# A normal prior with a standard deviation of about 3 keeps a level that is perfectly predicted finite.
_RIDGE = 0.1
_SKEWED = 1.0
# The analyst's seed comes later than the cohort, and a saved analysis must meet the same values again.
_SEED = 20_260_101


@dataclass(frozen=True, eq=False)
class _Column:
    """`values` are numbers or codes, NaN where missing. `scores` are the `grid` on the working scale."""

    values: Floats
    levels: int
    grid: Floats
    scores: Floats

    @classmethod
    def of(cls, values: Floats, levels: int) -> "_Column":
        grid, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        centred = grid - np.average(grid, weights=counts)
        scores = centred / (np.sqrt(np.average(centred**2, weights=counts)) or 1.0)
        if abs(np.average(scores**3, weights=counts)) > _SKEWED:
            scores = special.ndtri((np.cumsum(counts) - counts / 2) / counts.sum())
        return cls(values, levels, grid, scores)

    def encoded(self, values: Floats) -> Floats:
        """[column, row], for a regression."""
        if self.levels:
            return 1.0 * (values == np.arange(self.levels)[:, None])
        return self.scores[np.searchsorted(self.grid, values)][None]


def impute(covariates: pd.DataFrame, helpers: pd.DataFrame, observed: Observations) -> Imputed:
    """`helpers` are further predictors, which may have gaps too. The order of the rows changes nothing."""
    given = [column for frame in (covariates, helpers) for _, column in frame.items()]
    numbers = [as_numbers(column) for column in given]
    keys = [np.nan_to_num(values, nan=np.inf) for values in numbers]
    order = np.lexsort(np.array([*keys, observed.counts, *observed.extras, observed.outcome, observed.exit]))
    observed = observed.take(order)
    columns = [
        _Column.of(values[order], len(column.cat.categories) if column.dtype == "category" else 0)
        for values, column in zip(numbers, given, strict=True)
    ]
    share = (
        observed.patients_per_row
        @ covariates.isna().any(axis=1).to_numpy()[order]
        / observed.patients_per_row.sum()
    )
    count, outcomes = min(max(math.ceil(share / 0.03 - 1e-9), _FEWEST), _MOST), _outcomes(observed)
    chains = [_chain(columns, outcomes, observed.counts, RandomStream([_SEED, i])) for i in range(count)]
    gaps = {}
    for place, name in enumerate(covariates):
        if (lacking := np.isnan(columns[place].values)).any():
            gaps[str(name)] = Gaps(order[lacking], np.array([chain[place] for chain in chains]))
    return Imputed(gaps, count)


def _outcomes(observed: Observations) -> Floats:
    """[column, row]. With cure, the time means one thing for an event and another for a censoring."""
    sets, weight, found = RiskSets(observed), observed.counts, []
    for outcome in (EVENT, DEPENDENT):
        happened = observed.outcome == outcome
        hazard = sets.exposure(ratio(sets.leaving(weight * happened), sets.total(weight)))
        found += [happened, hazard, happened * hazard]
    found += [observed.start, np.log(weight) * observed.sampling]
    varying = [x for x in np.array(found, dtype=float) if np.ptp(x) > 1e-9 * np.abs(x).max()]
    return np.array([np.ones(len(observed)), *((x - x.mean()) / x.std() for x in varying)])


def _chain(
    columns: list[_Column], outcomes: Floats, weight: Floats, random: RandomStream
) -> dict[int, Floats]:
    """One imputation of each incomplete column's gaps, by its place."""
    lacking = {i: rows for i, column in enumerate(columns) if (rows := np.isnan(column.values)).any()}
    values = [column.values.copy() for column in columns]
    for i, rows in lacking.items():
        values[i][rows] = values[i][~rows][(random.random(rows.sum()) * (~rows).sum()).astype(int)]
    encoded = [column.encoded(own) for column, own in zip(columns, values, strict=True)]
    for _ in range(_CYCLES if len(lacking) > 1 else 1):
        for i, rows in lacking.items():
            design = np.vstack([outcomes, *encoded[:i], *encoded[i + 1 :]])
            draw = _levels if columns[i].levels else _matched
            values[i][rows] = draw(columns[i], design[:, ~rows], weight[~rows], design[:, rows], random)
            encoded[i] = columns[i].encoded(values[i])
    return {i: values[i][rows] for i, rows in lacking.items()}


def _matched(column: _Column, known: Floats, weight: Floats, wanted: Floats, random: RandomStream) -> Floats:
    """Predictive mean matching: donors by the fitted coefficients, and takers by drawn ones."""
    values = column.values[~np.isnan(column.values)]
    target = column.encoded(values)[0]
    information = (known * weight) @ known.T + 1e-6 * weight.sum() * np.eye(len(known))
    fitted = np.linalg.solve(information, known @ (weight * target))
    spread = np.sqrt(
        weight
        @ (target - fitted @ known) ** 2
        / special.chdtri(max(weight.sum() - len(known), 1), random.random(1)[0])
    )
    drawn = _drawn(fitted, information, random, spread)
    # Rounded, so that the last digits of one processor choose no other donor than those of another.
    donors, takers = np.round(fitted @ known, 8), np.round(drawn @ wanted, 8)
    order = np.lexsort([random.random(len(donors)), donors])
    donors, reach = donors[order], np.cumsum(weight[order])
    nearest = donors[np.searchsorted((donors[1:] + donors[:-1]) / 2, takers)]
    first, last = (
        np.append(0.0, reach)[np.searchsorted(donors, nearest, side)] for side in ("left", "right")
    )
    # All who tie with the nearest are donors, and otherwise the five around it, each by their weight.
    width = np.minimum(np.maximum(last - first, _DONORS * np.median(weight)), reach[-1])
    start = np.clip((first + last - width) / 2, 0.0, reach[-1] - width)
    return values[order][np.searchsorted(reach[:-1], start + width * random.random(len(takers)))]


def _levels(column: _Column, known: Floats, weight: Floats, wanted: Floats, random: RandomStream) -> Floats:
    codes, found = column.values[~np.isnan(column.values)], np.full(wanted.shape[1], column.grid[-1])
    undecided = np.ones(len(found), dtype=bool)
    for level in column.grid[:-1]:
        rest = codes >= level
        fitted, information = logistic(
            known[:, rest], weight[rest] * (codes[rest] == level), weight[rest], _RIDGE
        )
        chance = special.expit(_drawn(fitted, information, random) @ wanted)
        taken = undecided & (random.random(len(found)) < chance)
        found[taken], undecided = level, undecided & ~taken
    return found


def _drawn(fitted: Floats, information: Floats, random: RandomStream, spread: float = 1.0) -> Floats:
    noise = special.ndtri(random.random(len(fitted)))
    return fitted + spread * np.linalg.solve(np.linalg.cholesky(information).T, noise)
