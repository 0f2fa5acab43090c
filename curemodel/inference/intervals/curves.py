"""Functions of time that follow from a prediction. Each gives (coefficient sets, patients, times).

All but the two cumulative incidences describe a world in which dependent censoring does not happen.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from curemodel.errors import ModelError
from curemodel.families.compiled import Array
from curemodel.families.elementary import CERTAIN
from curemodel.inference.intervals.draws import PARTS
from curemodel.inference.intervals.limits import Interval
from curemodel.inference.intervals.monotone import Direction, monotone
from curemodel.inference.intervals.scales import LOG, NEARLY_ONE, PROBABILITY, Scaling, cure_scale
from curemodel.memory import remembered
from curemodel.model.prediction import Prediction
from curemodel.model.row_terms import population_logit
from curemodel.model.spec import check_name

# All that the time to the event depends on.
EVENT_PARTS = ("incidence", "latency")
# The time to cure is when a patient who is still event-free is cured with this probability.
SURE = 0.95


def hazard(prediction: Prediction, times: Array) -> Array:
    """f_T(t) / S(t). It is NaN at time zero, where it may be infinite."""
    log_density, logit = prediction.event_time_distribution(np.where(times > 0, times, np.nan))
    with np.errstate(invalid="ignore"):
        return np.exp(log_density - special.log_expit(-logit))


def margin_hazard(prediction: Prediction, times: Array, role: str) -> Array:
    """f(t) / (1 − F(t)) of the "latency" or the "censoring". NaN at zero, and once nobody is left."""
    if role == "censoring" and prediction.design.censoring is None:
        return np.zeros((*prediction.shape, len(times)))
    density, logit = prediction.distribution(role, np.where(times > 0, times, np.nan))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(logit < CERTAIN, np.exp(density - special.log_expit(-logit)), np.nan)


def cured_if_event_free(prediction: Prediction, times: Array) -> Array:
    """(1 − incidence) / S(t)."""
    return prediction.cure_probability[..., None] / np.maximum(prediction.survival(times), 1e-300)


def time_to_cure(cure_probability: Array, latency_quantile: Callable[[Array], Array]) -> Array:
    """When the chance of being cured, if still event-free, reaches 95%: c / (c + (1 − c) S_U(t)) = 0.95.

    It is zero where c itself is enough, and infinite without a cured fraction.
    """
    with np.errstate(divide="ignore"):
        share = 1 - (1 / SURE - 1) * cure_probability / (1 - cure_probability)
    inside = (share > 0) & (share < 1)
    time = latency_quantile(np.where(inside, share, 0.5))
    return np.select([inside, share <= 0, share >= 1], [time, 0.0, np.inf], np.nan)


def _grid(times: Array, points: int) -> Array:
    """From zero to the last time, through every time, and finest near zero, where densities can be steep."""
    return np.union1d(times, np.max(times) * np.linspace(0, 1, points) ** 3)


def restricted_mean(prediction: Prediction, times: Array) -> Array:
    """The restricted mean survival time, RMST(t) = ∫₀ᵗ S(s) ds, by Simpson's rule."""
    grid = _grid(times, 50)
    ends, middles = prediction.survival(grid), prediction.survival((grid[1:] + grid[:-1]) / 2)
    return _accumulate(np.diff(grid) * (ends[..., 1:] + 4 * middles + ends[..., :-1]) / 6, grid, times)


def share_of_time_event_free(prediction: Prediction, times: Array) -> Array:
    """RMST(t) / t, which is 1 at time zero."""
    share = restricted_mean(prediction, times) / np.where(times > 0, times, 1.0)
    return np.where(times > 0, share, prediction.survival(np.zeros(1)))


def _accumulate(increments: Array, grid: Array, times: Array) -> Array:
    return np.cumsum(np.pad(increments, [(0, 0), (0, 0), (1, 0)]), axis=-1)[..., np.searchsorted(grid, times)]


def marginal_logits(prediction: Prediction, times: Array) -> tuple[Array, Array]:
    """logit u and logit v at positive times."""
    a = prediction.event_time_distribution(times)[1]
    if prediction.rates:
        return a, np.broadcast_to(
            population_logit(prediction.rates, times.reshape(times.shape[-2:])), a.shape
        )
    if prediction.design.censoring is None:
        return a, np.full_like(a, -CERTAIN)
    return a, prediction.distribution("censoring", times)[1]


