"""Clustered patients, as in centres: the small-sample correction that few clusters need.

A cluster-robust (sandwich) standard error is R's, with no correction. With few clusters it is too small and
noisy, so intervals and tests refer estimate / se to √inflation times Student's t, and not to the normal. For
groups of equal clusters that is a t test on the clusters' own means. Unequal clusters count by Kish's
effective number, G = (Σ n)² / Σ n² for their sizes n.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import sums

# A covariate with more values than this is no set of groups.
MOST_GROUPS = 12


@dataclass(frozen=True)
class SmallSampleCorrection:
    """By default there is none. Where the clusters are `too_few`, every limit and p-value is NaN."""

    df: float = math.inf
    inflation: float = 1.0

    @property
    def too_few(self) -> bool:
        return self.df < 1

    def quantile(self, level: float) -> float:
        """The number of standard errors to each limit of a two-sided interval."""
        from scipy import special  # SciPy stays off the app's first page

        if self.df == math.inf:
            return float(special.ndtri(0.5 + level / 2))
        if self.too_few:
            return math.nan
        return math.sqrt(self.inflation) * float(special.stdtrit(self.df, 0.5 + level / 2))

    def widening(self, level: float) -> float:
        """How many times wider an interval is for it."""
        return self.quantile(level) / SmallSampleCorrection().quantile(level)

    def p_value(self, z: ArrayLike) -> Floats:
        """Two-sided, for an estimate over its standard error."""
        return self.chi_squared_p(np.square(z), 1)

    def chi_squared_p(self, statistic: ArrayLike, df: int) -> Floats:
        """With clusters, statistic / df is referred to the F distribution."""
        from scipy import special

        if self.df == math.inf:
            return special.chdtrc(df, statistic)
        return special.fdtrc(
            df, math.nan if self.too_few else self.df, np.divide(statistic, df * self.inflation)
        )

    def percentile_level(self, level: float) -> float:
        """The level that widens a bootstrap's interval as much: the expanded percentile interval."""
        if self.df == math.inf:
            return level
        return 1 - 1e-9 if self.too_few else min(2 * NormalDist().cdf(self.quantile(level)) - 1, 1 - 1e-9)


def effective_clusters(observed: Observations, rows: NDArray[np.bool_] | bool = True) -> float:
    sizes = sums(observed.cluster_of_row, observed.counts * rows)
    return float(sizes.sum() ** 2 / (sizes @ sizes)) if sizes.any() else 0.0


def small_sample_correction(observed: Observations, *groups: NDArray[np.bool_]) -> SmallSampleCorrection:
    """For a mean over all the rows or over one group of them, or for a comparison of several groups."""
    if observed.cluster is None:
        return SmallSampleCorrection()
    clusters = np.array([effective_clusters(observed, rows) for rows in groups or [True]])
    if clusters.min() <= 1 + 1e-9:
        return SmallSampleCorrection(0.0)
    variance = 1 / clusters
    df = variance.sum() ** 2 / (variance**2 / (clusters - 1)).sum()
    if len(groups) > 1:
        # Groups that share their clusters do not each bring their own.
        df = min(df, effective_clusters(observed, np.logical_or.reduce(groups)) - 1)
    return SmallSampleCorrection(float(df), float((1 / (clusters - 1)).sum() / variance.sum()))


def correction_for_model(observed: Observations, covariates: pd.DataFrame) -> SmallSampleCorrection:
    """One for all of a model's figures: the widest that a covariate which is set by cluster calls for."""
    corrections = [small_sample_correction(observed)]
    if observed.cluster is None:
        return corrections[0]
    for _, column in covariates.items():
        codes, levels = pd.factorize(column)
        if len(levels) <= MOST_GROUPS and share_set_by(codes, observed.cluster_of_row) == 1:
            groups = [codes == code for code in range(len(levels))]
            groups.sort(key=lambda rows: effective_clusters(observed, rows))
            corrections.append(small_sample_correction(observed, *groups[:2]))
    usable = (correction for correction in corrections if not correction.too_few)
    return max(usable, key=lambda correction: correction.quantile(0.95), default=corrections[0])


def share_set_by(group: NDArray[np.integer], cluster: NDArray[np.integer]) -> float:
    """The share of the rows that are in their cluster's commonest group. It is 1 for nested groups."""
    rows = pd.DataFrame({"cluster": cluster, "group": group}).value_counts()
    return float(rows.groupby(level="cluster").max().sum() / len(group))


def overdispersion(observed: Observations, events: Floats, expected: Floats, level: float) -> float:
    """By how much clusters raise the variance of a count of events above Poisson's, with few allowed for.

    `events` and `expected` are each row's, and the latter need only be in proportion.
    """
    count = float(observed.counts @ events)
    if observed.cluster is None or not count:
        return 1.0
    residuals = observed.counts * (events - expected * count / (observed.counts @ expected))
    poisson = float(observed.counts**2 / observed.patients_per_row @ events)
    widening = small_sample_correction(observed).widening(level)
    return float(np.fmax(observed.sandwich(residuals[None]).item() / poisson * widening**2, 1.0))
