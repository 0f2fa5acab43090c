"""What sampling weights and imputations do to a likelihood ratio.

A weighted log-likelihood is no true likelihood, and twice its drop is not χ² but a multiple of it. Dividing
by the mean design effect of the tested coefficients restores the mean (Rao and Scott, to first order).
"""

from collections.abc import Sequence

import numpy as np

from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import likelihood_for
from curemodel.families.compiled import Array
from curemodel.memory import remembered

# A statistic this small is zero but for the tolerance of the search, and needs no correction.
NOTHING = 1e-4
CORRECTED = "The likelihood ratio is corrected for sampling weights or imputation (Rao–Scott)."
UNCORRECTABLE = "With sampling weights or imputation it needs standard errors that this fit does not have."


def needs_correcting(fit: Fit) -> bool:
    return fit.cohort.observed.sampling or fit.cohort.imputed is not None


def design_effect(fit: Fit, positions: Sequence[int]) -> float:
    """The mean eigenvalue of these coefficients' sandwich covariance against their model-based one.

    It is 1 without either, and NaN where the sandwich is withheld.
    """
    if not needs_correcting(fit):
        return 1.0
    tested = np.ix_(positions, positions)
    sandwich = fit.solution.covariance[tested]
    if not np.isfinite(sandwich).all():
        return np.nan
    naive = remembered(fit, "model-based covariance", lambda: _model_based(fit))[tested]
    return float(np.trace(np.linalg.solve(naive, sandwich)) / len(positions))


def _model_based(fit: Fit) -> Array:
    likelihood = likelihood_for(fit.cohort, fit.model)
    standard = likelihood.standard
    hessian = likelihood.evaluate(standard.from_user(fit.solution.coefficients)).hessian
    return standard.transform @ np.linalg.pinv(-hessian, hermitian=True) @ standard.transform.T
