"""One outcome's Cox model, in which each period of time has coefficients of its own.

Where some are cured, hazards cannot be proportional: a group that relapses early is left with its cured, and
then does best. The partial likelihood is a sum over times, so each period is a Cox model by itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices, RiskSets, distinct_patterns, sums
from curemodel.families.partial import Layout, guided_steps
from curemodel.inference.observed.cox import Cox
from curemodel.thresholds import MOST_PERIODS, OUTCOMES_PER_COEFFICIENT

# As much as a fiftieth of one outcome would say against an effect.
_RIDGE = 0.02
# A replicate's coefficients are within a third of a standard error of its peak.
_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Form:
    """The model takes the first `columns`. A period ends with each of `cuts`, and the last with follow-up."""

    outcome: int
    columns: int
    cuts: Floats

    def period(self, times: Floats) -> Indices:
        return np.searchsorted(self.cuts, times)


def cuts_for(observed: Observations, outcome: int, coefficients: int) -> Floats:
    """Even quantiles of the outcome's times, as many as there are outcomes for."""
    count = observed.total(outcome) // (OUTCOMES_PER_COEFFICIENT * coefficients) if coefficients else 1
    if (count := min(count, MOST_PERIODS)) < 2:
        return np.zeros(0)
    own = observed.outcome == outcome
    times, place = np.unique(observed.exit[own], return_inverse=True)
    passed = np.cumsum(sums(place, observed.counts[own]))
    # The slack keeps the choice from turning on the order in which the weights were added.
    cuts = np.unique(times[np.searchsorted(passed / passed[-1], np.arange(1, count) / count - 1e-10)])
    return cuts[cuts < times[-1]]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A row's hazard at a step is its `hazard` times exp(x′β), where β is its period's `coefficients`."""

    coefficients: Floats
    hazard: Floats


class Period:
    """The steps of one period at which the outcome happened, and the rows that are at risk at them."""

    def __init__(
        self,
        sets: RiskSets,
        steps: NDArray[np.bool_],
        happened: NDArray[np.bool_],
        columns: Floats,
        pattern: Indices,
    ) -> None:
        self.steps, happened = np.flatnonzero(steps), happened & steps[sets.last]
        self._sets, self._rows, self._merged, examples = sets.only(steps, 2 * pattern + happened)
        self._columns, self._happened = columns[:, examples], happened[examples]

    def model(self, weight: Floats) -> Cox:
        return Cox(self._sets, self._columns, self._happened, sums(self._merged, weight[self._rows]), _RIDGE)

    def refit(self, weight: Floats, start: Floats, guide: Floats) -> tuple[Floats, Floats]:
        """The coefficients and hazard near the peak, from those of a similar problem and their covariance."""
        near, hazard, arrived = guided_steps(self._layout, weight, start, guide, _RIDGE, _TOLERANCE)
        if arrived:
            return near, hazard
        point = self.model(weight).fit(near, _TOLERANCE)
        return point.coefficients, point.hazard

    @cached_property
    def _layout(self) -> Layout:
        sets = self._sets
        opens = np.isin(np.arange(sets.size), [span.start for span in sets.spans])
        columns, happened = np.ascontiguousarray(self._columns), self._happened.astype(float)
        return Layout(
            self._rows,
            self._merged,
            columns,
            happened,
            sets.first,
            sets.last,
            opens,
            sets.absent_rows,
            sets.absent_steps,
            sets.absent,
        )


def _periods(sets: RiskSets, columns: Floats, form: Form) -> Iterator[tuple[int, Period]]:
    happened, period = sets.observed.outcome == form.outcome, form.period(sets.time)
    columns, any_there = columns[: form.columns], sets.leaving(1.0 * happened) > 0
    pattern = distinct_patterns(np.zeros(len(happened)), *columns)[0]
    for number in np.unique(period[any_there]):
        yield int(number), Period(sets, any_there & (period == number), happened, columns, pattern)


def _nothing(sets: RiskSets, columns: Floats, form: Form) -> Fitted:
    return Fitted(np.zeros((len(form.cuts) + 1, len(columns))), np.zeros(sets.size))


def fitted(sets: RiskSets, columns: Floats, weight: Floats, form: Form) -> Fitted:
    """One period at a time, so that a large cohort is in memory only once."""
    found = _nothing(sets, columns, form)
    for number, period in _periods(sets, columns, form):
        point = period.model(weight).fit()
        found.coefficients[number, : form.columns], found.hazard[period.steps] = (
            point.coefficients,
            point.hazard,
        )
    return found


class Refitter:
    """Fits the same periods to other weights, starting from the peak and the curvature under these."""

    def __init__(self, sets: RiskSets, columns: Floats, weight: Floats, form: Form) -> None:
        self._blank, self._columns, self._periods = _nothing(sets, columns, form), form.columns, []
        for number, period in _periods(sets, columns, form):
            model = period.model(weight)
            point = model.fit()
            self._periods.append((number, period, point.coefficients, model.covariance(point)))

    def fitted(self, weight: Floats) -> Fitted:
        found = Fitted(self._blank.coefficients.copy(), self._blank.hazard.copy())
        for number, period, start, guide in self._periods:
            found.coefficients[number, : self._columns], found.hazard[period.steps] = period.refit(
                weight, start, guide
            )
        return found
