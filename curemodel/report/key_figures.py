"""The answer's quantities as headline figures, each with its verdict."""

from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding, Written, shares
from curemodel.inference.answer.text import bounds_cure
from curemodel.inference.answer.words import tau_text
from curemodel.report.assumed import model_beyond_range
from curemodel.report.blocks import KeyFigure, KeyFigures
from curemodel.report.wording import TAU, TIME, aside, duration, free_at, level_text, with_unit
from curemodel.thresholds import SAME_RATIO
from curemodel.wording.numbers import Format, significant

_NOT_KNOWN = "Not known"
# Two digits are enough for a time, unless its interval is too narrow for them.
_ROUGH_TIME = significant(2)


def key_figures(analysis: Analysis) -> KeyFigures:
    """In the order of the answer's sentences. A time that the data cannot tell gets no place."""
    answer, names = analysis.answer, analysis.cohort.names.in_text
    figures = [_cured(analysis), _event_free(analysis)]
    if answer.cure_probability.verdict == "unknown":
        figures.reverse()
    median = f"Median time to {names.event}" + " if not cured" * analysis.fit.model.cure
    for label, finding in ((median, answer.latency_median), ("Time to cure", answer.time_to_cure)):
        if finding.verdict != "unknown":
            figures.append(_figure(analysis, with_unit(analysis, label), finding, times(analysis, finding)))
    if answer.tau.verdict != "unknown":
        label = f"Dependence ({'mean ' * bool(analysis.fit.model.terms.get('tau'))}tau)"
        figures.append(_figure(analysis, label, answer.tau, written(answer.tau, TAU)))
    return KeyFigures(figures)


def times(analysis: Analysis, finding: Finding) -> Written:
    narrow = finding.lower and finding.upper and finding.upper < SAME_RATIO * finding.lower
    return written(finding, TIME if narrow else _ROUGH_TIME, clock_of(analysis.cohort).size)


def written(finding: Finding, write: Format, unit: float = 1.0) -> Written:
    return Written(
        *("" if x is None else write(x / unit) for x in (finding.estimate, finding.lower, finding.upper))
    )


def _figure(analysis: Analysis, label: str, finding: Finding, text: Written) -> KeyFigure:
    if finding.verdict == "settled":
        return KeyFigure(
            label, text.estimate, f"{level_text(analysis)} interval {text.span}", verdict="settled"
        )
    if finding.verdict == "range":
        about = text.estimate and _about_estimate(analysis, finding).format(text.estimate)
        return KeyFigure(label, text.span, about, verdict="range")
    about = text.estimate and text.span and f"anywhere from {text.span}"
    return KeyFigure(label, _NOT_KNOWN, about, verdict="unknown")


def _about_estimate(analysis: Analysis, finding: Finding) -> str:
    """What the one figure inside a range rests on, with a place for it."""
    answer = analysis.answer
    at_tau_used = analysis.automatic and (answer.tau.verdict != "unknown" or not model_beyond_range(analysis))
    if finding is not answer.event_free and not (at_tau_used and analysis.fit.regular):
        own = shares(replace(finding, estimate=analysis.fit.solution.overview.cure_probability))
        lowered = finding is answer.cure_probability and own != shares(finding)  # to the share event-free
        return "the fitted model gives {}" if analysis.fit.regular and not lowered else ""
    assumed = answer.tau.verdict == "unknown" and analysis.fit.design.censoring is not None
    return f"{{}} if tau is {tau_text(answer.tau_used)}" if assumed else "best estimate {}"


def _cured(analysis: Analysis) -> KeyFigure:
    finding, label = analysis.answer.cure_probability, f"Cured{aside(analysis.cohort)}"
    if bounds_cure(analysis.answer):
        return KeyFigure(label, f"At most {shares(finding).upper}", "could be far fewer", verdict="unknown")
    return _figure(analysis, label, finding, shares(finding))


def _event_free(analysis: Analysis) -> KeyFigure:
    answer = analysis.answer
    label = free_at(analysis.cohort, duration(analysis, answer.horizon))
    label += f", of those so at {duration(analysis, answer.since)}" * bool(answer.since)
    return _figure(analysis, label, answer.event_free, shares(answer.event_free))
