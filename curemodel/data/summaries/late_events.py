"""Whether follow-up is long enough to tell cured patients from those whose event is yet to come.

The rule rests on the event rate in the last third of follow-up. It takes censoring as independent.
"""

import math
from dataclasses import dataclass

import numpy as np

from curemodel import thresholds
from curemodel.data.cohort import Cohort
from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.strata import strata
from curemodel.diagnostic import SHORT_FOLLOW_UP
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.values.problems import counted, quoted

_CONSEQUENCE = (
    " Some who look cured may yet have {event}, so the share cured may be too high. Quote the share "
    "free of it at a time within follow-up, or use patients with longer follow-up."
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


@dataclass(frozen=True)
class SlowGroup:
    """A sizeable group whose events go on, with the last half of its follow-up as `late`."""

    covariate: str
    label: str
    late: LateEvents


def short_follow_up(cohort: Cohort) -> tuple[Message, ...]:
    """`short_follow_up`, unless events have clearly died down, and go on in no sizeable group."""

    def judge() -> tuple[Message, ...]:
        event, clock = cohort.names.in_text.event, clock_of(cohort)
        if not cohort.observed.total(EVENT):
            finding = f"No patient had {event} during follow-up."
        elif slow := slow_groups(cohort):
            late = slow[0].late
            finding = (
                f"The curve has not levelled off where {quoted(slow[0].covariate)} is "
                f"{quoted(slow[0].label)}: from {clock.span(late.start, late.end)}, "
                f"{counted(late.events, 'patient')} still had {event}, at {late.rate_ratio:.0%} of that "
                "group's earlier rate."
            )
        else:
            finding = _finding(late_events(cohort.observed), clock, event)
        return (SHORT_FOLLOW_UP(finding + _CONSEQUENCE.format(event=event)),) if finding else ()

    return remembered(cohort, "short follow-up", judge, lasting=True)


def is_short(observed: Observations) -> bool:
    return not observed.total(EVENT) or bool(_finding(late_events(observed), Clock(None), ""))


def slow_groups(cohort: Cohort) -> tuple[SlowGroup, ...]:
    """Those that hide behind a whole cohort whose events have died down, the slowest first."""

    def find() -> tuple[SlowGroup, ...]:
        if is_short(whole := cohort.observed):
            return ()
        found = [
            SlowGroup(name, group.label, late)
            for name in cohort.covariates
            for group in strata(cohort, name)
            if whole.patients_per_row @ group.mask >= thresholds.SIZEABLE_SHARE * whole.patients
            and (late := going_on(whole.take(group.mask)))
            and _slower(whole.take(group.mask), whole.take(~group.mask))
        ]
        return tuple(sorted(found, key=lambda group: -group.late.rate_ratio))

    return remembered(cohort, "slow groups", find, lasting=True)


def going_on(observed: Observations) -> LateEvents | None:
    """The last half of a group's follow-up, if events surely go on in it. Being few is no evidence here."""
    if observed.total(EVENT) < thresholds.SIZEABLE_EVENTS or not is_short(observed):
        return None
    end = _end(observed)
    late = _between(observed, (float(observed.start.min()) + end) / 2, end)
    if not late.events or math.isinf(late.rate_ratio):
        return None
    earlier = float(
        observed.patients_per_row @ ((observed.outcome == EVENT) & (observed.midpoint <= late.start))
    )
    least = late.rate_ratio * earlier / late.events / _upper_odds(earlier, late.events)
    return late if least > thresholds.LATE_RATIO else None


def _slower(group: Observations, rest: Observations) -> bool:
    if not rest.total(EVENT):
        return False
    origin = min(group.start.min(), rest.start.min())
    return bool(group.median_event - origin > thresholds.SLOWER * (rest.median_event - origin))


def late_events(observed: Observations) -> LateEvents:
    """With late entry, follow-up runs from the first entry. A whole unit counts at its midpoint."""
    origin, end = float(observed.start.min()), _end(observed)
    half, times = (origin + end) / 2, observed.midpoint[observed.outcome == EVENT]
    # In a small cohort a third is too little to show that events have stopped, though half may be enough.
    return _between(
        observed, half if times.size and times.max() <= half else origin + 2 * (end - origin) / 3, end
    )


def late_rate(observed: Observations, late: LateEvents, level: float) -> tuple[float, float, float]:
    """Events for each patient and unit of time, with Garwood's exact limits. NaN if nobody is followed.

    With sampling weights the count is taken as a multiple of a Poisson one (Fay and Feuer).
    """
    from scipy.special import gammaincinv

    weight, happened, exposure = observed.counts, *_exposed(observed, late.start, late.end)
    if not (time := float(weight @ exposure)):
        return math.nan, math.nan, math.nan
    count, each = float(weight @ happened), weight / observed.patients_per_row
    variance, next_one = float(weight @ (each * happened)), float(each[exposure > 0].max())

    def limit(mean: float, variance: float, share: float) -> float:
        return float(gammaincinv(mean**2 / variance, share)) * variance / mean / time if mean else 0.0

    upper = limit(count + next_one, variance + next_one**2, (1 + level) / 2)
    return count / time, limit(count, variance, (1 - level) / 2), upper


def _end(observed: Observations) -> float:
    sets = RiskSets(observed)
    at_risk = sets.present(observed.patients_per_row)
    enough = max(thresholds.FEWEST_AT_END, thresholds.SMALLEST_SHARE_AT_END * at_risk.max())
    return float(sets.time[at_risk >= min(enough, at_risk.max()) * (1 - 1e-12)][-1])


def _exposed(observed: Observations, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row had the event after `start` and by `end`, and for how long it was followed then."""
    time = observed.midpoint
    happened = (observed.outcome == EVENT) & (time > start * (1 + 1e-12)) & (time <= end * (1 + 1e-12))
    return happened, np.maximum(np.minimum(time, end) - np.maximum(observed.start, start), 0)


def _between(observed: Observations, start: float, end: float) -> LateEvents:
    sets, weight = RiskSets(observed), observed.counts
    (before, earlier_times), (late, later_times) = (
        _exposed(observed, 0, start),
        _exposed(observed, start, end),
    )
    earlier, earlier_time, later, later_time = (
        weight @ x for x in (before, earlier_times, late, later_times)
    )
    rate_ratio = bound = math.inf
    if earlier and later_time:
        rate_ratio = later / earlier * earlier_time / later_time
        bound = _upper_odds(later, earlier) * earlier_time / later_time
    hazard = ratio(sets.leaving(weight * before), sets.total(weight)) * ~sets.too_thin()
    rate = later / later_time if later_time else 0.0
    fall = np.prod(np.maximum(1 - hazard, 0)) * (1 - math.exp(-rate * (end - start)))
    beyond = observed.midpoint > start * (1 + 1e-12)
    events, patients = (round(float(observed.patients_per_row @ rows)) for rows in (late, beyond))
    return LateEvents(start, end, events, patients, float(rate_ratio), float(bound), float(fall))


def _upper_odds(later: float, earlier: float) -> float:
    """The exact one-sided 90% limit for the ratio of two Poisson means, from the binomial given their sum."""
    from scipy.special import betaincinv

    share = float(betaincinv(later + 1, earlier, 0.9))
    return share / (1 - share)


def _finding(late: LateEvents, clock: Clock, event: str) -> str:
    """Why follow-up looks short, or nothing if it does not."""
    period, count = f"from {clock.span(late.start, late.end)}", counted(late.events, "patient")
    opening = f"The curve has not levelled off: late in follow-up, {period}, {count} still had {event}"
    if late.rate_ratio >= 1:
        return f"{opening}, and the rate was no lower than before."
    if late.rate_ratio > thresholds.LATE_RATIO and late.events > 1:
        return f"{opening}, at {late.rate_ratio:.0%} of the earlier rate."
    if late.fall > thresholds.LATE_FALL and late.events >= thresholds.FEWEST_FOR_A_FALL:
        return f"{opening}, enough to lower the curve by about {100 * late.fall:.0f} percentage points."
    if late.rate_ratio_bound > thresholds.LATE_RATIO_BOUND:
        return (
            f"The data are too few to show that events have stopped: late in follow-up, {period}, "
            f"{counted(late.patients, 'patient')} remained and {late.events or 'none'} had {event}."
        )
    return ""
