"""From Kendall's tau to each copula's own parameter. Each function returns it with two derivatives in tau."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from curemodel.families.compiled import Array, kernel

TAU_LIMIT = 0.95
Derivatives = tuple[Array, Array, Array]
_DEGREE = 120


def gaussian_rho(tau: Array) -> Derivatives:
    """ρ = sin(π τ / 2)."""
    rho = np.sin(np.pi / 2 * tau)
    return rho, np.pi / 2 * np.cos(np.pi / 2 * tau), -((np.pi / 2) ** 2) * rho


def gumbel_excess(tau: Array) -> Derivatives:
    """θ − 1 = τ / (1 − τ). The excess over 1 keeps its digits near independence, which θ would not."""
    inverse = 1 / (1 - tau)
    return tau * inverse, inverse**2, 2 * inverse**3


def clayton_theta(tau: Array) -> Derivatives:
    """θ = 2 |τ| / (1 − |τ|)."""
    value, slope, curvature = gumbel_excess(np.abs(tau))
    return 2 * value, 2 * np.sign(tau) * slope, 2 * curvature


def frank_theta(tau: Array) -> Derivatives:
    """The θ with τ = 1 − 4/θ + 4/θ² ∫₀^θ s / (eˢ − 1) ds."""
    return _inverse(tau, _series(_frank_tau))


def joe_excess(tau: Array) -> Derivatives:
    """θ − 1, for the θ with τ = 1 − 4 Σₖ 1 / (k (θ k + 2) (θ (k − 1) + 2))."""
    return _inverse(tau, _series(_joe_tau))


def _frank_tau(theta: Array) -> Array:
    small = np.minimum(theta, 1.0)
    powers = np.arange(2, 24, 2)
    terms = 4 * special.bernoulli(22)[2::2] / special.factorial(powers + 1)
    rest = -np.expm1(-theta)
    integral = np.pi**2 / 6 + theta * np.log(rest) - special.spence(rest)
    return np.where(
        theta < 1, small[:, None] ** (powers - 1) @ terms, 1 - 4 / theta + 4 * integral / theta**2
    )


def _joe_tau(excess: Array) -> Array:
    # τ = 1 − x (ψ(1 + x) − ψ(2)) / (x − 1) with x = 2/θ. The quotient is the mean of ψ′ between the two
    # points, and in that form it does not cancel at θ = 2.
    x = 2 / (1 + excess)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    return 1 - x * (special.zeta(2, 2 + np.outer(x - 1, (nodes + 1) / 2)) @ weights) / 2


@cache
def _series(tau_of: Callable[[Array], Array]) -> Array:
    """Chebyshev coefficients, over 0 ≤ τ ≤ 1, of g = parameter × (1 − τ) / τ and of its two derivatives."""

    def smooth_factor(x: Array) -> Array:
        tau = (x + 1) / 2
        low, high = np.ones_like(tau), np.full_like(tau, 10.0)
        for _ in range(55):
            middle = (low + high) / 2
            above = tau_of(middle * tau / (1 - tau)) > tau
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return low

    chebyshev = np.polynomial.chebyshev
    value = chebyshev.Chebyshev.interpolate(smooth_factor, _DEGREE).trim(2e-12).coef
    return np.array([np.pad(chebyshev.chebder(value, order, scl=2), (0, order)) for order in range(3)])


@kernel
def _inverse(tau: Array, series: Array) -> Derivatives:
    """g(|τ|) τ / (1 − |τ|), by Clenshaw's recurrence."""
    value, slope, curvature = np.empty(len(tau)), np.empty(len(tau)), np.empty(len(tau))
    for row in range(len(tau)):
        size = abs(tau[row])
        sign = -1.0 if tau[row] < 0.0 else 1.0
        x = 2.0 * size - 1.0
        g = g1 = g2 = h = h1 = h2 = 0.0
        for k in range(series.shape[1] - 1, -1, -1):
            factor = 2.0 * x if k else x
            g, h = series[0, k] + factor * g - h, g
            g1, h1 = series[1, k] + factor * g1 - h1, g1
            g2, h2 = series[2, k] + factor * g2 - h2, g2
        r = 1.0 / (1.0 - size)
        value[row] = sign * g * size * r
        slope[row] = g1 * size * r + g * r * r
        curvature[row] = sign * (g2 * size * r + 2.0 * r * r * (g1 + g * r))
    return value, slope, curvature
