"""Functions of time that follow from a prediction. Each gives (coefficient sets, patients, times).

All but the two cumulative incidences describe a world in which dependent censoring does not happen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.families.compiled import Array
from curemodel.families.mixture import CERTAIN
from curemodel.inference.intervals import POSITIVE, PROBABILITY, Scale
from curemodel.model.prediction import Prediction


def hazard(prediction: Prediction, times: Array) -> Array:
    """incidence × f_U(t) / S(t). It is NaN at time zero, where it may be infinite."""
    safe = np.where(times > 0, times, np.nan)
    density, logit = prediction.distribution("latency", safe)
    log_uncured = special.log_expit(prediction.incidence_logit)[..., None]
    log_cured = special.log_expit(-prediction.incidence_logit)[..., None]
    with np.errstate(invalid="ignore"):
        return np.exp(
            log_uncured + density - np.logaddexp(log_cured, log_uncured + special.log_expit(-logit))
        )


def cured_if_event_free(prediction: Prediction, times: Array) -> Array:
    """(1 − incidence) / S(t)."""
    return prediction.cure_probability[..., None] / np.maximum(prediction.survival(times), 1e-300)


def _grid(times: Array, points: int) -> Array:
    """From zero to the last time, through every time, and finest near zero, where densities can be steep."""
    return np.union1d(times, np.max(times) * np.linspace(0, 1, points) ** 3)


def restricted_mean(prediction: Prediction, times: Array) -> Array:
    """∫₀ᵗ S(s) ds, by Simpson's rule."""
    grid = _grid(times, 50)
    ends, middles = prediction.survival(grid), prediction.survival((grid[1:] + grid[:-1]) / 2)
    return _accumulate(np.diff(grid) * (ends[..., 1:] + 4 * middles + ends[..., :-1]) / 6, grid, times)


def _accumulate(pieces: Array, grid: Array, times: Array) -> Array:
    return np.cumsum(np.pad(pieces, [(0, 0), (0, 0), (1, 0)]), axis=-1)[..., np.searchsorted(grid, times)]


def _logits(prediction: Prediction, times: Array) -> tuple[Array, Array]:
    """logit u and logit v at positive times."""
    incidence = prediction.incidence_logit[..., None]
    latency = prediction.distribution("latency", times)[1]
    with np.errstate(invalid="ignore"):  # a missing covariate
        a = -np.logaddexp(-incidence, np.logaddexp(0, -incidence) - latency)
    if prediction.design.censoring is None:
        return a, np.full_like(a, -CERTAIN)
    return a, prediction.distribution("censoring", times)[1]


def cumulative_incidence(prediction: Prediction, times: Array, outcome: str) -> Array:
    """The probability that "event" or "dependent" has come first by t: ∫ P(V > v | U = u) du, or its mirror.

    Each step of a grid is summed by the trapezoid rule, whole and in halves, and the two are extrapolated.
    """
    grid = _grid(times, 50)
    if len(grid) == 1:
        return np.zeros((*prediction.shape, len(times)))
    nodes = np.sort(np.r_[grid[1] / 1e6, grid[1:], (grid[1:] + grid[:-1]) / 2])
    a, b = _logits(prediction, nodes)
    own = special.expit(a if outcome == "event" else b)
    own[..., 0] = 0.0  # the first node stands for time zero
    other_later = np.exp(prediction.copula_term(outcome, a, b))
    halves = np.diff(own) * (other_later[..., 1:] + other_later[..., :-1]) / 2
    whole = np.diff(own[..., ::2]) * (other_later[..., 2::2] + other_later[..., :-1:2]) / 2
    steps = (4 * (halves[..., ::2] + halves[..., 1::2]) - whole) / 3
    return _accumulate(np.maximum(steps, 0.0), grid, times)


def log_joint_survival(prediction: Prediction, times: Array) -> Array:
    """log P(T > t, C > t) at positive times."""
    return prediction.copula_term("administrative", *_logits(prediction, times))


@dataclass(frozen=True)
class Curve:
    label: str
    compute: Callable[[Prediction, Array], Array]
    scale: Scale


CURVES = {
    "latency": Curve("Event-free among the uncured", Prediction.latency_survival, PROBABILITY),
    "survival": Curve("Event-free among all patients", Prediction.survival, PROBABILITY),
    "hazard": Curve("Hazard of the event", hazard, POSITIVE),
    "restricted_mean": Curve("Restricted mean event-free time", restricted_mean, POSITIVE),
    "cured_if_event_free": Curve("Probability of cure if still event-free", cured_if_event_free, PROBABILITY),
    "event_incidence": Curve(
        "Cumulative incidence of the event", lambda x, t: cumulative_incidence(x, t, "event"), PROBABILITY
    ),
    "dependent_incidence": Curve(
        "Cumulative incidence of dependent censoring",
        lambda x, t: cumulative_incidence(x, t, "dependent"),
        PROBABILITY,
    ),
}
