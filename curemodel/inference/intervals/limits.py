"""An interval for any quantity: by the bootstrap or else the delta method, over all an ensemble's fits."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.families.compiled import Array
from curemodel.inference.intervals.draws import (
    PARTS,
    Resampled,
    percentiles,
    standard_error,
    wald_draws,
    wald_limits,
)
from curemodel.inference.intervals.ensemble import IntervalSource, Member, ensemble_of
from curemodel.inference.intervals.scales import PLAIN, Scale, Scaling, scale_for
from curemodel.memory import remembered
from curemodel.statement import Statement

# Takes a fit and rows of its coefficients, the estimate first, and returns the draws along its first axis.
Quantity = Callable[[Fit, Array], Array]
Quantities = Callable[[Fit, Array], Mapping[str, Array]]


@dataclass(frozen=True, eq=False)
class Interval:
    """`lower` and `upper` allow for sampling and for the ensemble's members, and are NaN where withheld.

    `least` and `most` are the range of the fits' own estimates: what the assumptions alone leave open.
    """

    estimate: Array
    lower: Array
    upper: Array
    least: Array
    most: Array

    def columns(self, name: str = "estimate", spanning: bool = False) -> dict[str, Array]:
        """For a table: estimate, lower, upper, or `name`, `name`_lower…; with `spanning`, least and most."""
        prefix = "" if name == "estimate" else f"{name}_"
        ends = ("lower", "upper", "least", "most") if spanning else ("lower", "upper")
        return {name: np.ravel(self.estimate)} | {prefix + end: np.ravel(getattr(self, end)) for end in ends}

    def mapped(self, change: Callable[[Array], Array]) -> "Interval":
        """With the same change made to each of its numbers."""
        return Interval(*map(change, (self.estimate, self.lower, self.upper, self.least, self.most)))

    def widened(self, other: "Interval") -> "Interval":
        """With limits that take in the other's too. One that is withheld stays so."""
        lower, upper = np.fmin(self.lower, other.lower), np.fmax(self.upper, other.upper)
        return replace(self, lower=np.minimum(lower, self.lower), upper=np.maximum(upper, self.upper))


def interval_method(source: IntervalSource, level: float = 0.95) -> Statement:
    """How the intervals are made."""
    ensemble = ensemble_of(source)
    fits = len(ensemble.fits)
    if isinstance(ensemble.source, Resampled):
        usable = len(ensemble.source.usable)
        return Statement("percentile_intervals", level=level, replicates=usable, fits=fits)
    if all(np.isnan(fit.solution.covariance).all() for fit in ensemble.fits):
        return Statement("no_wald_intervals")
    return Statement("wald_intervals", level=level, fits=fits)


def interval_of(
    source: IntervalSource,
    quantity: Quantity,
    scale: Scaling = PLAIN,
    level: float = 0.95,
    *,
    parts: tuple[str, ...] = PARTS,
    key: Hashable = None,
) -> Interval:
    """`intervals_of` for one quantity."""
    return intervals_of(source, lambda *x: {"": quantity(*x)}, {"": scale}, level, parts=parts, key=key)[""]


def intervals_of(
    source: IntervalSource,
    quantities: Quantities,
    scales: Mapping[str, Scaling],
    level: float = 0.95,
    *,
    parts: tuple[str, ...] = PARTS,
    key: Hashable = None,
) -> dict[str, Interval]:
    """The interval of each quantity named in `scales`.

    parts: those parts of the model on which the quantities depend. The fewer, the quicker.
    key: says what the quantities are. With one, each fit keeps its results for any later ensemble.
    """
    ensemble, z = ensemble_of(source), normal_quantile(level)
    wald = partial(_wald, quantities=quantities, scales=scales, parts=parts, key=key)
    if isinstance(ensemble.source, Resampled):
        own = _resampled(ensemble.source, quantities, level, key)
    else:
        own = {
            name: (estimate, *wald_limits(estimate, se, scale_for(scales[name], ensemble.fit), z))
            for name, (estimate, se) in wald(ensemble.fit, False).items()
        }
    others = [(member, wald(member.fit, True)) for member in ensemble.members]
    intervals = {}
    for name, scaling in scales.items():
        joined = _joined(ensemble.fit, own[name], [(x, *found[name]) for x, found in others], scaling, z)
        intervals[name] = _opened(joined, scale_for(scaling, ensemble.fit), ensemble.cure_at_most)
    return intervals


