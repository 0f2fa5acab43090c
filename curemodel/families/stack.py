"""Jets for many rows and any number of variables, and the chain rule between them.

A stack is an array with one column per row of data. It holds the value, then the k first derivatives, then
the lower triangle of the second derivatives in the order 00, 10, 11, 20, 21, 22, …
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, inlined, kernel

# Sums may be reordered, so that they vectorise.
_REORDERED = {"contract", "reassoc"}


def height(variables: int) -> int:
    return (variables + 1) * (variables + 2) // 2


def variables_in(stack: Array) -> int:
    """The inverse of `height`."""
    return math.isqrt(2 * len(stack)) - 1


@inlined
def _variables(stack: Array) -> int:
    return int(np.sqrt(2.0 * stack.shape[0])) - 1


@inlined
def _second(variables: int, first: int, second: int) -> int:
    """Where a stack keeps a second derivative."""
    high, low = max(first, second), min(first, second)
    return 1 + variables + high * (high + 1) // 2 + low


@inlined
def _add_inner(out: Array, factor: Array, inner: Array, offset: int, start: int, stop: int) -> None:
    """Add `factor` times the derivatives of `inner` to `out`, in the rows from `start` to `stop`."""
    total, inner_variables = _variables(out), _variables(inner)
    for p in range(inner_variables):
        for q in range(-1, p + 1):
            target = 1 + offset + p if q < 0 else _second(total, offset + p, offset + q)
            source = 1 + p if q < 0 else _second(inner_variables, p, q)
            into, scale, values = out[target, start:stop], factor[start:stop], inner[source, start:stop]
            for row in range(len(into)):
                into[row] += scale[row] * values[row]


@kernel
def add_stack(out: Array, inner: Array, offset: int, start: int, stop: int) -> None:
    """Add a stack whose variables begin at `offset` to `out`, in the rows from `start` to `stop`."""
    into, values = out[0, start:stop], inner[0, start:stop]
    for row in range(len(into)):
        into[row] += values[row]
    _add_inner(out, np.ones(stop), inner, offset, start, stop)


@inlined
def _add_cross(out: Array, factor: Array, left: Array, offsets: tuple[int, int], right: Array) -> None:
    total = _variables(out)
    for p in range(_variables(left)):
        for q in range(_variables(right)):
            if offsets[0] + p >= offsets[1] + q:
                target = _second(total, offsets[0] + p, offsets[1] + q)
                into, a, b = out[target], left[1 + p], right[1 + q]
                for row in range(len(factor)):
                    into[row] += factor[row] * a[row] * b[row]


@kernel
def compose(outer: Array, inners: tuple[Array, ...], offsets: tuple[int, ...], variables: int) -> Array:
    """The stack of f(g₁, g₂, …), given the stack of f in its arguments.

    Each inner is the stack of one g, and its offset the position of its first variable among all `variables`.
    """
    rows, count = outer.shape[1], len(inners)
    out = np.zeros(((variables + 1) * (variables + 2) // 2, rows))
    for row in range(rows):
        out[0, row] = outer[0, row]
    for i in range(count):
        _add_inner(out, outer[1 + i], inners[i], offsets[i], 0, rows)
        for j in range(count):
            _add_cross(out, outer[_second(count, i, j)], inners[i], (offsets[i], offsets[j]), inners[j])
    return out


@partial(kernel, fastmath=_REORDERED)
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for row in range(len(x)):
        total += x[row] * y[row]
    return total


@partial(kernel, fastmath=_REORDERED)
def add_totals(
    stack: Array,
    weight: Array,
    design: Array,
    column: NDArray[np.intp],
    owner: NDArray[np.intp],
    gradient: Array,
    hessian: Array,
) -> float:
    """Sum a stack in the linear predictors into derivatives in the coefficients; return the summed value.

    Coefficient c multiplies `design[column[c]]` in the predictor `owner[c]`, and `owner` is sorted.
    """
    variables, rows = _variables(stack), len(weight)
    # Two predictors with the same covariates have a symmetric block, so each sum is kept for its mirror.
    sums = np.empty((len(design), len(design)))
    block_of = np.full(sums.shape, -1)
    weighted, with_column = np.empty(rows), np.empty(rows)
    starts = np.searchsorted(owner, np.arange(variables + 1))
    for p in range(variables):
        for q in range(-1, p + 1):
            line = 1 + p if q < 0 else _second(variables, p, q)
            size = 0.0
            for row in range(rows):
                weighted[row] = weight[row] * stack[line, row]
                size += abs(weighted[row])
            if size == 0.0:  # as between the event's and the censoring's margins under independence
                continue
            for a in range(starts[p], starts[p + 1]):
                if q < 0:
                    gradient[a] += _dot(weighted, design[column[a]])
                    continue
                x = design[column[a]]
                for row in range(rows):
                    with_column[row] = weighted[row] * x[row]
                for b in range(starts[q], min(starts[q + 1], a + 1)):
                    high, low = max(column[a], column[b]), min(column[a], column[b])
                    if block_of[high, low] != line:
                        sums[high, low], block_of[high, low] = _dot(with_column, design[column[b]]), line
                    hessian[a, b] += sums[high, low]
                    hessian[b, a] = hessian[a, b]
    return _dot(weight, stack[0])
