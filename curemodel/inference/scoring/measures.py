"""Discrimination, accuracy and calibration of predicted risks, with standard errors.

The outcome is the event by the horizon. Dependent censoring competes: such a patient did not have the event.
The errors allow for the estimated weights, and take the predictions as given.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.data.covariates.logistic import logistic
from curemodel.data.observations import Floats
from curemodel.estimation.fitting import normal_quantile
from curemodel.inference.scoring.ipcw import CensoringWeights, midranks

# Keeps the log odds of a risk of exactly 0 or 1 finite.
_SUREST = 1e-6
# A slope beyond this means that the risks separate the outcomes, or hardly vary.
_STEEPEST = 50.0


@dataclass(frozen=True)
class Measure:
    """With `log`, `error` is that of the estimate's logarithm. Limits stay within `least` and `most`."""

    estimate: float = math.nan
    error: float = math.nan
    least: float = -math.inf
    most: float = math.inf
    log: bool = False

    def limits(self, level: float) -> tuple[float, float]:
        margin = normal_quantile(level) * self.error * np.array([-1, 1])
        ends = self.estimate * np.exp(margin) if self.log else self.estimate + margin
        lower, upper = np.clip(ends, self.least, self.most).tolist()
        return lower, upper


def auc(known: CensoringWeights, risks: Floats) -> Measure:
    """The chance that a patient with the event had a higher risk than one without. A tie counts as half."""
    cases, controls = known.mass * known.case, known.mass * ~known.case
    below, above = midranks(risks, controls), 1 - midranks(risks, cases)
    value = round(float(cases @ below / cases.sum()), 12)
    parts = np.where(known.case, (below - value) / cases.sum(), (above - value) / controls.sum())
    # Where every pair is in order, or tied, the error of zero would claim certainty.
    error = known.error(known.influence(parts))
    return Measure(value, error if error > 1e-9 else math.nan, 0.0, 1.0)


def brier(known: CensoringWeights, risks: Floats) -> Measure:
    """The mean of (outcome − risk)²."""
    squares = (known.case - risks) ** 2
    return Measure(known.mean(squares), known.error(known.influence(squares)), 0.0, 1.0)


def scaled_brier(known: CensoringWeights, risks: Floats) -> Measure:
    """1 − Brier / (F (1 − F)), the gain on giving every patient the observed risk F."""
    squares, share = (known.case - risks) ** 2, known.mean(1.0 * known.case)
    plain = share * (1 - share)
    left = known.mean(squares) / plain
    parts = (left * (1 - 2 * share) * known.case - squares) / plain
    return Measure(1 - left, known.error(known.influence(parts)), most=1.0)


def mean_risk(known: CensoringWeights, risks: Floats) -> tuple[float, Floats]:
    """With its influence. Late entrants are the survivors of a larger number, so there it is by mass."""
    if known.observed.start.any():
        return known.mean(risks), known.influence(risks)
    weight = known.observed.counts
    mean = float(np.average(risks, weights=weight))
    return mean, (risks - mean) / weight.sum()


def observed_expected(known: CensoringWeights, risks: Floats) -> Measure:
    """The Aalen–Johansen estimate over the mean risk."""
    seen, (due, moves) = known.mean(1.0 * known.case), mean_risk(known, risks)
    if not due:
        return Measure()
    return Measure(seen / due, known.error(known.influence(known.case / seen) - moves / due), log=True)


def calibration_slope(known: CensoringWeights, risks: Floats) -> Measure:
    """Of a weighted logistic regression of the outcome on the risk's log odds."""
    odds = special.logit(np.clip(risks, _SUREST, 1 - _SUREST))
    if np.ptp(odds[known.mass > 0]) < 1e-6:
        return Measure()
    design, size = np.array([np.ones(len(odds)), odds - known.mean(odds)]), known.observed.patients
    try:
        fitted, information = logistic(design, size * known.mass * known.case, size * known.mass, 0.0)
        parts = np.linalg.solve(information / size, design)[1] * (known.case - special.expit(fitted @ design))
    except np.linalg.LinAlgError:
        return Measure()
    with_it, without = (odds[(known.mass > 0) & x] for x in (known.case, ~known.case))
    if with_it.min() >= without.max() or with_it.max() <= without.min() or abs(fitted[1]) > _STEEPEST:
        return Measure()
    return Measure(float(fitted[1]), known.error(known.influence(parts)))


MEASURES = {x.__name__: x for x in (auc, brier, scaled_brier, observed_expected, calibration_slope)}
