"""exp and log without calls or branches, so that the compiler can work on several rows at once.

The C library's take one number at a time, and were half the cost of a fit. These agree with them to two
units in the last place, and give the same infinities, zeros and NaN.
"""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from curemodel.families.compiled import inlined

# log 2 in two parts, the first with so few digits that its product with an exponent is exact.
_LOG_TWO, _LOG_TWO_REST = 0.693147180369123816490, 1.90821492927058770002e-10
# Adding this rounds to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_E2, _E3, _E4, _E5, _E6, _E7, _E8, _E9, _E10, _E11, _E12, _E13 = (1 / math.factorial(n) for n in range(2, 14))
_ONE, _ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD


def _reinterpreting(source: Any, target: Any) -> Any:
    def typer(context, value):  # type: ignore[no-untyped-def]
        return target(source), lambda c, builder, _, values: builder.bitcast(
            values[0], c.get_value_type(target)
        )

    return intrinsic(typer)


_bits, _number = _reinterpreting(types.float64, types.int64), _reinterpreting(types.int64, types.float64)


@inlined
def _series(r: float) -> float:
    """exp(r) − 1 for |r| up to ½ log 2. The terms are paired, so that few steps wait for each other."""
    s = r * r
    low, middle = (_E2 + r * _E3) + s * (_E4 + r * _E5), (_E6 + r * _E7) + s * (_E8 + r * _E9)
    high = (_E10 + r * _E11) + s * (_E12 + r * _E13)
    return r + s * (low + (s * s) * (middle + (s * s) * high))


@inlined
def exponential(x: float) -> float:
    held = 710.0 if x > 710.0 else x
    held = -746.0 if held < -746.0 else held
    shifted = held * (1 / math.log(2.0)) + _ROUNDER
    whole, power = shifted - _ROUNDER, _bits(shifted) - _bits(_ROUNDER)
    # In two factors, as 2 to the power may itself be out of range.
    first, second = _number(_ONE + ((power >> 1) << 52)), _number(_ONE + ((power - (power >> 1)) << 52))
    return (1.0 + _series(held - whole * _LOG_TWO - whole * _LOG_TWO_REST)) * first * second


@inlined
def one_minus_exp(x: float, e: float) -> float:
    """1 − e for e = exp(−x), by the series where the difference would cancel."""
    return -_series(-x) if abs(x) < 0.34 else 1.0 - e


@inlined
def logarithm(x: float) -> float:
    """With x = 2ᵏ m and m near 1: k log 2 + 2 artanh((m − 1) / (m + 1))."""
    tiny = x < 1e-300
    bits = _bits(x * 2.0**100 if tiny else x)
    power = (bits - _ROOT_HALF) >> 52
    f = _number(bits - (power << 52)) - 1.0
    whole = _number(_bits(_ROUNDER) + power) - (_ROUNDER + 100.0 if tiny else _ROUNDER)
    r = f / (2.0 + f)
    s = r * r
    t = s * s
    low, middle = (
        (2 / 3 + s * (2 / 5)) + t * (2 / 7 + s * (2 / 9)),
        (2 / 11 + s * (2 / 13)) + t * (2 / 15 + s * (2 / 17)),
    )
    rest = s * (low + (t * t) * (middle + (t * t) * (2 / 19 + s * (2 / 21))))
    value = whole * _LOG_TWO + (f - r * (f - rest) + whole * _LOG_TWO_REST)
    value = value if x < math.inf else x
    return value if x > 0.0 else -math.inf if x == 0.0 else math.nan
