"""Cox's partial likelihood, for every Cox and Fine–Gray model. Compiled, since a bootstrap fits thousands.

A row has the weight w and the relative risk r = exp(x′β). At a step with events of total weight d, let S be
the sum of w r over the risk set, and T the same over the rows with those events. Then

    ℓ(β) = Σ_events w x′β − Σ_steps (d / m) Σ_k log(S − f T) − ½ ridge |β|²,   f = k / m,  k = 0 … m − 1.

Efron's method takes m as the number of tied events, and Breslow's takes m = 1. The risk sets and m come in a
`Layout`. `curemodel.inference.observed.cox` makes one, and adds the information and the residuals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, formula, kernel
from curemodel.families.exponential import exponential, logarithm

Indices = NDArray[np.intp]
LARGEST_LOG_RISK = 100.0
MOST_HALVINGS = 30
_QUICK_STEPS = 3


class Layout(NamedTuple):
    """The data of one model, but for the weights. A step is a distinct time within one stratum.

    columns: [coefficient, row]. is_event: 1 or 0 for each row.
    first, last: the steps between which each row is at risk. starts_stratum: for each step.
    ties: m for each step. It is empty for Breslow's method.
    absent_rows, absent_steps, absent: rows that miss a share of a step, with that step and the share.
    competing, uncensored: for Fine and Gray's risk sets, in which a row counts at every step after its last
        by its `competing` times the step's `uncensored`. Both are empty otherwise.
    """

    columns: Array
    is_event: Array
    first: Indices
    last: Indices
    starts_stratum: NDArray[np.bool_]
    ties: Indices
    absent_rows: Indices
    absent_steps: Indices
    absent: Array
    competing: Array
    uncensored: Array


@kernel
def event_totals(layout: Layout, values: Array) -> Array:
    """For each step, the sum of `values` over the rows with an event there."""
    totals = np.zeros(len(layout.starts_stratum))
    for row in range(len(values)):
        totals[np.uintp(layout.last[row])] += values[row] * layout.is_event[row]
    return totals


@kernel
def risk_set_totals(layout: Layout, values: Array) -> Array:
    """For each step, the sum of `values` over its risk set."""
    steps = len(layout.starts_stratum)
    totals = np.zeros(steps)
    # Unsigned indices spare the compiled code a check for negative ones.
    for row in range(len(values)):
        totals[np.uintp(layout.last[row])] += values[row]
        if not layout.starts_stratum[np.uintp(layout.first[row])]:
            totals[layout.first[row] - 1] -= values[row]
    for step in range(steps - 1, 0, -1):
        if not layout.starts_stratum[step]:
            totals[step - 1] += totals[step]
    for k in range(len(layout.absent)):
        totals[layout.absent_steps[k]] -= layout.absent[k] * values[layout.absent_rows[k]]
    if len(layout.competing):
        leaving = np.zeros(steps)
        for row in range(len(values)):
            leaving[layout.last[row]] += values[row] * layout.competing[row]
        left_earlier = 0.0
        for step in range(steps):
            totals[step] += layout.uncensored[step] * left_earlier
            left_earlier += leaving[step]
    return totals


@kernel
def cumulative_hazards(layout: Layout, hazard: Array, own_discount: Array) -> Array:
    """For each row, the sum of `hazard` over the risk sets that it is in.

    By Efron's method a row is in only part of the risk set at its own event, so `own_discount` comes off.
    """
    steps, rows = len(hazard), len(layout.last)
    through, before = np.empty(steps), np.empty(steps)
    for step in range(steps):
        before[step] = 0.0 if layout.starts_stratum[step] else through[step - 1]
        through[step] = before[step] + hazard[step]
    cumulative = np.empty(rows)
    for row in range(rows):
        cumulative[row] = through[np.uintp(layout.last[row])] - before[np.uintp(layout.first[row])]
    for k in range(len(layout.absent)):
        cumulative[layout.absent_rows[k]] -= layout.absent[k] * hazard[layout.absent_steps[k]]
    if len(layout.ties):
        for row in range(rows):
            cumulative[row] -= layout.is_event[row] * own_discount[layout.last[row]]
    if len(layout.competing):
        after = np.zeros(steps)
        for step in range(steps - 1, 0, -1):
            after[step - 1] = after[step] + layout.uncensored[step] * hazard[step]
        for row in range(rows):
            cumulative[row] += layout.competing[row] * after[layout.last[row]]
    return cumulative


@formula
def _denominators(layout: Layout, events: Array, weighted_risk: Array) -> tuple[float, Array]:
    """With D = S − f T: the sum of (d / m) log D over all steps, and each step's sums for its derivatives.

    Those are the sums of d / m times 1 / D, f / D, 1 / D², f / D² and f² / D².
    """
    efron = len(layout.ties) > 0
    at_risk = risk_set_totals(layout, weighted_risk)
    tied = event_totals(layout, weighted_risk) if efron else np.zeros(len(events))
    log_sum, step_sums = 0.0, np.zeros((5, len(events)))
    for step in range(len(events)):
        if events[step] <= 0:
            continue
        ties = layout.ties[step] if efron else 1
        share = events[step] / ties
        for k in range(ties):
            fraction = k / ties
            denominator = at_risk[step] - fraction * tied[step]
            log_sum += share * logarithm(denominator)
            if denominator > 0:
                first = share / denominator
                second = first / denominator
                step_sums[0, step] += first
                step_sums[1, step] += first * fraction
                step_sums[2, step] += second
                step_sums[3, step] += second * fraction
                step_sums[4, step] += second * fraction * fraction
    return log_sum, step_sums


@kernel
def partial_likelihood(
    layout: Layout, weight: Array, events: Array, beta: Array, ridge: float
) -> tuple[float, Array, Array, Array]:
    """ℓ(β), its score, each row's w r, and the `_denominators`' sums. The first is the baseline hazard.

    `events` is d for each step. The score is Σ x w (δ − r Λ) − ridge β, for a row's cumulative hazard Λ.
    """
    rows = len(weight)
    linear = np.zeros(rows)
    for j in range(len(beta)):
        for row in range(rows):
            linear[row] += beta[j] * layout.columns[j, row]
    value = 0.0
    for row in range(rows):
        value += weight[row] * layout.is_event[row] * linear[row]
    weighted_risk = linear  # reuses the memory
    for row in range(rows):
        log_risk = min(max(linear[row], -LARGEST_LOG_RISK), LARGEST_LOG_RISK)
        weighted_risk[row] = weight[row] * exponential(log_risk)
    log_sum, step_sums = _denominators(layout, events, weighted_risk)
    value -= log_sum
    martingale = cumulative_hazards(layout, step_sums[0], step_sums[1])
    for row in range(rows):
        martingale[row] = weight[row] * layout.is_event[row] - weighted_risk[row] * martingale[row]
    score = np.empty(len(beta))
    for j in range(len(beta)):
        value -= ridge / 2 * beta[j] ** 2
        derivative = -ridge * beta[j]
        for row in range(rows):
            derivative += layout.columns[j, row] * martingale[row]
        score[j] = derivative
    return value, score, weighted_risk, step_sums


@kernel
def quick_refit(
    layout: Layout, weight: Array, start: Array, covariance: Array, ridge: float, tolerance: float
) -> tuple[Array, Array, bool]:
    """A few Newton steps that borrow the `covariance` of a similar problem instead of computing their own.

    Gives the coefficients, the baseline hazard, and whether they are within √tolerance standard errors of the
    maximum.
    """
    events = event_totals(layout, weight)
    beta, step = start.copy(), np.empty(len(start))
    value, score, _, step_sums = partial_likelihood(layout, weight, events, beta, ridge)
    for _attempt in range(_QUICK_STEPS):
        for j in range(len(beta)):
            step[j] = (covariance[j] * score).sum()
        if (step * score).sum() <= tolerance:
            return beta, step_sums[0], True
        for _halving in range(MOST_HALVINGS):
            trial = partial_likelihood(layout, weight, events, beta + step, ridge)
            if np.isfinite(trial[0]) and trial[0] >= value - 1e-12 * abs(value):
                break
            step /= 2
        else:
            break
        beta = beta + step
        value, score, _, step_sums = trial
    return beta, step_sums[0], False


@kernel
def merged_weights(weight: Array, rows: Indices, merged_into: Indices, size: int) -> Array:
    """The weights of `size` merged rows, where row `rows[i]` is part of `merged_into[i]`."""
    merged = np.zeros(size)
    for i in range(len(rows)):
        merged[np.uintp(merged_into[i])] += weight[np.uintp(rows[i])]
    return merged


def warm_up_cox() -> None:
    """Calls each kernel as the models do, so that it is compiled or loaded."""
    one, zero, index = np.ones(1), np.zeros(1), np.zeros(1, dtype=np.intp)
    layout = Layout(one[None], one, index, index, one > 0, index[:0], index, index, zero, one[:0], one[:0])
    risk_set_totals(layout, one)
    cumulative_hazards(layout, one, zero)
    partial_likelihood(layout, one, event_totals(layout, one), zero, 1.0)
    quick_refit(layout, merged_weights(one, index, index, 1), zero, one[None], 1.0, 1.0)
