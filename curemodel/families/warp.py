"""The monotone quadratic spline g of log time that turns Weibull's margin into the spline margin.

    log H(t) = shape × (g(log t) − log scale)

g′ is linear between the knots, constant beyond them, and exp(αⱼ) at knot j, so g rises whatever the α. The
middle knot's α is zero and g(anchor) = anchor, since shape and scale already say both. With every α zero, g
is the identity and the margin is Weibull's. g − log t and g′ − 1 are both linear in exp(α) − 1.
"""

from dataclasses import dataclass

import numpy as np

from curemodel.families.compiled import Array


@dataclass(frozen=True)
class Warp:
    """`knots` and `anchor` are log times."""

    knots: tuple[float, ...]
    anchor: float

    @property
    def free(self) -> list[int]:
        """The knots that have a coefficient."""
        return [j for j in range(len(self.knots)) if j != len(self.knots) // 2]

    def slope_basis(self, log_time: Array) -> Array:
        """g′ − 1 per unit of each exp(α) − 1: linear B-splines (hat functions), along a new first axis."""
        heights = np.eye(len(self.knots))[self.free]
        values = [np.interp(log_time, self.knots, height) for height in heights]
        return np.reshape(values, (len(heights), *np.shape(log_time)))

    def basis(self, log_time: Array) -> Array:
        """g − log t per unit of each exp(α) − 1: the integrals of `slope_basis` from the anchor."""
        knots = np.array(self.knots)
        points = np.append(log_time, self.anchor)
        heights = np.eye(len(knots))[self.free]
        areas = np.zeros_like(heights)
        areas[:, 1:] = np.cumsum(np.diff(knots) * (heights[:, 1:] + heights[:, :-1]) / 2, axis=1)
        left = np.maximum(np.searchsorted(knots, points) - 1, 0)
        integrals = (
            areas[:, left] + (points - knots[left]) * (heights[:, left] + self.slope_basis(points)) / 2
        )
        return (integrals[:, :-1] - integrals[:, -1:]).reshape(len(heights), *np.shape(log_time))

    def inverse(self, warped: Array, alpha: Array) -> Array:
        """The log times at which g has these values. Both arguments have a row per set of coefficients."""
        knots = np.array(self.knots)
        excess = np.expm1(alpha)
        levels = knots + excess @ self.basis(knots)
        slopes = 1 + excess @ self.slope_basis(knots)
        curvatures = np.zeros_like(slopes)
        curvatures[:, :-1] = np.diff(slopes) / np.diff(knots)
        left = np.maximum((warped[..., None] > levels[:, None]).sum(axis=-1) - 1, 0)
        level, slope, curvature = (np.take_along_axis(x, left, axis=1) for x in (levels, slopes, curvatures))
        rise = warped - level
        growth = 2 * curvature * np.clip(rise, 0.0, 1e100)
        return knots[left] + 2 * rise / (slope + np.sqrt(np.maximum(slope**2 + growth, 0.0)))
