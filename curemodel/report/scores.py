"""How good the predictions are: one sentence, one table and two plots."""

import math
from dataclasses import replace

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.cross_validation import PREDICTIONS
from curemodel.analysis.scoring import Scored, cross_validated
from curemodel.inference.scoring.ipcw import whole_horizon
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, Series, Table
from curemodel.report.wording import Columns, duration, level_text, sentence, sentences
from curemodel.wording.numbers import fixed, percent

TITLE = "How good are the predictions?"
UNSCORED = "These predictions have not been scored for accuracy."
# Each measure's name, how to read it, and its format.
_ROWS = {
    "auc": ("Ranking of patients (AUC)", "50% is chance and 100% perfect", percent(0)),
    "brier": ("Squared error (Brier score)", "Lower is better", fixed(3)),
    "scaled_brier": ("Error removed (scaled Brier)", "0% is no better than one risk for all", percent(1)),
    "observed_expected": (
        "Observed over expected",
        "1 is right; well under, the risks are too high",
        fixed(2),
    ),
    "calibration_slope": ("Calibration slope", "1 is right; well under, they are too extreme", fixed(2)),
}


def scored_of(analysis: Analysis) -> Scored | None:
    """Its cross-validation, if there is one."""
    scores = analysis.checks.get(PREDICTIONS)
    return scores and cross_validated(analysis, scores)


def up_to_date(analysis: Analysis) -> bool:
    """Whether it has been scored at its present horizon."""
    scores, horizon = (
        analysis.checks.get(PREDICTIONS),
        whole_horizon(analysis.cohort.observed, analysis.horizon),
    )
    return scores is not None and math.isclose(scores.horizon, horizon)


def verdict(analysis: Analysis) -> str:
    """What must be said wherever its predictions are shown."""
    if scored := scored_of(analysis):
        later = f" They have not been scored at {duration(analysis, analysis.horizon)}."
        return scored.text + later * (not up_to_date(analysis))
    if reason := analysis.failures.get(PREDICTIONS):
        return f"These predictions could not be scored. {reason}"
    return UNSCORED


def verdict_blocks(analysis: Analysis) -> list[Block]:
    return [Paragraph(verdict(analysis))] if analysis.fit.design.columns else []


def with_verdict(analysis: Analysis, blocks: list[Block]) -> list[Block]:
    """In each table's caption, for a page on which a paragraph could be parted from its table."""
    said = verdict(analysis)
    return [replace(x, caption=sentences(x.caption, said)) if isinstance(x, Table) else x for x in blocks]


def score_blocks(analysis: Analysis) -> list[Block]:
    """The evidence for `verdict`."""
    scored = scored_of(analysis)
    return [*score_details(analysis, scored), score_figure(scored)] if scored else []


def score_details(analysis: Analysis, scored: Scored) -> list[Block]:
    return [*(x for x in scored.messages if x.gravity != "info"), score_table(analysis, scored)]


def score_table(analysis: Analysis, scored: Scored) -> Table:
    scores, table, columns, names = scored.scores, scored.table, Columns(), analysis.cohort.names.in_text
    headings, readings, formats = zip(*(_ROWS[name] for name in table["measure"]), strict=True)
    columns.add("Measure", headings)
    limits = (table[name] for name in ("estimate", "lower", "upper"))
    columns.add_interval(f"Score ({level_text(analysis)} interval)", limits, formats)
    columns.add("How to read it", readings)
    first = f" before {names.dependent}" * bool(analysis.fit.design.censoring)
    seen = f"{scores.events:,} of {scores.patients:,} patients"
    return columns.table(
        f"Scores at {duration(analysis, scores.horizon)}, "
        + ("cross-validated" if scores.folds else "on the patients listed"),
        sentence(
            f"For the risk of {names.event}{first}, seen in {seen}",
            scores.folds and f"{_repeated(analysis)}, and the intervals run a little narrow",
        ),
        f"A good score cannot confirm {'tau or ' * bool(first)}cure.",
    )


def _repeated(analysis: Analysis) -> str:
    done = "imputed and fitted" if analysis.cohort.imputed else "fitted"
    return f"each fold was {done} afresh, but with your choice of covariates"


def score_figure(scored: Scored) -> Figure:
    points, curve = scored.scores.calibration, scored.scores.decisions
    lower, upper = points.limits(scored.level)
    top = min(1.0, 1.05 * float(np.nanmax([points.predicted, points.observed, upper])))
    calibration = Panel(
        Axis("Predicted risk", True, (0, top)),
        Axis("Observed risk", True, (0, top)),
        [
            Series("", [0, top], [0, top], colour=None, dash="dot", listed=False),
            Series("", points.predicted, points.observed, "markers", lower, upper),
        ],
        "Calibration",
    )
    most = 100 * scored.scores.observed
    everyone, by_risk = 100 * curve.everyone, 100 * curve.by_risk
    decisions = Panel(
        Axis("Risk at which you would act", True, (0, float(curve.threshold[-1]))),
        Axis("Net benefit per 100 patients", limits=(-0.15 * most, 1.05 * most)),
        [
            Series("Act by predicted risk", curve.threshold, by_risk),
            Series("Act for all", curve.threshold, everyone, colour=1, dash="dash"),
            Series("Act for none", curve.threshold, 0 * everyone, colour=None),
        ],
        "Decision curve",
    )
    return Figure(
        "Calibration and decision curve" + ", on the patients listed" * (not scored.scores.folds),
        [calibration, decisions],
        "Each point is a group of patients, and lies on the diagonal if their risk is right. The predictions "
        "help a decision where their curve is above both others.",
    )
