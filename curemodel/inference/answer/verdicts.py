"""The answer: a few quantities, each with a verdict and an interval over sampling and open assumptions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from curemodel import thresholds
from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.summaries.late_events import late_rate
from curemodel.data.summaries.sudden_stop import recorded_until
from curemodel.data.summaries.visits import schedules
from curemodel.estimation.fitting import Fit
from curemodel.families.kendall import TAU_LIMIT
from curemodel.inference.answer.alive import states_at
from curemodel.inference.answer.finding import (
    Finding,
    at_best_a_range,
    no_more_than,
    of_share,
    of_tau,
    of_time,
)
from curemodel.inference.answer.groups import Assumed, Groups
from curemodel.inference.answer.spanning import Choice
from curemodel.inference.answer.tau_levels import tau_by_level
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.ensemble import Ensemble
from curemodel.inference.intervals.scales import has_diagnostic
from curemodel.inference.observed.net_survival import median_event_seen
from curemodel.inference.observed.plateau import follow_up, latest_harmless_entry
from curemodel.inference.sensitivity.event_free import Sensitivity, Span
from curemodel.inference.sensitivity.ranges import range_with
from curemodel.views import view

# The times up to the reach at which the share event-free bounds the share cured.
_CEILING_TIMES = 60


@dataclass(frozen=True, repr=False)
class Answer:
    """What an analysis finds: a few quantities, each with an interval and a verdict.

    Each quantity is a finding with an `estimate`, limits `lower` and `upper` that allow for sampling and for
    the open assumptions, and limits `least` and `most` that allow for the assumptions alone. Its `verdict` is
    "settled", "range" if only the interval may be quoted, or "unknown". `text` says it in words.

    Attributes:
        cohort, horizon, level: the patients, the time of `event_free`, and the confidence level.
        alive, had_event, died_first: where the dependent censoring is death, the observed shares at the
            horizon who are alive and free of the event, who had it, and who died first. Otherwise None.
        alive_groups: like `groups`, for the share alive and free.
        event_free: the share free of the event at the horizon, among those free of it at `since`.
        since: zero, unless too few patients were followed from the start.
        cure_probability, latency_median, time_to_cure: the share cured, the median time to the event of the
            others, and how long a patient must be event-free for cure to be 95% sure.
        cure_at_most: only `cure_probability.upper` may be quoted. `extrapolated_cure` is the model's own.
        start_unseen: too many early events may have been missed to judge cure.
        tau: Kendall's tau, where the data can show it.
        tau_used, tau_range: the tau of the estimates, and the assumed range.
        groups: whether the compared groups differ, or None.
        reach, late_rate: the time up to which the data speak, and the rate of events then.

    Example:
        >>> answer = cm.analyse(cohort, cm.Model("independence"), checks="none", horizon=36).answer
        >>> answer.event_free.lower < answer.event_free.estimate < answer.event_free.upper
        True
    """

    cohort: Cohort
    horizon: float
    level: float
    event_free: Finding
    cure_probability: Finding
    latency_median: Finding
    tau: Finding
    time_to_cure: Finding
    cure_at_most: bool
    tau_used: float
    tau_range: tuple[float, float]
    since: float
    groups: Groups | None = None
    reach: float = math.nan
    late_rate: Finding = field(default_factory=Finding)
    extrapolated_cure: float | None = None
    start_unseen: bool = False
    alive: Finding | None = None
    alive_groups: Groups | None = None
    had_event: Finding | None = None
    died_first: Finding | None = None
    # Whether the estimate of the share cured may be given even where its verdict is "range".
    estimate_stands: bool = field(default=False, repr=False)

    @property
    def text(self) -> str:
        return view("wording.answer", "answer_text")(self)

    def __repr__(self) -> str:
        return view("report.whole.notebook", "answer_repr")(self)

    def _repr_html_(self) -> str:
        return view("report.whole.notebook", "answer_html")(self)


@dataclass(frozen=True, eq=False)
class Happened:
    """The fields of an `Answer` that say what happened."""

    cohort: Cohort
    horizon: float
    since: float
    alive: Finding
    had_event: Finding
    died_first: Finding


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that an answer is drawn from. Without a `choice` nothing has tested the model's shapes.

    cure_in_doubt: follow-up is short, or a model without cure fits as well.
    candidates: every other model that was fitted, regular or not.
    unearned_tau: what is assumed unless the model has earned its tau.
    either: where deaths compete, the adjusted curves of the time to either outcome.
    """

    ensemble: Ensemble
    choice: Choice | None
    candidates: tuple[Fit, ...]
    sensitivity: Sensitivity | None
    cure_in_doubt: bool
    horizon: float
    tau_range: tuple[float, float]
    level: float
    randomised: bool
    unearned_tau: float = 0.0
    either: Sensitivity | None = None


