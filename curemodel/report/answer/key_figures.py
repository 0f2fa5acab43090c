"""The answer's quantities as headline figures, each with its verdict."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import KeyFigure, KeyFigures
from curemodel.results.quoting import quoting
from curemodel.results.records import Finding
from curemodel.wording.answer import about_estimate
from curemodel.wording.findings import Written, shares, times, written
from curemodel.wording.numbers import TAU
from curemodel.wording.phrases import aside, duration, free_at, level_text, with_unit


def key_figures(analysis: Analysis) -> KeyFigures:
    """In the order of the answer's sentences. A time that the data cannot tell gets no place."""
    answer, cohort, allowed = analysis.answer, analysis.cohort, quoting(analysis)
    figures = [_cured(analysis), _event_free(analysis)]
    if allowed.share_cured != "ok":
        figures.reverse()
    median = f"Median time to {cohort.names.in_text.event}{' if not cured' if allowed.has_cure else ''}"
    for label, finding, status in (
        (median, answer.latency_median, allowed.median),
        ("Time to cure", answer.time_to_cure, allowed.time_to_cure),
    ):
        if status == "ok":
            figures.append(_figure(analysis, with_unit(cohort, label), finding, times(cohort, finding)))
    if allowed.tau == "ok":
        label = "Dependence (mean tau)" if analysis.fit.model.terms.get("tau") else "Dependence (tau)"
        figures.append(_figure(analysis, label, answer.tau, written(answer.tau, TAU)))
    return KeyFigures(figures)


def _figure(analysis: Analysis, label: str, finding: Finding, text: Written) -> KeyFigure:
    if finding.verdict == "settled":
        interval = f"{level_text(analysis.answer.level)} interval {text.span}"
        return KeyFigure(label, text.estimate, interval, verdict="settled")
    if finding.verdict == "range":
        about = text.estimate and about_estimate(analysis, finding, text.estimate)
        return KeyFigure(label, text.span, about, verdict="range")
    about = text.estimate and text.span and f"anywhere from {text.span}"
    return KeyFigure(label, "Not known", about, verdict="unknown")


def _cured(analysis: Analysis) -> KeyFigure:
    finding, label = analysis.answer.cure_probability, f"Cured{aside(analysis.cohort)}"
    if quoting(analysis).share_cured == "at_most":
        return KeyFigure(label, f"At most {shares(finding).upper}", "could be far fewer", verdict="unknown")
    return _figure(analysis, label, finding, shares(finding))


def _event_free(analysis: Analysis) -> KeyFigure:
    answer, cohort = analysis.answer, analysis.cohort
    label = free_at(cohort, duration(cohort, answer.horizon))
    if since := quoting(analysis).since:
        label += f", of those so at {duration(cohort, since)}"
    return _figure(analysis, label, answer.event_free, shares(answer.event_free))
