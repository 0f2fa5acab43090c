"""The links from a linear predictor to the incidence and to Kendall's tau."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.families.compiled import Array, kernel
from curemodel.families.elementary import logit_failure
from curemodel.families.jet import store, variable
from curemodel.families.normal import normal_logit


@dataclass(frozen=True)
class IncidenceLink:
    """`logit` gives the stack of the incidence's logit in the predictor; `predictor` is the link itself."""

    name: str
    label: str
    logit: Callable[[Array], Array]
    predictor: Callable[[float], float]


def _identity(predictor: Array) -> Array:
    stack = np.zeros((3, len(predictor)))
    stack[0], stack[1] = predictor, 1.0
    return stack


@kernel
def _probit(predictor: Array) -> Array:
    stack = np.empty((3, len(predictor)))
    for row in range(len(predictor)):
        store(stack, row, normal_logit(variable(predictor[row], 0)), 1)
    return stack


@kernel
def _cloglog(predictor: Array) -> Array:
    stack = np.empty((3, len(predictor)))
    for row in range(len(predictor)):
        # Beyond 50 the cure probability is zero in doubles, and the logit would overflow.
        store(stack, row, logit_failure(variable(min(predictor[row], 50.0), 0)), 1)
    return stack


INCIDENCE_LINKS = {
    link.name: link
    for link in (
        IncidenceLink("logit", "logit", _identity, special.logit),
        IncidenceLink("probit", "probit", _probit, special.ndtri),
        IncidenceLink("cloglog", "complementary log-log", _cloglog, lambda p: float(np.log(-np.log1p(-p)))),
    )
}

# A one-sided copula reaches independence only as its predictor goes to −∞. This stands in for it: |τ| = 2e-9.
INDEPENDENCE_PREDICTOR = -20.0


def tau_link(predictor: Array, side: int) -> tuple[Array, Array, Array]:
    """Tau and its two derivatives: (eᶯ − 1) / (eᶯ + 1), or ± eᶯ / (1 + eᶯ) for a one-sided copula."""
    if side:
        size = special.expit(np.maximum(predictor, INDEPENDENCE_PREDICTOR))
        slope = side * size * (1 - size) * (predictor > INDEPENDENCE_PREDICTOR)
        return side * size, slope, slope * (1 - 2 * size)
    tau = np.tanh(predictor / 2)
    slope = (1 - tau * tau) / 2
    return tau, slope, -tau * slope


def tau_predictor(tau: float, side: int) -> float:
    """The inverse of `tau_link`."""
    if side:
        return max(float(special.logit(abs(tau))), INDEPENDENCE_PREDICTOR)
    return 2 * float(np.arctanh(tau))
