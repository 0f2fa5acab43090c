"""A confidence interval for any quantity: by the bootstrap or the delta method, over an ensemble's fits."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals.draws import (
    PARTS,
    Resampled,
    delta_method_draws,
    delta_method_se,
    percentiles,
    wald_limits,
)
from curemodel.inference.intervals.ensemble import IntervalSource, Member, ensemble_of
from curemodel.inference.intervals.scales import IDENTITY, Scale, Scaling, scale_for
from curemodel.memory import remembered
from curemodel.statement import Statement

# Takes a fit and rows of its coefficients, the estimate first, and returns the draws along its first axis.
Quantity = Callable[[Fit, Array], Array]
Quantities = Callable[[Fit, Array], Mapping[str, Array]]
# The name under which `intervals_of` takes the share that is event-free where the data end.
EVENT_FREE_AT_END = "event_free_at_end"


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

    @classmethod
    def point(cls, value: Array) -> "Interval":
        """One without width."""
        return cls(value, value, value, value, value)

    @classmethod
    def joined(cls, parts: Sequence["Interval"]) -> "Interval":
        """One after another, along the first axis."""
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def columns(self, name: str = "estimate", spanning: bool = False) -> dict[str, Array]:
        """For a table: estimate, lower, upper, or `name`, `name`_lower…; with `spanning`, least and most."""
        prefix = "" if name == "estimate" else f"{name}_"
        ends = ("lower", "upper", "least", "most") if spanning else ("lower", "upper")
        return {name: np.ravel(self.estimate)} | {prefix + end: np.ravel(getattr(self, end)) for end in ends}

    def mapped(self, change: Callable[[Array], Array]) -> "Interval":
        """With the same change made to each of its numbers."""
        return Interval(*map(change, (self.estimate, self.lower, self.upper, self.least, self.most)))

    def subtracted_from(self, total: Array | float) -> "Interval":
        """Of `total` less this quantity, whose limits change places."""
        return Interval(*(total - x for x in (self.estimate, self.upper, self.lower, self.most, self.least)))

    def under(self, bound: "Interval") -> "Interval":
        """With an upper limit no higher than that of a quantity which is never less."""
        highest = np.fmax(np.where(np.isnan(bound.upper), np.inf, bound.upper), self.most)
        return replace(self, upper=np.minimum(self.upper, np.maximum(highest, self.estimate)))

    def widened(self, other: "Interval") -> "Interval":
        """With limits that cover the other's too. A limit that is withheld stays so."""
        lower, upper = np.fmin(self.lower, other.lower), np.fmax(self.upper, other.upper)
        return replace(self, lower=np.minimum(lower, self.lower), upper=np.maximum(upper, self.upper))


class _Wald(NamedTuple):
    """One fit's estimate, with its standard error on the link scale."""

    estimate: Array
    se: Array


