"""The profile likelihood of tau, by continuation: each fit starts where the last two predict it to be."""

from collections.abc import Iterable, Iterator

import numpy as np

from curemodel.estimation.optimiser import LocalMaximum, maximise
from curemodel.estimation.starts import with_tau
from curemodel.families.compiled import Array
from curemodel.families.links import tau_link
from curemodel.model.likelihood import Likelihood


def profile_path(
    likelihood: Likelihood,
    start: Array,
    taus: Iterable[float],
    tolerance: float = 0.3,
    until: float = -np.inf,
    benchmark: float | None = None,
) -> Iterator[tuple[float, LocalMaximum]]:
    """The maximum over all other coefficients at each constant tau in turn.

    The path ends early once the log-likelihood has fallen below `until`. With a `benchmark`, a maximum far
    below that or below an earlier one is found only roughly.
    """
    first_free = likelihood.design.predictors["tau"].span.stop
    free = np.arange(first_free, len(start))
    last: tuple[float, LocalMaximum] | None = None
    earlier: tuple[float, Array] | None = None
    for tau in taus:
        if last is None:
            guess = with_tau(likelihood, start, tau)
        else:
            last_tau, last_maximum = last
            stride = tau - last_tau
            newton_step, tangent = _newton_step_and_tangent(likelihood, last_maximum, first_free)
            move = newton_step + tangent * stride
            if earlier is not None:
                earlier_tau, earlier_tangent = earlier
                # A curvature measured over a much shorter stride would be mostly noise.
                if abs(last_tau - earlier_tau) > abs(stride) / 3:
                    move += (tangent - earlier_tangent) / (last_tau - earlier_tau) * stride**2 / 2
            guess = with_tau(likelihood, last_maximum.point, tau)
            guess[free] += move / max(1.0, float(np.linalg.norm(move)))
            earlier = last_tau, tangent
        maximum = maximise(
            likelihood,
            guess,
            free=free,
            tolerance=tolerance,
            steps=40,
            benchmark=-np.inf if benchmark is None else benchmark,
        )
        if not np.isfinite(maximum.value):
            continue
        last = tau, maximum
        yield last
        if maximum.value < until:
            return
        if benchmark is not None:
            benchmark = max(benchmark, maximum.value)


def _newton_step_and_tangent(
    likelihood: Likelihood, maximum: LocalMaximum, first_free: int
) -> tuple[Array, Array]:
    """For the free coefficients: the step that is left to their maximum, and its derivative in tau."""
    _, gradient, hessian = maximum.evaluation
    eigenvalues, eigenvectors = np.linalg.eigh(-hessian[first_free:, first_free:])
    inverse = (eigenvectors / (np.abs(eigenvalues) + 0.5)) @ eigenvectors.T
    link_slope = float(tau_link(maximum.point[:1], likelihood.design.copula.side)[1][0])
    return inverse @ gradient[first_free:], inverse @ hessian[first_free:, 0] / (link_slope or np.inf)
