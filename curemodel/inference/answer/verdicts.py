"""The answer: a few quantities, each with a verdict and an interval over sampling and open assumptions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from curemodel.data.cohort import Cohort
from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.families.kendall import TAU_LIMIT
from curemodel.inference.answer.choice import Choice
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.draws import Resampled
from curemodel.inference.intervals.ensemble import Ensemble, Member, fit_of
from curemodel.inference.intervals.limits import Interval
from curemodel.inference.sensitivity.event_free import Sensitivity, Span

Verdict = Literal["settled", "range", "unknown"]

# A model within this many AIC points of the reported one counts in full.
_AS_GOOD = 2.0
_MOST_RIVALS = 8
# The open assumptions move a settled share, time or tau by no more than this.
_SETTLED_SHARE, _SETTLED_RATIO, _SETTLED_TAU = 0.05, 1.25, 0.2
# An interval wider than this tells a clinician nothing.
_USELESS_SHARE, _USELESS_RATIO = 0.6, 10.0
# A share cured whose interval reaches below this has no lower limit worth stating.
_NONE_CURED = 0.01
# If everyone enters later than this share of the horizon, nothing was seen of the start of the time scale.
_UNSEEN_START = 0.1
_NUMBERS = ("estimate", "lower", "upper", "least", "most")


@dataclass(frozen=True)
class Finding:
    """`lower` and `upper` allow for sampling and open assumptions; `least` and `most` for the latter."""

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    verdict: Verdict = "unknown"
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Answer:
    """`event_free` is at `horizon`, among those event-free at `since`, which is zero unless all enter late.

    `tau_used` is the dependence at which it is estimated, and `tau_range` the assumed range, stretched to
    take that in. With `cure_at_most` only `cure_probability.upper` may be quoted.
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
    text: str = ""


def ensemble_for(
    source: Fit | Resampled,
    choice: Choice | None,
    candidates: Iterable[Fit],
    tau_range: tuple[float, float],
    level: float,
) -> Ensemble:
    """The reported fit with all that the data or the assumed range leave open.

    `candidates` are other models fitted to the same cohort. Those that are regular and nearly as good count.
    """
    fit, reach = fit_of(source), normal_quantile(level) ** 2
    close = {x.model: x for x in candidates if x.regular and x.model != fit.model}.values()
    members = [Member(x, max(x.aic - fit.aic - _AS_GOOD, 0.0)) for x in sorted(close, key=lambda x: x.aic)]
    members = [x for x in members if x.handicap < reach][:_MOST_RIVALS]
    if choice and choice.tau_earned:
        rungs = [Member(x, max(2 * (fit.log_likelihood - x.log_likelihood), 0.0)) for x in choice.ladder]
        rungs = sorted((x for x in rungs if x.handicap < reach), key=lambda x: x.fit.model.tau or 0.0)
        members += dict.fromkeys([*rungs[:: 1 + len(rungs) // 6], *rungs[-1:]])
    elif choice:
        members += map(Member, [*choice.others, *_over(choice.ladder, tau_range)])
    return Ensemble(source, tuple(members))


def _over(ladder: tuple[Fit, ...], tau_range: tuple[float, float]) -> list[Fit]:
    """The rungs at the range's ends, or next beyond them, and halfway to each."""
    low, high = math.floor(10 * tau_range[0] + 1e-9), math.ceil(10 * tau_range[1] - 1e-9)
    wanted = {
        min(max(x, -9), 9) for x in (low, high, round((3 * low + high) / 4), round((low + 3 * high) / 4))
    }
    return [fit for fit in ladder if round(10 * (fit.model.tau or 0.0)) in wanted]


def answer_for(
    ensemble: Ensemble,
    choice: Choice | None,
    sensitivity: Sensitivity | None,
    horizon: float,
    tau_range: tuple[float, float],
    level: float,
    cure_in_doubt: bool,
) -> Answer:
    """`cure_in_doubt`: follow-up is short, or a model without cure fits as well.

    Without a `choice` nothing has tested the model's shapes, so none of its quantities is settled.
    """
    fit = ensemble.fit
    observed, earned = fit.cohort.observed, bool(choice and choice.tau_earned)
    used = fit.solution.overview.tau if earned else fit.model.tau or 0.0
    tau = _tau(cohort_interval(ensemble, "tau", level)) if earned else Finding()
    stretched = min(tau_range[0], used), max(tau_range[1], used)

    def event_free(time: float) -> Finding:
        if sensitivity and not earned:
            found = _share(sensitivity.over(*stretched, time, used), useless=math.inf)
            return _at_best_a_range(found) if sensitivity.curve(None).group.runs_out < time else found
        if time > observed.exit.max():
            return Finding()
        return _share(cohort_interval(ensemble, "event_free", level, time), useless=math.inf)

    first = sensitivity.curve(None).group.start if sensitivity else float(observed.start.min())
    since = first if first > _UNSEEN_START * horizon and not earned else 0.0
    cure = _share(cohort_interval(ensemble, "cure_probability", level), _USELESS_SHARE)
    median, to_cure = (_time(cohort_interval(ensemble, x, level)) for x in ("latency_median", "time_to_cure"))
    at_most = cure_in_doubt or cure.lower is None or cure.lower < _NONE_CURED or not fit.model.cure
    if since:
        cure, median, to_cure, at_most = Finding(), Finding(), Finding(), False
    elif at_most:
        # Nobody is cured who has had the event, so the share still event-free bounds it without any model.
        bound = cure.upper if fit.model.cure and cure.upper else event_free(observed.last_event).upper
        cure, to_cure, at_most = Finding(lower=bound and 0.0, upper=bound), Finding(), bound is not None
        median = Finding(lower=median.lower) if fit.model.cure else median
    if choice is None or not fit.regular:
        cure, median, to_cure = (_at_best_a_range(x) for x in (cure, median, to_cure))
    free = event_free(horizon)
    findings = free, _no_more_than(cure, free), median, tau, to_cure
    return Answer(fit.cohort, horizon, level, *findings, at_most, used, stretched, since)


def _finding(found: Interval | Span) -> Finding:
    values = {name: float(getattr(found, name)) for name in _NUMBERS}
    return Finding(**{name: x for name, x in values.items() if math.isfinite(x)})  # type: ignore[arg-type]


def _share(found: Interval | Span, useless: float) -> Finding:
    if not found.upper - found.lower <= useless:
        return _finding(found)
    settled = found.most - found.least <= _SETTLED_SHARE
    return replace(_finding(found), verdict="settled" if settled else "range")


def _time(found: Interval) -> Finding:
    if not (found.lower > 0 and found.upper <= _USELESS_RATIO * found.lower):
        return _finding(found)
    settled = found.most <= _SETTLED_RATIO * found.least
    return replace(_finding(found), verdict="settled" if settled else "range")


def _tau(found: Interval) -> Finding:
    if not found.lower < found.upper:
        return Finding()
    ends = {"lower": max(float(found.lower), -TAU_LIMIT), "upper": min(float(found.upper), TAU_LIMIT)}
    settled = found.most - found.least <= _SETTLED_TAU
    return replace(_finding(found), verdict="settled" if settled else "range", **ends)


def _no_more_than(cure: Finding, event_free: Finding) -> Finding:
    """The cured are among the event-free at any time, though the two have different estimators."""
    pairs = {name: (getattr(cure, name), getattr(event_free, name)) for name in _NUMBERS}
    return replace(cure, **{name: min(pair) for name, pair in pairs.items() if None not in pair})


def _at_best_a_range(finding: Finding) -> Finding:
    return replace(finding, verdict="range") if finding.verdict == "settled" else finding
