"""How well the model predicts for patients whom it has not seen."""

from dataclasses import asdict
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.analysis.cross_validation import PREDICTIONS, cross_validate
from curemodel.analysis.scoring import cross_validated
from curemodel.inference.scoring.scores import Scores
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.scores import score_details, score_figure, up_to_date, verdict
from curemodel.report.wording import duration
from curemodel.wording.numbers import percent

_FAULTS = {
    "too_extreme": "too extreme",
    "too_alike": "too alike",
    "too_high": "too high",
    "too_low": "too low",
}


def _as_json(analysis: Analysis, scores: Scores) -> dict[str, Any]:
    scored = cross_validated(analysis, scores)
    lower, upper = scores.calibration.limits(scored.level)
    plain = ("horizon", "patients", "events", "observed", "expected", "faults", "folds", "seed", "left_out")
    points = {"predicted": scores.calibration.predicted, "observed": scores.calibration.observed}
    return {name: getattr(scores, name) for name in plain} | {
        "text": scored.text,
        "notes": scored.notes,
        "table": scored.table,
        "calibration": points | {"lower": lower, "upper": upper},
        "decision_curve": asdict(scores.decisions),
    }


def _explain(analysis: Analysis, scores: Scores) -> list[Block]:
    return [Paragraph(verdict(analysis)), *score_details(analysis, cross_validated(analysis, scores))]


def _finding(analysis: Analysis, scores: Scores) -> tuple[str, bool]:
    """Never marked fine: whether an AUC is enough depends on the decision."""
    found = f"AUC {percent(0)(scores.measures['auc'].estimate)}"
    found += f" at {duration(analysis, scores.horizon)}" * (not up_to_date(analysis))
    return found + "".join(f", risks {_FAULTS[x]}" for x in scores.faults), False


CHECK = Check(
    name=PREDICTIONS,
    title="Scores of the predictions",
    order=65,
    purpose="It repeats the analysis ten times, and scores its predictions for the patients held out.",
    method=(
        "The predicted cumulative incidence of the event was scored by ten-fold cross-validation, with "
        "inverse probability of censoring weights and any imputation and automatic choice repeated in each "
        "fold."
    ),
    when="named",
    objection=lambda fit: None if fit.design.columns else "Without covariates all get the same prediction.",
    run=lambda analysis, runner: cross_validate(analysis, analysis.horizon, runner)[0],
    saved_as=Scores,
    as_json=_as_json,
    finding=_finding,
    explain=_explain,
    draw=lambda analysis, scores: [score_figure(cross_validated(analysis, scores))],
    reported_elsewhere=True,
)
