"""Whether an estimate lies on the boundary of the parameter space, where Wald and χ² theory fail."""

import numpy as np
from scipy import special

from curemodel.families.compiled import Array
from curemodel.families.kendall import TAU_LIMIT
from curemodel.families.links import INCIDENCE_LINKS, tau_link
from curemodel.model.likelihood import Likelihood

# An incidence beyond this, or below its complement, is at its limit.
EXTREME_INCIDENCE = 0.999
# A steep but finite slope takes a few patients there. It is the fit that is at the limit when this share is,
# or when some have gone as far as only a coefficient that diverges to infinity takes them (separation).
_EXTREME_SHARE = 0.25
_DIVERGENT_LOGIT = 9.0


def row_taus(likelihood: Likelihood, point: Array) -> Array:
    """Tau for each distinct row, or one value if it is the same for all."""
    tau = likelihood.design.predictors["tau"]
    linear_predictor = point[tau.span] @ likelihood.basis_of("tau") if tau.terms else point[:1]
    return tau_link(linear_predictor, likelihood.design.copula.side)[0]


def incidence_logits(likelihood: Likelihood, point: Array) -> Array:
    design = likelihood.design
    linear_predictor = point[design.predictors["incidence"].span] @ likelihood.basis_of("incidence")
    return INCIDENCE_LINKS[design.model.link].logit(linear_predictor)[0]


def boundaries_reached(likelihood: Likelihood, point: Array, hessian: Array) -> list[str]:
    """Which of tau_at_limit, at_independence and incidence_at_limit hold."""
    design = likelihood.design
    codes = []
    if design.model.estimates_tau:
        largest = np.abs(row_taus(likelihood, point)).max()
        if largest > TAU_LIMIT - 1e-3:
            codes.append("tau_at_limit")
        if design.copula.side and largest < 1e-3:
            codes.append("at_independence")
    if design.model.cure and _incidence_at_limit(likelihood, point, hessian):
        codes.append("incidence_at_limit")
    return codes


def _incidence_at_limit(likelihood: Likelihood, point: Array, hessian: Array) -> bool:
    size = np.abs(incidence_logits(likelihood, point))
    if np.average(size > special.logit(EXTREME_INCIDENCE), weights=likelihood.weight) >= _EXTREME_SHARE:
        return True
    span = likelihood.design.predictors["incidence"].span
    return bool(size.max() > _DIVERGENT_LOGIT and np.linalg.eigvalsh(-hessian[span, span])[0] < 0.01)


def at_truncation_bound(likelihood: Likelihood, point: Array) -> bool:
    """Whether an event sits at the very end of that patient's truncated latency."""
    if likelihood.design.model.truncate_quantile is None:
        return False
    return bool(likelihood.truncation_constraints(point)[0].min() < 1e-3)
