"""Whether the model reproduces what was observed."""

from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.testing.goodness import GoodnessOfFit, check_fit
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, Series
from curemodel.report.cohort import about_strata, drawn_strata
from curemodel.report.step_series import over_time
from curemodel.report.wording import Columns, capital, sentence, sentences
from curemodel.wording.numbers import fixed

_TOO_FEW = "There are too few patients to compare the model with the observed outcomes."


def _explain(analysis: Analysis, goodness: GoodnessOfFit) -> list[Block]:
    """The verdict, and the largest gap of each comparison."""
    table, columns = goodness.table, Columns()
    if table.empty:
        return [Paragraph(_TOO_FEW)]
    groups = [f"{x}: {y}" if x else y for x, y in zip(table["covariate"], table["stratum"], strict=True)]
    columns.add("Group", groups)
    columns.add("Patients", table["patients"])
    columns.add("Outcome", table["outcome"].map(analysis.cohort.names.of))
    columns.add("Largest gap (points)", table["gap_points"], fixed(1))
    columns.add_times(analysis.cohort, "At time", table["time"])
    columns.add("Poor fit", table["poor"])
    largest = table.loc[table["covariate"].isna(), "gap_points"].abs().max()
    verdict = sentences(
        "The model is judged on what the data always show: which outcome came first, and when.",
        f"In the whole cohort it is at most {fixed(1)(largest)} percentage points from what was observed.",
        "Some gaps are both large and beyond chance."
        if goodness.diagnostics
        else "No gap is both large and beyond chance. A good fit cannot prove the model right.",
    )
    caption = (
        "The gap is the model's cumulative incidence minus the observed one, in percentage points. The fit "
        "is poor where a gap is above both 3 points and 3 standard errors."
    )
    return [Paragraph(verdict), columns.table("Gaps between model and data", caption)]


def _draw(analysis: Analysis, goodness: GoodnessOfFit) -> list[Block]:
    """Both cumulative incidences over Aalen–Johansen's, overall and by stratum, and the residuals."""
    figures = [_overlay(analysis, goodness, by) for by in dict.fromkeys([None, analysis.stratum])]
    return [*(figure for figure in figures if figure.panels), _residuals(goodness)]


def _overlay(analysis: Analysis, goodness: GoodnessOfFit, by: str | None) -> Figure:
    colours = {group.label: colour for colour, group in drawn_strata(analysis.cohort, by).items()}
    series: dict[str, list[Series]] = {}
    for x in goodness.comparisons:
        if x.covariate == by and x.stratum in colours:
            colour = colours[x.stratum]
            if by:
                observed = Series("", x.time, x.observed, colour=colour, dash="dot")
            else:
                observed = Series("", x.time, x.observed, "line", x.lower, x.upper, None, "dot")
            model = Series("", x.time, x.model, colour=colour, dash="solid")
            series.setdefault(x.outcome, []).extend(
                replace(each, label=f"{x.stratum}, {name}" if by else capital(name))
                for name, each in (("model", model), ("observed", observed))
            )
    cohort, axis = analysis.cohort, Axis("Cumulative incidence", percent=True)
    caption = sentences(
        "Solid curves are the model's and dotted ones are observed (Aalen–Johansen), for as long as ten "
        "patients remain.",
        sentence(about_strata(cohort, by)) if by else "The band is the observed curve's 95% interval.",
    )
    panels = [over_time(cohort, axis, curves, cohort.names.of(outcome)) for outcome, curves in series.items()]
    return Figure("Model against data" + f", by {by}" * bool(by), panels, caption, share="both")


def _residuals(goodness: GoodnessOfFit) -> Figure:
    residual, hazard = goodness.residual, goodness.residual_cumulative_hazard
    ends = [0.0, float(residual[-1])]
    series = [
        Series("Residuals", residual, hazard),
        Series("Perfect fit", ends, ends, colour=None, dash="dash"),
    ]
    caption = (
        "The residual is minus the logarithm of the model's chance that a patient is still free of both "
        "outcomes at their own time. If the model is right, the residuals' cumulative hazard follows the "
        "diagonal."
    )
    panel = Panel(Axis("Cox–Snell residual"), Axis("Cumulative hazard"), series)
    return Figure("Cox–Snell residuals", [panel], caption)


def _finding(analysis: Analysis, goodness: GoodnessOfFit) -> tuple[str, bool]:
    return (
        ("the model follows the observed outcomes", True)
        if goodness.comparisons
        else ("too few patients", False)
    )


# Not saved: in a small group the curves would trace single patients' times.
CHECK = Check(
    name="goodness",
    title="Goodness of fit",
    order=40,
    purpose="It compares the model with the outcomes that were observed.",
    method="Fit was judged by comparing cumulative incidences with Aalen–Johansen estimates, and by "
    "Cox–Snell residuals.",
    when="default",
    run=lambda analysis, runner: check_fit(analysis.fit, workers=runner),
    as_json=lambda analysis, goodness: {"gaps": goodness.table},
    finding=_finding,
    explain=_explain,
    draw=_draw,
)
