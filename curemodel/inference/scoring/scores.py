"""All that is said of a set of predicted risks, and when nothing can be."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from curemodel import thresholds
from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats, Observations
from curemodel.data.summaries.clock import clock_of
from curemodel.errors import FitError, ModelError
from curemodel.estimation.fitting import Fit
from curemodel.inference.intervals.curves import cumulative_incidence
from curemodel.inference.observed.plateau import latest_harmless_entry
from curemodel.inference.scoring.ipcw import CensoringWeights, whole_horizon
from curemodel.inference.scoring.measures import MEASURES, Measure, mean_risk
from curemodel.inference.scoring.plots import Calibration, Decisions, calibration, decisions

Fault = Literal["too_extreme", "too_alike", "too_high", "too_low"]
_AT_ONCE = 2000
# Verdicts are reached at this level, whatever the report's.
_LEVEL = 0.95
# With fewer patients who had the event, or who were followed to the horizon, no interval holds.
_FEWEST = 10
# A slope, or observed over expected, between this and its inverse would change no advice to a patient.
_MISCALIBRATED = 0.9
# In simulation a trend in censoring or entry moves the AUC by about its own size.
_UNEVEN = 0.01


@dataclass(frozen=True, eq=False)
class Scores:
    """It holds no patient's value.

    events: the patients who were seen to have the event by the horizon.
    observed, expected: the risk by then, as it was and as predicted.
    uneven: administrative censoring or entry went with the predicted risk, which the weights ignore.
    folds, seed: of the cross-validation. Without folds the patients were others than the model's.
    left_out: patients who could get no prediction.
    """

    horizon: float
    patients: int
    events: int
    observed: float
    expected: float
    measures: Mapping[str, Measure]
    calibration: Calibration
    decisions: Decisions
    uneven: bool
    folds: int = 0
    seed: int = 0
    left_out: int = 0

    def table(self, level: float) -> pd.DataFrame:
        rows = [(name, x.estimate, *x.limits(level)) for name, x in self.measures.items()]
        return pd.DataFrame(rows, columns=["measure", "estimate", "lower", "upper"])

    @property
    def discriminates(self) -> bool:
        found = self.measures["auc"]
        return found.estimate == 1 or found.limits(_LEVEL)[0] > 0.5

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The miscalibration that is beyond chance and large enough to matter, if the weights hold."""

        def side(name: str) -> int:
            found, margin = self.measures[name], _MISCALIBRATED
            lower, upper = found.limits(_LEVEL)
            return (lower > 1 and found.estimate > 1 / margin) - (upper < 1 and found.estimate < margin)

        if self.uneven:
            return ()
        slope, mean = side("calibration_slope"), side("observed_expected")
        found: dict[Fault, bool] = {
            "too_high": mean < 0,
            "too_low": mean > 0,
            "too_extreme": slope < 0,
            "too_alike": slope > 0,
        }
        return tuple(name for name, holds in found.items() if holds)


def predicted_risks(fit: Fit, patients: pd.DataFrame, horizon: float) -> Floats:
    """The cumulative incidence of the event under the copula, for covariates of the cohort's types."""
    pieces = (patients.iloc[start : start + _AT_ONCE] for start in range(0, len(patients), _AT_ONCE))
    predictions = (fit.prediction(piece, fit.solution.coefficients) for piece in pieces)
    found = [cumulative_incidence(x, np.array([horizon]), "event")[0, :, 0] for x in predictions]
    # Rounded, so that the last digits of a matrix product do not rank patients who are alike.
    return np.clip(np.concatenate([np.zeros(0), *found]), 0.0, 1.0).round(12)


def scorable(observed: Observations, horizon: float, cohort: Cohort) -> float:
    """The horizon at which these outcomes can be scored, or a refusal in the words of the model's cohort."""
    clock, fewest = clock_of(cohort), _FEWEST
    if not (whole := whole_horizon(observed, horizon)):
        raise ModelError(f"{clock.text(horizon)} lies within the first whole unit. Choose a later horizon.")
    known, when, event = CensoringWeights(observed, whole), clock.text(whole), cohort.names.in_text.event
    patients_per_row = known.observed.patients_per_row
    if (free := round(float(patients_per_row @ known.free))) < fewest:
        raise ModelError(
            f"Scoring needs {fewest} patients still followed at {when}, and there {_are(free)}. Choose an "
            "earlier horizon."
        )
    if (events := round(float(patients_per_row @ known.case))) < fewest:
        raise ModelError(
            f"Scoring needs {fewest} patients with {event} by {when}, and there {_are(events)}. Choose a "
            "later horizon, or more patients."
        )
    entries = np.unique(observed.start)
    enough = observed.at_risk(entries * (1 + 1e-9)) >= thresholds.FEWEST_AT_END
    thin = known.sets.present(patients_per_row)[known.sets.last[known.ended]] < thresholds.FEWEST_AT_END
    if not enough[entries <= latest_harmless_entry(observed, whole)].any() or thin.any():
        raise ModelError(
            f"Late entry leaves under {thresholds.FEWEST_AT_END} patients followed in part of the first "
            f"{when}. The risk from the start was not observed, so it cannot be scored."
        )
    return whole


def _are(count: int) -> str:
    return {0: "are none", 1: "is 1"}.get(count, f"are {count}")


def score(observed: Observations, risks: Floats, horizon: float) -> Scores:
    """For a horizon that is `scorable`."""
    if not np.isfinite(risks).all():
        raise FitError("The model gives no risk for some patients. Try a simpler one.")
    known = CensoringWeights(observed, horizon)
    return Scores(
        horizon,
        observed.patients,
        round(float(observed.patients_per_row @ known.case)),
        known.mean(1.0 * known.case),
        mean_risk(known, risks)[0],
        {name: measure(known, risks) for name, measure in MEASURES.items()},
        calibration(known, risks),
        decisions(known, risks),
        any(abs(x) > max(thresholds.CLEAR_GAP * error, _UNEVEN) for x, error in known.trends(risks)),
    )
