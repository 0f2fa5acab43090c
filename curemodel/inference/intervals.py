"""An interval for any function of the coefficients, by the bootstrap or else by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.families.compiled import Array
from curemodel.inference.bootstrapping import Bootstrap, percentiles

Source = Fit | Bootstrap
# Takes one row of coefficients for each draw, and returns the draws along its first axis.
Quantity = Callable[[Array], Array]
# Draws times patients: enough to spread the fixed cost of a prediction, and few enough to bound its memory.
_AT_ONCE = 4000
# The step of the central differences, in standard errors.
_STEP = 1e-3


@dataclass(frozen=True)
class Scale:
    """Where a quantity is near enough to normal, and so where its Wald interval is symmetric."""

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]


PLAIN = Scale(np.asarray, np.asarray)
POSITIVE = Scale(lambda x: np.log(np.maximum(x, 1e-300)), np.exp)
PROBABILITY = Scale(lambda p: special.logit(np.clip(p, 1e-300, 1 - 1e-16)), special.expit)
SIGNED = Scale(lambda x: np.arctanh(np.clip(x, -1 + 1e-16, 1 - 1e-16)), np.tanh)
NEGATIVE = Scale(lambda x: -PROBABILITY.forward(-x), lambda x: -special.expit(-x))


@dataclass(frozen=True, eq=False)
class Interval:
    estimate: Array
    lower: Array
    upper: Array

    def columns(self) -> dict[str, Array]:
        return {name: np.ravel(values) for name, values in vars(self).items()}


def fit_of(source: Source) -> Fit:
    if not isinstance(source, Fit | Bootstrap):
        raise ModelError(f"This needs a fitted model or its bootstrap, not a {type(source).__name__}.")
    return source.fit if isinstance(source, Bootstrap) else source


def method(source: Source, level: float = 0.95) -> str:
    """How the intervals were made, for a caption."""
    percent = f"{100 * level:.10g}%"
    if isinstance(source, Bootstrap):
        return f"{percent} bootstrap percentile intervals from {len(source.usable):,} replicates"
    if np.isnan(source.solution.covariance).all():
        return "No intervals: this fit does not support Wald intervals"
    return f"Quick {percent} Wald intervals"


def tau_scale(fit: Fit) -> Scale:
    """Tau's own link, so that its interval agrees with the coefficient's."""
    return {0: SIGNED, 1: PROBABILITY, -1: NEGATIVE}[fit.design.copula.side if fit.model.estimates_tau else 0]


class Draws:
    """The coefficient sets at which to compute a quantity for its interval. The first is the estimate."""

    def __init__(self, source: Source, level: float) -> None:
        self.level, self._z = level, normal_quantile(level)
        solution = fit_of(source).solution
        estimate = solution.coefficients
        self._resampled = isinstance(source, Bootstrap)
        if isinstance(source, Bootstrap):
            self.coefficients = np.vstack([estimate, source.usable])
            return
        known = np.isfinite(np.diag(solution.covariance))
        se = np.sqrt(np.diag(solution.covariance)[known])
        values, axes = np.linalg.eigh(solution.covariance[np.ix_(known, known)] / np.outer(se, se))
        steps = np.zeros((known.sum(), len(estimate)))
        steps[:, known] = _STEP * (axes * np.sqrt(np.maximum(values, 0.0))).T * se
        # Changing a withheld coefficient shows which quantities depend on it, and these get no interval.
        probes = np.where(known, estimate, 0.123) if not known.all() else estimate
        self._steps = len(steps)
        self.coefficients = np.vstack([estimate, estimate + steps, estimate - steps, probes])

    def interval(self, values: Array, scale: Scale = PLAIN) -> Interval:
        """From a quantity's values at `coefficients`."""
        if self._resampled:
            return Interval(values[0], *percentiles(values[1:], self.level))
        with np.errstate(invalid="ignore", over="ignore"):  # inf and NaN estimates get NaN intervals
            linked = scale.forward(values)
            slopes = (linked[1 : 1 + self._steps] - linked[1 + self._steps : -1]) / (2 * _STEP)
            margin = self._z * np.sqrt((slopes**2).sum(axis=0))
            independent = np.isclose(values[-1], values[0], rtol=1e-6, atol=0.0) & (self._steps > 0)
            lower, upper = (
                np.where(margin == 0, values[0], scale.back(linked[0] + x * margin)) for x in (-1, 1)
            )
        return Interval(values[0], np.where(independent, lower, np.nan), np.where(independent, upper, np.nan))

    def values(self, quantity: Quantity, patients: int) -> Array:
        step = max(1, _AT_ONCE // max(patients, 1))
        parts = [self.coefficients[start : start + step] for start in range(0, len(self.coefficients), step)]
        return np.concatenate([quantity(part) for part in parts])


def recentred(values: Array, exact: Array, scale: Scale) -> Array:
    """Move draws averaged over a spread of patients, so that the first is the whole cohort's value."""
    if np.allclose(values[0], exact, rtol=1e-8, atol=0.0):
        return values
    with np.errstate(invalid="ignore", over="ignore"):
        moved = scale.back(scale.forward(values) - scale.forward(values[0]) + scale.forward(exact))
    return np.where(values == values[0], exact, moved)
