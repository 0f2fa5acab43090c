"""Climbing to the nearest peak: Newton's method in a trust region, under the likelihood's constraints.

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
_FEASIBLE = -1e-7
_OF_SHORTFALL = 0.08


@dataclass(frozen=True)
class Peak:
    """Where a climb ended, in standardised coefficients. `gain` is what one more step should add."""

    point: Array
    evaluation: Evaluation
    gain: float

    @property
    def value(self) -> float:
        return self.evaluation.value

    @property
    def converged(self) -> bool:
        """A gain of 0.005 is a tenth of a standard error from the top."""
        return self.gain < 0.005

    @cached_property
    def _sharp(self) -> bool:
        return bool(np.linalg.eigvalsh(-self.evaluation.hessian)[0] > 1.0)

    def is_same(self, other: "Peak") -> bool:
        apart = self.point - other.point
        # By either one's curvature, since a coefficient that is running off to infinity has none left.
        distance = min(abs(apart @ one.evaluation.hessian @ apart) for one in (self, other))
        return bool(abs(other.value - self.value) < 0.05 and distance < 0.3)

    def attracts(self, target: Array, expected: float, gain: float) -> bool:
        """Whether a Newton step aims at this peak, in both place and height. A flat peak has no one place."""
        apart = target - self.point
        missed = -0.5 * float(apart @ self.evaluation.hessian @ apart)
        return self._sharp and missed < min(0.1 * gain, 2.0) and abs(expected - self.value) < 0.2 * gain


class _Quadratic:
    """The likelihood near a point, with any upward curvature turned down so that every step climbs."""

    def __init__(self, gradient: Array, information: Array) -> None:
        self.gradient, self.information = gradient, information
        values, self.axes = np.linalg.eigh(information)
        self.concave = bool(values[0] > 0)
        self.curvature = np.maximum(np.abs(values), 1e-9 + 1e-14 * abs(values[-1]))
        self.slope = self.axes.T @ gradient

    def step(self, radius: float, slack: Array, normals: Array) -> tuple[Array, float, NDArray[np.bool_]]:
        """The best step within the radius and constraints, its expected gain, and which of them bind."""
        turned, damping = normals @ self.axes, 0.0
        for _ in range(25):
            damped = self.curvature + damping
            step = self.slope / damped
            shortfall = -(slack + turned @ step)
            binding = shortfall > 0
            if binding.any():
                correction, binding = _shortest(turned / np.sqrt(damped), shortfall)
                step = step + correction / np.sqrt(damped)
            length = float(np.sqrt(step @ step))
            if not length > 1.1 * radius:
                break
            damping += (length / radius - 1) * length**2 / (step**2 / damped).sum()  # Hebden's iteration
        return self.axes @ step, float(step @ (self.slope - 0.5 * self.curvature * step)), binding


def _shortest(normals: Array, shortfall: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The shortest y with normals @ y ≥ shortfall (Lawson and Hanson's least-distance programming)."""
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    distance = shortfall / lengths
    scale, worst = distance.max(), distance.argmax()
    alone = normals[worst] * scale / lengths[worst]
    if scale > 0 and (normals @ alone / lengths >= distance - 1e-12 * scale).all():
        return alone, np.arange(len(shortfall)) == worst
    from scipy.optimize import nnls  # slow to load, and seldom do two constraints bind

    system = np.vstack([normals.T / lengths, np.maximum(distance / scale, -1e6)])
    target = np.zeros(len(system))
    target[-1] = 1.0
    try:
        multipliers = nnls(system, target)[0]
    except (RuntimeError, ValueError):  # no solution was found: the climb then shortens its step
        multipliers = np.zeros(len(shortfall))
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
        correction = _shortest(normals if metric is None else normals @ metric, -slack)[0]
        point[free] += correction if metric is None else metric @ correction
    return point, slack, normals


def climb(
    likelihood: Likelihood,
    start: Array | Peak,
    *,
    free: Free = EVERYTHING,
    tolerance: float = 1e-6,
    steps: int = 150,
    known: Sequence[Peak] = (),
    mark: float = -np.inf,
) -> Peak:
    """Climb until a further step should gain less than `tolerance`. Only the `free` coefficients move.

    A climb that is about to arrive at one of the `known` peaks returns that peak. One that will end far
    below `mark` is only needed roughly, and ends once the gain is a small part of the shortfall.
    """
    point, slack, normals = _make_feasible(
        likelihood, start.point if isinstance(start, Peak) else start, free, None
    )
    here = start.evaluation if isinstance(start, Peak) else likelihood.evaluate(point)
    radius, gain = 1.0, np.inf
    if not np.isfinite(here.value) or (slack < _FEASIBLE).any():
        return Peak(point, here._replace(value=-np.inf), np.inf)
    quadratic = None
    for _ in range(steps):
        if quadratic is None:
            slack = np.maximum(slack, 0.0)
            quadratic = _local_model(here, free, slack, normals)
        step, gain, _ = quadratic.step(radius, slack, normals)
        enough = max(tolerance, _OF_SHORTFALL * (mark - here.value))
        # A small gain under a small radius says nothing about the distance to the top.
        if gain < enough and (
            radius < 1e-6 or radius >= 1.0 or quadratic.step(1.0, slack, normals)[1] < enough
        ):
            break
        trial = point.copy()
        trial[free] += step
        for peak in known:
            if quadratic.concave and peak.attracts(trial, here.value + gain, gain):
                return peak
        metric = quadratic.axes / np.sqrt(quadratic.curvature + 1.0)
        trial, trial_slack, trial_normals = _make_feasible(likelihood, trial, free, metric)
        there = likelihood.evaluate(trial)
        achieved = (
            -np.inf if (trial_slack < _FEASIBLE).any() else (there.value - here.value) / max(gain, 1e-300)
        )
        length = float(np.sqrt(step @ step))
        if achieved > 1e-3:
            point, here, slack, normals, quadratic = trial, there, trial_slack, trial_normals, None
        elif gain < 1e-13 * abs(here.value) + 1e-10:
            break  # the gain is below the rounding error of the sum
        if achieved < 0.25:
            radius = length / 3
        elif achieved > 0.6:
            radius = min(max(radius, 2 * length), 8.0)
    if radius < 1.0:
        slack = np.maximum(slack, 0.0)
        remaining = _local_model(here, free, slack, normals).step(1.0, slack, normals)[1]
        # Truncation puts a small kink where a censored time crosses the end point, and a peak may sit on one.
        gain = gain if likelihood.design.model.truncated and remaining < 0.5 else remaining
    return Peak(point, here, gain)


def _local_model(here: Evaluation, free: Free, slack: Array, normals: Array) -> _Quadratic:
    """Curvature across a constraint that the climb is pressing on must not distort the step along it."""
    quadratic = _Quadratic(here.gradient[free], -here.hessian[free][:, free])
    touching = slack < 1e-6
    if quadratic.concave or not touching.any():
        return quadratic
    pressed = normals[touching & quadratic.step(1.0, slack, normals)[2]]
    pressed = pressed / np.linalg.norm(pressed, axis=1, keepdims=True)
    return _Quadratic(
        quadratic.gradient, quadratic.information + 100 * quadratic.curvature.max() * pressed.T @ pressed
    )
