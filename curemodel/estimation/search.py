"""The search for the highest peak and its rivals. It is deterministic.

1. The independence model is climbed from several readings of the plateau.
2. From its peaks tau is walked out to both limits with the other coefficients kept at their best.
3. Every rise along those walks is climbed, and the best peaks are tried with groups of patients re-read.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from curemodel.errors import FitError
from curemodel.estimation.optimiser import Peak, climb
from curemodel.estimation.starts import plain_starts, tilted_starts, with_tau
from curemodel.families.compiled import Array
from curemodel.families.links import INDEPENDENCE_PREDICTOR
from curemodel.memory import remembered
from curemodel.model.design import Design
from curemodel.model.likelihood import Likelihood
from curemodel.model.spec import Model

_STOPS = (0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95)
_ROUGH = 1e-3
# Peaks further than this below the best are not followed up or kept.
_WITHIN = 12.0
# A larger cohort is searched on a subsample, and only the peaks found are climbed on all of it.
_SEARCH_ROWS = 16_000
_SCREENING_ROWS = 600

Walk = list[tuple[float, Peak]]


@dataclass(frozen=True)
class Found:
    """The distinct peaks, highest first, and the highest log-likelihood seen at each tau on the way."""

    peaks: list[Peak]
    profile: dict[float, float]


def search(likelihood: Likelihood) -> Found:
    design, rows = likelihood.design, likelihood.rows
    model, nested_could_win = design.model, True
    if model.truncate_quantile is not None:
        # Each event bounds the coefficients, so the peaks are found without truncation and then moved inside.
        rough = search(_likelihood_of(replace(model, truncate_quantile=None), likelihood))
        found = Found(_climb_all(likelihood, [peak.point for peak in rough.peaks]), rough.profile)
    elif len(rows) > 1.25 * _SEARCH_ROWS:
        part = likelihood.subsample(_SEARCH_ROWS)
        close = _could_win(part, _explore(part).peaks)
        found = Found(_climb_all(likelihood, [peak.point for peak in close[:3]]), {})
        if model.estimates_tau and close and found.peaks:
            nested_could_win = close[0].value < _roots(part)[0].value + _WITHIN * part.magnification
    else:
        found = _explore(likelihood)
    peaks = found.peaks
    if model.estimates_tau and nested_could_win:
        nested = _independence_peaks(likelihood)[0]
        if not peaks or peaks[0].value < nested.value + 1e-6:
            peaks = _distinct([*peaks, climb(likelihood, independence_start(likelihood))])
    if not peaks:
        raise FitError(
            "The likelihood could not be computed from any starting point. Check the times for extreme "
            "values, or try fewer covariates or another family."
        )
    polished = [polish(likelihood, peak, 1e-9 if peak is peaks[0] else 1e-5) for peak in _near_best(peaks)]
    return Found(_distinct(polished), found.profile)


def polish(likelihood: Likelihood, peak: Peak, tolerance: float) -> Peak:
    """Finish a climb. A one-sided tau that is fading towards zero is put there."""
    if peak.gain >= tolerance:
        peak = climb(likelihood, peak, tolerance=tolerance)
    equation, side = likelihood.design.predictors.get("tau"), likelihood.design.copula.side
    if equation and side and not equation.terms and INDEPENDENCE_PREDICTOR < peak.point[0] < -7.0:
        at_zero = climb(likelihood, with_tau(likelihood, peak.point, 0.0), tolerance=tolerance)
        return at_zero if at_zero.value > peak.value - 1e-5 else peak
    return peak


def _explore(likelihood: Likelihood) -> Found:
    design = likelihood.design
    if design.copula.name == "independence":
        return Found(_independent_halves(likelihood), {})
    roots = _near_best(_roots(likelihood))[:2]
    if not roots:
        return Found([], {})
    if not design.model.estimates_tau:
        starts = [*(root.point for root in roots), *plain_starts(likelihood)]
        return Found(_improve(likelihood, _climb_all(likelihood, starts)), {})
    rises, profile = [], {0.0: roots[0].value}
    for root in roots:
        for side in [design.copula.side] if design.copula.side else [-1, 1]:
            stops = [side * stop for stop in _STOPS]
            path = walk(likelihood, lift(likelihood, root.point, stops[0]), stops)
            rises += _rises(path)
            for tau, peak in path:
                profile[tau] = max(peak.value + min(peak.gain, 0.3), profile.get(tau, -np.inf))
    # In a large cohort a sharp peak can stand far above the stops on either side of it.
    floor = max(profile.values()) - _WITHIN - 0.01 * likelihood.weight.sum()
    starts = [peak.point for peak in rises if peak.value > floor]
    return Found(_improve(likelihood, _climb_all(likelihood, starts)), profile)


def walk(
    likelihood: Likelihood,
    start: Array,
    stops: Iterable[float],
    tolerance: float = 0.3,
    until: float = -np.inf,
) -> Walk:
    """The best fit at each constant tau in turn, each climb starting where the last one points.

    The walk ends early once the log-likelihood has fallen below `until`.
    """
    held = likelihood.design.predictors["tau"].span
    free, path, last = np.arange(held.stop, len(start)), [], None
    for tau in stops:
        guess = with_tau(likelihood, start if last is None else last.point, tau)
        if last is not None:
            _, gradient, hessian = last.evaluation
            pull = gradient[free] + hessian[free, held] @ (guess - last.point)[held]
            values, axes = np.linalg.eigh(-hessian[held.stop :, held.stop :])
            move = axes @ (axes.T @ pull / (np.abs(values) + 0.5))
            guess[free] += move / max(1.0, float(np.linalg.norm(move)))
        peak = climb(likelihood, guess, free=free, tolerance=tolerance, steps=40)
        if np.isfinite(peak.value):
            path.append((tau, last := peak))
            if peak.value < until:
                break
    return path


def _rises(path: Walk) -> list[Peak]:
    """The stops next to a peak: those higher than both neighbours."""
    values = np.array([peak.value + peak.gain for _, peak in path])
    padded = np.r_[-np.inf, values, -np.inf]
    return [
        peak
        for (_, peak), top in zip(path, (values >= padded[:-2]) & (values >= padded[2:]), strict=True)
        if top
    ]


def _independent_halves(likelihood: Likelihood) -> list[Peak]:
    """This likelihood splits into a cure half, which can have rivals, and a censoring half."""
    rough = _screen(likelihood)
    cure = rough.without_censoring()
    peaks = _improve(cure, _climb_all(cure, plain_starts(cure)))
    if not peaks:
        return []
    censoring, margin = plain_starts(rough)[0][cure.design.size :], likelihood.design.censoring
    # On a few rows a third parameter can run off, to a lower peak or to where other rows are impossible.
    if margin and len(margin.parameters) < 3:
        censoring = climb(rough, np.r_[peaks[0].point, censoring], tolerance=_ROUGH).point[cure.design.size :]
    return _climb_all(likelihood, [np.r_[peak.point, censoring] for peak in _could_win(rough, peaks)])


def _improve(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """Try the tilted starts around the best two peaks, and again if that finds a better one."""
    tried: list[Peak] = []
    rough = _screen(likelihood)
    for _ in range(3):
        fresh = [peak for peak in _near_best(peaks, 3.0)[:2] if not any(_same(x, peak) for x in tried)]
        if not fresh or (tried and fresh[0] is not peaks[0]):
            break
        tried += fresh
        starts = [start for peak in fresh for start in tilted_starts(likelihood, peak.point)]
        if rough is not likelihood:
            homes = _climb_all(rough, [peak.point for peak in fresh])
            reached = _could_win(rough, _climb_all(rough, starts, homes))
            starts = [peak.point for peak in reached if not any(_same(peak, home) for home in homes)]
        peaks = _climb_all(likelihood, starts, peaks)
    return peaks


def _screen(likelihood: Likelihood) -> Likelihood:
    """Most starts lead to a peak already known. In a large cohort a subsample shows cheaply which do not."""
    if np.count_nonzero(likelihood.weight) < 4 * _SCREENING_ROWS:
        return likelihood
    return likelihood.subsample(_SCREENING_ROWS)


def _could_win(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    return _near_best(peaks, _WITHIN * likelihood.magnification)


def _climb_all(likelihood: Likelihood, starts: Iterable[Array], known: Sequence[Peak] = ()) -> list[Peak]:
    """The known peaks together with those that the starts lead to."""
    peaks, tolerance = list(known), min(_ROUGH * likelihood.magnification, 0.02)
    for start in starts:
        peaks = _distinct([*peaks, climb(likelihood, start, tolerance=tolerance, known=peaks)])
    return peaks


def _near_best(peaks: list[Peak], within: float = _WITHIN) -> list[Peak]:
    return [peak for peak in peaks if peak.value > peaks[0].value - within]


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Highest first, without those that are the same peak reached twice."""
    kept: list[Peak] = []
    for peak in sorted((peak for peak in peaks if np.isfinite(peak.value)), key=lambda peak: -peak.value):
        if not any(_same(peak, other) for other in kept):
            kept.append(peak)
    return kept


