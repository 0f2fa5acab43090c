"""Scoring an analysis's predictions: by cross-validation, or on other patients."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.cross_validation import PREDICTIONS, chosen_by_hand, cross_validate
from curemodel.analysis.running import Workers, with_checks
from curemodel.analysis.validation import well_formed
from curemodel.data.observations import DEPENDENT
from curemodel.data.other_patients import follow_up_in, overlaps, read_covariate
from curemodel.data.summaries.clock import clock_of
from curemodel.errors import DataError, ModelError
from curemodel.inference.scoring.scores import Scores, predicted_risks, scorable, score
from curemodel.inference.scoring.text import verdict_text
from curemodel.message import Message, texts
from curemodel.values.problems import counted, joined, warn
from curemodel.workers.runner import as_runner

_ONLY_FOR_FITTING = ("coarse_times",)


@dataclass(frozen=True, eq=False)
class Scored:
    """`text` says what the scores mean, and `messages` who was left out and what limits them.

    `risks` has one for each row of the cohort, or of the other patients' table, and NaN where there is none.
    An analysis keeps the scores without them.
    """

    scores: Scores
    level: float
    text: str
    messages: tuple[Message, ...]
    risks: pd.Series | None = None

    @property
    def table(self) -> pd.DataFrame:
        return self.scores.table(self.level)

    @property
    def horizon(self) -> float:
        return self.scores.horizon

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)


def validate(
    analysis: Analysis,
    frame: pd.DataFrame | None = None,
    horizon: float | None = None,
    *,
    workers: Workers = None,
) -> Scored:
    """Score the predicted cumulative incidence of the event at `horizon`, by default the analysis's.

    Without `frame` the whole analysis is cross-validated in ten folds, with its seed. Otherwise its model is
    scored on those patients, whose covariates and outcomes are written as in the cohort's table. A
    `DataWarning` reports patients left out, and any reason to doubt the scores.
    """
    if not isinstance(analysis, Analysis):
        raise ModelError(f"This scores the result of analyse, not a {type(analysis).__name__}.")
    view = well_formed(replace(analysis.settings, view=replace(analysis.settings.view, horizon=horizon))).view
    horizon = view.horizon or analysis.horizon
    if frame is None:
        scores, risks = cross_validate(analysis, horizon, as_runner(workers))
        scored = replace(cross_validated(analysis, scores), risks=pd.Series(risks, name="risk"))
    else:
        scored = external_validation(analysis, frame, horizon)
    moved = f"The horizon was moved to {clock_of(analysis.cohort).text(scored.horizon)}, the last whole unit."
    warn([*texts(x for x in scored.messages if x.gravity != "info"), *[moved] * (scored.horizon != horizon)])
    return scored


def with_scores(analysis: Analysis, workers: Workers = None) -> Analysis:
    """Cross-validated at its present horizon, in place of any earlier attempt."""
    checks = {name: x for name, x in analysis.checks.items() if name != PREDICTIONS}
    failures = {name: x for name, x in analysis.failures.items() if name != PREDICTIONS}
    return with_checks(replace(analysis, checks=checks, failures=failures), [PREDICTIONS], workers)


def cross_validated(analysis: Analysis, scores: Scores) -> Scored:
    said = []
    if chosen_by_hand(analysis.settings):
        text = (
            "You adopted this model, a choice that the folds could not repeat, so the scores may flatter it."
        )
        said.append(Message("not_chosen_again", "warning", text))
    if scores.left_out:
        text = (
            f"The scores leave out {counted(scores.left_out, 'patient')} with a level so rare that no other "
            "fold has it."
        )
        said.append(Message("not_scored", "warning", text))
    if analysis.cohort.imputed:
        text = "Each fold was imputed afresh, and the patients held out without their outcomes."
        said.append(Message("imputed", "info", text))
    return _scored(analysis, scores, said)


def external_validation(analysis: Analysis, table: pd.DataFrame, horizon: float) -> Scored:
    """Nothing is imputed: a patient who would get no prediction is not scored."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"The patients must be a DataFrame, not a {type(table).__name__}.")
    cohort, others = analysis.cohort, follow_up_in(table, analysis.cohort)
    assert others.source is not None
    kept, covariates, reasons = others.source.kept, pd.DataFrame(index=range(len(table))), []
    for name in analysis.ensemble.columns:
        covariates[name], problems = read_covariate(others.source.table, cohort, name)
        reasons += [reason for reason, rows in problems.items() if kept[rows].any()]
    complete, why = covariates.notna().all(axis=1).to_numpy(), joined(reasons[:3], total=len(reasons))
    if not complete[kept].any():
        raise DataError(f"No patient has both an outcome and a prediction: {why}.")
    observed = others.observed.take(complete[kept])
    horizon, risks = scorable(observed, horizon, cohort), np.full(len(table), np.nan)
    risks[complete] = predicted_risks(analysis.fit, covariates[complete], horizon)
    scores = score(observed, risks[kept & complete], horizon)
    scores = replace(scores, left_out=others.observed.patients - observed.patients)
    said = [x for x in others.messages if x.gravity != "info" or x.code == "excluded"]
    said = [Message(x.code, "warning", x.text) for x in said if x.code not in _ONLY_FOR_FITTING]
    if reasons:
        text = f"The scores leave out {counted(scores.left_out, 'patient')} without a prediction: {why}."
        said.append(Message("not_scored", "warning", text))
    if cohort.observed.total(DEPENDENT) and not observed.total(DEPENDENT):
        text = f"No patient here has {cohort.names.in_text.dependent}. Check that it was recorded."
        said.append(Message("none_competing", "warning", text))
    own = overlaps(cohort, observed, covariates[kept & complete])
    if own:
        text = "Many of these patients seem to be the cohort's own. Leave those out, or cross-validate."
        said.insert(0, Message("own_patients", "warning", text))
    scored = _scored(analysis, scores, said, own)
    return replace(scored, risks=pd.Series(risks, table.index, name="risk"))


def _scored(analysis: Analysis, scores: Scores, said: list[Message], own: bool = False) -> Scored:
    if scores.uneven:
        text = (
            "Follow-up began later or ended sooner for patients at one end of the predicted risks. The "
            "scores do not allow for that, and may be biased."
        )
        said.append(Message("uneven_follow_up", "warning", text))
    level = analysis.settings.view.level
    return Scored(scores, level, verdict_text(scores, analysis.cohort, level, own), tuple(said))
