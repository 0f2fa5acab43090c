"""Whether follow-up is long enough to tell cured patients from those whose event is yet to come.

The Maller–Zhou test is reported because readers expect it, but it does not decide the warning. It turns on
the gap after the single last event, so it passes much follow-up that is far too short, and one late event in
a large registry fails it. The warning rests on the event rate in the last third of follow-up instead.
Everything here takes censoring as independent of the event.
"""

import math
from dataclasses import dataclass

import numpy as np

from curemodel.data.cohort import EVENT, Cohort
from curemodel.diagnostic import Diagnostic
from curemodel.inference.nonparametric import StepCurve, kaplan_meier

# Follow-up counts only while this many patients, and this share, remain: a stray long time is no plateau.
_FEWEST_AT_END, _SMALLEST_SHARE_AT_END = 5, 0.03
# Events have died down if the late rate is below the first share of the earlier one, is surely (at 90%) below
# the second, and does not still lower the curve by the third.
_LATE_RATIO, _LATE_RATIO_BOUND, _LATE_FALL = 0.2, 0.5, 0.04
_FEWEST_EVENTS_FOR_A_FALL = 3

_CONSEQUENCE = (
    " Patients who are cured are then hard to tell from those whose event is yet to come, so the cure "
    "probability rests on the assumed shape of the latency distribution and may be far out. Compare it "
    "across latency families, report survival at a time within follow-up beside it, or use patients with "
    "longer follow-up."
)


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
class LateEvents:
    """The last third of the time over which enough patients are followed, against the time before it.

    `rate_ratio` compares events per person-time, and `rate_ratio_bound` is its one-sided 90% upper limit.
    Both are infinite without an earlier event. `fall` is what the late rate takes off the curve meanwhile.
    """

    start: float
    end: float
    events: int
    patients: int
    rate_ratio: float
    rate_ratio_bound: float
    fall: float


@dataclass(frozen=True)
class FollowUp:
    """`median` is the reverse Kaplan–Meier median, NaN if not reached.

    `plateau` is None if there is no event or nobody is followed beyond the last one. `maller_zhou_p` is
    (1 − N/n)ⁿ, where N counts the events in (2t* − t_max, t*] and t* is the last; small values speak for
    sufficient follow-up.
    """

    median: float
    longest: float
    plateau: Plateau | None
    maller_zhou_p: float
    late: LateEvents
    diagnostics: tuple[Diagnostic, ...]


def follow_up(cohort: Cohort) -> FollowUp:
    """Describe the end of follow-up, with `short_follow_up` unless events have clearly died down."""
    curve = kaplan_meier(cohort.time, cohort.outcome)
    late = _late_events(cohort, curve)
    finding = _finding(late, int(curve.events.sum()), cohort.time_unit)
    diagnostics = (Diagnostic("short_follow_up", finding + _CONSEQUENCE),) if finding else ()
    longest = float(curve.time[-1])
    return FollowUp(_median(curve), longest, plateau(curve), _maller_zhou(curve), late, diagnostics)


def plateau(curve: StepCurve) -> Plateau | None:
    """The plateau of a Kaplan–Meier curve, if it has one."""
    steps = np.flatnonzero(curve.events)
    if steps.size == 0 or steps[-1] == len(curve.time) - 1:
        return None
    start = float(curve.time[steps[-1]])
    level = curve.at(start)
    length, patients = float(curve.time[-1]) - start, int(curve.at_risk[steps[-1] + 1])
    return Plateau(float(level.value), float(level.lower), float(level.upper), start, length, patients)


def _median(curve: StepCurve) -> float:
    # Events come first at a tie, so those who have one are no longer there to be censored.
    followed = np.cumprod(1 - curve.others / np.maximum(curve.at_risk - curve.events, 1))
    reached = curve.time[followed <= 0.5 + 1e-12]
    return float(reached[0]) if reached.size else math.nan


def _maller_zhou(curve: StepCurve) -> float:
    last = curve.time[curve.events > 0].max(initial=0)
    # The slack keeps an event at the open end out of the interval in every time unit.
    near = curve.events[curve.time > 2 * last - curve.time[-1] * (1 - 1e-12)].sum()
    patients = int(curve.at_risk[0])
    return float((1 - near / patients) ** patients)


def _late_events(cohort: Cohort, curve: StepCurve) -> LateEvents:
    enough = min(max(_FEWEST_AT_END, _SMALLEST_SHARE_AT_END * len(cohort)), len(cohort))
    end = float(curve.time[curve.at_risk >= enough][-1])
    start = 2 * end / 3
    beyond = cohort.time > start * (1 + 1e-12)
    event = cohort.outcome == EVENT
    earlier, later = int((event & ~beyond).sum()), int((event & beyond & (cohort.time <= end)).sum())
    earlier_time = np.minimum(cohort.time, start).sum()
    later_time = np.clip(cohort.time - start, 0, end - start).sum()
    ratio = bound = math.inf
    if earlier:
        ratio = later / earlier * earlier_time / later_time
        bound = _upper_odds(later, earlier) * earlier_time / later_time
    fall = float(curve.at(start).value) * (1 - math.exp(-later / later_time * (end - start)))
    return LateEvents(start, end, later, int(beyond.sum()), float(ratio), float(bound), fall)


def _upper_odds(later: int, earlier: int) -> float:
    """The exact one-sided 90% limit for the ratio of two Poisson means, from the binomial given their sum."""
    from scipy.special import betaincinv

    share = float(betaincinv(later + 1, earlier, 0.9))
    return share / (1 - share)


def _finding(late: LateEvents, events: int, unit: str | None) -> str:
    """Why follow-up looks short, or nothing if it does not."""
    if events == 0:
        return "No patient had the event during follow-up."
    period = f"between {_time(late.start)} and {_time(late.end)} {unit or 'units of time'}"
    count = f"{late.events:,} event{'' if late.events == 1 else 's'}"
    opening = f"The Kaplan–Meier curve has not levelled off: late in follow-up, {period}, there"
    opening += f" {'was' if late.events == 1 else 'were'} still {count}"
    if late.rate_ratio >= 1:
        return f"{opening}, and the event rate was no lower than before."
    if late.rate_ratio > _LATE_RATIO and late.events > 1:
        return f"{opening}, at {late.rate_ratio:.0%} of the earlier rate."
    if late.fall > _LATE_FALL and late.events >= _FEWEST_EVENTS_FOR_A_FALL:
        return f"{opening}, enough to lower the curve by about {100 * late.fall:.0f} percentage points."
    if late.rate_ratio_bound > _LATE_RATIO_BOUND:
        return (
            f"The data are too few to show that events have stopped: late in follow-up, {period}, "
            f"there were {late.patients:,} patients and {count}."
        )
    return ""


def _time(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
