"""Whether follow-up is long enough to tell cured patients from those whose event is yet to come.

The rule rests on the event rate in the last third of follow-up. It takes censoring as independent. In
relative survival the events are the deaths beyond those expected.
"""

import math
from dataclasses import dataclass

import numpy as np

from curemodel import thresholds
from curemodel.data.clusters import overdispersion
from curemodel.data.cohort import Cohort
from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.excess_deaths import excess_between, readable_until, relative_survival_at
from curemodel.data.summaries.person_time import events_and_exposure
from curemodel.data.summaries.strata import strata
from curemodel.data.summaries.sudden_stop import events_stop, sudden_stop
from curemodel.diagnostic import SHORT_FOLLOW_UP
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.statement import Covariate, Statement

_ONE_SIDED_90 = 1.2816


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


def doubts_of_plateau(cohort: Cohort) -> tuple[Message, ...]:
    """Where events stop being recorded, that is why follow-up is too short."""
    return events_stop(cohort) or short_follow_up(cohort)


def short_follow_up(cohort: Cohort) -> tuple[Message, ...]:
    """`short_follow_up`, unless events have clearly died down, and go on in no sizeable group."""

    def judge() -> tuple[Message, ...]:
        evidence = _evidence(cohort)
        if evidence is None:
            return ()
        return (SHORT_FOLLOW_UP(Statement("short_follow_up", evidence=evidence, names=cohort.names)),)

    return remembered(cohort, "short follow-up", judge, lasting=True)


def _evidence(cohort: Cohort) -> Statement | None:
    clock, names = clock_of(cohort), cohort.names
    if not cohort.observed.total(EVENT):
        return Statement("no_events_in_follow_up", names=names)
    if slow := slow_groups(cohort):
        late = slow[0].late
        return Statement(
            "events_continue_in_group",
            group=Covariate(slow[0].covariate, slow[0].label),
            start=clock.at(late.start),
            end=clock.at(late.end),
            events=late.events,
            rate_ratio=late.rate_ratio,
            names=names,
        )
    late = late_events(cohort.observed)
    reason = _reason_to_doubt_plateau(late)
    if reason is None:
        return None
    return Statement(
        "events_may_continue",
        reason=reason,
        start=clock.at(late.start),
        end=clock.at(late.end),
        events=late.events,
        patients=late.patients,
        rate_ratio=late.rate_ratio,
        fall=late.fall,
        names=names,
    )


def _reason_to_doubt_plateau(late: LateEvents) -> str | None:
    """The code of the first sign that follow-up is short, if there is one."""
    if late.rate_ratio >= 1:
        return "rate_no_lower"
    if late.rate_ratio > thresholds.LATE_RATIO and late.events > 1:
        return "rate_still_high"
    if late.fall > thresholds.LATE_FALL and late.events >= thresholds.FEWEST_FOR_A_FALL:
        return "curve_still_falling"
    if late.rate_ratio_bound > thresholds.LATE_RATIO_BOUND:
        return "too_few_followed"
    return None


def is_short(observed: Observations) -> bool:
    return not observed.total(EVENT) or _reason_to_doubt_plateau(late_events(observed)) is not None


def slow_groups(cohort: Cohort) -> tuple[SlowGroup, ...]:
    """Those that hide behind a whole cohort whose events have died down, the slowest first."""

    def find() -> tuple[SlowGroup, ...]:
        everyone = cohort.observed
        if is_short(everyone):
            return ()
        slow = []
        for covariate in cohort.covariates:
            for group in strata(cohort, covariate):
                if everyone.patients_per_row @ group.mask < thresholds.SIZEABLE_SHARE * everyone.patients:
                    continue
                members = everyone.take(group.mask)
                late = _continuing_events(members)
                if late and _slower(members, everyone.take(~group.mask)):
                    slow.append(SlowGroup(covariate, group.label, late))
        return tuple(sorted(slow, key=lambda group: -group.late.rate_ratio))

    return remembered(cohort, "slow groups", find, lasting=True)


def _continuing_events(observed: Observations) -> LateEvents | None:
    """The last half of a group's follow-up, if events surely go on in it. Being few is no evidence here."""
    if observed.total(EVENT) < thresholds.SIZEABLE_EVENTS or not is_short(observed):
        return None
    end = _end_of_follow_up(observed)
    late = _late_against_earlier(observed, (float(observed.start.min()) + end) / 2, end)
    if not late.events or math.isinf(late.rate_ratio):
        return None
    if observed.rates:
        # The upper limit is as far above the ratio. Many groups are looked at, so twice that is asked below.
        return late if 3 * late.rate_ratio - 2 * late.rate_ratio_bound > thresholds.LATE_RATIO else None
    is_earlier = (observed.outcome == EVENT) & (observed.midpoint <= late.start)
    earlier = float(observed.patients_per_row @ is_earlier)
    lower_limit = late.rate_ratio * earlier / late.events / _poisson_ratio_upper(earlier, late.events)
    return late if lower_limit > thresholds.LATE_RATIO else None


def _slower(group: Observations, rest: Observations) -> bool:
    if group.rates:  # The times of all deaths say nothing of the disease's.
        return True
    if not rest.total(EVENT):
        return False
    origin = min(group.start.min(), rest.start.min())
    return bool(group.median_event - origin > thresholds.SLOWER * (rest.median_event - origin))


