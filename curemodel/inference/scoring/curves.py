"""The points of the calibration curve and of the decision curve. No point describes a single patient."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import ratio, sums
from curemodel.estimation.fitting import normal_quantile
from curemodel.inference.scoring.ipcw import CensoringWeights, midranks

_FEWEST_GROUPS, _MOST_GROUPS, _EVENTS_EACH, _FEWEST_IN_GROUP = 3, 10, 20, 10
_THRESHOLDS = np.arange(1, 100) / 100


@dataclass(frozen=True, eq=False)
class Calibration:
    """For groups of rising risk. `se` is that of the observed risk's log odds."""

    predicted: Floats
    observed: Floats
    se: Floats = field(metadata={"saved_as": "error"})

    def limits(self, level: float) -> tuple[Floats, Floats]:
        log_odds, margin = special.logit(self.observed), normal_quantile(level) * self.se
        return special.expit(log_odds - margin), special.expit(log_odds + margin)


@dataclass(frozen=True, eq=False)
class DecisionCurve:
    """Net benefit at each `threshold` p, (TP − FP p / (1 − p)) / n: of acting `by_risk`, or on `everyone`."""

    threshold: Floats
    by_risk: Floats
    everyone: Floats


def calibration(ipcw: CensoringWeights, risks: Floats) -> Calibration:
    """Groups of about equal size. Equal risks stay together, and a handful of patients joins a neighbour."""
    patients = ipcw.observed.patients_per_row * (ipcw.weight > 0)
    groups = int(np.clip(patients @ ipcw.case // _EVENTS_EACH, _FEWEST_GROUPS, _MOST_GROUPS))
    group = np.minimum(groups * midranks(risks, ipcw.weight), groups - 1).astype(np.intp)
    large = np.flatnonzero(sums(group, patients) >= _FEWEST_IN_GROUP)
    group = np.minimum(np.searchsorted(large, group), max(len(large) - 1, 0))
    points = []
    for number in np.unique(group):
        rows = group == number
        share = ipcw.mean(rows)
        predicted = ipcw.mean(rows * risks) / share
        observed = ipcw.mean(rows & ipcw.case) / share
        se = ipcw.standard_error(ipcw.influence(rows * (ipcw.case - observed) / share))
        log_odds_se = se / (observed * (1 - observed)) if 0 < observed < 1 - 1e-12 else np.nan
        points.append((predicted, min(observed, 1.0), log_odds_se))
    return Calibration(*np.array(points).T)


def decision_curve(ipcw: CensoringWeights, risks: Floats) -> DecisionCurve:
    """For acting on a risk at or above each threshold, while a handful of patients would be acted on."""
    thresholds_reached = np.searchsorted(_THRESHOLDS, risks, side="right")

    def acted_on(weight: Floats) -> Floats:
        return np.cumsum(sums(thresholds_reached, weight, len(_THRESHOLDS) + 1)[::-1])[::-1][1:]

    odds, observed = ratio(_THRESHOLDS, 1 - _THRESHOLDS), ipcw.observed_risk
    by_risk = acted_on(ipcw.weight * ipcw.case) - odds * acted_on(ipcw.weight * ~ipcw.case)
    everyone = observed - odds * (1 - observed)
    shown = (acted_on(ipcw.observed.patients_per_row) >= _FEWEST_IN_GROUP) | (observed + 0.05 >= _THRESHOLDS)
    return DecisionCurve(_THRESHOLDS[shown], by_risk[shown], everyone[shown])
