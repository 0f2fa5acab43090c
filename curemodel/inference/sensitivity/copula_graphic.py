"""The copula-graphic estimator (Zheng and Klein; Rivest and Wells) under Frank's copula.

With hazard increments a and b of the two outcomes, S is the product of 1 − a − b, held at or above zero, and
event-free(t) = φ⁻¹ of the sum up to t of φ(S just after the events) − φ(S just before them).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import Indices, ratio, sums
from curemodel.families.kendall import frank_theta

# S is kept above this, where Frank's generator is still finite.
_LEAST_SURVIVAL = 1e-25


def merge_steps(
    event: Floats, dependent: Floats, dependent_first: Floats, cell: Indices, cells: int
) -> Floats:
    """Merge one group's steps into so many cells. `cell` says where each step goes.

    The rows are each outcome's hazard, the share of the dependent hazard that comes before the events, and
    the number of equal steps that would act alike. A cell of one step loses nothing.
    """
    earlier = np.cumsum(dependent) - dependent
    terms = event, dependent, event * (earlier + dependent_first * dependent), (event + dependent) ** 2
    a, b, cross, squares = (sums(cell, term, cells) for term in terms)
    before = ratio(cross - a * (np.cumsum(b) - b), a * b).clip(0, 1)
    return np.array([a, b, before, np.maximum(ratio((a + b) ** 2, squares), 1.0)])


def cell_starts(shares: Floats, cells: int) -> Indices:
    """Cut steps into about so many cells with equal sums of `shares`. A large step gets a cell of its own."""
    if len(shares) <= cells:
        return np.arange(len(shares))
    size = shares * (cells / shares.sum())
    cell = np.floor(np.cumsum(size) - size + 1e-6)
    return np.flatnonzero((np.diff(cell, prepend=-1) > 0) | (size >= 1))


@dataclass(frozen=True, eq=False)
class Hazards:
    """One group's hazards in each of several samples.

    cells: [sample, 4, cell], from `merge_steps`. risks: [sample, period, pattern], the relative risks of
    the covariate patterns. shares: [sample, pattern], their shares of the patients.
    periods: [outcome, cell], the period whose risks hold there.
    """

    cells: Floats
    risks: Floats
    shares: Floats
    periods: Indices

    @classmethod
    def joined(cls, samples: Sequence["Hazards"]) -> "Hazards":
        return cls(
            cells=np.concatenate([sample.cells for sample in samples]),
            risks=np.concatenate([sample.risks for sample in samples]),
            shares=np.concatenate([sample.shares for sample in samples]),
            periods=samples[0].periods,
        )

    def event_free(self, taus: Floats, precision: type = np.float64) -> Floats:
        """[tau, sample, cell]: the mean over the covariate patterns, before any cell and then after each.

        Single precision is twice as quick, and enough for a standard error.
        """
        samples, _, cells = self.cells.shape
        curves = np.ones((len(taus), samples, cells + 1), dtype=precision)
        thetas = frank_theta(np.array(taus, dtype=float))[0]
        # Frank's generator has no θ = 0, but this one gives independence to nearly every digit.
        thetas = np.copysign(np.maximum(np.abs(thetas), 10 * np.finfo(precision).eps), thetas)
        # Parts of this size stay in the processor's cache.
        size = max(1, 40_000 // max(cells * self.shares.shape[1], 1))
        for part in (slice(start, start + size) for start in range(0, samples, size)):
            exact = *self._events(part), self.shares[part, None]
            fall, after, shares = (np.asarray(array, dtype=curves.dtype) for array in exact)
            for curve, theta in zip(curves, thetas, strict=True):
                curve[part, 1:] = (shares @ _frank_copula_graphic(fall, after, float(theta)))[:, 0]
        # Before the first event the answer is 1 exactly, whatever the rounding.
        curves[:, :, 1:][:, np.cumsum(self.cells[:, 0], axis=1) == 0] = 1.0
        return curves.clip(0, 1)

    def uncensored(self) -> Floats:
        """[pattern, cell]: the first sample's chance of escaping dependent censoring, under independence."""
        _, dependent, _, steps = self.cells[0]
        return _survival(self.risks[0, self.periods[1]].T * dependent, steps).cumprod(axis=1)

    def _events(self, part: slice) -> tuple[Floats, Floats]:
        """[sample, pattern, cell]: how far the events lower S, and S just after them."""
        a, b, before, steps = (self.cells[part, row, None, :] for row in range(4))
        risks = self.risks[part].swapaxes(1, 2)
        a = a * risks.take(self.periods[0], axis=2)
        b = b * risks.take(self.periods[1], axis=2)
        at_start = np.ones(a.shape)
        np.cumprod(_survival(a + b, steps)[..., :-1], axis=-1, out=at_start[..., 1:])
        after = at_start * _survival(before * b + a, steps)
        fall = np.maximum(at_start * _survival(before * b, steps) - after, 0.0)
        return fall, np.maximum(after, _LEAST_SURVIVAL)


def _survival(hazard: Floats, steps: Floats) -> Floats:
    """The chance of getting through `hazard` in so many equal steps."""
    return np.maximum(1 - hazard / steps, 0.0) ** steps


def _frank_copula_graphic(fall: Floats, after: Floats, theta: float) -> Floats:
    """φ⁻¹ of the cumulative sum of φ(after) − φ(after + fall), in forms that keep their digits for any θ.

    Frank's generator is φ(u) = −log((e^−θu − 1) / (e^−θ − 1)).
    """
    with np.errstate(over="ignore"):  # φ is infinite once nobody is left, and its inverse then zero
        rise = np.log1p(np.expm1(-theta * fall) / -np.expm1(theta * after))
    total = np.cumsum(rise, axis=-1, out=rise)
    if theta > 1:
        return np.log(math.exp(-theta) + math.expm1(-theta) * np.expm1(-total)) / -theta
    return np.log1p(math.expm1(-theta) * np.exp(-total)) / -theta
