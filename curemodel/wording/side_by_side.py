"""One analysis's answer as a column, to stand beside others."""

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.results.quoting import quoting
from curemodel.results.records import Finding
from curemodel.wording.findings import Written, shares, times, written
from curemodel.wording.numbers import INTEGER, TAU
from curemodel.wording.phrases import duration, free_heading, level_text, range_text, sentences

NOT_COMPARABLE = "not comparable"
_UNKNOWN = "cannot tell"


def caption(all_comparable: bool) -> str:
    return sentences(
        "A range stands alone where the open assumptions move the number materially.",
        not all_comparable and "AIC is compared only between analyses of the same patients and times.",
    )


def covariates_of(analysis: Analysis) -> str:
    return ", ".join(analysis.fit.design.columns) or "no covariates"


def column_of(analysis: Analysis) -> dict[str, str]:
    answer, cohort = analysis.answer, analysis.cohort
    warnings = [diagnostic.title for diagnostic in analysis.diagnostics if diagnostic.gravity != "info"]
    replicates = f"{INTEGER(analysis.settings.replicates)} bootstrap replicates"
    dependence = {
        "Kendall's tau": _quoted(answer.tau, written(answer.tau, TAU)),
        "Assumed range of tau": range_text(answer.tau_range),
    }
    return {
        "Patients": INTEGER(cohort.observed.patients),
        "Covariates": covariates_of(analysis),
        "Model": analysis.fit.label,
        free_heading(cohort): _event_free(analysis),
        "Cured": _cured(analysis),
        "Median time for the uncured": _median(analysis),
        **(dependence if analysis.fit.design.censoring else {}),
        "Intervals": f"{level_text(answer.level)}, {replicates if analysis.bootstrap else 'no bootstrap'}",
        "Warnings": "; ".join(warnings) or "none",
    }


def _quoted(finding: Finding, text: Written) -> str:
    if finding.verdict == "unknown":
        return _UNKNOWN
    return f"{text.estimate} ({text.span})" if finding.verdict == "settled" else text.span


def _event_free(analysis: Analysis) -> str:
    cohort, finding, since = analysis.cohort, analysis.answer.event_free, quoting(analysis).since
    among = f", of those so at {duration(cohort, since)}" if since else ""
    return f"{_quoted(finding, shares(finding))} at {duration(cohort, analysis.horizon)}{among}"


def _cured(analysis: Analysis) -> str:
    finding, status = analysis.answer.cure_probability, quoting(analysis).share_cured
    if status == "at_most":
        return f"at most {shares(finding).upper}"
    return _quoted(finding, shares(finding)) if status == "ok" else _UNKNOWN


def _median(analysis: Analysis) -> str:
    finding, clock, status = (
        analysis.answer.latency_median,
        clock_of(analysis.cohort),
        quoting(analysis).median,
    )
    if status == "ok":
        return f"{_quoted(finding, times(analysis.cohort, finding))} {clock.unit or 'units of time'}"
    return f"at least {clock.text(finding.lower or 0.0, 2)}" if status == "at_least" else _UNKNOWN
