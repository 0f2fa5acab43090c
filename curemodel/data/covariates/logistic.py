"""Logistic regression with a ridge penalty."""

import numpy as np
from scipy import special

from curemodel.data.observations import Floats

_MOST_STEPS = 50


def logistic(design: Floats, members: Floats, size: Floats, ridge: float) -> tuple[Floats, Floats]:
    """The coefficients for `members` out of `size`, and their information.

    `design` is [column, row]. Its first column is the intercept, which has no penalty.
    """
    penalty = np.r_[1e-9, np.full(len(design) - 1, ridge)]
    coefficients = np.zeros(len(design))
    for _ in range(_MOST_STEPS):
        chance = special.expit(coefficients @ design)
        score = design @ (members - size * chance) - penalty * coefficients
        information = (design * (size * chance * (1 - chance))) @ design.T + np.diag(penalty)
        step = np.linalg.solve(information, score)
        if step @ score < 1e-8:
            break
        coefficients += step / max(1.0, np.abs(step).max() / 2)
    return coefficients, information