def answer_for(evidence: Evidence) -> tuple[Answer, Assumed | None]:
    """The answer, and the question that it put to the sensitivity analysis."""
    ensemble, choice, level, horizon = evidence.ensemble, evidence.choice, evidence.level, evidence.horizon
    fit, sensitivity = ensemble.fit, evidence.sensitivity
    observed, late = fit.cohort.observed, follow_up(fit.cohort).late
    tau = of_tau(cohort_interval(ensemble, "tau", level)) if choice and choice.tau_earned else Finding()
    earned = None if tau.lower is None or tau.upper is None else (tau.lower, tau.upper)
    used, tau_range = fit.solution.overview.tau if earned else evidence.unearned_tau, evidence.tau_range
    tau_range = range_to_span(fit.cohort, tau_range, used)
    spanned = earned and _with_every_level(earned, ensemble, level)
    assumed = (
        Assumed(sensitivity, horizon, tau_range, used, evidence.randomised, spanned) if sensitivity else None
    )
    since = _unseen_start(fit.cohort, sensitivity, horizon)
    start_unseen = _unseen_start(fit.cohort, sensitivity, math.inf) > 0

    def event_free(time: float, modelled: bool) -> Finding:
        if assumed and not modelled:
            share = replace(assumed, horizon=time).share(None)
            return at_best_a_range(share) if assumed.sensitivity.curve(None).group.runs_out < time else share
        if time > observed.exit.max():
            return Finding()
        return of_share(cohort_interval(ensemble, "event_free", level, time))

    as_recorded = horizon <= recorded_until(fit.cohort) and not (assumed and assumed.visits)
    free = event_free(horizon, modelled=bool(earned and not since and as_recorded))
    # The cured are among the event-free at any time, though the two have different estimators.
    cured = cohort_interval(ensemble, "cure_probability", level)
    if fit.cohort.relative:
        # Net survival wanders about its plateau, so its lowest point is too low. It is read at the reach, and
        # lowers the share cured only where that lies above its whole interval. Otherwise the models' own
        # curves bound its upper limit.
        fewest = event_free(late.end, modelled=not _as_pohar_perme_assumes(ensemble))
        ceiling = fewest
        if fewest.upper is None or cured.estimate <= fewest.upper:
            ceiling = Finding(upper=event_free(late.end, modelled=True).upper)
    else:
        fewest = _fewest_event_free(assumed, late.end) if assumed else event_free(late.end, modelled=True)
        ceiling = event_free(late.end, modelled=True) if earned else fewest
    cure = of_share(no_more_than(cured, ceiling), thresholds.USELESS_SHARE)
    median = of_time(cohort_interval(ensemble, "latency_median", level), observed.exit.max())
    to_cure = _time_to_cure(evidence)
    at_most = evidence.cure_in_doubt or not fit.model.cure or (cure.lower or 0.0) < thresholds.NONE_CURED
    extrapolated = None
    if start_unseen:
        cure, median, to_cure, at_most = Finding(), Finding(), Finding(), False
    elif at_most:
        limits = fewest.upper, None if fit.cohort.relative else ceiling.upper
        bound = min((limit for limit in limits if limit is not None), default=None)
        extrapolated = fit.solution.overview.cure_probability if fit.model.cure else None
        cure, to_cure, at_most = Finding(lower=bound and 0.0, upper=bound), Finding(), bound is not None
        median = Finding(lower=_seen_median(fit.cohort, median, late.end)) if fit.model.cure else median
    if choice is None or not fit.regular or (choice.tau_earned and not earned):
        cure, median, to_cure = (at_best_a_range(x) for x in (cure, median, to_cure))
    answer = Answer(
        fit.cohort, horizon, level, free, cure, median, tau, to_cure, at_most, used, tau_range, since
    )
    rate = _rate(*late_rate(observed, late, level))
    groups = assumed.groups if assumed else None
    answer = replace(answer, groups=groups, reach=late.end, late_rate=rate)
    answer = replace(answer, extrapolated_cure=extrapolated, start_unseen=start_unseen)
    return _with_states(answer, evidence), assumed


def _with_every_level(earned: tuple[float, float], ensemble: Ensemble, level: float) -> tuple[float, float]:
    """A group's tau need not be the cohort's mean."""
    ends = [end for tau in tau_by_level(ensemble.source, level) for end in (tau.lower, tau.upper)]
    return max(float(np.nanmin([*earned, *ends])), -TAU_LIMIT), min(
        float(np.nanmax([*earned, *ends])), TAU_LIMIT
    )


