"""Following the likelihood's ridge from one value of tau to the next."""

from collections.abc import Iterable, Iterator

import numpy as np

from curemodel.estimation.optimiser import Peak, climb
from curemodel.estimation.starts import with_tau
from curemodel.families.compiled import Array
from curemodel.families.links import tau_link
from curemodel.model.likelihood import Likelihood


def walk(
    likelihood: Likelihood,
    start: Array,
    stops: Iterable[float],
    tolerance: float = 0.3,
    until: float = -np.inf,
    mark: float | None = None,
) -> Iterator[tuple[float, Peak]]:
    """The best fit at each constant tau in turn, each climb starting where the last two point.

    The walk ends early once the log-likelihood has fallen below `until`. With a `mark`, a stop far below
    that or below an earlier stop is climbed only roughly.
    """
    first = likelihood.design.predictors["tau"].span.stop
    free, last, earlier = np.arange(first, len(start)), None, None
    for tau in stops:
        guess = with_tau(likelihood, start if last is None else last[1].point, tau)
        if last is not None:
            stride, (rest, heading) = tau - last[0], _bearings(likelihood, last[1], first)
            move = rest + heading * stride
            # A bend measured over a much shorter stride would be mostly noise.
            if earlier is not None and abs(last[0] - earlier[0]) > abs(stride) / 3:
                move += (heading - earlier[1]) / (last[0] - earlier[0]) * stride**2 / 2
            guess[free] += move / max(1.0, float(np.linalg.norm(move)))
            earlier = last[0], heading
        peak = climb(
            likelihood,
            guess,
            free=free,
            tolerance=tolerance,
            steps=40,
            mark=-np.inf if mark is None else mark,
        )
        if np.isfinite(peak.value):
            yield (last := (tau, peak))
            if peak.value < until:
                return
            mark = mark if mark is None else max(mark, peak.value)


def _bearings(likelihood: Likelihood, peak: Peak, first: int) -> tuple[Array, Array]:
    """For the coefficients from `first` on: what is left of their climb, and how fast they move with tau."""
    _, gradient, hessian = peak.evaluation
    values, axes = np.linalg.eigh(-hessian[first:, first:])
    inverse = (axes / (np.abs(values) + 0.5)) @ axes.T
    slope = float(tau_link(peak.point[:1], likelihood.design.copula.side)[1][0])
    return inverse @ gradient[first:], inverse @ hessian[first:, 0] / (slope or np.inf)
