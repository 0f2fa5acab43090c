"""The gamma function and the incomplete gamma and beta ratios, differentiable in their shapes too.

SciPy has the values, but neither the derivatives in the shape nor the logarithms that the far tails need.
"""

import math

from curemodel.families.compiled import formula, inlined
from curemodel.families.elementary import exp, log, log1p, log_complement, log_sinhc, sqrt
from curemodel.families.jet import Jet, chain, constant, variable
from curemodel.families.normal import LOG_ROOT_TWO_PI, normal_logit

# Above this shape the series need hundreds of terms, and the saddlepoint formula is good to 1e-8.
LARGE_SHAPE = 2500.0
_TERMS = 2000


@inlined
def log_gamma(x: Jet) -> Jet:
    """log Γ(x) for x > 0: Stirling's series, after stepping up to 10."""
    z = x.value
    product = 1.0
    first = second = 0.0
    for _ in range(10):
        if z >= 10.0:
            break
        r = 1.0 / z
        product *= z
        first += r
        second += r * r
        z += 1.0
    r = 1.0 / z
    s, log_z = r * r, math.log(z)
    value = r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188))))
    slope = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    curvature = r * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * 5 / 66))))
    return chain(
        x,
        (z - 0.5) * log_z - z + LOG_ROOT_TWO_PI + value - math.log(product),
        log_z - 0.5 * r - slope - first,
        r + 0.5 * s + curvature + second,
    )


@inlined
def _series(shape: float, x: float) -> Jet:
    """Σ xⁿ / (shape (shape + 1) … (shape + n)) = P / (x f(x)), as a function of the shape."""
    term = 1.0 / shape
    harmonic, squares = term, term * term
    total, first, second = term, term * harmonic, 2.0 * term * squares
    for n in range(1, _TERMS):
        r = 1.0 / (shape + n)
        term = term * x * r
        harmonic += r
        squares += r * r
        total += term
        first += term * harmonic
        second += term * (harmonic**2 + squares)
        if not term > 1e-16 * total:
            break
    return chain(variable(shape, 0), total, -first, second)


@inlined
def _fraction(shape: float, x: float) -> Jet:
    """Legendre's continued fraction for (1 − P) / (x f(x)), as a function of the shape."""
    a = variable(shape, 0)
    gap = x - shape
    depth = 6 + int(min(90.0 / gap + 12.0 * shape / (gap + 2.0 * math.sqrt(shape)), _TERMS))
    tail = constant(0.0)
    for n in range(depth, 0, -1):
        tail = (a - float(n)) * float(n) / (tail - a + (x + 2.0 * n + 1.0))
    return 1.0 / (tail - a + (x + 1.0))


@formula
def incomplete_gamma(shape: Jet, log_x: Jet) -> tuple[Jet, Jet]:
    """log(x f(x)) and logit F(x) of the gamma distribution with scale 1."""
    a, x = shape.value, math.exp(log_x.value)
    if a > LARGE_SHAPE:
        q = 1.0 / sqrt(shape)
        density, logit = near_normal((log_x - log(shape)) / q, q)
        return density - log(q), logit
    density = variable(a, 0) * log_x.value - x - log_gamma(variable(a, 0))
    lower = not x > a + 3.0 + math.sqrt(a)
    log_ratio = log(_series(a, x) if lower else _fraction(a, x))
    tail = density + log_ratio
    # The slope of the tail's logarithm in log x is ± x f(x) / tail, so the sums need no derivative in x.
    slope = (1.0 if lower else -1.0) * math.exp(-log_ratio.value)
    da, dx = shape - a, log_x - log_x.value
    log_tail = (
        chain(shape, tail.value, tail.d0, tail.d00)
        + chain(log_x, 0.0, slope, slope * (a - x - slope))
        - slope * log_ratio.d0 * da * dx
    )
    logit = log_tail - log_complement(log_tail)
    return (
        chain(shape, density.value, density.d0, density.d00) + chain(log_x, 0.0, a - x, -x) + da * dx,
        logit if lower else -logit,
    )


