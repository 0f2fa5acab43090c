"""The increasing function g of log time that makes a spline margin of Weibull's.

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

    def hats(self, log_time: Array) -> Array:
        """g′ − 1 per unit of each exp(α) − 1, along a new first axis."""
        heights = np.eye(len(self.knots))[self.free]
        values = [np.interp(log_time, self.knots, height) for height in heights]
        return np.reshape(values, (len(heights), *np.shape(log_time)))

    def ramps(self, log_time: Array) -> Array:
        """g − log t per unit of each exp(α) − 1: the hats' integrals from the anchor."""
        knots, at = np.array(self.knots), np.append(log_time, self.anchor)
        heights = np.eye(len(knots))[self.free]
        areas = np.zeros_like(heights)
        areas[:, 1:] = np.cumsum(np.diff(knots) * (heights[:, 1:] + heights[:, :-1]) / 2, axis=1)
        left = np.maximum(np.searchsorted(knots, at) - 1, 0)
        whole = areas[:, left] + (at - knots[left]) * (heights[:, left] + self.hats(at)) / 2
        return (whole[:, :-1] - whole[:, -1:]).reshape(len(heights), *np.shape(log_time))

    def inverse(self, warped: Array, alpha: Array) -> Array:
        """The log times at which g has these values. Both arguments have a row per set of coefficients."""
        knots, excess = np.array(self.knots), np.expm1(alpha)
        levels, slopes = knots + excess @ self.ramps(knots), 1 + excess @ self.hats(knots)
        bends = np.zeros_like(slopes)
        bends[:, :-1] = np.diff(slopes) / np.diff(knots)
        left = np.maximum((warped[..., None] > levels[:, None]).sum(axis=-1) - 1, 0)
        level, slope, bend = (np.take_along_axis(x, left, axis=1) for x in (levels, slopes, bends))
        rise = warped - level
        growth = 2 * bend * np.clip(rise, 0.0, 1e100)
        return knots[left] + 2 * rise / (slope + np.sqrt(np.maximum(slope**2 + growth, 0.0)))
