"""The points of the calibration plot and of the decision curve. None is one patient's."""

from dataclasses import dataclass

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
    """For groups of rising risk. `error` is that of the observed risk's log odds."""

    predicted: Floats
    observed: Floats
    error: Floats

    def limits(self, level: float) -> tuple[Floats, Floats]:
        odds, margin = special.logit(self.observed), normal_quantile(level) * self.error
        return special.expit(odds - margin), special.expit(odds + margin)


@dataclass(frozen=True, eq=False)
class Decisions:
    """Net benefit: true positives less false ones times the threshold's odds, for each patient."""

    threshold: Floats
    by_risk: Floats
    everyone: Floats


def calibration(known: CensoringWeights, risks: Floats) -> Calibration:
    """Groups of about equal size. Equal risks stay together, and a handful of patients joins a neighbour."""
    patients_per_row = known.observed.patients_per_row * (known.mass > 0)
    count = int(np.clip(patients_per_row @ known.case // _EVENTS_EACH, _FEWEST_GROUPS, _MOST_GROUPS))
    group = np.minimum(count * midranks(risks, known.mass), count - 1).astype(np.intp)
    large = np.flatnonzero(sums(group, patients_per_row) >= _FEWEST_IN_GROUP)
    group = np.minimum(np.searchsorted(large, group), max(len(large) - 1, 0))
    points = []
    for rows in (group == number for number in np.unique(group)):
        size = known.mean(rows)
        seen = known.mean(rows & known.case) / size
        error = known.error(known.influence(rows * (known.case - seen) / size))
        odds_error = error / (seen * (1 - seen)) if 0 < seen < 1 - 1e-12 else np.nan
        points.append((known.mean(rows * risks) / size, min(seen, 1.0), odds_error))
    return Calibration(*np.array(points).T)


def decisions(known: CensoringWeights, risks: Floats) -> Decisions:
    """For acting on a risk at or above each threshold, while a handful of patients would be acted on."""
    passed = np.searchsorted(_THRESHOLDS, risks, side="right")

    def acted_on(weight: Floats) -> Floats:
        return np.cumsum(sums(passed, weight, len(_THRESHOLDS) + 1)[::-1])[::-1][1:]

    odds, share = ratio(_THRESHOLDS, 1 - _THRESHOLDS), known.mean(1.0 * known.case)
    by_risk = acted_on(known.mass * known.case) - odds * acted_on(known.mass * ~known.case)
    shown = (acted_on(known.observed.patients_per_row) >= _FEWEST_IN_GROUP) | (share + 0.05 >= _THRESHOLDS)
    return Decisions(_THRESHOLDS[shown], by_risk[shown], (share - odds * (1 - share))[shown])
