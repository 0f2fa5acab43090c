"""Ten-fold cross-validation: each tenth is predicted from the whole analysis of the other nine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats, Observations
from curemodel.errors import DataError, FitError, ModelError
from curemodel.estimation.fitting import Fit, fit
from curemodel.estimation.selection import select
from curemodel.inference.answer.choice import choose
from curemodel.inference.scoring import folds
from curemodel.inference.scoring.measures import Measure
from curemodel.inference.scoring.scores import (
    Risk,
    Scores,
    of_risk,
    predicted_risks,
    scorable_horizon,
    score,
    scored_outcomes,
)
from curemodel.workers.runner import InProcess, Runner

# The check's name.
PREDICTIONS = "predictions"


@dataclass(frozen=True, eq=False)
class _Folds:
    """`recorded` has the gaps, and each of `completed` fills them without the outcomes.

    `stated` is the range of tau that a mortality ratio gave the analysis, if it gave one.
    """

    settings: Settings
    stated: tuple[float, float] | None
    horizon: float
    observed: Observations
    recorded: pd.DataFrame
    auxiliary: pd.DataFrame
    completed: list[pd.DataFrame]
    shares: Floats
    risk: Risk


def chosen_by_hand(settings: Settings) -> bool:
    """Whether the analyst set the rule's choice aside, which no fold can do again."""
    return settings.adopted is not None and not settings.prefer_regular


def cross_validate(
    analysis: Analysis, horizon: float, runner: Runner, risk: Risk = "crude"
) -> tuple[Scores, Floats]:
    """The scores, and each row's risk: the mean for a row of several patients, and NaN if it has none."""
    cohort, seed = analysis.cohort, analysis.settings.seed
    if reason := folds.objection(cohort):
        raise ModelError(reason.text)
    horizon = scorable_horizon(cohort.observed, horizon, cohort)
    auxiliary = folds.auxiliary_variables(cohort)
    order = folds.canonical_order(cohort, auxiliary)
    observed, auxiliary = cohort.observed.take(order), auxiliary.iloc[order]
    recorded = cohort.recorded.reset_index(drop=True).reindex(order).reset_index(drop=True)
    shares = folds.held_out_shares(observed, recorded, seed)
    completed = folds.imputed_without_outcomes(observed, recorded)
    settings = replace(analysis.settings, assumed_tau=analysis.tau_to_assume, tau_range=analysis.tau_range)
    stated = analysis.other_deaths.tau_range if analysis.other_deaths else None
    data = _Folds(settings, stated, horizon, observed, recorded, auxiliary, completed, shares, risk)
    by_fold = runner.map(
        _predict_held_out, data, range(folds.FOLDS), label="Predicting for patients held out"
    )
    risks = np.concatenate(by_fold)
    fold, rows = np.nonzero(shares.T)
    held_out = scored_outcomes(folds.part_of(observed, rows, shares[rows, fold]), risk)
    scores = score(held_out, risks, scorable_horizon(held_out, horizon, cohort))
    if not any(len(within) and np.ptp(within) for within in by_fold):
        # The risks then differ only by their fold, which says nothing of a patient.
        flat = {"auc": Measure(0.5), "calibration_slope": Measure()}
        scores = replace(scores, measures={**scores.measures, **flat})
    by_row = np.full(len(cohort), np.nan)
    by_row[order[rows]] = np.bincount(rows, risks * shares[rows, fold])[rows]
    left_out = observed.patients - held_out.patients
    scores = of_risk(scores, analysis.fit, risk, observed)
    return replace(scores, folds=folds.FOLDS, seed=seed, left_out=left_out), by_row


def _predict_held_out(data: _Folds, fold: int) -> Floats:
    shares = data.shares[:, fold]
    try:
        fitted = _chosen(folds.training_cohort(data.observed, data.recorded, data.auxiliary, shares), data)
    except (DataError, FitError, ModelError) as error:
        raise FitError(
            f"The model could not be fitted with a tenth of the patients held out. {error}"
        ) from None
    patients = data.recorded[shares > 0]
    incomplete = patients.isna().any(axis=1).to_numpy()
    risks = np.zeros(len(patients))
    risks[~incomplete] = predicted_risks(fitted, patients[~incomplete], data.horizon, data.risk)
    imputations = (frame[shares > 0][incomplete] for frame in data.completed)
    risks[incomplete] = np.mean(
        [predicted_risks(fitted, frame, data.horizon, data.risk) for frame in imputations], axis=0
    )
    return risks


def _chosen(cohort: Cohort, data: _Folds) -> Fit:
    """The fit that `running.run` would report."""
    settings = data.settings
    if chosen_by_hand(settings):
        return fit(cohort, settings.adopted)
    if settings.auto:
        selection = choose(
            cohort, settings.candidates[0], settings.assumed_tau, InProcess(), data.stated
        ).selection
    else:
        selection = select(cohort, settings.candidates, criterion=settings.criterion, workers=1)
    if settings.prefer_regular and selection.best_regular:
        return selection.best_regular
    return selection.best
