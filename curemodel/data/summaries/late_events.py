"""Whether follow-up is long enough to tell cured patients from those whose event is yet to come.

The rule rests on the event rate in the last third of follow-up. It takes censoring as independent.
"""

import math
from dataclasses import dataclass

import numpy as np

from curemodel.data.cohort import Cohort
from curemodel.data.observations import EVENT, Observations
from curemodel.data.summaries.risk_sets import RiskSets, ratio
from curemodel.diagnostic import SHORT_FOLLOW_UP
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.values.problems import counted

# Follow-up counts only while this many patients, and this share, remain: a stray long time is no plateau.
_FEWEST_AT_END, _SMALLEST_SHARE_AT_END = 5, 0.03
# Events have died down if the late rate is below the first share of the earlier one, is surely (at 90%) below
# the second, and does not still lower the curve by the third.
_LATE_RATIO, _LATE_RATIO_BOUND, _LATE_FALL = 0.2, 0.5, 0.04
_FEWEST_EVENTS_FOR_A_FALL = 3

_CONSEQUENCE = (
    " Some who look cured may yet have {event}, so the share cured may be too high. Quote event-free "
    "survival at a time within follow-up, or use patients with longer follow-up."
)


@dataclass(frozen=True)
class LateEvents:
    """The last third of the time over which enough patients are followed, against the time before it.

    It is the last half if no event falls in that.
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


def short_follow_up(cohort: Cohort) -> tuple[Message, ...]:
    """`short_follow_up`, unless events have clearly died down."""

    def judge() -> tuple[Message, ...]:
        event = cohort.names.in_text.event
        if not cohort.observed.total(EVENT):
            finding = f"No patient had {event} during follow-up."
        else:
            finding = _finding(late_events(cohort.observed), cohort.time_unit, event)
        return (SHORT_FOLLOW_UP(finding + _CONSEQUENCE.format(event=event)),) if finding else ()

    return remembered(cohort, "short follow-up", judge, lasting=True)


def is_short(observed: Observations) -> bool:
    return not observed.total(EVENT) or bool(_finding(late_events(observed), None, ""))


def late_events(observed: Observations) -> LateEvents:
    """With late entry, follow-up runs from the first entry. A whole unit counts at its midpoint."""
    sets, weight, time = RiskSets(observed), observed.counts, observed.midpoint
    at_risk, origin = sets.present(observed.heads), float(observed.start.min())
    enough = min(max(_FEWEST_AT_END, _SMALLEST_SHARE_AT_END * at_risk.max()), at_risk.max())
    end = float(sets.time[at_risk >= enough * (1 - 1e-12)][-1])
    start, half, event = origin + 2 * (end - origin) / 3, (origin + end) / 2, observed.outcome == EVENT
    # In a small cohort a third is too little to show that events have stopped, though half may be enough.
    if event.any() and time[event].max() <= half:
        start = half
    beyond = time > start * (1 + 1e-12)
    before, late = event & ~beyond, event & beyond & (time <= end)
    earlier_time = weight @ np.maximum(np.minimum(time, start) - observed.start, 0)
    later_time = weight @ np.maximum(np.minimum(time, end) - np.maximum(observed.start, start), 0)
    earlier, later = weight @ before, weight @ late
    rate_ratio = bound = math.inf
    if earlier and later_time:
        rate_ratio = later / earlier * earlier_time / later_time
        bound = _upper_odds(later, earlier) * earlier_time / later_time
    hazard = ratio(sets.leaving(weight * before), sets.total(weight))
    late_rate = later / later_time if later_time else 0.0
    fall = np.prod(np.maximum(1 - hazard, 0)) * (1 - math.exp(-late_rate * (end - start)))
    events, patients = (round(float(observed.heads @ rows)) for rows in (late, beyond))
    return LateEvents(start, end, events, patients, float(rate_ratio), float(bound), float(fall))


def _upper_odds(later: float, earlier: float) -> float:
    """The exact one-sided 90% limit for the ratio of two Poisson means, from the binomial given their sum."""
    from scipy.special import betaincinv

    share = float(betaincinv(later + 1, earlier, 0.9))
    return share / (1 - share)


def _finding(late: LateEvents, unit: str | None, event: str) -> str:
    """Why follow-up looks short, or nothing if it does not."""
    period = f"between {_time(late.start)} and {_time(late.end)} {unit or 'units of time'}"
    count = counted(late.events, "patient")
    opening = f"The curve has not levelled off: late in follow-up, {period}, {count} still had {event}"
    if late.rate_ratio >= 1:
        return f"{opening}, and the rate was no lower than before."
    if late.rate_ratio > _LATE_RATIO and late.events > 1:
        return f"{opening}, at {late.rate_ratio:.0%} of the earlier rate."
    if late.fall > _LATE_FALL and late.events >= _FEWEST_EVENTS_FOR_A_FALL:
        return f"{opening}, enough to lower the curve by about {100 * late.fall:.0f} percentage points."
    if late.rate_ratio_bound > _LATE_RATIO_BOUND:
        return (
            f"The data are too few to show that events have stopped: late in follow-up, {period}, "
            f"{counted(late.patients, 'patient')} remained and {late.events or 'none'} had {event}."
        )
    return ""


def _time(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