def range_to_span(cohort: Cohort, tau_range: tuple[float, float], tau: float) -> tuple[float, float]:
    """The default range makes room for the tau of the estimates. Relative survival has no default range."""
    if tau_range != thresholds.TAU_RANGE:
        return tau_range
    return (tau, tau) if cohort.relative else range_with(tau_range, tau)


def what_happened(
    cohort: Cohort, horizon: float, level: float, group: str | None, sensitivity: Sensitivity | None = None
) -> Happened | None:
    """None unless the censoring is death. `group` is the covariate whose groups may be seen unequally."""
    if not cohort.dependent_is_death:
        return None
    since, gap = _unseen_start(cohort, sensitivity, horizon), schedules(cohort, group).gap(None)
    return Happened(cohort, horizon, since, *states_at(cohort, horizon, level, since, visit_gap=gap))


def alive_groups(
    cohort: Cohort, either: Sensitivity | None, horizon: float, randomised: bool
) -> Groups | None:
    """Compared on the time to `either` outcome, which no assumed dependence can move."""
    return Assumed(either, horizon, randomised=randomised, competing=cohort).groups if either else None


def _with_states(answer: Answer, evidence: Evidence) -> Answer:
    cohort, sensitivity = answer.cohort, evidence.sensitivity
    group = sensitivity.group if sensitivity else None
    if not (happened := what_happened(cohort, answer.horizon, answer.level, group, sensitivity)):
        return answer
    groups = alive_groups(cohort, evidence.either, answer.horizon, evidence.randomised)
    return replace(answer, **vars(happened), alive_groups=groups)


def _fewest_event_free(assumed: Assumed, reach: float) -> Finding:
    """Each number of the share event-free at its lowest up to the reach, so that no horizon has a say."""
    start = assumed.sensitivity.curve(None).group.start
    times = np.linspace(min(start, reach), reach, _CEILING_TIMES)
    span = assumed.sensitivity.over(*assumed.spanned, times, assumed.tau)
    return of_share(Span(**{name: np.fmin.reduce(values) for name, values in vars(span).items()}))


def _as_pohar_perme_assumes(ensemble: Ensemble) -> bool:
    """That curve is for a tau of zero and one mortality ratio. Under any other the model's own serves."""
    return all(fit.cohort is ensemble.fit.cohort and not fit.model.tau for fit in ensemble.fits)


def unsettled(answer: Answer) -> Answer:
    """Under a grave caution no figure may be quoted alone."""
    findings = {name: value for name, value in vars(answer).items() if isinstance(value, Finding)}
    return replace(answer, **{name: at_best_a_range(x) for name, x in findings.items()})  # type: ignore[arg-type]


def _unseen_start(cohort: Cohort, sensitivity: Sensitivity | None, horizon: float) -> float:
    """When enough patients are first seen, or zero if that is too early for many events to be missed."""
    first = sensitivity.curve(None).group.start if sensitivity else float(cohort.observed.start.min())
    return first if first > latest_harmless_entry(cohort.observed, horizon) else 0.0


def _seen_median(cohort: Cohort, median: Finding, reach: float) -> float | None:
    """A lower limit for the median that needs no tail: unseen events can only come after those seen."""
    return median.lower and min(median.lower, median_event_seen(cohort.observed, reach))


def _time_to_cure(evidence: Evidence) -> Finding:
    """It lies in the tail, where one patient can decide which model is stable and where a spline ends."""
    fit, interval = evidence.ensemble.fit, cohort_interval(evidence.ensemble, "time_to_cure", evidence.level)
    for other in _unstable_but_as_good(fit, evidence.candidates):
        time = cohort_interval(other, "time_to_cure", evidence.level).estimate
        interval = replace(
            interval, upper=np.maximum(interval.upper, time), most=np.fmax(interval.most, time)
        )
    observed = fit.cohort.observed
    later = observed.patients_per_row @ (
        (observed.outcome == EVENT) & (observed.midpoint > interval.estimate)
    )
    finding = of_time(interval, observed.exit.max())
    # Without causes, the deaths after that time are nearly all the population's.
    return (
        finding if later >= thresholds.EVENTS_AFTER_CURE and not observed.rates else at_best_a_range(finding)
    )


def _unstable_but_as_good(fit: Fit, candidates: Iterable[Fit]) -> list[Fit]:
    rivals = [x for x in candidates if x.model.cure and x.aic <= fit.aic + thresholds.AS_GOOD]
    return [x for x in rivals if not x.regular and x is not fit and not has_diagnostic(x, "not_converged")]


def _rate(estimate: float, lower: float, upper: float) -> Finding:
    """It is observed, so no assumption moves it. On few events it is still no figure to quote alone."""
    if math.isnan(estimate):
        return Finding()
    rough = upper > thresholds.USELESS_RATIO * lower
    return Finding(estimate, lower, upper, "range" if rough else "settled", estimate, estimate)