def _opened(found: Interval, scale: Scale, cure_at_most: bool) -> Interval:
    """Without the limits that only the model's tail sets."""
    lower, upper = found.lower, found.upper
    if cure_at_most and scale.without_cure is not None:
        if np.isnan(scale.without_cure):
            return Interval(*[np.full_like(found.estimate, np.nan)] * 5)
        lower, upper = np.minimum(lower, scale.without_cure), np.maximum(upper, scale.without_cure)
    return replace(found, lower=lower, upper=upper)


def _wald(
    fit: Fit,
    rough: bool,
    quantities: Quantities,
    scales: Mapping[str, Scaling],
    parts: tuple[str, ...],
    key: Hashable,
) -> dict[str, tuple[Array, Array]]:
    """Each estimate with its standard error, which serve every level and handicap."""

    def compute() -> dict[str, tuple[Array, Array]]:
        values = quantities(
            fit, remembered(fit, ("draws", parts, rough), lambda: wald_draws(fit, parts, rough))
        )
        return {
            name: (
                np.array(values[name][0]),
                standard_error(fit, values[name], scale_for(scaling, fit), rough),
            )
            for name, scaling in scales.items()
        }

    return compute() if key is None else remembered(fit, ("wald", key, rough), compute)


def _resampled(
    source: Resampled, quantities: Quantities, level: float, key: Hashable
) -> dict[str, tuple[Array, Array, Array]]:
    def compute() -> dict[str, tuple[Array, Array, Array]]:
        values = quantities(source.fit, np.vstack([source.fit.solution.coefficients, source.usable]))
        return {name: (np.array(x[0]), *percentiles(x[1:], level)) for name, x in values.items()}

    return compute() if key is None else remembered(source, (key, level), compute)


def _joined(
    fit: Fit,
    own: tuple[Array, Array, Array],
    others: list[tuple[Member, Array, Array]],
    scaling: Scaling,
    z: float,
) -> Interval:
    estimate, scale = own[0], scale_for(scaling, fit)
    lower, upper = _unless_narrow(own[1], own[2], scale)
    least = most = estimate
    if others:
        handicaps = [_handicap(*other, scaling, z) for other in others]
        # Where the reported fit has no interval, the best member that has one stands in for it at full width.
        relief = np.where(np.isnan(lower), np.fmin.reduce(handicaps), 0.0)
        for (member, point, se), handicap in zip(others, handicaps, strict=True):
            reach = np.sqrt(np.maximum(z**2 - handicap + relief, 0.0))
            low, high = wald_limits(point, se, scale_for(scaling, member.fit), reach)
            lower, upper = np.fmin(lower, low), np.fmax(upper, high)
            least, most = np.fmin(least, point), np.fmax(most, point)
        # Estimates alone make no interval, so NaN stays NaN here.
        lower, upper = np.minimum(lower, least), np.maximum(upper, most)
    if scale.assumable:
        fixed = np.isclose(lower, upper, rtol=1e-9, atol=1e-8)
        lower, upper = np.where(fixed, np.nan, lower), np.where(fixed, np.nan, upper)
    # A bootstrap's percentiles can miss its own estimate.
    return Interval(estimate, np.minimum(lower, least), np.maximum(upper, most), least, most)


def _handicap(member: Member, point: Array, se: Array, scaling: Scaling, z: float) -> Array:
    """The member's handicap for each value, or NaN where it has no interval."""
    scale = scale_for(scaling, member.fit)
    if scale.narrowest > 0:
        se = _unless_narrow(*wald_limits(point, se, scale, z), scale)[0]
    return np.where(np.isnan(se), np.nan, member.delta_aic)


def _unless_narrow(lower: Array, upper: Array, scale: Scale) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore"):  # two infinite limits
        withheld = (upper - lower < scale.narrowest) | (scale.narrowest == np.inf)
    return np.where(withheld, np.nan, lower), np.where(withheld, np.nan, upper)
