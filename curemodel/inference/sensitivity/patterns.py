"""Patients merged into a few covariate patterns, so that averaging over them costs little."""

from collections.abc import Sequence

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import Indices, ratio, sums
from curemodel.inference.observed.cox import relative_risk
from curemodel.inference.sensitivity.periods import PiecewiseFit


def patterns_by_risk(log_risks: Floats, weight: Floats, splits: int) -> Indices:
    """Sort patients into at most 2^splits patterns, within which every one of `log_risks` is similar.

    Each pattern is halved at its mean, along the risk that varies most. So `pattern >> k` are coarser ones.
    """
    pattern = np.zeros(len(weight), dtype=np.intp)
    for _ in range(splits):
        size = sums(pattern, weight)
        deviations = np.array(
            [risk - ratio(sums(pattern, weight * risk), size)[pattern] for risk in log_risks]
        )
        widest = np.argmax(
            [sums(pattern, weight * deviation * deviation) for deviation in deviations], axis=0
        )
        pattern = 2 * pattern + (deviations[widest[pattern], np.arange(len(pattern))] > 1e-9)
    return pattern


class CovariatePatterns:
    """The patterns that occur. Each is represented by its patients' mean covariates."""

    def __init__(self, pattern: Indices, columns: Floats, weight: Floats) -> None:
        occurs = np.bincount(pattern) > 0
        self._pattern = (np.cumsum(occurs) - 1)[pattern]
        size = sums(self._pattern, weight)
        totals = np.array([sums(self._pattern, weight * column) for column in columns])
        self._means = totals.reshape(len(columns), len(size)) / size

    def relative_risks(self, fits: Sequence[PiecewiseFit]) -> Floats:
        """[period, pattern], with the periods of all the fits in turn."""
        return relative_risk(np.vstack([fit.coefficients for fit in fits]), self._means)

    def shares(self, weight: Floats) -> Floats:
        return sums(self._pattern, weight) / weight.sum()
