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

_NOBODY = 1e-25


def merge(event: Floats, dependent: Floats, tie: Floats, cell: Indices, cells: int) -> Floats:
    """Merge one group's steps into so many cells. `cell` says where each step goes.

    The rows are each outcome's hazard, the share of the dependent hazard that comes before the events, and
    the number of equal steps that would act alike. A cell of one step loses nothing.
    """
    earlier = np.cumsum(dependent) - dependent
    terms = event, dependent, event * (earlier + tie * dependent), (event + dependent) ** 2
    a, b, cross, squares = (sums(cell, term, cells) for term in terms)
    before = ratio(cross - a * (np.cumsum(b) - b), a * b).clip(0, 1)
    return np.array([a, b, before, np.maximum(ratio((a + b) ** 2, squares), 1.0)])


def cell_starts(progress: Floats, cells: int) -> Indices:
    """Cut steps into about so many cells of equal `progress`. A large step gets a cell of its own."""
    if len(progress) <= cells:
        return np.arange(len(progress))
    size = progress * (cells / progress.sum())
    passed = np.floor(np.cumsum(size) - size + 1e-6)
    return np.flatnonzero((np.diff(passed, prepend=-1) > 0) | (size >= 1))


def kinds_of(log_risks: Floats, weight: Floats, splits: int) -> Indices:
    """Sort patients into at most 2^splits kinds that are alike in every risk.

    Each kind is halved at its mean, along the risk that varies most. So `kinds >> k` are coarser kinds.
    """
    kinds = np.zeros(len(weight), dtype=np.intp)
    for _ in range(splits):
        size = sums(kinds, weight)
        offsets = np.array([x - ratio(sums(kinds, weight * x), size)[kinds] for x in log_risks])
        widest = np.argmax([sums(kinds, weight * x * x) for x in offsets], axis=0)
        kinds = 2 * kinds + (offsets[widest[kinds], np.arange(len(kinds))] > 1e-9)
    return kinds


@dataclass(frozen=True, eq=False)
class Hazards:
    """One group's hazards in each of several samples.

    cells: [sample, 4, cell], from `merge`. risks: [sample, period, kind]. shares: [sample, kind].
    periods: [outcome, cell], the period whose risks hold there.
    """

    cells: Floats
    risks: Floats
    shares: Floats
    periods: Indices

    @classmethod
    def joined(cls, samples: Sequence["Hazards"]) -> "Hazards":
        cells, risks, shares = map(
            np.concatenate, zip(*((x.cells, x.risks, x.shares) for x in samples), strict=True)
        )
        return cls(cells, risks, shares, samples[0].periods)

    def event_free(self, taus: Floats, precision: type = np.float64) -> Floats:
        """[tau, sample, cell]: the mean over the kinds of patient, before any cell and then after each.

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
            fall, after, shares = (np.asarray(x, dtype=curves.dtype) for x in exact)
            for curve, theta in zip(curves, thetas, strict=True):
                curve[part, 1:] = (shares @ _frank(fall, after, float(theta)))[:, 0]
        # Before the first event the answer is 1 exactly, whatever the rounding.
        curves[:, :, 1:][:, np.cumsum(self.cells[:, 0], axis=1) == 0] = 1.0
        return curves.clip(0, 1)

    def uncensored(self) -> Floats:
        """[kind, cell]: the first sample's chance of escaping dependent censoring, under independence."""
        _, dependent, _, steps = self.cells[0]
        return _passing(self.risks[0, self.periods[1]].T * dependent, steps).cumprod(axis=1)

    def _events(self, part: slice) -> tuple[Floats, Floats]:
        """[sample, kind, cell]: how far the events lower S, and S just after them."""
        a, b, before, steps = (self.cells[part, row, None, :] for row in range(4))
        risks = self.risks[part].swapaxes(1, 2)
        a, b = a * risks.take(self.periods[0], axis=2), b * risks.take(self.periods[1], axis=2)
        reached = np.ones(a.shape)
        np.cumprod(_passing(a + b, steps)[..., :-1], axis=-1, out=reached[..., 1:])
        after = reached * _passing(before * b + a, steps)
        fall = np.maximum(reached * _passing(before * b, steps) - after, 0.0)
        return fall, np.maximum(after, _NOBODY)


def _passing(hazard: Floats, steps: Floats) -> Floats:
    """The chance of getting through `hazard` in so many equal steps."""
    return np.maximum(1 - hazard / steps, 0.0) ** steps


def _frank(fall: Floats, after: Floats, theta: float) -> Floats:
    """φ(u) = −log((e^−θu − 1) / (e^−θ − 1)), in forms that keep their digits for any θ."""
    with np.errstate(over="ignore"):  # φ is infinite once nobody is left, and its inverse then zero
        rise = np.log1p(np.expm1(-theta * fall) / -np.expm1(theta * after))
    total = np.cumsum(rise, axis=-1, out=rise)
    if theta > 1:
        return np.log(math.exp(-theta) + math.expm1(-theta) * np.expm1(-total)) / -theta
    return np.log1p(math.expm1(-theta) * np.exp(-total)) / -theta
