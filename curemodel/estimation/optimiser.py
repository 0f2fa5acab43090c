"""Local maximisation: Newton's method in a trust region, under the likelihood's constraints.

SciPy has exact-Hessian trust regions and it has constraints, but no fast method with both.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from curemodel.families.compiled import Array
from curemodel.model.likelihood import Evaluation, Likelihood

Free = slice | NDArray[np.intp]
EVERYTHING = slice(None)
# A constraint holds while its slack is above this.
_FEASIBLE = -1e-7
# Far below the benchmark, the tolerance is this share of the distance to it.
_SHARE_OF_SHORTFALL = 0.08


@dataclass(frozen=True)
class LocalMaximum:
    """Where the optimiser stopped, in standardised coefficients.

    `expected_gain` is what one more step should add to the log-likelihood: half the squared Newton decrement.
    """

    point: Array
    evaluation: Evaluation
    expected_gain: float

    @property
    def value(self) -> float:
        return self.evaluation.value

    @property
    def converged(self) -> bool:
        """A gain of 0.005 is a tenth of a standard error from the maximum."""
        return self.expected_gain < 0.005

    @cached_property
    def _well_determined(self) -> bool:
        return bool(np.linalg.eigvalsh(-self.evaluation.hessian)[0] > 1.0)

    def is_same(self, other: "LocalMaximum") -> bool:
        difference = self.point - other.point
        # By either one's curvature, since a coefficient that is diverging to infinity has none left.
        distance = min(abs(difference @ one.evaluation.hessian @ difference) for one in (self, other))
        return bool(abs(other.value - self.value) < 0.05 and distance < 0.3)

    def attracts(self, destination: Array, expected_value: float, gain: float) -> bool:
        """Whether a Newton step aims at this maximum, in place and in height. A flat one has no one place."""
        difference = destination - self.point
        loss = -0.5 * float(difference @ self.evaluation.hessian @ difference)
        same_place = self._well_determined and loss < min(0.1 * gain, 2.0)
        return same_place and abs(expected_value - self.value) < 0.2 * gain


class _Quadratic:
    """The second-order model of the likelihood, with absolute eigenvalues so that every step goes uphill."""

    def __init__(self, gradient: Array, information: Array) -> None:
        self.gradient, self.information = gradient, information
        eigenvalues, self.eigenvectors = np.linalg.eigh(information)
        self.concave = bool(eigenvalues[0] > 0)
        self.curvature = np.maximum(np.abs(eigenvalues), 1e-9 + 1e-14 * abs(eigenvalues[-1]))
        self.slope = self.eigenvectors.T @ gradient

    def step(self, radius: float, slack: Array, normals: Array) -> tuple[Array, float, NDArray[np.bool_]]:
        """The best step within the radius and constraints, its expected gain, and the active set."""
        rotated_normals = normals @ self.eigenvectors
        damping = 0.0
        for _ in range(25):
            damped = self.curvature + damping
            step = self.slope / damped
            violation = -(slack + rotated_normals @ step)
            active = violation > 0
            if active.any():
                correction, active = _least_distance(rotated_normals / np.sqrt(damped), violation)
                step = step + correction / np.sqrt(damped)
            length = float(np.sqrt(step @ step))
            if not length > 1.1 * radius:
                break
            damping += (length / radius - 1) * length**2 / (step**2 / damped).sum()  # Hebden's iteration
        return self.eigenvectors @ step, float(step @ (self.slope - 0.5 * self.curvature * step)), active


def _least_distance(normals: Array, violation: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The shortest y with normals @ y ≥ violation (Lawson and Hanson's least-distance programming)."""
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    distance = violation / lengths
    scale, worst = distance.max(), distance.argmax()
    projection = normals[worst] * scale / lengths[worst]
    if scale > 0 and (normals @ projection / lengths >= distance - 1e-12 * scale).all():
        return projection, np.arange(len(violation)) == worst
    from scipy.optimize import nnls  # slow to load, and seldom are two constraints active

    system = np.vstack([normals.T / lengths, np.maximum(distance / scale, -1e6)])
    target = np.zeros(len(system))
    target[-1] = 1.0
    try:
        multipliers = nnls(system, target)[0]
    except (RuntimeError, ValueError):  # no solution was found: the optimiser then shortens its step
        multipliers = np.zeros(len(violation))
    residual = system @ multipliers - target
    return scale * residual[:-1] / max(-residual[-1], 1e-12), multipliers > 0


