"""The search for the highest peak and its rivals. It is deterministic.

1. The independence model is climbed from several readings of the plateau.
2. From its peaks tau is walked out to both limits with the other coefficients kept at their best.
3. Every rise along those walks is climbed, and the best peaks are tried with groups of patients re-read.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from curemodel.errors import FitError
from curemodel.estimation.optimiser import Peak, climb
from curemodel.estimation.starts import plain_starts, tilted_starts, with_tau
from curemodel.estimation.walking import walk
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
_SEARCH_ROWS, _MOST_PROMOTED = 16_000, 5
_SCREENING_ROWS = 600
# For each patient. At a true peak the quadrature is far closer than this.
_RIPPLE = 2e-4


@dataclass(frozen=True)
class Found:
    """The distinct peaks, highest first, and the highest log-likelihood seen at each tau on the way."""

    peaks: list[Peak]
    profile: dict[float, float]


def search(likelihood: Likelihood, floor: float = -np.inf) -> Found:
    """A model whose log-likelihood stays far below `floor` is of no use, and is searched less closely."""
    model, nested_could_win = likelihood.design.model, True
    if model.truncate_quantile is not None:
        # Each event bounds the coefficients, so the peaks are found without truncation and then moved inside.
        whole = search(_likelihood_of(replace(model, truncate_quantile=None), likelihood))
        found = Found(_climb_all(likelihood, [peak.point for peak in whole.peaks]), whole.profile)
    elif (rough := _rough(likelihood)) is likelihood:
        found = _explore(likelihood, floor)
    else:
        found = _explore(rough, _floor_on(rough, likelihood, floor))
        close = _could_win(rough, found.peaks)[:_MOST_PROMOTED]
        peaks = _climb_all(likelihood, [peak.point for peak in close])
        found = Found(peaks, _profile_on(likelihood, rough, found))
        if _lost(likelihood, peaks) or (not rough.is_subsample and _stuck(peaks, floor)):
            found = _explore(likelihood, floor)
        elif model.estimates_tau:
            nested_could_win = close[0].value < _roots(rough)[0].value + _WITHIN * rough.magnification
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
    return Found(_true(likelihood, _distinct(polished)), found.profile)


def _floor_on(rough: Likelihood, likelihood: Likelihood, floor: float) -> float:
    """The floor, moved by the rough likelihood's error and lowered by its noise."""
    if floor == -np.inf or likelihood.design.copula.name == "independence" or not (roots := _roots(rough)):
        return -np.inf
    point = lift(rough, roots[0].point, 0.0) if rough.design.model.estimates_tau else roots[0].point
    error = rough.evaluate(point).value - likelihood.evaluate(point).value
    return floor + error - _WITHIN * (rough.magnification - 1) if np.isfinite(error) else -np.inf


def _profile_on(likelihood: Likelihood, rough: Likelihood, found: Found) -> dict[float, float]:
    """Less the rough likelihood's error at its peak. A subsample's profile is too noisy to judge by."""
    if rough.is_subsample or not (found.profile and found.peaks):
        return {}
    error = found.peaks[0].value - likelihood.evaluate(found.peaks[0].point).value
    return {tau: value - error for tau, value in found.profile.items()}


def _stuck(peaks: list[Peak], floor: float) -> bool:
    """Whether few nodes may have led a useful model to a ripple of the quadrature."""
    return not peaks[0].converged and peaks[0].value >= floor - _WITHIN


def polish(likelihood: Likelihood, peak: Peak, tolerance: float) -> Peak:
    """Finish a climb. A one-sided tau that is fading towards zero is put there."""
    if peak.gain >= tolerance:
        peak = climb(likelihood, peak, tolerance=tolerance)
    equation, side = likelihood.design.predictors.get("tau"), likelihood.design.copula.side
    if equation and side and not equation.terms and INDEPENDENCE_PREDICTOR < peak.point[0] < -7.0:
        at_zero = climb(likelihood, with_tau(likelihood, peak.point, 0.0), tolerance=tolerance)
        return at_zero if at_zero.value > peak.value - 1e-5 else peak
    return peak


def _explore(likelihood: Likelihood, floor: float = -np.inf) -> Found:
    design = likelihood.design
    if design.copula.name == "independence":
        return Found(_independent_halves(likelihood), {})
    roots = _near_best(_roots(likelihood))[:2]
    if not roots:
        return Found([], {})
    if design.model.estimates_tau:
        peaks, profile = _along_tau(likelihood, roots, floor)
    else:
        peaks, profile = (
            _climb_all(likelihood, [*(root.point for root in roots), *plain_starts(likelihood)]),
            {},
        )
    if not peaks or peaks[0].value < floor - _WITHIN:
        return Found(peaks, {})
    return Found(_improve(likelihood, _screen(likelihood), peaks), profile)


def _along_tau(
    likelihood: Likelihood, roots: list[Peak], floor: float
) -> tuple[list[Peak], dict[float, float]]:
    """The peaks along the ridges through these roots, and the highest value at each stop."""
    own_side, rises, profile = likelihood.design.copula.side, [], {0.0: roots[0].value}
    for root in roots:
        # A one-sided copula has no slope at zero, so no climb can start there.
        path = {} if own_side else {0.0: replace(root, point=lift(likelihood, root.point, 0.0))}
        for side in [own_side] if own_side else [1, -1]:
            stops, mark = [side * stop for stop in _STOPS], max(floor, *profile.values())
            for tau, peak in walk(likelihood, lift(likelihood, root.point, stops[0]), stops, mark=mark):
                path[tau] = peak
                profile[tau] = max(peak.value + min(peak.gain, 0.3), profile.get(tau, -np.inf))
        rises += _rises([path[tau] for tau in sorted(path)])
    # In a large cohort a sharp peak can stand far above the stops on either side of it.
    lowest = max(profile.values()) - _WITHIN - 0.01 * likelihood.weight.sum()
    starts = [peak.point for peak in sorted(rises, key=lambda peak: -peak.value) if peak.value > lowest]
    return _climb_all(
        likelihood, starts, mark=max(profile.values()) - _WITHIN * likelihood.magnification
    ), profile


