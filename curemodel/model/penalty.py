"""A weakly informative penalty that keeps a spline margin's coefficients finite where data are lacking.

A slope would run to zero across a gap in the events. And once the latency is rescaled to end at one time,
the slopes can all but make up for any scale. Neither changes the fitted curve, but both would leave the
likelihood without a maximum. The penalty is the sum of two normal log densities:

    −½ Σ ((αⱼ₊₁ − αⱼ) / 2)²   on the first differences of the log slopes, as in a P-spline
    −½ (log H(end) − 1)²      on the mean patient's cumulative hazard at the latency's end
"""

from functools import cache

import numpy as np

from curemodel.families.compiled import Array
from curemodel.model.design import Design

# The standard deviation of the difference between the log slopes at neighbouring knots.
_DIFFERENCE_SD = 2.0
# Of the log cumulative hazard of the mean patient at the latency's end, before rescaling.
_END_MEAN, _END_SD = 1.0, 1.0


def add_penalty(design: Design, log_unit: float, point: Array, gradient: Array, hessian: Array) -> float:
    """Add its derivatives in standardised coefficients, and return its value, which is at most zero."""
    value = 0.0
    for role, spline in design.splines.items():
        matrix = _penalty_matrix(len(spline.warp.knots), tuple(spline.warp.free))
        alpha = point[spline.span]
        shrinkage = matrix @ alpha
        value -= 0.5 * float(alpha @ shrinkage)
        gradient[spline.span] -= shrinkage
        hessian[spline.span, spline.span] -= matrix
        if role == "latency" and design.ends_at is not None and len(alpha):
            value += _add_end_penalty(design, spline.warp.anchor - log_unit, point, gradient, hessian)
    return value


def _add_end_penalty(design: Design, log_end: float, point: Array, gradient: Array, hessian: Array) -> float:
    shape_at, scale_at = (predictor.start for predictor in design.part("latency"))
    shape = np.exp(point[shape_at])
    log_cumulative_hazard = shape * (log_end - point[scale_at])
    precision = _END_SD**-2
    residual = (log_cumulative_hazard - _END_MEAN) * precision
    curvature = precision * log_cumulative_hazard + residual
    gradient[shape_at] -= residual * log_cumulative_hazard
    gradient[scale_at] += residual * shape
    hessian[shape_at, shape_at] -= curvature * log_cumulative_hazard
    hessian[scale_at, scale_at] -= precision * shape**2
    hessian[shape_at, scale_at] += curvature * shape
    hessian[scale_at, shape_at] = hessian[shape_at, scale_at]
    return -0.5 * residual * (log_cumulative_hazard - _END_MEAN)


@cache
def _penalty_matrix(knots: int, free: tuple[int, ...]) -> Array:
    differences = np.diff(np.eye(knots)[:, free], axis=0) / _DIFFERENCE_SD
    return differences.T @ differences
