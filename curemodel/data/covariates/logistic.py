"""Logistic regression with a ridge penalty."""

import numpy as np
from scipy import special

from curemodel.data.observations import Floats

_MOST_STEPS = 50


def logistic_regression(
    design: Floats, successes: Floats, trials: Floats, ridge: float
) -> tuple[Floats, Floats]:
    """The coefficients for `successes` out of `trials`, and their penalised information.

    Newton–Raphson maximises the binomial log-likelihood of logit p = x′β, less ½ `ridge` |β|².
    `design` is [column, row]. Its first column is the intercept, which has no penalty.
    """
    penalty = np.r_[1e-9, np.full(len(design) - 1, ridge)]
    coefficients = np.zeros(len(design))
    for _ in range(_MOST_STEPS):
        probability = special.expit(coefficients @ design)
        score = design @ (successes - trials * probability) - penalty * coefficients
        information = (design * (trials * probability * (1 - probability))) @ design.T + np.diag(penalty)
        step = np.linalg.solve(information, score)
        if step @ score < 1e-8:
            break
        coefficients += step / max(1.0, np.abs(step).max() / 2)
    return coefficients, information
