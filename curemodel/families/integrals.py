"""The likelihood of rows whose time is an interval. Each row has its quadrature nodes side by side."""

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, kernel
from curemodel.families.exponential import exponential, logarithm


@kernel
def integrate(terms: Array, log_share: Array) -> tuple[Array, Array]:
    """Each row's log Σ exp(term + log share), and each of its nodes' share in that sum."""
    rows, nodes = log_share.shape
    top, share = np.full(rows, -np.inf), terms + log_share.ravel()
    for row in range(rows):
        for place in range(row * nodes, (row + 1) * nodes):
            top[row] = max(top[row], share[place])
        for place in range(row * nodes, (row + 1) * nodes):
            share[place] -= top[row]
    for place in range(len(share)):
        share[place] = exponential(share[place])
    by_row = share.reshape(rows, nodes)
    for row in range(rows):
        total = 0.0
        for node in range(nodes):
            total += by_row[row, node]
        for node in range(nodes):
            by_row[row, node] /= total
        top[row] += logarithm(total)
    return top, by_row


@kernel
def gradients_of(stack: Array, design: Array, column: NDArray[np.intp], owner: NDArray[np.intp]) -> Array:
    """Each node's gradient in the coefficients, which are laid out as for `add_totals`."""
    out = np.empty((len(owner), stack.shape[1]))
    for a in range(len(owner)):
        into, x, first = out[a], design[column[a]], stack[1 + owner[a]]
        for place in range(len(into)):
            into[place] = x[place] * first[place]
    return out


@kernel
def deviations(scores: Array, share: Array, weight: Array) -> Array:
    """Overwrite the scores, by coefficient, row and node, with √weight × (score − the row's mean)."""
    rows, nodes = share.shape
    root, mean = np.sqrt(weight).reshape(rows, nodes), np.empty(rows)
    for own in scores:
        mean[:] = 0.0
        for node in range(nodes):
            for row in range(rows):
                mean[row] += own[row, node] * share[row, node]
        for node in range(nodes):
            for row in range(rows):
                own[row, node] = (own[row, node] - mean[row]) * root[row, node]
    return scores.reshape(len(scores), rows * nodes)
