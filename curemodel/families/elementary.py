"""Functions of jets that keep their relative accuracy far into both tails.

A probability p travels as its logit, from which log p = −softplus(−logit) and log(1 − p) = −softplus(logit)
both follow without cancellation.
"""

import math

from curemodel.families.compiled import inlined
from curemodel.families.exponential import exponential, logarithm, one_minus_exp
from curemodel.families.jet import Jet, chain

# The logit of a probability that is 1 in doubles.
CERTAIN = 700.0


@inlined
def exp(x: Jet) -> Jet:
    e = exponential(x.value)
    return chain(x, e, e, e)


@inlined
def log(x: Jet) -> Jet:
    r = 1.0 / x.value
    return chain(x, logarithm(x.value), r, -r * r)


@inlined
def log1p(x: Jet) -> Jet:
    r = 1.0 / (1.0 + x.value)
    return chain(x, _log1p(x.value), r, -r * r)


@inlined
def sqrt(x: Jet) -> Jet:
    root = math.sqrt(x.value)
    return chain(x, root, 0.5 / root, -0.25 / (root * x.value))


@inlined
def _split(x: float) -> tuple[float, float, float]:
    """exp(−|x|), logistic(x) and logistic(−x)."""
    e = exponential(-abs(x))
    large = 1.0 / (1.0 + e)
    return (e, large, e * large) if x > 0.0 else (e, e * large, large)


@inlined
def _log1p(x: float) -> float:
    """log(1 + x) with the rounding of 1 + x put back."""
    rounded = 1.0 + x
    return logarithm(rounded) + (x - (rounded - 1.0)) / rounded


@inlined
def logistic(x: Jet) -> tuple[Jet, Jet]:
    """p and 1 − p from the logit of p."""
    _, p, q = _split(x.value)
    return chain(x, p, p * q, p * q * (q - p)), chain(x, q, -p * q, p * q * (p - q))


@inlined
def softplus(x: Jet) -> Jet:
    """log(1 + exp(x))."""
    e, p, q = _split(x.value)
    return chain(x, max(x.value, 0.0) + _log1p(e), p, p * q)


@inlined
def log_add(x: Jet, y: Jet) -> Jet:
    """log(exp(x) + exp(y))."""
    high, low = (x, y) if x.value > y.value else (y, x)
    return high + softplus(low - high)


@inlined
def log_complement(x: Jet) -> Jet:
    """log(1 − exp(x)) for x < 0."""
    e = exponential(x.value)
    rest = one_minus_exp(-x.value, e)
    return chain(x, logarithm(rest), -e / rest, -e / (rest * rest))


@inlined
def log_cumulative_hazard(x: Jet) -> Jet:
    """log H = log(−log(1 − p)), from the logit of p."""
    if x.value < -36.0:
        return x
    e, p, q = _split(x.value)
    cumulative_hazard = max(x.value, 0.0) + _log1p(e)
    slope = p / cumulative_hazard
    return chain(x, logarithm(cumulative_hazard), slope, slope * (q - slope))


@inlined
def log_failure(z: Jet) -> Jet:
    """log p = log(1 − exp(−exp(z))) from the log cumulative hazard z."""
    # Below −36, log p is z itself in doubles, and past 7, exp(−H) is zero.
    cumulative_hazard = exponential(min(max(z.value, -36.0), 7.0))
    survival = exponential(-cumulative_hazard)
    p = one_minus_exp(cumulative_hazard, survival)
    slope = cumulative_hazard * survival / p
    return chain(z, logarithm(p) + min(z.value + 36.0, 0.0), slope, slope * (1.0 - cumulative_hazard - slope))


@inlined
def logit_failure(z: Jet) -> Jet:
    """logit p = log(exp(exp(z)) − 1) from z = log H: the inverse of `log_cumulative_hazard`."""
    return log_failure(z) + exp(z)


@inlined
def log_sinhc(x: Jet) -> Jet:
    """log(sinh(x/2) / (x/2)), which equals x/2 + log((1 − exp(−x)) / x) and is smooth at zero."""
    size = abs(x.value)
    if size < 0.1:
        s = size * size
        return chain(
            x,
            s * (1 / 24 - s * (1 / 2880 - s * (1 / 181440 - s / 9676800))),
            x.value * (1 / 12 - s * (1 / 720 - s * (1 / 30240 - s / 1209600))),
            1 / 12 - s * (1 / 240 - s * (1 / 6048 - s / 172800)),
        )
    e = exponential(-size)
    r, g = 1.0 / size, 1.0 / (1.0 - e)
    slope = math.copysign(0.5 + e * g - r, x.value)
    return chain(x, 0.5 * size + logarithm((1.0 - e) * r), slope, r * r - e * g * g)
