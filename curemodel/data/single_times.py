"""Single times for interval-censored follow-up, so that Kaplan–Meier and Cox's model can use it.

A piecewise constant hazard is fitted to everyone's intervals by the EM algorithm. Each event then gets a
quantile of that distribution within its own interval. The quantiles are spread evenly and not drawn, so there
is no seed. All groups share the distribution, so their schedules of visits cannot set them apart.

A censored patient is known to be event-free only up to the last clear visit, and leaves there. Deaths, where
they compete, are seen without a visit and keep their time. Survivors then stay for the share of the time
after their last clear visit in which an outcome would have been a death, which leaves the hazard of either
unbiased. That holds for one gap between visits. After their visits have ended they count as event-free.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from curemodel.data.covariates.imputed import numbers_and_levels
from curemodel.data.observations import DEPENDENT, EVENT, Floats, Observations, quantiles
from curemodel.data.risk_sets import ratio, sums

_EVENTS_PER_PIECE, _MOST_PIECES = 30, 12
_ITERATIONS = 30
# This quantile of the events' intervals is as long as a patient waits for a visit, while visits go on.
_LONG_GAP = 0.9
# The multiples of the golden ratio, modulo 1, are spread evenly over the unit interval.
_GOLDEN = (5**0.5 - 1) / 2
# A patient who was never seen clear is at risk for this share of their follow-up, as a time cannot be zero.
BRIEFLY = 1e-6


def evenly_spread(keys: Sequence[np.ndarray]) -> Floats:
    """A number between 0 and 1 for each row, uniform over any run of rows in the order of the keys."""
    return np.mod((np.argsort(np.lexsort(keys)) + 1) * _GOLDEN, 1.0, dtype=np.float64)


def with_single_times(
    observed: Observations, dependent_is_death: bool, covariates: pd.DataFrame | None = None
) -> Observations:
    """Follow-up that is not between visits stays as it is. `covariates` make the rows' order immaterial."""
    if not observed.between_visits:
        return observed
    is_event, since, exit = observed.outcome == EVENT, observed.since, observed.exit
    numbers, levels = ([], []) if covariates is None else numbers_and_levels(covariates)
    level = evenly_spread([*observed.extras, *numbers, observed.counts, exit, since, *levels, is_event])
    within = np.flatnonzero(observed.ends_in_interval)
    edges = _edges(observed, since + level * (exit - since))
    hazard = _event_hazard(observed, edges)

    share = np.zeros(len(observed))
    if dependent_is_death:
        died = observed.counts * (observed.outcome == DEPENDENT)
        exposure = _exposure(observed.start, observed.midpoint, observed.counts, edges)
        death_hazard = ratio(sums(_piece(edges, exit), died, len(hazard)), exposure)
        share = np.where(died > 0, 1.0, ratio(death_hazard, death_hazard + hazard)[_piece(edges, since)])
    unseen = exit - since
    if dependent_is_death and within.size:
        unseen = np.minimum(unseen, quantiles(unseen[within], [_LONG_GAP], observed.patients_per_row[within]))
    time = exit - (1 - share) * unseen

    cumulative = np.append(0.0, np.cumsum(hazard * np.diff(edges)))
    low, high = (np.interp(ends[within], edges, cumulative) for ends in (since, exit))
    time[within] = np.interp(low - np.log1p(level[within] * np.expm1(low - high)), cumulative, edges)
    earliest = np.maximum(since, observed.start + BRIEFLY * (exit - observed.start))
    return replace(observed, exit=np.clip(time, earliest, exit), earliest=None, between_visits=False)


def _edges(observed: Observations, rough_times: Floats) -> Floats:
    """Of pieces of time with equally many events."""
    is_event, last = observed.outcome == EVENT, float(observed.exit.max())
    pieces = min(observed.total(EVENT) // _EVENTS_PER_PIECE, _MOST_PIECES)
    if pieces < 2:
        return np.array([0.0, last])
    shares = np.arange(1, pieces) / pieces
    return np.unique(
        [0.0, *quantiles(rough_times[is_event], shares, observed.patients_per_row[is_event]), last]
    )


def _piece(edges: Floats, times: Floats) -> np.ndarray:
    return np.searchsorted(edges[1:-1], times)


def _overlap(start: Floats, end: Floats, edges: Floats) -> Floats:
    """[row, piece]: the time that each row spends in each piece."""
    return np.diff(np.clip(edges, start[:, None], end[:, None]), axis=1)


def _exposure(start: Floats, end: Floats, weight: Floats, edges: Floats) -> Floats:
    return np.diff([weight @ np.clip(edge, start, end) for edge in edges])


def _event_hazard(observed: Observations, edges: Floats) -> Floats:
    """Expected events over expected time at risk in each piece, given the last iteration's hazard."""
    within, weight = observed.ends_in_interval, observed.counts
    exact = weight * ((observed.outcome == EVENT) & ~within)
    known_events = sums(_piece(edges, observed.exit), exact, len(edges) - 1)
    known_exposure = _exposure(observed.start, observed.since, weight, edges)
    overlap = _overlap(observed.since[within], observed.exit[within], edges)
    # The floor keeps the cumulative hazard rising, so that it can be inverted.
    floor = 1e-9 / edges[-1]
    hazard = np.full(len(edges) - 1, floor)
    for _ in range(_ITERATIONS):
        cumulative = overlap * hazard
        chance = np.exp(cumulative - np.cumsum(cumulative, axis=1)) * -np.expm1(-cumulative)
        chance /= chance.sum(axis=1, keepdims=True)
        # A patient is at risk for all of a piece before their event's, and for about half of that one.
        exposure = overlap * (1 - np.cumsum(chance, axis=1) + chance / 2)
        events = known_events + weight[within] @ chance
        hazard = np.maximum(ratio(events, known_exposure + weight[within] @ exposure), floor)
    return hazard