def _make_feasible(
    likelihood: Likelihood, point: Array, free: Free, metric: Array | None
) -> tuple[Array, Array, Array]:
    """The nearest point that meets the constraints, with their slack and gradients there."""
    point = point.copy()
    for _ in range(60):
        slack, normals = likelihood.constraints(point)
        normals = normals[:, free]
        if not (slack < _FEASIBLE).any() or not np.isfinite(normals).all():
            break
        if metric is None:
            point[free] += _least_distance(normals, -slack)[0]
        else:
            point[free] += metric @ _least_distance(normals @ metric, -slack)[0]
    return point, slack, normals


def maximise(
    likelihood: Likelihood,
    start: Array | LocalMaximum,
    *,
    free: Free = EVERYTHING,
    tolerance: float = 1e-6,
    steps: int = 150,
    known_maxima: Sequence[LocalMaximum] = (),
    benchmark: float = -np.inf,
) -> LocalMaximum:
    """Iterate until a further step should gain less than `tolerance`. Only the `free` coefficients move.

    A run that is about to arrive at one of the `known_maxima` returns that one. A maximum far below the
    log-likelihood `benchmark` is only needed roughly, so the tolerance grows with the shortfall.
    """
    point, slack, normals = _make_feasible(
        likelihood, start.point if isinstance(start, LocalMaximum) else start, free, None
    )
    current = start.evaluation if isinstance(start, LocalMaximum) else likelihood.evaluate(point)
    if not np.isfinite(current.value) or (slack < _FEASIBLE).any():
        return LocalMaximum(point, current._replace(value=-np.inf), np.inf)
    radius = 1.0
    gain = np.inf
    quadratic = None
    for _ in range(steps):
        if quadratic is None:
            slack = np.maximum(slack, 0.0)
            quadratic = _local_model(current, free, slack, normals)
        step, gain, _ = quadratic.step(radius, slack, normals)
        negligible = max(tolerance, _SHARE_OF_SHORTFALL * (benchmark - current.value))
        # A small gain under a small radius says nothing about the distance to the maximum.
        if gain < negligible and (
            radius < 1e-6 or radius >= 1.0 or quadratic.step(1.0, slack, normals)[1] < negligible
        ):
            break
        trial_point = point.copy()
        trial_point[free] += step
        for maximum in known_maxima:
            if quadratic.concave and maximum.attracts(trial_point, current.value + gain, gain):
                return maximum
        metric = quadratic.eigenvectors / np.sqrt(quadratic.curvature + 1.0)
        trial_point, trial_slack, trial_normals = _make_feasible(likelihood, trial_point, free, metric)
        trial = likelihood.evaluate(trial_point)
        if (trial_slack < _FEASIBLE).any():
            gain_ratio = -np.inf
        else:
            gain_ratio = (trial.value - current.value) / max(gain, 1e-300)
        if gain_ratio > 1e-3:
            point, current = trial_point, trial
            slack, normals = trial_slack, trial_normals
            quadratic = None
        elif gain < 1e-13 * abs(current.value) + 1e-10:
            break  # the gain is below the rounding error of the sum
        length = float(np.sqrt(step @ step))
        if gain_ratio < 0.25:
            radius = length / 3
        elif gain_ratio > 0.6:
            radius = min(max(radius, 2 * length), 8.0)
    if radius < 1.0:
        slack = np.maximum(slack, 0.0)
        remaining = _local_model(current, free, slack, normals).step(1.0, slack, normals)[1]
        # Truncation puts a small kink where a censored time crosses the end, and a maximum may sit on one.
        at_kink = likelihood.design.model.truncated and remaining < 0.5
        if not at_kink:
            gain = remaining
    return LocalMaximum(point, current, gain)


def _local_model(current: Evaluation, free: Free, slack: Array, normals: Array) -> _Quadratic:
    """Curvature across an active constraint must not distort the step along it."""
    quadratic = _Quadratic(current.gradient[free], -current.hessian[free][:, free])
    touching = slack < 1e-6
    if quadratic.concave or not touching.any():
        return quadratic
    active = normals[touching & quadratic.step(1.0, slack, normals)[2]]
    active = active / np.linalg.norm(active, axis=1, keepdims=True)
    return _Quadratic(
        quadratic.gradient, quadratic.information + 100 * quadratic.curvature.max() * active.T @ active
    )
