"""Quadrature for interval-censored rows, with its derivatives. Each row has its nodes side by side."""

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, kernel
from curemodel.families.exponential import exponential, logarithm


@kernel
def log_integrals(terms: Array, log_weights: Array) -> tuple[Array, Array]:
    """Each row's log Σ exp(term + log weight), and each of its nodes' share in that sum."""
    rows, nodes = log_weights.shape
    largest = np.full(rows, -np.inf)
    share = terms + log_weights.ravel()
    for row in range(rows):
        for place in range(row * nodes, (row + 1) * nodes):
            largest[row] = max(largest[row], share[place])
        for place in range(row * nodes, (row + 1) * nodes):
            share[place] -= largest[row]
    for place in range(len(share)):
        share[place] = exponential(share[place])
    by_row = share.reshape(rows, nodes)
    for row in range(rows):
        total = 0.0
        for node in range(nodes):
            total += by_row[row, node]
        for node in range(nodes):
            by_row[row, node] /= total
        largest[row] += logarithm(total)
    return largest, by_row


@kernel
def node_scores(stack: Array, design: Array, column: NDArray[np.intp], owner: NDArray[np.intp]) -> Array:
    """Each node's gradient in the coefficients, which are laid out as for `add_totals`."""
    out = np.empty((len(owner), stack.shape[1]))
    for a in range(len(owner)):
        into, x, first = out[a], design[column[a]], stack[1 + owner[a]]
        for place in range(len(into)):
            into[place] = x[place] * first[place]
    return out


@kernel
def centred_scores(scores: Array, share: Array, weight: Array) -> Array:
    """Overwrite the scores, by coefficient, row and node, with √weight × (score − the row's mean)."""
    rows, nodes = share.shape
    root = np.sqrt(weight).reshape(rows, nodes)
    mean = np.empty(rows)
    for of_coefficient in scores:
        mean[:] = 0.0
        for node in range(nodes):
            for row in range(rows):
                mean[row] += of_coefficient[row, node] * share[row, node]
        for node in range(nodes):
            for row in range(rows):
                of_coefficient[row, node] = (of_coefficient[row, node] - mean[row]) * root[row, node]
    return scores.reshape(len(scores), rows * nodes)
