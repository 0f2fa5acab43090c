"""The coefficient sets at which one fit's quantity is computed, and the limits that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.estimation.solution import frozen_array
from curemodel.families.compiled import Array
from curemodel.inference.intervals.scales import Scale

# With fewer usable replicates than this there are no intervals at all.
FEWEST = 10
PARTS = ("tau", "incidence", "latency", "censoring")
# Draws times patients: enough to spread the fixed cost of a prediction, and few enough to bound its memory.
_AT_ONCE = 4000
# The step of the differences, in standard errors.
_STEP = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Resampled:
    """A fit with its coefficients in each resample: a row per replicate, NaN for a failed one."""

    fit: Fit
    seed: int
    coefficients: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", frozen_array(self.coefficients))

    @property
    def replicates(self) -> int:
        return len(self.coefficients)

    @property
    def usable(self) -> Array:
        return self.coefficients[np.isfinite(self.coefficients).all(axis=1)]

    @property
    def failed(self) -> int:
        return self.replicates - len(self.usable)


def percentiles(draws: Array, level: float) -> tuple[Array, Array]:
    """The central interval along the first axis, between the (B + 1) α/2-th values from either end."""
    normal_quantile(level)
    if len(draws) < FEWEST:
        return np.full(draws.shape[1:], np.nan), np.full(draws.shape[1:], np.nan)
    # An infinite value would turn the interpolation into NaN.
    lower, upper = np.quantile(
        np.clip(draws, -1e300, 1e300), [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull"
    )
    return np.where(lower < -1e290, -np.inf, lower), np.where(upper > 1e290, np.inf, upper)


def wald_draws(fit: Fit, parts: tuple[str, ...], rough: bool) -> Array:
    """The estimate, a step each way along each axis of these parts' covariance, and a probe.

    The probe changes the withheld coefficients, which shows what depends on them and so gets no interval.
    `rough` draws step one way only, which halves the work and leaves a standard error three digits.
    """
    estimate, covariance = fit.solution.coefficients, fit.solution.covariance
    known = np.isfinite(np.diag(covariance))
    moved = np.array(
        [i for i in fit.design.positions(*fit.design.roles_behind(*parts)) if known[i]], dtype=np.intp
    )
    se = np.sqrt(np.diag(covariance)[moved])
    values, axes = np.linalg.eigh(covariance[np.ix_(moved, moved)] / np.outer(se, se))
    steps = np.zeros((len(moved), len(estimate)))
    steps[:, moved] = _STEP * (axes * np.sqrt(np.maximum(values, 0.0))).T * se
    ways = [estimate + steps] if rough else [estimate + steps, estimate - steps]
    return np.vstack([estimate, *ways, np.where(known, estimate, 0.123)])


def standard_error(fit: Fit, values: Array, scale: Scale, rough: bool) -> Array:
    """By the delta method, on `scale`, from a quantity's values at `wald_draws`. NaN where it is withheld."""
    with np.errstate(invalid="ignore", over="ignore"):  # inf and NaN estimates get NaN
        linked = scale.forward(values[:-1])
        change = linked[1:] - linked[0] if rough else np.subtract(*np.split(linked[1:], 2)) / 2
        se = np.sqrt((change**2).sum(axis=0)) / _STEP
        unmoved = np.isclose(values[-1], values[0], rtol=1e-6, atol=0.0)
    return np.where(unmoved & np.isfinite(fit.solution.covariance).any(), se, np.nan)


def wald_limits(estimate: Array, se: Array, scale: Scale, z: float | Array) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore", over="ignore"):
        centre, margin = scale.forward(estimate), z * se
        lower, upper = (np.where(margin == 0, estimate, scale.back(centre + x * margin)) for x in (-1, 1))
    return lower, upper


def in_pieces(compute: Callable[[Array], Array], coefficients: Array, patients: int) -> Array:
    """`compute(coefficients)`, for a few sets at a time."""
    step = max(1, _AT_ONCE // max(patients, 1))
    return np.concatenate([compute(coefficients[i : i + step]) for i in range(0, len(coefficients), step)])


def batches(replicates: int, size: int) -> list[range]:
    """The replicates' numbers, so many to a task."""
    return [range(start, min(start + size, replicates)) for start in range(0, replicates, size)]


def check_replicates(replicates: object, seed: object, fewest: int) -> None:
    for name, value, least in (("number of replicates", replicates, fewest), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise ModelError(f"The {name} must be a whole number, at least {least}; found {value!r}.")