def _same(peak: Peak, other: Peak) -> bool:
    apart = peak.point - other.point
    # By either one's curvature, since a coefficient that is running off to infinity has none left.
    distance = min(abs(apart @ one.evaluation.hessian @ apart) for one in (peak, other))
    return bool(abs(other.value - peak.value) < 0.05 and distance < 0.3)


def lift(likelihood: Likelihood, point: Array, tau: float) -> Array:
    """A point of the independence model as a point of this one."""
    return with_tau(likelihood, np.r_[np.zeros(likelihood.design.size - len(point)), point], tau)


def independence_start(likelihood: Likelihood) -> Array:
    """The independence model's estimate as a point of this copula model."""
    return lift(likelihood, _independence_peaks(likelihood)[0].point, 0.0)


def _likelihood_of(model: Model, like: Likelihood) -> Likelihood:
    rows, censored = like.rows, like.design.censoring is not None
    return Likelihood(Design(model, rows.covariates, censored, rows.observed), rows)


def _independence_peaks(likelihood: Likelihood) -> list[Peak]:
    """The peaks of the model with independent censoring, which all copulas on the same margins share."""
    model = likelihood.design.model.independent()
    return remembered(likelihood.rows, model, lambda: search(_likelihood_of(model, likelihood)).peaks)


def _roots(likelihood: Likelihood) -> list[Peak]:
    """Where the walks start: the independence model's peaks, on the same rows as this likelihood."""
    if likelihood.magnification == 1:
        return _independence_peaks(likelihood)
    model = likelihood.design.model.independent()

    def on_the_subsample() -> list[Peak]:
        return _explore(_likelihood_of(model, likelihood).subsample(_SEARCH_ROWS)).peaks

    return remembered(likelihood.rows, (model, "subsample"), on_the_subsample)
