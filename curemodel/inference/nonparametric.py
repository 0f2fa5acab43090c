"""Estimates that assume no model: Kaplan–Meier, Aalen–Johansen, and the strata to draw them by.

At a tied time, events of both kinds come before administrative censoring, as in R's survival package.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.errors import DataError

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

# A numeric covariate with at most this many values is a code or a score, and each value is a stratum.
_FEW_VALUES = 6


@dataclass(frozen=True, eq=False)
class Estimate:
    """A probability at some times, with its standard error and pointwise log-log interval."""

    value: Floats
    se: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class StepCurve:
    """A right-continuous step function that equals `start` before the first observed time.

    The arrays have one entry per distinct observed time, whatever the outcome. `at_risk` counts the patients
    followed to that time or longer, and `events` those with the curve's own outcome at that time.
    """

    time: Floats
    value: Floats
    se: Floats
    at_risk: Counts
    events: Counts
    start: float

    @property
    def others(self) -> Counts:
        """The patients who leave at each time with any other outcome."""
        return -np.diff(self.at_risk, append=0) - self.events

    def at(self, times: ArrayLike, level: float = 0.95) -> Estimate:
        """The curve at the given times. It is NaN after the last observed time, where the data say nothing.

        The interval is p ** exp(± z se / (p log p)). It is a point while the curve has not moved, and NaN
        once the curve has reached its far end, where the transformation is undefined.
        """
        times = np.asarray(times, dtype=float)
        steps = np.searchsorted(self.time, times, side="right")
        followed = times <= self.time[-1]
        value = np.where(followed, np.append(self.start, self.value)[steps], np.nan)
        se = np.where(followed, np.append(0.0, self.se)[steps], np.nan)
        inside = np.where((value > 0) & (value < 1), value, np.nan)
        spread = NormalDist().inv_cdf(0.5 + level / 2) * se / (inside * np.log(inside))
        unmoved = value == self.start
        lower, upper = (np.where(unmoved, value, inside ** np.exp(sign * spread)) for sign in (-1, 1))
        return Estimate(value, se, lower, upper)

    def at_risk_at(self, times: ArrayLike) -> Counts:
        """The number of patients followed to each time or longer."""
        return np.append(self.at_risk, 0)[np.searchsorted(self.time, np.asarray(times), side="left")]


@dataclass(frozen=True)
class CumulativeIncidence:
    """The probability of having had each outcome first, by each time."""

    event: StepCurve
    dependent: StepCurve


@dataclass(frozen=True, eq=False)
class Stratum:
    """The patients picked by `mask`. `value` is their level, or their median of a numeric covariate."""

    label: str
    mask: NDArray[np.bool_]
    value: str | float


def kaplan_meier(time: ArrayLike, outcome: ArrayLike) -> StepCurve:
    """S(t) = Π (1 − d/n) for the event, with both kinds of censoring taken as independent.

    The standard error is Greenwood's, S √Σ d / (n (n − d)).
    """
    times, at_risk, events, _ = _tabulate(time, outcome)
    survival = np.cumprod(1 - events / at_risk, dtype=np.float64)
    se = survival * np.sqrt(np.cumsum(_greenwood_terms(events, at_risk)))
    return StepCurve(times, survival, se, at_risk, events, start=1.0)


def aalen_johansen(time: ArrayLike, outcome: ArrayLike) -> CumulativeIncidence:
    """F_k(t) = Σ S(t_j−) d_kj / n_j for both causes, where S is the probability of neither. Ties are exact.

    The variance is the delta method's, summed over t_j ≤ t, with g_j = F_k(t) − F_k(t_j) and d = d_1 + d_2:
    Σ g² d / (n (n − d)) + Σ S(t_j−)² d_k (n − d_k) / n³ − 2 Σ g S(t_j−) d_k / n².
    """
    times, at_risk, events, dependent = _tabulate(time, outcome)
    either = events + dependent
    free_before = np.append(1.0, np.cumprod(1 - either / at_risk)[:-1])
    greenwood = _greenwood_terms(either, at_risk)

    def curve(count: Counts) -> StepCurve:
        jump = free_before * count / at_risk
        incidence = np.minimum(np.cumsum(jump), 1.0)
        if at_risk[0] == count.sum():
            incidence[-1] = 1.0  # Everyone has this outcome; the sum can miss 1 by rounding.
        cross = jump / at_risk
        # The square in g is expanded, so that every sum is cumulative and the cost is linear.
        variance = (
            incidence**2 * np.cumsum(greenwood)
            - 2 * incidence * np.cumsum(incidence * greenwood + cross)
            + np.cumsum(incidence**2 * greenwood + 2 * incidence * cross)
            + np.cumsum(cross * free_before * (1 - count / at_risk))
        )
        return StepCurve(times, incidence, np.sqrt(np.maximum(variance, 0)), at_risk, count, start=0.0)

    return CumulativeIncidence(curve(events), curve(dependent))


def strata(cohort: Cohort, column: str) -> list[Stratum]:
    """Split the cohort by a covariate, in an order that does not depend on the order of the rows.

    A categorical covariate gives its levels. A numeric one gives its values if it has up to six, and
    otherwise its tertiles, each labelled with the range that it holds. Equal values are never split, so
    heavy ties can leave two groups.
    """
    if column not in cohort.covariates.columns:
        known = ", ".join(f"“{name}”" for name in cohort.covariates.columns) or "none"
        raise DataError(f"“{column}” is not a covariate of this cohort. Choose one that is: {known}.")
    values = cohort.covariates[column]
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        levels = enumerate(values.cat.categories)
        return [Stratum(str(level), codes == code, str(level)) for code, level in levels]
    return _numeric_strata(values.to_numpy(dtype=float))


def _numeric_strata(values: Floats) -> list[Stratum]:
    distinct = np.unique(values)
    tops = distinct
    if len(distinct) > _FEW_VALUES:
        cuts = np.quantile(values, [1 / 3, 2 / 3], method="inverted_cdf")
        tops = np.union1d(np.minimum(cuts, distinct[-2]), distinct[-1:])
    bottoms = np.append(distinct[0], distinct[np.searchsorted(distinct, tops[:-1], side="right")])
    names = _distinct_names(np.union1d(bottoms, tops))
    groups = []
    for bottom, top in zip(bottoms, tops, strict=True):
        mask = (values >= bottom) & (values <= top)
        label = names[top] if bottom == top else f"{names[bottom]} to {names[top]}"
        groups.append(Stratum(label, mask, float(np.median(values[mask]))))
    return groups


def _distinct_names(numbers: Floats) -> dict[float, str]:
    """Write the numbers with the fewest digits, from four, that keep them apart."""
    for digits in range(4, 18):
        names = {
            number: f"{number:z.0f}" if number.is_integer() else _positional(number, digits)
            for number in numbers
        }
        if len(set(names.values())) == len(numbers):
            break
    return names


def _positional(number: float, digits: int) -> str:
    digits = max(digits, len(f"{abs(number):.0f}"))
    return np.format_float_positional(number, precision=digits, fractional=False, trim="-")


def _tabulate(time: ArrayLike, outcome: ArrayLike) -> tuple[Floats, Counts, Counts, Counts]:
    """The distinct times, with the numbers at risk, of events and of dependent censorings at each."""
    time, outcome = np.asarray(time, dtype=float), np.asarray(outcome)
    if time.size == 0:
        raise DataError("There are no patients to draw a curve for. Widen the subset.")
    times, position, leaving = np.unique(time, return_inverse=True, return_counts=True)
    events = np.bincount(position[outcome == EVENT], minlength=len(times))
    dependent = np.bincount(position[outcome == DEPENDENT], minlength=len(times))
    return times, np.cumsum(leaving[::-1])[::-1], events, dependent


def _greenwood_terms(events: Counts, at_risk: Counts) -> Floats:
    # Where everyone left has an event, the term is multiplied by zero, so any finite value serves.
    return events / at_risk / np.maximum(at_risk - events, 1)
