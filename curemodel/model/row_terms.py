"""Each row's log-likelihood, with its derivatives in the linear predictors.

With u = incidence × F_U(t) and v = F_C(t), a row contributes

    event            log incidence + log f_U(t) + log P(V > v | U = u)
    dependent        log f_C(t) + log P(U > u | V = v)
    administrative   log P(U > u, V > v)

The densities here are those of log time. Subtract log t for the density of time itself. A spline margin's
log g′ is left to the caller.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from curemodel.families.compiled import Array
from curemodel.families.copulas import Copula
from curemodel.families.links import INCIDENCE_LINKS, tau_link, tau_predictor
from curemodel.families.margins import MARGINS
from curemodel.families.mixture import CERTAIN, mix, truncate
from curemodel.families.stack import add_stack, compose
from curemodel.model.design import Design


def row_terms(
    design: Design, log_time: Array, predictors: Array, events: int, observed: int, log_unit: float = 0.0
) -> Array:
    """The stack for rows ordered as events, then dependent censorings up to `observed`, then the rest.

    `predictors` has one row for each of the design's variables. Time is counted in units of exp(`log_unit`).
    """
    model, rows = design.model, len(log_time)
    incidence_at = int(model.estimates_tau)
    latency_at = incidence_at + model.cure
    censoring_at = latency_at + design.latency.variables

    density_u, logit_u = latency_stacks(design, log_time, predictors[latency_at:censoring_at], log_unit)
    beyond_the_end = logit_u[0, :events] >= CERTAIN if model.truncated else None
    densities = [(density_u, latency_at, 0, events)]
    if model.cure:
        incidence = INCIDENCE_LINKS[model.link].logit(predictors[incidence_at])
        share, mixed = mix(incidence[0], logit_u[0])
        logit_u = compose(mixed, (incidence, logit_u), (0, 1), censoring_at - incidence_at)
        densities.append((compose(share, (incidence,), (0,), 1), incidence_at, 0, events))
    if design.censoring:
        density_c, logit_v = design.censoring.stacks(log_time, predictors[censoring_at:])
        densities.append((density_c, censoring_at, events, observed))
    else:
        logit_v = np.full((1, rows), -CERTAIN)

    theta = _copula_parameter(design, predictors[0])
    copula = design.copula.stack(theta[0], logit_u[0], logit_v[0], events, observed)
    total = compose(copula, (theta, logit_u, logit_v), (0, incidence_at, censoring_at), len(predictors))
    for density, offset, start, stop in densities:
        add_stack(total, density, offset, start, stop)
    if beyond_the_end is not None:
        total[0, :events][beyond_the_end] = -np.inf
    return total


def latency_stacks(
    design: Design, log_time: Array, predictors: Array, log_unit: float = 0.0
) -> tuple[Array, Array]:
    """The latency margin's two stacks, after any truncation."""
    model = design.model
    density, logit = design.latency.stacks(log_time, predictors)
    if design.log_end is not None:
        cut = _logit_at_end(design, design.log_end - log_unit, predictors)
    elif model.truncate_quantile is not None:
        cut = np.full((1, len(log_time)), special.logit(model.truncate_quantile))
    else:
        return density, logit
    rescaling, shortened = (
        compose(x, (logit, cut), (0, 0), len(predictors)) for x in truncate(logit[0], cut[0])
    )
    return density + rescaling, shortened


def _logit_at_end(design: Design, log_end: float, predictors: Array) -> Array:
    # A warp is the identity at the end, which leaves Weibull's margin in the other two predictors.
    margin = MARGINS["weibull"] if design.latency.flexible else design.latency
    return margin.stacks(np.full(predictors.shape[1], log_end), predictors[: margin.variables])[1]


def share_before_end(design: Design, predictors: Array) -> Array:
    """F(end) of the latency's margin, by which it is rescaled."""
    assert design.log_end is not None
    return special.expit(_logit_at_end(design, design.log_end, predictors)[0])


def _copula_parameter(design: Design, predictor: Array) -> Array:
    """The stack of the copula's own parameter in tau's predictor, or just its value where tau is fixed."""
    model, copula = design.model, design.copula
    if copula.name == "independence":
        return np.zeros((1, len(predictor)))
    if model.tau is not None:
        return _shared_parameter(copula, tau_predictor(model.tau, copula.side))[:1].repeat(
            len(predictor), axis=1
        )
    if design.predictors["tau"].terms:
        return _parameter_stack(copula, predictor)
    return _shared_parameter(copula, float(predictor[0])).repeat(len(predictor), axis=1)


@lru_cache(maxsize=256)
def _shared_parameter(copula: Copula, predictor: float) -> Array:
    """One tau serves every piece of the rows, and every iteration at a fixed tau."""
    return _parameter_stack(copula, np.array([predictor]))


def _parameter_stack(copula: Copula, predictor: Array) -> Array:
    tau, slope, curvature = tau_link(predictor, copula.side)
    theta, first, second = copula.parameter(tau)
    return np.array([theta, first * slope, first * curvature + second * slope**2])
