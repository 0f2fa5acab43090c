"""Estimates that assume no model: Kaplan–Meier and Aalen–Johansen.

They respect entry, weights and whole units. `risk_sets.py` has the conventions for ties, and for
leaving out an outcome among the first few to enter.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Floats, Observations
from curemodel.data.risk_sets import RiskSets, between, free_before, locate, ratio, too_early


@dataclass(frozen=True, eq=False)
class Estimate:
    """A probability at some times, with its standard error and pointwise log-log interval."""

    value: Floats
    se: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class StepCurve:
    """A right-continuous curve that equals `start` before the first observed time.

    The arrays have one entry per distinct observed time, whatever the outcome. The curve jumps at an exact
    time, and moves evenly through a whole unit, from `begins` to `time`. `events` counts the patients with
    the curve's own outcome, and `others` those who leave with any other.
    """

    begins: Floats
    time: Floats
    value: Floats
    se: Floats
    events: Floats
    others: Floats
    start: float

    def at(self, times: ArrayLike, level: float = 0.95) -> Estimate:
        """The curve at the given times. It is NaN after the last observed time, where the data say nothing.

        The interval is p ** exp(± z se / (p log p)). It is a point while the curve has not moved, and NaN
        once the curve has reached its far end, where the transformation is undefined.
        """
        times = np.asarray(times, dtype=float)
        place, followed = locate(self.begins, self.time, times), times <= self.time[-1] * (1 + 1e-12)
        value = np.where(followed, between(np.append(self.start, self.value), *place), np.nan)
        se = np.where(followed, np.sqrt(between(np.append(0.0, self.se**2), *place)), np.nan)
        inside = np.where((value > 0) & (value < 1), value, np.nan)
        spread = NormalDist().inv_cdf(0.5 + level / 2) * se / (inside * np.log(inside))
        unmoved = value == self.start
        lower, upper = (
            np.where(unmoved, value, inside ** np.exp(np.minimum(sign * spread, 700))) for sign in (-1, 1)
        )
        return Estimate(value, se, lower, upper)


@dataclass(frozen=True)
class CumulativeIncidence:
    """The probability of having had each outcome first, by each time."""

    event: StepCurve
    dependent: StepCurve


def still_at_risk(observed: Observations, times: ArrayLike) -> NDArray[np.int64]:
    """The patients at risk at each time. Those whose last whole unit ends then have left already."""
    if not observed.on_grid:
        return np.rint(observed.at_risk(times)).astype(np.int64)
    vague, later = (
        observed.patients_per_row * (observed.interval_start < observed.exit),
        np.asarray(times) * (1 + 1e-9),
    )
    return np.rint(
        observed.at_risk(later, vague) + observed.at_risk(times, observed.patients_per_row - vague)
    ).astype(np.int64)


def kaplan_meier(observed: Observations) -> StepCurve:
    """S(t) = Π (1 − d/n) for the event, with both kinds of censoring taken as independent.

    The standard error is Greenwood's, S √Σ d / (n (n − d)), or with sampling weights the jackknife's.
    """
    steps = _Steps(observed, (EVENT,))
    survival = steps.free * (1 - steps.hazard)
    greenwood = survival * np.sqrt(np.cumsum(steps.hazard * steps.per_survivor))
    se = steps.jackknife(EVENT, 1 - survival) if observed.sampling else greenwood
    return steps.curve(EVENT, survival, se, start=1.0)


def aalen_johansen(observed: Observations) -> CumulativeIncidence:
    """F_k(t) = Σ S(t_j−) d_kj / n_j for both causes, where S is the probability of neither."""
    steps = _Steps(observed, (EVENT, DEPENDENT))

    def curve(outcome: int) -> StepCurve:
        own = steps.hazard_of(outcome)
        incidence = np.minimum(np.cumsum(steps.free * own), 1.0)
        # Where everyone has had this outcome, the sum can miss 1 by rounding.
        incidence[incidence > 1 - 1e-12] = 1.0
        return steps.curve(outcome, incidence, steps.jackknife(outcome, incidence), start=0.0)

    return CumulativeIncidence(curve(EVENT), curve(DEPENDENT))


class _Steps:
    def __init__(self, observed: Observations, outcomes: tuple[int, ...]) -> None:
        self.recorded, counted = observed.outcome, np.isin(observed.outcome, outcomes) & ~too_early(observed)
        observed = replace(observed, outcome=observed.outcome * counted)
        self.observed, self.sets = observed, RiskSets(observed)
        self.ended = observed.outcome != ADMINISTRATIVE
        either = self.sets.leaving(observed.counts * self.ended)
        self.at_risk = np.maximum(self.sets.total(observed.counts), either)
        self.hazard = ratio(either, self.at_risk)
        self.hazard[self.hazard > 1 - 1e-12] = 1.0
        self.free = free_before(self.hazard)
        self.per_survivor = ratio(np.ones(self.sets.size), self.at_risk * (1 - self.hazard))

    def hazard_of(self, outcome: int) -> Floats:
        return ratio(
            self.sets.leaving(self.observed.counts * (self.observed.outcome == outcome)), self.at_risk
        )

    def curve(self, outcome: int, value: Floats, se: Floats, start: float) -> StepCurve:
        sets, observed = self.sets, self.observed
        own = observed.patients_per_row * (self.recorded == outcome)
        counts = sets.leaving(own), sets.leaving(observed.patients_per_row - own)
        return StepCurve(sets.begins, sets.time, value, se, *counts, start)

    def jackknife(self, outcome: int, incidence: Floats) -> Floats:
        """The infinitesimal jackknife's standard error, which is robust to sampling weights.

        A patient's influence on F(t) is P − F(t) Q, where P and Q are sums up to t of their martingale
        increments: P of S₋ dM_k / n + F dM / (n − d), and Q of dM / (n − d). The square is expanded, for
        those who have left and for those still at risk, so that the cost is linear.
        """
        sets, observed, last = self.sets, self.observed, self.sets.last
        squares = observed.counts**2 / observed.patients_per_row
        own, any_q = ratio(self.free, self.at_risk), self.per_survivor
        due_p = own * self.hazard_of(outcome) + incidence * any_q * self.hazard
        due_q = any_q * self.hazard
        p = own[last] * (observed.outcome == outcome) + (incidence * any_q)[last] * self.ended
        p, q = p - sets.exposure(due_p), any_q[last] * self.ended - sets.exposure(due_q)
        pp, pq, qq = (np.cumsum(sets.leaving(squares * x)) for x in (p * p, p * q, q * q))
        variance = pp - 2 * incidence * pq + incidence**2 * qq

        def staying(x: Floats | float) -> Floats:
            return sets.present(squares * x) - sets.leaving(squares * x)

        sum_p, sum_q = np.cumsum(due_p), np.cumsum(due_q)
        shared = sum_p - incidence * sum_q
        variance += shared**2 * staying(1.0)
        if observed.entry is not None:
            # What was due before a patient's entry is none of theirs.
            p, q = (np.append(0.0, x)[sets.first] for x in (sum_p, sum_q))
            variance += staying(p * p) - 2 * incidence * staying(p * q) + incidence**2 * staying(q * q)
            variance -= 2 * shared * (staying(p) - incidence * staying(q))
        return np.sqrt(np.where(incidence < 1, np.maximum(variance, 0.0), 0.0))