@formula
def near_normal(w: Jet, q: Jet) -> tuple[Jet, Jet]:
    """log density and logit F of W = log(q² G) / q, for G gamma with shape 1/q² and q near zero.

    F is Barndorff-Nielsen's saddlepoint formula Φ(r + log(u / r) / r), whose error is of order q³.
    """
    y = q * w
    if abs(y.value) < 0.05:
        # Series of 2 (eʸ − 1 − y) / y², and of the correction, which is 0/0 at y = 0.
        ratio = 1.0 + y * (1 / 3 + y * (1 / 12 + y * (1 / 60 + y * (1 / 360 + y * (1 / 2520 + y / 20160)))))
        root = sqrt(ratio)
        correction = (1 / 3 + y * (1 / 36 - y * (1 / 1620 + y * (7 / 19440)))) / root
    else:
        ratio = 2.0 * (exp(y) - 1.0 - y) / (y * y)
        root = sqrt(ratio)
        correction = (0.5 * y + log_sinhc(y) - log(root)) / (y * root)
    return -0.5 * w * w * ratio - q * q / 12.0 - LOG_ROOT_TWO_PI, normal_logit(w * root + q * correction)


@inlined
def _beta_fraction(a: Jet, b: Jet, x: Jet) -> Jet:
    """The continued fraction of the incomplete beta ratio (DLMF 8.17.22), two terms at a time.

    It is a ratio of two recurrences, both rescaled at each turn so that the denominator stays 1.
    """
    both = a + b
    previous_ratio, ratio = constant(math.inf), constant(1.0)
    numerator, previous_numerator = constant(1.0), constant(1.0)
    denominator, previous_denominator = 1.0 - both * x / (a + 1.0), constant(1.0)
    for turn in range(1, _TERMS):
        m = float(turn)
        common = x / (a + 2.0 * m)
        even = m * (b - m) * common / (a + (2.0 * m - 1.0))
        odd = (a + m) * (both + m) * common / (a + (2.0 * m + 1.0))
        previous_numerator = numerator + even * previous_numerator
        previous_denominator = denominator + even * previous_denominator
        numerator = previous_numerator - odd * numerator
        denominator = previous_denominator - odd * denominator
        scale = 1.0 / denominator.value
        numerator, previous_numerator = scale * numerator, scale * previous_numerator
        denominator, previous_denominator = scale * denominator, scale * previous_denominator
        ratio = numerator / denominator
        # Where b is whole the value ends early, but its slope in the degrees of freedom does not.
        if (
            not abs(ratio.value - previous_ratio.value) + abs(ratio.d1 - previous_ratio.d1)
            > 1e-12 * ratio.value
        ):
            break
        previous_ratio = ratio
    return ratio


@formula
def student_t(t: Jet, df: Jet) -> tuple[Jet, Jet]:
    """log density and logit F of Student's t distribution."""
    if df.value > 1e4:
        # The gamma functions would cancel; these expansions err by order 1/df².
        y = t * t / df
        log_base = log1p(y)
        shrink = 1.0 - y * (0.5 - y / 3.0) if y.value < 1e-4 else log_base / y
        density = -0.5 * (df + 1.0) * log_base - 0.25 / df - LOG_ROOT_TWO_PI
        return density, normal_logit(t * sqrt(shrink * (1.0 - 0.5 / df)))
    size, n = variable(abs(t.value), 0), variable(df.value, 1)
    half = 0.5 * n
    density = log_gamma(half + 0.5) - log_gamma(half) - 0.5 * log(math.pi * n)
    density = density - (half + 0.5) * log1p(size * size / n)
    tail = _log_upper_tail(size.value, n, density)
    # The tail's slope in |t| is −f, so the fraction needs no derivative in t.
    slope = -math.exp(density.value - tail.value)
    across = slope * (density.d1 - tail.d1)
    log_tail = Jet(
        tail.value, slope, tail.d1, 0.0, slope * (density.d0 - slope), across, tail.d11, 0.0, 0.0, 0.0
    )
    sign = math.copysign(1.0, t.value)
    return _at(density, sign * t, df), sign * _at(log_complement(log_tail) - log_tail, sign * t, df)


@inlined
def _log_upper_tail(size: float, df: Jet, density: Jet) -> Jet:
    """log P(T > size), whose derivatives are right only in df."""
    square = size * size
    centre = square < min(6.0, df.value)
    if centre:
        a, b, x = constant(0.5), 0.5 * df, square / (df + square)
    else:
        a, b, x = 0.5 * df, constant(0.5), df / (df + square)
    fraction = _beta_fraction(a, b, x)
    if centre:
        return log(0.5 - size * exp(density) * fraction)
    return density + log(fraction / df) + math.log(size)


@inlined
def _at(f: Jet, x: Jet, y: Jet) -> Jet:
    """f(x, y), given f as a jet in its own two arguments."""
    return chain(x, f.value, f.d0, f.d00) + chain(y, 0.0, f.d1, f.d11) + f.d10 * (x - x.value) * (y - y.value)
