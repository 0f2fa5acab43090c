"""A light penalty that keeps a spline margin's coefficients finite where the data are silent about them.

A slope would run to zero across a gap in the events. And once the latency is rescaled to end at one time,
the slopes can all but make up for any scale. Neither changes the fitted curve, but both would leave the
likelihood without a peak.
"""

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
        steps = np.diff(np.eye(len(spline.warp.knots))[:, spline.warp.free], axis=0) / _STEP
        stiffness, alpha = steps.T @ steps, point[spline.span]
        value -= 0.5 * float(alpha @ stiffness @ alpha)
        gradient[spline.span] -= stiffness @ alpha
        hessian[spline.span, spline.span] -= stiffness
        if role == "latency" and design.ends_at is not None and len(alpha):
            at = [predictor.start for predictor in design.part(role)]
            shape = np.exp(point[at[0]])
            z = shape * (spline.warp.anchor - log_unit - point[at[1]])
            slope, miss = np.array([z, -shape]), (z - _END) / _END_SPREAD**2
            value -= 0.5 * miss * (z - _END)
            gradient[at] -= miss * slope
            bend = np.array([[z, -shape], [-shape, 0.0]])
            hessian[np.ix_(at, at)] -= np.outer(slope, slope) / _END_SPREAD**2 + miss * bend
    return value