def cumulative_incidence(prediction: Prediction, times: Array, outcome: str) -> Array:
    """The cumulative incidence function: the probability that "event" or "dependent" has come first by t.

    For the event it is ∫ P(V > v | U = u) du, and for dependent censoring the same with U and V exchanged.
    """
    grid = _grid(times, 50)
    if len(grid) == 1:
        return np.zeros((*prediction.shape, len(times)))
    nodes = np.sort(np.r_[grid[1] / 1e6, grid[1:], (grid[1:] + grid[:-1]) / 2])
    # Cached, since both outcomes need them.
    logit_u, logit_v = remembered(prediction, nodes.tobytes(), lambda: marginal_logits(prediction, nodes))
    return _accumulate(incidence_steps(prediction, logit_u, logit_v, outcome, from_zero=True), grid, times)


def incidence_steps(
    prediction: Prediction, logit_u: Array, logit_v: Array, outcome: str, from_zero: bool = False
) -> Array:
    """The rise of a cumulative incidence over each step, from the margins at its ends and its middle.

    Each step is integrated by the trapezoid rule, whole and in halves, and the two are combined by Richardson
    extrapolation. With `from_zero` the first node stands for time zero.
    """
    marginal = special.expit(logit_u if outcome == "event" else logit_v)
    if from_zero:
        marginal[..., 0] = 0.0
    other_later = np.exp(prediction.copula_term(outcome, logit_u, logit_v))
    halves = np.diff(marginal) * (other_later[..., 1:] + other_later[..., :-1]) / 2
    whole = np.diff(marginal[..., ::2]) * (other_later[..., 2::2] + other_later[..., :-1:2]) / 2
    return np.maximum((4 * (halves[..., ::2] + halves[..., 1::2]) - whole) / 3, 0.0)


def log_joint_survival(prediction: Prediction, times: Array) -> Array:
    """log P(T > t, C > t) at positive times."""
    return prediction.copula_term("administrative", *marginal_logits(prediction, times))


@dataclass(frozen=True)
class Curve:
    """How one kind of curve is computed, and how it gets its limits.

    parts: the parts of the model on which it depends.
    direction: the way that a probability runs with time. A hazard has none.
    share_of_time: `compute` gives the curve divided by its time, so that no limit can exceed that time.
    """

    compute: Callable[[Prediction, Array], Array]
    scale: Scaling
    parts: tuple[str, ...] = EVENT_PARTS
    direction: Direction | None = None
    share_of_time: bool = False

    def values(self, prediction: Prediction, times: Array, anchors: Array) -> Array:
        """At `times` and then at `anchors`. They are computed apart, so each has its own integration grid."""
        if self.direction is None:
            return self.compute(prediction, times)
        return np.concatenate([self.compute(prediction, times), self.compute(prediction, anchors)], axis=-1)

    def at_times(self, interval: Interval, times: Array, anchors: Array) -> Interval:
        """The curve with monotone limits at `times`, from the interval of `values`."""
        if self.direction is None:
            return interval
        all_times = np.r_[times, anchors]
        if self.direction == "falling":
            # Before the first events a curve can round to 1. That is no certainty, so a later limit serves.
            rounded = (all_times > 0) & (all_times < anchors[1]) & (interval.lower >= NEARLY_ONE)
            interval = replace(interval, lower=np.where(rounded, 0.0, interval.lower))
        # A sum of shares can pass 1 by rounding.
        interval = monotone(interval.mapped(lambda share: np.minimum(share, 1.0)), all_times, self.direction)
        if self.share_of_time:
            interval = monotone(interval.mapped(lambda share: share * all_times), all_times, "rising")
        return interval.mapped(lambda values: values[..., : len(times)])


CURVES = {
    "latency": Curve(Prediction.latency_survival, PROBABILITY, ("latency",), "falling"),
    "survival": Curve(Prediction.survival, PROBABILITY, direction="falling"),
    "hazard": Curve(hazard, LOG),
    "latency_hazard": Curve(partial(margin_hazard, role="latency"), LOG, ("latency",)),
    "censoring_hazard": Curve(partial(margin_hazard, role="censoring"), LOG, ("censoring",)),
    "restricted_mean": Curve(share_of_time_event_free, PROBABILITY, direction="falling", share_of_time=True),
    "cured_if_event_free": Curve(cured_if_event_free, cure_scale, direction="rising"),
    "event_incidence": Curve(partial(cumulative_incidence, outcome="event"), PROBABILITY, PARTS, "rising"),
    "dependent_incidence": Curve(
        partial(cumulative_incidence, outcome="dependent"), PROBABILITY, PARTS, "rising"
    ),
}


def curve_at(kind: str, times: Iterable[float]) -> tuple[Curve, Array]:
    """The curve and the times that a caller asked for, or a refusal."""
    check_name("curve", kind, CURVES)
    try:
        at = np.array(list(times) if isinstance(times, Iterable) else [times], dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise ModelError("Times must be numbers.") from error
    if not len(at) or not (np.isfinite(at) & (at >= 0)).all():
        raise ModelError("Give at least one time, and only finite times of zero or more.")
    return CURVES[kind], at
