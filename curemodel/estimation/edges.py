"""Whether a point lies on an edge of the model, where the usual theory of intervals and tests fails."""

import numpy as np
from scipy import special

from curemodel.families.compiled import Array
from curemodel.families.kendall import TAU_LIMIT
from curemodel.families.links import INCIDENCE_LINKS, tau_link
from curemodel.model.likelihood import Likelihood

# An incidence beyond this, or below its complement, is at its limit.
EXTREME_INCIDENCE = 0.999
# A steep but finite slope takes a few patients there. It is the fit that is at the limit when this share is,
# or when some have gone as far as only a coefficient running off to infinity takes them.
_EXTREME_SHARE = 0.25
_RUNAWAY_LOGIT = 9.0


def taus(likelihood: Likelihood, point: Array) -> Array:
    """Tau for each distinct row, or one value if it is the same for all."""
    equation = likelihood.design.predictors["tau"]
    predictor = point[equation.span] @ likelihood.basis_of("tau") if equation.terms else point[:1]
    return tau_link(predictor, likelihood.design.copula.side)[0]


def incidence_logits(likelihood: Likelihood, point: Array) -> Array:
    design = likelihood.design
    predictor = point[design.predictors["incidence"].span] @ likelihood.basis_of("incidence")
    return INCIDENCE_LINKS[design.model.link].logit(predictor)[0]


def edges(likelihood: Likelihood, point: Array, hessian: Array) -> list[str]:
    """Which of tau_at_limit, at_independence and incidence_at_limit hold."""
    design, found = likelihood.design, []
    if design.model.estimates_tau:
        largest = np.abs(taus(likelihood, point)).max()
        if largest > TAU_LIMIT - 1e-3:
            found.append("tau_at_limit")
        if design.copula.side and largest < 1e-3:
            found.append("at_independence")
    if design.model.cure:
        size, span = np.abs(incidence_logits(likelihood, point)), design.predictors["incidence"].span
        many = (
            np.average(size > special.logit(EXTREME_INCIDENCE), weights=likelihood.weight) >= _EXTREME_SHARE
        )
        if many or (size.max() > _RUNAWAY_LOGIT and np.linalg.eigvalsh(-hessian[span, span])[0] < 0.01):
            found.append("incidence_at_limit")
    return found


def at_truncation_bound(likelihood: Likelihood, point: Array) -> bool:
    """Whether an event sits at the very end of that patient's truncated latency."""
    if likelihood.design.model.truncate_quantile is None:
        return False
    return bool(likelihood.truncation_constraints(point)[0].min() < 1e-3)
