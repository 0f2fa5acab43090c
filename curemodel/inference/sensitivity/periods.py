"""One outcome's Cox model with piecewise constant coefficients: each period of time has its own.

Where some are cured, hazards cannot be proportional: a group that relapses early is left with its cured, and
then does best. The partial likelihood is a sum over times, so each period is a Cox model by itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices, RiskSets, distinct_patterns, sums
from curemodel.families.partial_likelihood import merged_weights, quick_refit
from curemodel.inference.observed.cox import CoxModel
from curemodel.thresholds import MOST_PERIODS, OUTCOMES_PER_COEFFICIENT

# As much information as a fiftieth of one event would give.
_RIDGE = 0.02
# A replicate's coefficients are within a third of a standard error of its maximum.
_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class PiecewiseSpec:
    """The model takes the first `columns`. A period ends with each of `cuts`, and the last with follow-up."""

    outcome: int
    columns: int
    cuts: Floats

    @property
    def periods(self) -> int:
        return len(self.cuts) + 1

    def period_of(self, times: Floats) -> Indices:
        return np.searchsorted(self.cuts, times)


def cuts_for(observed: Observations, outcome: int, coefficients: int) -> Floats:
    """Even quantiles of the outcome's times, as many as there are events for."""
    if not coefficients:
        return np.zeros(0)
    periods = min(observed.total(outcome) // (OUTCOMES_PER_COEFFICIENT * coefficients), MOST_PERIODS)
    if periods < 2:
        return np.zeros(0)
    is_event = observed.outcome == outcome
    times, rank = np.unique(observed.exit[is_event], return_inverse=True)
    cumulative = np.cumsum(sums(rank, observed.counts[is_event]))
    # The slack keeps the choice from depending on the order in which the weights were added.
    shares = np.arange(1, periods) / periods - 1e-10
    cuts = np.unique(times[np.searchsorted(cumulative / cumulative[-1], shares)])
    return cuts[cuts < times[-1]]


@dataclass(frozen=True, eq=False)
class PiecewiseFit:
    """A row's hazard at a step is the `baseline_hazard` times exp(x′β), for β = `coefficients[period]`."""

    coefficients: Floats
    baseline_hazard: Floats

    @classmethod
    def zeros(cls, periods: int, columns: int, steps: int) -> "PiecewiseFit":
        return cls(np.zeros((periods, columns)), np.zeros(steps))


class _Period:
    """The Cox model of one period, on its `steps` with an event and the merged rows at risk at them."""

    def __init__(
        self,
        number: int,
        risk_sets: RiskSets,
        steps: NDArray[np.bool_],
        is_event: NDArray[np.bool_],
        columns: Floats,
        pattern: Indices,
        weight: Floats,
    ) -> None:
        self.number = number
        self.steps = np.flatnonzero(steps)
        is_event = is_event & steps[risk_sets.last]
        self._merged = merged = risk_sets.restricted_to(steps, 2 * pattern + is_event)
        self.model = CoxModel(
            merged.risk_sets,
            columns.take(merged.examples, axis=1),
            is_event[merged.examples],
            sums(merged.merged_into, weight[merged.rows]),
            ties="breslow",
            ridge=_RIDGE,
        )

    def refit(self, weight: Floats, start: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The coefficients and baseline hazard under other weights, from those of a similar problem."""
        merged = self._merged
        weight = merged_weights(weight, merged.rows, merged.merged_into, len(merged.examples))
        coefficients, baseline_hazard, converged = quick_refit(
            self.model.layout, weight, start, covariance, _RIDGE, _TOLERANCE
        )
        if converged:
            return coefficients, baseline_hazard
        maximum = self.model.reweighted(weight).fit(coefficients, _TOLERANCE)
        return maximum.coefficients, maximum.baseline_hazard


def _periods(risk_sets: RiskSets, columns: Floats, weight: Floats, spec: PiecewiseSpec) -> Iterator[_Period]:
    """One at a time, so that a large cohort is in memory only once."""
    columns = columns[: spec.columns]
    is_event = risk_sets.observed.outcome == spec.outcome
    has_event = risk_sets.leaving(is_event.astype(float)) > 0
    period = spec.period_of(risk_sets.time)
    pattern, _ = distinct_patterns(np.zeros(len(is_event)), *columns)
    for number in np.unique(period[has_event]):
        steps = has_event & (period == number)
        yield _Period(int(number), risk_sets, steps, is_event, columns, pattern, weight)


def fit_piecewise(risk_sets: RiskSets, columns: Floats, weight: Floats, spec: PiecewiseSpec) -> PiecewiseFit:
    """With Breslow's ties and a slight ridge penalty. Columns that the model does not take get zeros."""
    fit = PiecewiseFit.zeros(spec.periods, len(columns), risk_sets.size)
    for period in _periods(risk_sets, columns, weight, spec):
        maximum = period.model.fit()
        fit.coefficients[period.number, : spec.columns] = maximum.coefficients
        fit.baseline_hazard[period.steps] = maximum.baseline_hazard
    return fit


def score_for_added_columns(
    risk_sets: RiskSets, columns: Floats, added: Floats, spec: PiecewiseSpec
) -> tuple[Floats, Floats]:
    """The efficient score and its variance, for `added` columns with one coefficient in all periods.

    At the fit without them, each period gives its score U and I_aa − I_ax I_xx⁻¹ I_xa, and these add up.
    """
    weight, own = risk_sets.observed.counts, spec.columns
    null = fit_piecewise(risk_sets, columns, weight, spec).coefficients[:, :own]
    both = np.vstack([columns[:own], added])
    score, variance = np.zeros(len(added)), np.zeros((len(added), len(added)))
    for period in _periods(risk_sets, both, weight, replace(spec, columns=len(both))):
        point = period.model.at(np.r_[null[period.number], np.zeros(len(added))])
        information = period.model.information(point)
        explained = np.linalg.solve(information[:own, :own] + _RIDGE * np.eye(own), information[:own, own:])
        score += point.score[own:]
        variance += information[own:, own:] - information[own:, :own] @ explained
    return score, variance


class Refitter:
    """Fits the same periods to other weights, starting from the estimates and covariances under these."""

    def __init__(self, risk_sets: RiskSets, columns: Floats, weight: Floats, spec: PiecewiseSpec) -> None:
        self._spec = spec
        self._shape = spec.periods, len(columns), risk_sets.size
        self._starts = []
        for period in _periods(risk_sets, columns, weight, spec):
            maximum = period.model.fit()
            self._starts.append((period, maximum.coefficients, period.model.covariance(maximum)))

    def fit(self, weight: Floats) -> PiecewiseFit:
        fit = PiecewiseFit.zeros(*self._shape)
        for period, start, covariance in self._starts:
            coefficients, baseline_hazard = period.refit(weight, start, covariance)
            fit.coefficients[period.number, : self._spec.columns] = coefficients
            fit.baseline_hazard[period.steps] = baseline_hazard
        return fit