def _rises(path: list[Peak]) -> list[Peak]:
    """The stops next to a peak: those higher than both neighbours."""
    values = np.array([peak.value + peak.gain for peak in path])
    padded = np.r_[-np.inf, values, -np.inf]
    return list(compress(path, (values >= padded[:-2]) & (values >= padded[2:])))


def _independent_halves(likelihood: Likelihood) -> list[Peak]:
    """This likelihood splits into a cure half, which can have rivals, and a censoring half."""
    rough = _screen(likelihood)
    cure = rough.without_censoring()
    # Every model with this latency has the same cure half, whatever its censoring.
    key = (cure.design.model.cure_half(), rough.is_subsample, rough.magnification, rough.is_coarse)
    peaks = remembered(cure.rows, key, lambda: _improve(cure, cure, _climb_all(cure, plain_starts(cure))))
    if not peaks:
        return []
    censoring, margin = plain_starts(rough)[0][cure.design.size :], likelihood.design.censoring
    # On a few rows a third parameter can run off, to a lower peak or to where other rows are impossible.
    if margin and len(margin.parameters) < 3:
        censoring = climb(rough, np.r_[peaks[0].point, censoring], tolerance=_ROUGH).point[cure.design.size :]
    peaks = _climb_all(likelihood, [np.r_[peak.point, censoring] for peak in _could_win(rough, peaks)])
    return _climb_all(likelihood, plain_starts(likelihood)) if _lost(likelihood, peaks) else peaks


def _lost(likelihood: Likelihood, peaks: list[Peak]) -> bool:
    """Whether a subsample led to where other rows are all but impossible, and no climb found the way back."""
    if not peaks or peaks[0].converged:
        return not peaks
    return peaks[0].value < likelihood.evaluate(plain_starts(likelihood)[0]).value


def _improve(likelihood: Likelihood, rough: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """Try the tilted starts around the best two peaks, on `rough` first, and again if one is better."""
    tried: list[Peak] = []
    for _ in range(3):
        fresh = [peak for peak in _near_best(peaks, 3.0)[:2] if not any(x.is_same(peak) for x in tried)]
        if not fresh or (tried and fresh[0] is not peaks[0]):
            break
        tried += fresh
        starts = [start for peak in fresh for start in tilted_starts(likelihood, peak.point)]
        if rough is not likelihood:
            homes = _climb_all(rough, [peak.point for peak in fresh])
            reached = _could_win(rough, _climb_all(rough, starts, homes))
            starts = [peak.point for peak in reached if not any(peak.is_same(home) for home in homes)]
        peaks = _climb_all(likelihood, starts, peaks)
    return peaks


def _rough(likelihood: Likelihood) -> Likelihood:
    """The way is found with few quadrature nodes, and on a part of a very large cohort."""
    large = len(likelihood.rows) > 1.25 * _SEARCH_ROWS
    return likelihood.subsample(_SEARCH_ROWS) if large else likelihood.coarse()


def _screen(likelihood: Likelihood) -> Likelihood:
    """Most starts lead to a peak already known. In a large cohort a subsample shows cheaply which do not."""
    if np.count_nonzero(likelihood.weight) < 4 * _SCREENING_ROWS:
        return likelihood
    return likelihood.subsample(_SCREENING_ROWS)


def _could_win(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    return _near_best(peaks, _WITHIN * likelihood.magnification)


def _climb_all(
    likelihood: Likelihood, starts: Iterable[Array], known: Sequence[Peak] = (), mark: float = -np.inf
) -> list[Peak]:
    """The known peaks together with those that the starts lead to."""
    peaks, tolerance = list(known), min(_ROUGH * likelihood.magnification, 0.02)
    for start in starts:
        peaks = _distinct([*peaks, climb(likelihood, start, tolerance=tolerance, known=peaks, mark=mark)])
    return _true(likelihood, peaks)


def _true(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """Those that more nodes confirm. If all are ripples of the quadrature, they count as not converged."""
    if not likelihood.may_ripple:
        return peaks
    finer, allowed = likelihood.finer(), 0.2 + _RIPPLE * likelihood.weight.sum()
    true = [peak for peak in peaks if abs(finer.evaluate(peak.point).value - peak.value) < allowed]
    return true or [replace(peak, gain=np.inf) for peak in peaks]


def _near_best(peaks: list[Peak], within: float = _WITHIN) -> list[Peak]:
    return [peak for peak in peaks if peak.value >= peaks[0].value - within]


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Highest first, without those that are the same peak reached twice."""
    kept: list[Peak] = []
    for peak in sorted((peak for peak in peaks if np.isfinite(peak.value)), key=lambda peak: -peak.value):
        if not any(peak.is_same(other) for other in kept):
            kept.append(peak)
    return kept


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
    """Where the walks start: the independence model's peaks, as rough as this likelihood is."""
    if not (likelihood.is_subsample or likelihood.is_coarse):
        return _independence_peaks(likelihood)
    model = likelihood.design.model.independent()
    return remembered(
        likelihood.rows, (model, "rough"), lambda: _explore(_rough(_likelihood_of(model, likelihood))).peaks
    )