class _Limits(NamedTuple):
    """One fit's estimate with its own confidence limits."""

    estimate: Array
    lower: Array
    upper: Array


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
    scale: Scaling = IDENTITY,
    level: float = 0.95,
    *,
    parts: tuple[str, ...] = PARTS,
    key: Hashable = None,
) -> Interval:
    """`intervals_of` for one quantity."""

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        return {"quantity": quantity(fit, coefficients)}

    return intervals_of(source, quantities, {"quantity": scale}, level, parts=parts, key=key)["quantity"]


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

    It is the union of the reported fit's interval (percentile if it has a bootstrap, and otherwise Wald) with
    each member's Wald interval at z′ = √max(z² − ΔAIC, 0).

    If the ensemble has a `reach`, a quantity named `EVENT_FREE_AT_END` bounds the limits of any chance of
    cure or incidence among the others, and is not returned.

    parts: those parts of the model on which the quantities depend. The fewer, the quicker.
    key: identifies the quantities. With one, each fit caches its results for any later ensemble.
    """
    ensemble = ensemble_of(source)
    z = ensemble.fit.critical_value(level)
    delta_method = partial(_delta_method, quantities=quantities, scales=scales, parts=parts, key=key)
    if isinstance(ensemble.source, Resampled):
        reported = _percentile_limits(ensemble.source, quantities, level, key)
    else:
        reported = {
            name: _Limits(estimate, *wald_limits(estimate, se, scale_for(scales[name], ensemble.fit), z))
            for name, (estimate, se) in delta_method(ensemble.fit, central=True).items()
        }
    members = [(member, delta_method(member.fit, central=False)) for member in ensemble.members]
    intervals = {}
    for name, scaling in scales.items():
        others = [(member, estimates[name]) for member, estimates in members]
        interval = _union(ensemble.fit, reported[name], others, scaling, z)
        if ensemble.cure_at_most:
            interval = _allowing_no_cure(interval, scale_for(scaling, ensemble.fit))
        intervals[name] = interval
    if ensemble.reach and (event_free := intervals.pop(EVENT_FREE_AT_END, None)):
        return {
            name: _bounded(interval, scale_for(scales[name], ensemble.fit), event_free)
            for name, interval in intervals.items()
        }
    return intervals


def _bounded(interval: Interval, scale: Scale, event_free: Interval) -> Interval:
    """No more can be cured than are event-free. Without cure a chance of cure is 0, and an incidence 1."""
    if scale.without_cure == 0:
        return interval.under(event_free)
    if scale.without_cure == 1:
        return replace(interval, lower=1 - interval.subtracted_from(1).under(event_free).upper)
    return interval


def _allowing_no_cure(interval: Interval, scale: Scale) -> Interval:
    """Extended to the quantity's value without cure, since only the model's tail rules that out."""
    if scale.without_cure is None:
        return interval
    if np.isnan(scale.without_cure):
        return Interval.point(np.full_like(interval.estimate, np.nan))
    return replace(
        interval,
        lower=np.minimum(interval.lower, scale.without_cure),
        upper=np.maximum(interval.upper, scale.without_cure),
    )


def _delta_method(
    fit: Fit,
    central: bool,
    quantities: Quantities,
    scales: Mapping[str, Scaling],
    parts: tuple[str, ...],
    key: Hashable,
) -> dict[str, _Wald]:
    """Each estimate with its standard error. They serve every confidence level and every ΔAIC."""

    def compute() -> dict[str, _Wald]:
        draws = remembered(fit, ("draws", parts, central), lambda: delta_method_draws(fit, parts, central))
        values = quantities(fit, draws)
        return {
            name: _Wald(
                np.array(values[name][0]),
                delta_method_se(fit, values[name], scale_for(scaling, fit), central),
            )
            for name, scaling in scales.items()
        }

    return compute() if key is None else remembered(fit, ("wald", key, central), compute)


def _percentile_limits(
    source: Resampled, quantities: Quantities, level: float, key: Hashable
) -> dict[str, _Limits]:
    def compute() -> dict[str, _Limits]:
        values = quantities(source.fit, np.vstack([source.fit.solution.coefficients, source.usable]))
        return {
            name: _Limits(np.array(draws[0]), *percentiles(draws[1:], level, source.fit))
            for name, draws in values.items()
        }

    return compute() if key is None else remembered(source, (key, level), compute)


def _union(
    fit: Fit, reported: _Limits, others: list[tuple[Member, _Wald]], scaling: Scaling, z: float
) -> Interval:
    scale = scale_for(scaling, fit)
    lower, upper = _unless_too_narrow(reported.lower, reported.upper, scale)
    least = most = reported.estimate
    if others:
        delta_aics = [_delta_aic(member, wald, scaling, z) for member, wald in others]
        # Where the reported fit has no interval, the best member that has one counts at full width.
        baseline = np.where(np.isnan(lower), np.fmin.reduce(delta_aics), 0.0)
        for (member, wald), delta_aic in zip(others, delta_aics, strict=True):
            member_z = np.sqrt(np.maximum(z**2 - delta_aic + baseline, 0.0))
            low, high = wald_limits(wald.estimate, wald.se, scale_for(scaling, member.fit), member_z)
            lower, upper = np.fmin(lower, low), np.fmax(upper, high)
            least, most = np.fmin(least, wald.estimate), np.fmax(most, wald.estimate)
        # Estimates alone make no interval, so NaN stays NaN here.
        lower, upper = np.minimum(lower, least), np.maximum(upper, most)
    if scale.assumable:
        fixed = np.isclose(lower, upper, rtol=1e-9, atol=1e-8)
        lower, upper = np.where(fixed, np.nan, lower), np.where(fixed, np.nan, upper)
    # A bootstrap's percentiles can miss its own estimate.
    return Interval(reported.estimate, np.minimum(lower, least), np.maximum(upper, most), least, most)


def _delta_aic(member: Member, wald: _Wald, scaling: Scaling, z: float) -> Array:
    """The member's ΔAIC for each value, or NaN where it has no interval."""
    scale = scale_for(scaling, member.fit)
    if scale.min_width > 0:
        lower, _ = _unless_too_narrow(*wald_limits(wald.estimate, wald.se, scale, z), scale)
        withheld = np.isnan(lower)
    else:
        withheld = np.isnan(wald.se)
    return np.where(withheld, np.nan, member.delta_aic)


def _unless_too_narrow(lower: Array, upper: Array, scale: Scale) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore"):  # two infinite limits
        withheld = (upper - lower < scale.min_width) | (scale.min_width == np.inf)
    return np.where(withheld, np.nan, lower), np.where(withheld, np.nan, upper)