def late_events(observed: Observations) -> LateEvents:
    """With late entry, follow-up runs from the first entry. A whole unit counts at its midpoint."""
    origin, end = float(observed.start.min()), _end_of_follow_up(observed)
    halfway = (origin + end) / 2
    event_times = observed.midpoint[observed.outcome == EVENT]
    # In a small cohort a third is too little to show that events have stopped, though half may be enough.
    if event_times.size and event_times.max() <= halfway:
        return _late_against_earlier(observed, halfway, end)
    return _late_against_earlier(observed, origin + 2 * (end - origin) / 3, end)


def late_rate(observed: Observations, late: LateEvents, level: float) -> tuple[float, float, float]:
    """Events over person-time, with Garwood's exact Poisson limits. NaN if nobody is followed.

    With sampling weights or clusters the count is taken as a multiple of a Poisson one (Fay and Feuer).
    Excess deaths get normal limits, which are not taken below zero.
    """
    from scipy.special import gammaincinv, ndtri

    if observed.rates:
        excess, z = excess_between(observed, late.start, late.end), float(ndtri(0.5 + level / 2))
        estimate, lower, upper = (max(excess.rate(errors), 0.0) for errors in (0.0, -z, z))
        return estimate, lower, max(upper, excess.rate(z) - excess.rate())
    weight = observed.counts
    had_event, exposure = events_and_exposure(observed, late.start, late.end)
    person_time = float(weight @ exposure)
    if not person_time:
        return math.nan, math.nan, math.nan
    weight_per_patient = weight / observed.patients_per_row
    count = float(weight @ had_event)
    variance = float(weight @ (weight_per_patient * had_event))
    largest_weight = float(weight_per_patient[exposure > 0].max())
    clustering = overdispersion(observed, had_event.astype(float), exposure, level)
    variance, largest_weight = clustering * variance, clustering * largest_weight

    def limit(mean: float, variance: float, probability: float) -> float:
        if not mean:
            return 0.0
        return float(gammaincinv(mean**2 / variance, probability)) * variance / mean / person_time

    lower = limit(count, variance, (1 - level) / 2)
    upper = limit(count + largest_weight, variance + largest_weight**2, (1 + level) / 2)
    return count / person_time, lower, upper


def _end_of_follow_up(observed: Observations) -> float:
    """The last time at which enough patients are at risk, and their events are recorded."""
    sets = RiskSets(observed)
    at_risk = sets.present(observed.patients_per_row)
    enough = max(thresholds.FEWEST_AT_END, thresholds.SMALLEST_SHARE_AT_END * at_risk.max())
    end, stop = (
        float(sets.time[at_risk >= min(enough, at_risk.max()) * (1 - 1e-12)][-1]),
        sudden_stop(observed),
    )
    end = min(end, readable_until(observed)) if observed.rates else end
    return min(end, stop.time) if stop else end


def _followed_beyond(observed: Observations, time: float) -> int:
    return round(float(observed.patients_per_row @ (observed.midpoint > time * (1 + 1e-12))))


def _late_excess_against_earlier(observed: Observations, start: float, end: float) -> LateEvents:
    """The `fall` is its lower limit: among many expected deaths, chance alone gives some excess."""
    earlier, late = excess_between(observed, 0.0, start).rate(), excess_between(observed, start, end)
    rate_ratio = bound = math.inf
    if earlier > 0 and late.person_time:
        rate_ratio, bound = (max(late.rate(errors), 0.0) / earlier for errors in (0.0, _ONE_SIDED_90))
    fall = -math.expm1(-max(late.rate(-_ONE_SIDED_90), 0.0) * (end - start))
    events = round(max(late.surplus, 0.0) * observed.patients / observed.counts.sum())
    patients = _followed_beyond(observed, start)
    fall *= relative_survival_at(observed, start) if fall else 0.0
    return LateEvents(start, end, events, patients, rate_ratio, bound, fall)


def _late_against_earlier(observed: Observations, start: float, end: float) -> LateEvents:
    if observed.rates:
        return _late_excess_against_earlier(observed, start, end)
    weight = observed.counts
    is_earlier_event, earlier_exposure = events_and_exposure(observed, 0, start)
    is_late_event, late_exposure = events_and_exposure(observed, start, end)
    earlier_count, earlier_time = weight @ is_earlier_event, weight @ earlier_exposure
    late_count, late_time = weight @ is_late_event, weight @ late_exposure
    rate_ratio = bound = math.inf
    if earlier_count and late_time:
        rate_ratio = late_count / earlier_count * earlier_time / late_time
        bound = _poisson_ratio_upper(late_count, earlier_count) * earlier_time / late_time
    sets = RiskSets(observed)
    hazard = ratio(sets.leaving(weight * is_earlier_event), sets.total(weight)) * ~sets.too_thin()
    kaplan_meier_at_start = np.prod(np.maximum(1 - hazard, 0))
    rate = late_count / late_time if late_time else 0.0
    fall = kaplan_meier_at_start * (1 - math.exp(-rate * (end - start)))
    events = round(float(observed.patients_per_row @ is_late_event))
    patients = _followed_beyond(observed, start)
    return LateEvents(start, end, events, patients, float(rate_ratio), float(bound), float(fall))


def _poisson_ratio_upper(numerator: float, denominator: float) -> float:
    """The exact one-sided 90% limit for the ratio of two Poisson means: Clopper–Pearson, given their sum."""
    from scipy.special import betaincinv

    share = float(betaincinv(numerator + 1, denominator, 0.9))
    return share / (1 - share)
