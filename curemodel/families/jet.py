"""Numbers that carry their exact first and second derivatives.

A family is written once, as a formula on jets, and the chain rule supplies its gradient and Hessian.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from numba.extending import overload

from curemodel.families.compiled import INLINED, Array, inlined


class _Numbers(NamedTuple):
    """A value, its gradient in up to three variables, and the lower triangle of its Hessian."""

    value: float
    d0: float
    d1: float
    d2: float
    d00: float
    d10: float
    d11: float
    d20: float
    d21: float
    d22: float


if TYPE_CHECKING:  # The operators exist in compiled code only; see the end of this file.

    class Jet(_Numbers):
        def __add__(self, other: "Jet | float") -> "Jet": ...  # type: ignore[override]
        def __radd__(self, other: float) -> "Jet": ...
        def __sub__(self, other: "Jet | float") -> "Jet": ...
        def __rsub__(self, other: float) -> "Jet": ...
        def __mul__(self, other: "Jet | float") -> "Jet": ...  # type: ignore[override]
        def __rmul__(self, other: float) -> "Jet": ...  # type: ignore[override]
        def __truediv__(self, other: "Jet | float") -> "Jet": ...
        def __rtruediv__(self, other: float) -> "Jet": ...
        def __neg__(self) -> "Jet": ...

else:
    Jet = _Numbers


@inlined
def variable(value: float, index: int) -> Jet:
    """The variable number `index`; any other index than 0, 1 or 2 gives a constant."""
    return Jet(
        value, 1.0 * (index == 0), 1.0 * (index == 1), 1.0 * (index == 2), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    )


@inlined
def constant(value: float) -> Jet:
    return variable(value, -1)


@inlined
def chain(x: Jet, value: float, slope: float, curvature: float) -> Jet:
    """f(x), given f, f' and f'' at x."""
    c0, c1, c2 = curvature * x.d0, curvature * x.d1, curvature * x.d2
    return Jet(
        value,
        slope * x.d0,
        slope * x.d1,
        slope * x.d2,
        slope * x.d00 + c0 * x.d0,
        slope * x.d10 + c1 * x.d0,
        slope * x.d11 + c1 * x.d1,
        slope * x.d20 + c2 * x.d0,
        slope * x.d21 + c2 * x.d1,
        slope * x.d22 + c2 * x.d2,
    )


@inlined
def store(stack: Array, row: int, x: Jet, variables: int) -> None:
    """Write the part of `x` that concerns the first `variables` variables into a column of a stack."""
    stack[0, row] = x.value
    for index in range(variables):
        stack[1 + index, row] = x[1 + index]
    for index in range(variables * (variables + 1) // 2):
        stack[1 + variables + index, row] = x[4 + index]


@inlined
def _affine(x: Jet, factor: float, value: float) -> Jet:
    f = factor
    return Jet(
        value, f * x[1], f * x[2], f * x[3], f * x[4], f * x[5], f * x[6], f * x[7], f * x[8], f * x[9]
    )


def _sum(x: Jet, y: Jet) -> Jet:
    return Jet(
        x.value + y.value,
        x.d0 + y.d0,
        x.d1 + y.d1,
        x.d2 + y.d2,
        x.d00 + y.d00,
        x.d10 + y.d10,
        x.d11 + y.d11,
        x.d20 + y.d20,
        x.d21 + y.d21,
        x.d22 + y.d22,
    )


def _product(x: Jet, y: Jet) -> Jet:
    a, b = x.value, y.value
    return Jet(
        a * b,
        a * y.d0 + b * x.d0,
        a * y.d1 + b * x.d1,
        a * y.d2 + b * x.d2,
        a * y.d00 + b * x.d00 + 2.0 * x.d0 * y.d0,
        a * y.d10 + b * x.d10 + x.d1 * y.d0 + x.d0 * y.d1,
        a * y.d11 + b * x.d11 + 2.0 * x.d1 * y.d1,
        a * y.d20 + b * x.d20 + x.d2 * y.d0 + x.d0 * y.d2,
        a * y.d21 + b * x.d21 + x.d2 * y.d1 + x.d1 * y.d2,
        a * y.d22 + b * x.d22 + 2.0 * x.d2 * y.d2,
    )


@inlined
def _reciprocal(x: Jet) -> Jet:
    r = 1.0 / x.value
    return chain(x, r, -r * r, 2.0 * r * r * r)


def _is_jet(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Jet


def _define(operation: Callable[..., Any], *cases: Callable[..., Jet]) -> None:
    """Teach numba `operation` for (jet, jet), (jet, number) and (number, jet)."""
    by_kind = dict(zip([(True, True), (True, False), (False, True)], cases, strict=True))
    for case in cases:
        case.__annotations__ = {}  # numba wants the same signature as the chooser's

    def choose(x, y):  # type: ignore[no-untyped-def]
        return by_kind.get((_is_jet(x), _is_jet(y)))

    overload(operation, jit_options=INLINED)(choose)


_define(operator.add, _sum, lambda x, y: _affine(x, 1.0, x.value + y), lambda x, y: y + x)
_define(operator.sub, lambda x, y: x + -y, lambda x, y: x + -y, lambda x, y: x + -y)
_define(operator.mul, _product, lambda x, y: _affine(x, y, x.value * y), lambda x, y: y * x)
_define(
    operator.truediv,
    lambda x, y: x * _reciprocal(y),
    lambda x, y: x * (1.0 / y),
    lambda x, y: x * _reciprocal(y),
)
overload(operator.neg, jit_options=INLINED)(
    lambda x: (lambda x: _affine(x, -1.0, -x.value)) if _is_jet(x) else None
)
