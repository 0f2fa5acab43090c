"""A light penalty that keeps a spline margin's coefficients finite where the data are silent about them.

A slope would run to zero across a gap in the events. And once the latency is rescaled to end at one time,
the slopes can all but make up for any scale. Neither changes the fitted curve, but both would leave the
likelihood without a peak.
"""

from functools import cache

import numpy as np

from curemodel.families.compiled import Array
from curemodel.model.design import Design

# The standard deviation allowed for the step between the log slopes at neighbouring knots.
_STEP = 2.0
# The log cumulative hazard of the mean patient at the latency's end, before rescaling, and its allowance.
_END, _END_SPREAD = 1.0, 1.0


def add_penalty(design: Design, log_unit: float, point: Array, gradient: Array, hessian: Array) -> float:
    """Add its derivatives in standardised coefficients, and return its value, which is at most zero."""
    value = 0.0
    for role, spline in design.splines.items():
        span, stiffness = spline.span, _stiffness(len(spline.warp.knots), tuple(spline.warp.free))
        alpha = point[span]
        pull = stiffness @ alpha
        value -= 0.5 * float(alpha @ pull)
        gradient[span] -= pull
        hessian[span, span] -= stiffness
        if role == "latency" and design.ends_at is not None and len(alpha):
            a, b = (predictor.start for predictor in design.part(role))
            shape = np.exp(point[a])
            z = shape * (spline.warp.anchor - log_unit - point[b])
            miss, sharpness = (z - _END) / _END_SPREAD**2, _END_SPREAD**-2
            value -= 0.5 * miss * (z - _END)
            gradient[a] -= miss * z
            gradient[b] += miss * shape
            hessian[a, a] -= (sharpness * z + miss) * z
            hessian[b, b] -= sharpness * shape**2
            hessian[a, b] = hessian[b, a] = hessian[a, b] + (sharpness * z + miss) * shape
    return value


@cache
def _stiffness(knots: int, free: tuple[int, ...]) -> Array:
    steps = np.diff(np.eye(knots)[:, free], axis=0) / _STEP
    return steps.T @ steps
