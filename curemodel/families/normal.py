"""The normal distribution in one and two dimensions, on the log scale."""

import math

import numpy as np

from curemodel.families.compiled import formula, inlined
from curemodel.families.elementary import softplus
from curemodel.families.jet import Jet, chain, constant

LOG_ROOT_TWO_PI = 0.5 * math.log(2.0 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
# Ten-point Gauss–Legendre rule on [0, 1].
_NODES = (np.polynomial.legendre.leggauss(10)[0] + 1.0) / 2.0
_WEIGHTS = np.polynomial.legendre.leggauss(10)[1] / 2.0


@inlined
def _upper_tail(x: float) -> float:
    return 0.5 * math.erfc(x * _ROOT_HALF)


@formula
def _log_cdf(x: float) -> tuple[float, float, float]:
    """log Φ(x) and its two derivatives."""
    log_density = -0.5 * x * x - LOG_ROOT_TWO_PI
    if x > -25.0:
        p = _upper_tail(-x)
        ratio = math.exp(log_density) / p
        return math.log(p), ratio, -ratio * (x + ratio)
    s = 1.0 / (x * x)  # Φ(x) = φ(x) (1 + excess) / |x|
    excess = -s * (1.0 - 3.0 * s * (1.0 - 5.0 * s * (1.0 - 7.0 * s * (1.0 - 9.0 * s * (1.0 - 11.0 * s)))))
    ratio = -x / (1.0 + excess)
    return log_density - math.log(ratio), ratio, ratio * ratio * excess


@inlined
def log_normal_cdf(x: Jet) -> Jet:
    value, slope, curvature = _log_cdf(x.value)
    return chain(x, value, slope, curvature)


@formula
def normal_logit(x: Jet) -> Jet:
    """logit Φ(x)."""
    size = abs(x.value)
    log_tail, ratio, curvature = _log_cdf(-size)
    tail = math.exp(log_tail)
    other = ratio * tail / (1.0 - tail)
    sign = math.copysign(1.0, x.value)
    logit_curvature = -other * (size + other) - curvature
    return chain(x, sign * (math.log(1.0 - tail) - log_tail), ratio + other, sign * logit_curvature)


@formula
def normal_score(logit: Jet) -> Jet:
    """Φ⁻¹(p) from the logit of p: Abramowitz and Stegun's 26.2.23, then one step of Halley's method."""
    log_tail = -softplus(constant(abs(logit.value))).value
    t = math.sqrt(-2.0 * log_tail)
    x = (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    ) - t
    value, ratio, curvature = _log_cdf(x)
    step = (log_tail - value) / ratio
    step /= 1.0 + 0.5 * step * curvature / ratio
    x += step
    tail = math.exp(log_tail)
    hazard = math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI - log_tail) if x > -25.0 else _log_cdf(x)[1]
    slope = (1.0 - tail) / hazard
    sign = -math.copysign(1.0, logit.value)
    return chain(logit, sign * x, slope, sign * slope * (1.0 - 2.0 * tail + x * slope))


@formula
def _weakly_correlated_orthant(x: float, y: float, rho: float) -> float:
    """P(X > x, Y > y) for |rho| ≤ ½, by Plackett's identity: its slope in rho is the density."""
    total = 0.0
    for node in range(len(_NODES)):
        r = rho * _NODES[node]
        inverse = 1.0 / (1.0 - r * r)
        total += _WEIGHTS[node] * math.exp((r * x * y - 0.5 * (x * x + y * y)) * inverse) * math.sqrt(inverse)
    return _upper_tail(x) * _upper_tail(y) + total * rho / (2.0 * math.pi)


@formula
def _strongly_correlated_orthant(x: float, y: float, rho: float) -> float:
    """The same for rho > ½. Cut along X − Y = x − y, it is two orthants of weak correlation."""
    weak = math.sqrt(0.5 * (1.0 - rho))
    cut = (x - y) / (2.0 * weak)
    return _weakly_correlated_orthant(cut, y, -weak) + _weakly_correlated_orthant(-cut, x, -weak)


@formula
def _log_far_orthant(x: float, y: float, rho: float) -> float:
    """log ∫ φ(t) P(Y > y | X = t) dt over t > x ≥ y, in panels as wide as the integrand allows."""
    spread = math.sqrt(1.0 - rho * rho)
    peak = -0.5 * x * x + _log_cdf((rho * x - y) / spread)[0]
    total, start = 0.0, x
    for _ in range(400):
        slope = rho / spread * _log_cdf((rho * start - y) / spread)[1] - start
        width = 5.0 / (abs(slope) + 2.0 / spread)
        panel = 0.0
        for node in range(len(_NODES)):
            t = start + width * _NODES[node]
            panel += _WEIGHTS[node] * math.exp(-0.5 * t * t + _log_cdf((rho * t - y) / spread)[0] - peak)
        total += width * panel
        start += width
        if not width * panel > 1e-13 * total:
            break
    return peak + math.log(total) - LOG_ROOT_TWO_PI


@formula
def _log_orthant(x: float, y: float, rho: float) -> float:
    x, y = max(x, y), min(x, y)
    if abs(rho) <= 0.5:
        p = _weakly_correlated_orthant(x, y, rho)
    elif rho > 0.0:
        p = _strongly_correlated_orthant(x, y, rho)
    else:
        p = _upper_tail(x) - _strongly_correlated_orthant(x, -y, -rho)
    # These are good to about 1e-15 absolutely, which is not enough for a tiny probability.
    return math.log(p) if p > 1e-6 else _log_far_orthant(x, y, rho)


@formula
def log_orthant(x: Jet, y: Jet, rho: Jet) -> Jet:
    """log P(X > x, Y > y) for standard normal X and Y with correlation rho."""
    a, b, r = x.value, y.value, rho.value
    value = _log_orthant(a, b, r)
    variance = 1.0 - r * r
    spread = math.sqrt(variance)
    za, zb = (a - r * b) / spread, (b - r * a) / spread
    # The derivatives of P, each divided by P.
    pa = -math.exp(_log_cdf(-zb)[0] - 0.5 * a * a - LOG_ROOT_TWO_PI - value)
    pb = -math.exp(_log_cdf(-za)[0] - 0.5 * b * b - LOG_ROOT_TWO_PI - value)
    pr = math.exp(-0.5 * (a * a + zb * zb) - 2.0 * LOG_ROOT_TWO_PI - value) / spread
    da, db, dr = x - a, y - b, rho - r
    first = pa * da + pb * db + pr * dr
    second = (
        da * ((-a * pa - r * pr) * da + 2.0 * pr * db)
        + (-b * pb - r * pr) * db * db
        + pr * dr * ((r + za * zb) / variance * dr - 2.0 / spread * (za * da + zb * db))
    )
    return value + first + 0.5 * (second - first * first)
