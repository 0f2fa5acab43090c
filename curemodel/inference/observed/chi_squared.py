"""The χ² test that a normal vector has mean zero: a score test or a Wald test."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.data.observations import Floats


@dataclass(frozen=True)
class ChiSquared:
    statistic: float
    df: int
    p_value: float


def chi_squared(score: Floats, variance: Floats) -> ChiSquared:
    """U′ V⁻ U, with a generalised inverse. The degrees of freedom are the rank of V."""
    eigenvalues, eigenvectors = np.linalg.eigh(variance)
    positive = eigenvalues > max(1e-10 * eigenvalues.max(), 1e-9)
    df = int(positive.sum())
    if not df:
        return ChiSquared(np.nan, 0, np.nan)
    statistic = float(((score @ eigenvectors[:, positive]) ** 2 / eigenvalues[positive]).sum())
    return ChiSquared(statistic, df, float(special.chdtrc(df, statistic)))
