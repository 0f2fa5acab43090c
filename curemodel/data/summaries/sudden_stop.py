"""Events that stop being recorded while follow-up goes on, as after discharge. That passes for a plateau."""

import math
from dataclasses import dataclass, replace

import numpy as np

from curemodel.data.clusters import MOST_GROUPS
from curemodel.data.cohort import Cohort
from curemodel.data.observations import EVENT, Floats, Observations
from curemodel.data.risk_sets import ratio
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.person_time import events_by, person_time_by
from curemodel.data.summaries.strata import strata
from curemodel.diagnostic import EVENTS_STOP
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.statement import Covariate, Statement
from curemodel.thresholds import CLEARLY_ABSENT, STRAGGLERS, WORTH_MISSING

# The stop is looked for at each of the last so many times with an event.
_CANDIDATES = 50


@dataclass(frozen=True)
class SuddenStop:
    """So many events were `expected` in the next fifth of `time`, and so many were `seen` ever after."""

    time: float
    expected: float
    seen: float
    group: Covariate | None = None


def sudden_stop(observed: Observations) -> SuddenStop | None:
    """Where as few events follow a time as have a probability under exp(−`CLEARLY_ABSENT`).

    Those expected come at the rate of the fifth before it, lowered by as much again as that had fallen. The
    same is done with tenths and the lower taken, since events that die down by themselves may do so fast.
    The probability is the negative binomial's, as that rate is itself estimated from the fifth's events.
    """
    return remembered(observed, "sudden stop", lambda: (_find(observed),), lasting=True)[0]


def _find(observed: Observations) -> SuddenStop | None:
    from scipy.special import betainc

    if (observed.patients_per_row % 1).any():  # Such counts are likely weights, which add no evidence.
        observed = replace(observed, weight=None)
    times = np.unique(observed.exit[observed.outcome == EVENT])[-_CANDIDATES:]
    if not times.size:
        return None
    edges = times + np.outer([-2, -1, -0.5, 0, 1], (times - observed.start.min()) / 5)
    events, exposure = events_by(observed, edges), person_time_by(observed, edges)

    def rate(start: int, end: int) -> Floats:
        return ratio(events[end] - events[start], exposure[end] - exposure[start])

    def next_rate(earlier: Floats, last: Floats) -> Floats:
        return last * ratio(last, np.maximum(earlier, last))

    by_fifths, by_tenths = next_rate(rate(0, 1), rate(1, 3)), next_rate(rate(1, 2), rate(2, 3))
    expected = np.minimum(by_fifths, by_tenths) * (exposure[4] - exposure[3])
    seen = np.maximum(observed.total(EVENT) - events[3], 0.0)
    basis = np.maximum(events[3] - events[1], 1.0)
    chance = betainc(basis, seen + 1, basis / (basis + expected.clip(0)))
    stops = (chance <= math.exp(-CLEARLY_ABSENT)) & (seen <= STRAGGLERS * expected)
    stops &= expected >= WORTH_MISSING * observed.total(EVENT)
    if not stops.any():
        return None
    surest = np.argmin(np.where(stops, chance, 1.0))
    return SuddenStop(float(times[surest]), float(expected[surest]), float(seen[surest]))


def first_stop(cohort: Cohort) -> SuddenStop | None:
    """In the whole cohort or else in one group, such as a centre that discharges its patients."""

    def find() -> tuple[SuddenStop | None]:
        if stop := sudden_stop(cohort.observed):
            return (stop,)
        stops = [
            replace(stop, group=Covariate(str(name), group.label))
            for name, column in cohort.covariates.items()
            if column.nunique() <= MOST_GROUPS
            for group in strata(cohort, str(name), cohort.recorded)
            if (stop := _find(cohort.observed.take(group.mask)))
        ]
        return (min(stops, key=lambda stop: stop.time, default=None),)

    return remembered(cohort, "first stop", find, lasting=True)[0]


def recorded_until(cohort: Cohort) -> float:
    """When events stop being recorded, rounded up to two digits. It is infinite if they do not."""
    if (stop := first_stop(cohort)) is None:
        return math.inf
    if cohort.observed.on_grid:
        return stop.time
    size = clock_of(cohort).size
    decimals = 1 - math.floor(math.log10(stop.time / size))
    return size * round(math.ceil(stop.time / size * 10**decimals - 1e-9) / 10**decimals, decimals)


def events_stop(cohort: Cohort) -> tuple[Message, ...]:
    if (stop := first_stop(cohort)) is None:
        return ()
    time = clock_of(cohort).at(recorded_until(cohort))
    counts = {"expected": round(stop.expected), "seen": round(stop.seen)}
    return (EVENTS_STOP(Statement("events_stop", time=time, group=stop.group, names=cohort.names, **counts)),)
