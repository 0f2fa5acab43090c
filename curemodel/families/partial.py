"""A few Newton steps on Cox's partial likelihood, with a borrowed curvature. A bootstrap takes thousands.

`curemodel.inference.observed.cox` defines the likelihood, and finishes any climb that these steps do not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, formula, kernel
from curemodel.families.exponential import exponential, logarithm

Indices = NDArray[np.intp]
_LARGEST_LOG_RISK = 100.0
_STEPS = 3


class Layout(NamedTuple):
    """Rows in risk sets. A row is at risk from step `first` to `last`, and a stratum `opens` at a step.

    The cohort's row `members[i]` is part of row `merged[i]`. A row in `absent_rows` misses the share `absent`
    of that one of `absent_steps`.
    """

    members: Indices
    merged: Indices
    columns: Array
    happened: Array
    first: Indices
    last: Indices
    opens: NDArray[np.bool_]
    absent_rows: Indices
    absent_steps: Indices
    absent: Array


@formula
def _at(
    rows: Layout, weight: Array, outcomes: Array, beta: Array, ridge: float
) -> tuple[float, Array, Array]:
    """The penalised log-likelihood, its gradient, and the baseline hazard at each step."""
    size, weighted, value = len(outcomes), np.zeros(len(weight)), 0.0
    for j in range(len(beta)):
        for row in range(len(weight)):
            weighted[row] += beta[j] * rows.columns[j, row]
    for row in range(len(weight)):
        value += weight[row] * rows.happened[row] * weighted[row]
    for row in range(len(weight)):
        weighted[row] = weight[row] * exponential(
            min(max(weighted[row], -_LARGEST_LOG_RISK), _LARGEST_LOG_RISK)
        )
    total = np.zeros(size)
    for row in range(len(weight)):
        total[rows.last[row]] += weighted[row]
        if not rows.opens[rows.first[row]]:
            total[rows.first[row] - 1] -= weighted[row]
    for step in range(size - 1, 0, -1):
        if not rows.opens[step]:
            total[step - 1] += total[step]
    for k in range(len(rows.absent)):
        total[rows.absent_steps[k]] -= rows.absent[k] * weighted[rows.absent_rows[k]]
    hazard, running = np.zeros(size), np.zeros(size)
    for step in range(size):
        if outcomes[step] > 0:
            value -= outcomes[step] * logarithm(total[step])
            hazard[step] = outcomes[step] / total[step] if total[step] > 0 else 0.0
        running[step] = hazard[step] + (0.0 if rows.opens[step] else running[step - 1])
    surplus = np.empty(len(weight))
    for row in range(len(weight)):
        before = 0.0 if rows.opens[rows.first[row]] else running[rows.first[row] - 1]
        surplus[row] = weight[row] * rows.happened[row] - weighted[row] * (running[rows.last[row]] - before)
    for k in range(len(rows.absent)):
        row = rows.absent_rows[k]
        surplus[row] += weighted[row] * rows.absent[k] * hazard[rows.absent_steps[k]]
    score = np.empty(len(beta))
    for j in range(len(beta)):
        value -= ridge / 2 * beta[j] ** 2
        part = -ridge * beta[j]
        for row in range(len(weight)):
            part += rows.columns[j, row] * surplus[row]
        score[j] = part
    return value, score, hazard


@kernel
def guided_steps(
    rows: Layout, counts: Array, start: Array, guide: Array, ridge: float, tolerance: float
) -> tuple[Array, Array, bool]:
    """The coefficients, the baseline hazard, and whether they are within √tolerance errors of the peak.

    `counts` weighs the cohort's rows, and `guide` is the covariance of a similar problem.
    """
    weight = np.zeros(len(rows.last))
    for i in range(len(rows.members)):
        weight[np.uintp(rows.merged[i])] += counts[np.uintp(rows.members[i])]
    outcomes, beta, step = np.zeros(len(rows.opens)), start.copy(), np.empty(len(start))
    for row in range(len(weight)):
        outcomes[rows.last[row]] += weight[row] * rows.happened[row]
    value, score, hazard = _at(rows, weight, outcomes, beta, ridge)
    for _ in range(_STEPS):
        for j in range(len(beta)):
            step[j] = (guide[j] * score).sum()
        if (step * score).sum() <= tolerance:
            return beta, hazard, True
        for _ in range(30):
            trial = _at(rows, weight, outcomes, beta + step, ridge)
            if np.isfinite(trial[0]) and trial[0] >= value - 1e-12 * abs(value):
                break
            step /= 2
        else:
            break
        beta, (value, score, hazard) = beta + step, trial
    return beta, hazard, False
