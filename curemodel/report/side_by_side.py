"""The answers of several analyses in one table."""

from collections import Counter
from collections.abc import Callable, Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.fingerprint import fingerprint
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding, Written, shares
from curemodel.inference.answer.verdicts import Answer
from curemodel.memory import remembered
from curemodel.report.assumed import range_text
from curemodel.report.blocks import Table
from curemodel.report.key_figures import times, written
from curemodel.wording.numbers import INTEGER, fixed

_UNKNOWN = "cannot tell"
_NOT_COMPARABLE = "not comparable"


def side_by_side(analyses: Mapping[str, Analysis]) -> Table:
    """One column for each analysis, under its name."""
    columns = {name: _column(analysis) for name, analysis in analyses.items()}
    differences = aic_differences(list(analyses.values()))
    for column, difference in zip(columns.values(), differences, strict=True):
        column["AIC above the lowest"] = _NOT_COMPARABLE if difference is None else fixed(1)(difference)
    caption = "A range stands alone where the open assumptions move the number materially."
    if None in differences:
        caption += " AIC is compared only between analyses of the same patients and times."
    return Table("Side by side", pd.DataFrame(columns).fillna("").rename_axis(" ").reset_index(), caption)


def aic_differences(analyses: list[Analysis]) -> list[float | None]:
    """Each AIC less the lowest, within the largest set that shares its follow-up. None for the others."""
    keys = [_follow_up_key(analysis) for analysis in analyses]
    ((shared, count),) = Counter(keys).most_common(1)
    aics = [x.fit.aic if key == shared and count > 1 else None for x, key in zip(analyses, keys, strict=True)]
    lowest = min((aic for aic in aics if aic is not None), default=0.0)
    return [None if aic is None else aic - lowest for aic in aics]


def covariates_of(analysis: Analysis) -> str:
    return ", ".join(analysis.fit.design.columns) or "no covariates"


def _follow_up_key(analysis: Analysis) -> str:
    cohort = analysis.cohort
    return remembered(cohort, "follow-up key", lambda: fingerprint(cohort.observed, pd.DataFrame()))


def _column(analysis: Analysis) -> dict[str, str]:
    answer, cohort, bootstrap = analysis.answer, analysis.cohort, analysis.bootstrap
    warnings = [each.kind.title for each in analysis.diagnostics if each.kind.gravity != "info"]
    replicates = f"{INTEGER(analysis.settings.replicates)} bootstrap replicates"
    tau = _quoted(answer.tau, lambda found: written(found, fixed(2)))
    dependence = {"Kendall's tau": tau, "Assumed range of tau": range_text(answer.tau_range)}
    return {
        "Patients": INTEGER(cohort.observed.patients),
        "Covariates": covariates_of(analysis),
        "Model": analysis.fit.label,
        "Free of the event": _event_free(answer),
        "Cured": _cured(answer),
        "Median time for the uncured": _median(analysis),
        **(dependence if analysis.fit.design.censoring else {}),
        "Intervals": f"{100 * answer.level:g}%, {replicates if bootstrap else 'no bootstrap'}",
        "Warnings": "; ".join(warnings) or "none",
    }


def _quoted(finding: Finding, write: Callable[[Finding], Written]) -> str:
    if finding.verdict == "unknown":
        return _UNKNOWN
    text = write(finding)
    return f"{text.estimate} ({text.span})" if finding.verdict == "settled" else text.span


def _event_free(answer: Answer) -> str:
    clock = clock_of(answer.cohort)
    since = f", of those so at {clock.text(answer.since)}" if answer.since else ""
    return f"{_quoted(answer.event_free, shares)} at {clock.text(answer.horizon)}{since}"


def _cured(answer: Answer) -> str:
    finding = answer.cure_probability
    return f"at most {shares(finding).upper}" if answer.cure_at_most else _quoted(finding, shares)


def _median(analysis: Analysis) -> str:
    finding, clock = analysis.answer.latency_median, clock_of(analysis.cohort)
    if finding.verdict != "unknown":
        return f"{_quoted(finding, lambda found: times(analysis, found))} {clock.unit or 'units of time'}"
    return (
        f"at least {clock.text(finding.lower, 2)}"
        if analysis.answer.cure_at_most and finding.lower
        else _UNKNOWN
    )
