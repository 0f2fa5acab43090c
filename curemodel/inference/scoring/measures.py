"""Discrimination, accuracy and calibration of predicted risks, with standard errors.

The outcome is the event by the horizon. Dependent censoring competes: such a patient did not have the event.
The errors allow for the estimated weights, and take the predictions as given.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from curemodel.data.covariates.logistic import logistic_regression
from curemodel.data.observations import Floats
from curemodel.estimation.fitting import normal_quantile
from curemodel.inference.scoring.ipcw import CensoringWeights, midranks

# Keeps the log odds of a risk of exactly 0 or 1 finite.
_SUREST = 1e-6
# A slope beyond this means that the risks separate the outcomes, or hardly vary.
_STEEPEST = 50.0


@dataclass(frozen=True)
class Measure:
    """With `log`, `se` is that of the estimate's logarithm. Wald's limits stay within `least` and `most`."""

    estimate: float = math.nan
    se: float = field(default=math.nan, metadata={"saved_as": "error"})
    least: float = -math.inf
    most: float = math.inf
    log: bool = False

    def limits(self, level: float) -> tuple[float, float]:
        margin = normal_quantile(level) * self.se * np.array([-1, 1])
        ends = self.estimate * np.exp(margin) if self.log else self.estimate + margin
        lower, upper = np.clip(ends, self.least, self.most).tolist()
        return lower, upper


def auc(ipcw: CensoringWeights, risks: Floats) -> Measure:
    """The cumulative/dynamic AUC: P(a case's risk > a control's), where a tie counts as half.

    Controls are all who did not have the event by the horizon, including those with dependent censoring.
    """
    cases, controls = ipcw.weight * ipcw.case, ipcw.weight * ~ipcw.case
    controls_below, cases_above = midranks(risks, controls), 1 - midranks(risks, cases)
    estimate = round(float(cases @ controls_below / cases.sum()), 12)
    terms = np.where(
        ipcw.case, (controls_below - estimate) / cases.sum(), (cases_above - estimate) / controls.sum()
    )
    se = ipcw.standard_error(ipcw.influence(terms))
    # Where every pair is in order, or tied, an error of zero would claim certainty.
    return Measure(estimate, se if se > 1e-9 else math.nan, least=0.0, most=1.0)


def brier(ipcw: CensoringWeights, risks: Floats) -> Measure:
    """The Brier score: the mean of (outcome − risk)²."""
    squares = (ipcw.case - risks) ** 2
    return Measure(ipcw.mean(squares), ipcw.standard_error(ipcw.influence(squares)), least=0.0, most=1.0)


def scaled_brier(ipcw: CensoringWeights, risks: Floats) -> Measure:
    """The index of prediction accuracy (IPA), 1 − Brier / (F (1 − F)), for the observed risk F."""
    squares = (ipcw.case - risks) ** 2
    observed = ipcw.observed_risk
    null_brier = observed * (1 - observed)
    unexplained = ipcw.mean(squares) / null_brier
    terms = (unexplained * (1 - 2 * observed) * ipcw.case - squares) / null_brier
    return Measure(1 - unexplained, ipcw.standard_error(ipcw.influence(terms)), most=1.0)


def mean_risk(ipcw: CensoringWeights, risks: Floats) -> tuple[float, Floats]:
    """With its influence. Late entrants are the survivors of a larger number, so there it is weighted."""
    if ipcw.observed.start.any():
        return ipcw.mean(risks), ipcw.influence(risks)
    counts = ipcw.observed.counts
    mean = float(np.average(risks, weights=counts))
    return mean, (risks - mean) / counts.sum()


def observed_expected(ipcw: CensoringWeights, risks: Floats) -> Measure:
    """Calibration in the large (O/E): the Aalen–Johansen estimate over the mean risk."""
    observed = ipcw.observed_risk
    expected, influence_on_expected = mean_risk(ipcw, risks)
    if not expected:
        return Measure()
    influence_on_log = ipcw.influence(ipcw.case / observed) - influence_on_expected / expected
    return Measure(observed / expected, ipcw.standard_error(influence_on_log), log=True)


def calibration_slope(ipcw: CensoringWeights, risks: Floats) -> Measure:
    """The b of the weighted logistic regression logit P(event) = a + b logit(risk)."""
    log_odds = special.logit(np.clip(risks, _SUREST, 1 - _SUREST))
    weighted = ipcw.weight > 0
    if np.ptp(log_odds[weighted]) < 1e-6:
        return Measure()
    design = np.array([np.ones(len(log_odds)), log_odds - ipcw.mean(log_odds)])
    patients = ipcw.observed.patients
    trials = patients * ipcw.weight
    try:
        coefficients, information = logistic_regression(design, trials * ipcw.case, trials, ridge=0.0)
        residuals = ipcw.case - special.expit(coefficients @ design)
        terms = np.linalg.solve(information / patients, design)[1] * residuals
    except np.linalg.LinAlgError:
        return Measure()
    cases, controls = log_odds[weighted & ipcw.case], log_odds[weighted & ~ipcw.case]
    separated = cases.min() >= controls.max() or cases.max() <= controls.min()
    if separated or abs(coefficients[1]) > _STEEPEST:
        return Measure()
    return Measure(float(coefficients[1]), ipcw.standard_error(ipcw.influence(terms)))


MEASURES = {
    "auc": auc,
    "brier": brier,
    "scaled_brier": scaled_brier,
    "observed_expected": observed_expected,
    "calibration_slope": calibration_slope,
}
