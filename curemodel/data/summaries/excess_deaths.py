"""Deaths beyond those that the population's rates explain, and how long net survival can be read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from curemodel import thresholds
from curemodel.data.observations import EVENT, Observations
from curemodel.data.summaries.person_time import events_and_exposure
from curemodel.memory import remembered

_TIMES = 60


class Excess(NamedTuple):
    """Weighted sums over a stretch of follow-up. `variance` is that of the `deaths`, and so of the excess."""

    deaths: float
    expected: float
    variance: float
    person_time: float

    @property
    def surplus(self) -> float:
        return self.deaths - self.expected

    def rate(self, errors: float = 0.0) -> float:
        """The excess hazard, moved by so many standard errors. It can be below zero."""
        return (self.surplus + errors * self.variance**0.5) / self.person_time if self.person_time else 0.0


def excess_between(observed: Observations, start: float, end: float) -> Excess:
    assert observed.rates
    weight = observed.counts
    died, exposure = events_and_exposure(observed, start, end)
    begins, ends = np.clip(observed.start, start, end), np.clip(observed.midpoint, start, end)
    expected = weight @ observed.rates.cumulative_hazard(begins, np.maximum(ends, begins))
    # With no death the error is that of those expected.
    variance = max(float(weight**2 / observed.patients_per_row @ died), float(expected))
    return Excess(float(weight @ died), float(expected), variance, float(weight @ exposure))


def relative_survival_at(observed: Observations, time: float) -> float:
    """Roughly, from the excess hazard in ten stretches (Ederer II)."""
    edges = observed.start.min() + (time - observed.start.min()) * np.linspace(0, 1, 11) ** 2
    total = sum(excess_between(observed, start, end).rate() * (end - start) for start, end in pairwise(edges))
    return float(np.exp(-max(total, 0.0)))


def last_telling_event(observed: Observations) -> float:
    """The last event or, since other deaths never stop, the last death while net survival can be read."""
    if not observed.rates:
        return observed.last_event
    deaths = observed.exit[observed.outcome == EVENT]
    return float(deaths[deaths <= max(readable_until(observed), deaths.min())].max())


def readable_until(observed: Observations) -> float:
    """Until when net survival rests on enough patients.

    Each has the weight 1 / (expected survival), so late in follow-up a few of the very old can outweigh all
    the rest. What counts is Kish's effective number at risk, (Σ w)² / Σ w².
    """
    return remembered(observed, "readable until", lambda: _readable_until(observed), lasting=True)


def _readable_until(observed: Observations) -> float:
    rates, patients = observed.rates, observed.patients_per_row
    assert rates
    times = np.linspace(observed.start.min(), observed.exit.max(), _TIMES + 1)
    cumulative_hazard, effective = rates.cumulative_hazard(0.0, times[0]), []
    for before, time in pairwise(times):
        rows = np.flatnonzero(observed.exit >= time * (1 - 1e-12))
        cumulative_hazard[rows] += rates.take(rows).cumulative_hazard(before, time)
        rows = rows[observed.start[rows] < time]
        weight = observed.counts[rows] * np.exp(cumulative_hazard[rows])
        effective.append(weight.sum() ** 2 / (weight @ (weight / patients[rows])) if rows.size else 0.0)
    peak = int(np.argmax(effective))
    enough = max(thresholds.FEWEST_AT_RISK, thresholds.SMALLEST_SHARE_AT_END * effective[peak])
    too_few = np.flatnonzero(np.array(effective[peak + 1 :]) < enough)
    return float(times[peak + 1 + too_few[0]] if too_few.size else times[-1])
