"""Jets for many rows and any number of variables, and the chain rule between them.

A stack is an array with one column per row of data. It holds the value, then the k first derivatives, then
the lower triangle of the second derivatives in the order 00, 10, 11, 20, 21, 22, …
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array, inlined, kernel


def height(variables: int) -> int:
    return (variables + 1) * (variables + 2) // 2


@inlined
def _variables(stack: Array) -> int:
    return int(np.sqrt(2.0 * stack.shape[0])) - 1


@inlined
def _second(variables: int, first: int, second: int) -> int:
    """Where a stack keeps a second derivative."""
    high, low = max(first, second), min(first, second)
    return 1 + variables + high * (high + 1) // 2 + low


@kernel
def add_inner(out: Array, factor: Array, inner: Array, offset: int, start: int, stop: int) -> None:
    """Add `factor` times the derivatives of `inner` to `out`, in the rows from `start` to `stop`."""
    total, own = _variables(out), _variables(inner)
    scale = factor[start:stop]
    for p in range(own):
        for q in range(-1, p + 1):
            target = out[1 + offset + p if q < 0 else _second(total, offset + p, offset + q), start:stop]
            source = inner[1 + p if q < 0 else _second(own, p, q), start:stop]
            for row in range(len(scale)):
                target[row] += scale[row] * source[row]


@kernel
def _add_cross(
    out: Array, factor: Array, left: Array, left_offset: int, right: Array, right_offset: int
) -> None:
    total = _variables(out)
    for p in range(_variables(left)):
        for q in range(_variables(right)):
            if left_offset + p >= right_offset + q:
                target, a, b = (
                    out[_second(total, left_offset + p, right_offset + q)],
                    left[1 + p],
                    right[1 + q],
                )
                for row in range(len(factor)):
                    target[row] += factor[row] * a[row] * b[row]


def compose(outer: Array, inners: list[tuple[Array, int]], variables: int) -> Array:
    """The stack of f(g₁, g₂, …), given the stack of f in its arguments.

    Each inner is the stack of one g with the position of its first variable among all `variables`.
    """
    rows = outer.shape[1]
    out = np.zeros((height(variables), rows))
    out[0] = outer[0]
    for i, (left, left_offset) in enumerate(inners):
        add_inner(out, outer[1 + i], left, left_offset, 0, rows)
        for j, (right, right_offset) in enumerate(inners):
            high, low = (i, j) if i > j else (j, i)
            curvature = outer[1 + len(inners) + high * (high + 1) // 2 + low]
            _add_cross(out, curvature, left, left_offset, right, right_offset)
    return out


@partial(kernel, fastmath={"contract", "reassoc"})  # sums may be reordered, so that they vectorise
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

    Coefficient c multiplies `design[column[c]]` in the predictor `owner[c]`.
    """
    variables = _variables(stack)
    weighted = np.empty(len(weight))
    for a in range(len(owner)):
        x, first = design[column[a]], stack[1 + owner[a]]
        total = 0.0
        for row in range(len(weight)):
            weighted[row] = weight[row] * x[row]
            total += weighted[row] * first[row]
        gradient[a] += total
        for b in range(a + 1):
            y, second = design[column[b]], stack[_second(variables, owner[a], owner[b])]
            total = 0.0
            for row in range(len(weight)):
                total += weighted[row] * y[row] * second[row]
            hessian[a, b] += total
            hessian[b, a] = hessian[a, b]
    total = 0.0
    for row in range(len(weight)):
        total += weight[row] * stack[0, row]
    return total
