"""How long the patients were followed, and how their curve ends.

The Maller–Zhou test is reported because readers expect it, but it does not decide the warning. It turns on
the gap after the single last event, so it passes much follow-up that is far too short, and one late event in
a large registry fails it. The warning is `curemodel.data.summaries.late_events`.
Everything here takes censoring as independent of the event.
"""

import math
from dataclasses import dataclass

import numpy as np

from curemodel.data.cohort import Cohort
from curemodel.data.observations import ADMINISTRATIVE, EVENT, Observations
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.data.summaries.late_events import LateEvents, late_events, short_follow_up
from curemodel.inference.observed.nonparametric import StepCurve, kaplan_meier
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.thresholds import UNSEEN_OF_HORIZON, UNSEEN_OF_MEDIAN


@dataclass(frozen=True)
class Plateau:
    """The flat end of the Kaplan–Meier curve, from the last event to the last observed time.

    `lower` and `upper` are the 95% limits of `level`. `patients` are those followed beyond its start.
    """

    level: float
    lower: float
    upper: float
    start: float
    length: float
    patients: int


@dataclass(frozen=True)
class FollowUp:
    """The length and the end of follow-up.

    `median` is how long half of the patients would have been followed, from their entry, had none had the
    event or died (reverse Kaplan–Meier). It is NaN if not reached. Dependent censoring counts as an end of
    follow-up unless it is death.

    `plateau` is None if there is no event or nobody is followed beyond the last one. `maller_zhou_p` is
    (1 − N/n)ⁿ, where N counts the events in (2t* − t_max, t*] and t* is the last; small values speak for
    sufficient follow-up.
    """

    median: float
    longest: float
    plateau: Plateau | None
    maller_zhou_p: float
    late: LateEvents
    diagnostics: tuple[Message, ...]


def latest_harmless_entry(observed: Observations, horizon: float) -> float:
    """Follow-up that starts by this time can have missed few events."""
    return min(UNSEEN_OF_MEDIAN * observed.median_event, UNSEEN_OF_HORIZON * horizon)


def follow_up(cohort: Cohort) -> FollowUp:
    """Describe the end of follow-up, with `short_follow_up` unless events have clearly died down."""

    def describe() -> FollowUp:
        observed = cohort.observed
        curve, median = kaplan_meier(observed), _median(observed, cohort.dependent_is_death)
        late, longest = late_events(observed), float(observed.exit.max())
        return FollowUp(median, longest, plateau(curve), _maller_zhou(curve), late, short_follow_up(cohort))

    return remembered(cohort, "follow-up", describe)


def plateau(curve: StepCurve) -> Plateau | None:
    """The plateau of a Kaplan–Meier curve, if it has one."""
    steps = np.flatnonzero(curve.events)
    if steps.size == 0 or steps[-1] == len(curve.time) - 1:
        return None
    start = float(curve.time[steps[-1]])
    level = curve.at(start)
    length, patients = float(curve.time[-1]) - start, round(curve.others[steps[-1] + 1 :].sum())
    return Plateau(float(level.value), float(level.lower), float(level.upper), start, length, patients)


def _median(observed: Observations, deaths: bool) -> float:
    sets = RiskSets(Observations(observed.midpoint - observed.start, observed.outcome))
    ended = observed.outcome == ADMINISTRATIVE if deaths else observed.outcome != EVENT
    # Events and deaths come first at a tie, so those patients are no longer there to be censored.
    at_risk = sets.total(observed.counts) - sets.leaving(observed.counts * ~ended)
    followed = np.cumprod(1 - ratio(sets.leaving(observed.counts * ended), at_risk))
    reached = sets.time[followed <= 0.5 + 1e-12]
    return float(reached[0]) if reached.size else math.nan


def _maller_zhou(curve: StepCurve) -> float:
    last = curve.time[curve.events > 0].max(initial=0)
    # The slack keeps an event at the open end out of the interval in every time unit.
    near = curve.events[curve.time > 2 * last - curve.time[-1] * (1 - 1e-12)].sum()
    patients = curve.events.sum() + curve.others.sum()
    return float(max(1 - near / patients, 0.0) ** patients)
