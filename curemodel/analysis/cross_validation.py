"""Predicting for each tenth of the patients from the whole analysis of the other nine."""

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
from curemodel.inference.scoring.scores import Scores, predicted_risks, scorable, score
from curemodel.workers.runner import InProcess, Runner

# The check's name.
PREDICTIONS = "predictions"


@dataclass(frozen=True, eq=False)
class _Work:
    """`recorded` has the gaps, and each of `completed` fills them without the outcomes."""

    settings: Settings
    horizon: float
    observed: Observations
    recorded: pd.DataFrame
    helpers: pd.DataFrame
    completed: list[pd.DataFrame]
    shares: Floats


def chosen_by_hand(settings: Settings) -> bool:
    """Whether the analyst set the rule's choice aside, which no fold can do again."""
    return settings.adopted is not None and not settings.prefer_regular


def cross_validate(analysis: Analysis, horizon: float, runner: Runner) -> tuple[Scores, Floats]:
    """The scores, and each row's risk: the mean for a row of several patients, and NaN if it has none."""
    cohort, seed = analysis.cohort, analysis.settings.seed
    horizon, helpers = scorable(cohort.observed, horizon, cohort), folds.helpers_of(cohort)
    order = folds.own_order(cohort, helpers)
    recorded = cohort.recorded.reset_index(drop=True).reindex(order).reset_index(drop=True)
    observed, helpers = cohort.observed.take(order), helpers.iloc[order]
    shares, completed = folds.dealt(observed, recorded, seed), folds.without_outcomes(observed, recorded)
    settings = replace(analysis.settings, assumed_tau=analysis.tau_to_assume, tau_range=analysis.tau_range)
    work = _Work(settings, horizon, observed, recorded, helpers, completed, shares)
    each = runner.map(_held_out, work, range(folds.FOLDS), label="Predicting for patients held out")
    risks, (fold, rows) = np.concatenate(each), np.nonzero(shares.T)
    seen = folds.part_of(observed, rows, shares[rows, fold])
    scores = score(seen, risks, scorable(seen, horizon, cohort))
    if not any(len(x) and np.ptp(x) for x in each):
        # The risks then differ only by their fold, which says nothing of a patient.
        flat = {"auc": Measure(0.5), "calibration_slope": Measure()}
        scores = replace(scores, measures={**scores.measures, **flat})
    by_row = np.full(len(cohort), np.nan)
    by_row[order[rows]] = np.bincount(rows, risks * shares[rows, fold])[rows]
    left_out = observed.patients - seen.patients
    return replace(scores, folds=folds.FOLDS, seed=seed, left_out=left_out), by_row


def _held_out(work: _Work, fold: int) -> Floats:
    shares = work.shares[:, fold]
    try:
        fitted = _chosen(folds.training(work.observed, work.recorded, work.helpers, shares), work.settings)
    except (DataError, FitError, ModelError) as error:
        raise FitError(
            f"The model could not be fitted with a tenth of the patients held out. {error}"
        ) from None
    patients = work.recorded[shares > 0]
    risks, lacking = np.zeros(len(patients)), patients.isna().any(axis=1).to_numpy()
    risks[~lacking] = predicted_risks(fitted, patients[~lacking], work.horizon)
    versions = (x[shares > 0][lacking] for x in work.completed)
    risks[lacking] = np.mean([predicted_risks(fitted, x, work.horizon) for x in versions], axis=0)
    return risks


def _chosen(cohort: Cohort, settings: Settings) -> Fit:
    """The fit that `running.run` would report."""
    if chosen_by_hand(settings):
        return fit(cohort, settings.adopted)
    if settings.auto:
        stated = settings.tau_range if settings.mortality_ratio else None
        selection = choose(
            cohort, settings.candidates[0], settings.assumed_tau, InProcess(), stated
        ).selection
    else:
        selection = select(cohort, settings.candidates, criterion=settings.criterion, workers=1)
    return (selection.best_regular if settings.prefer_regular else None) or selection.best
