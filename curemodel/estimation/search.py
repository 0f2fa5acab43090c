"""A deterministic multi-start search for the highest local maximum, and for those that come close to it.

1. The independence model is maximised from a low, a middle and a high incidence.
2. From its maxima, the profile likelihood of tau is followed out to both limits.
3. Every local maximum of those profiles is maximised with tau free.

After steps 1 and 3 the search restarts from the two best maxima, each perturbed in one group of patients at a
time. Where the likelihood is costly, an approximation does most of this: a subsample, or fewer quadrature
nodes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from curemodel.errors import FitError
from curemodel.estimation.optimiser import LocalMaximum, maximise
from curemodel.estimation.profiling import profile_path
from curemodel.estimation.starts import default_starts, perturbed_starts, with_tau
from curemodel.families.compiled import Array
from curemodel.families.links import INDEPENDENCE_PREDICTOR
from curemodel.memory import remembered
from curemodel.model.design import Design
from curemodel.model.likelihood import Likelihood
from curemodel.model.spec import Model

# A log-likelihood that is higher than a fit's by more than this shows that its search missed the maximum.
SEARCH_TOLERANCE = 0.05
_PROFILE_TAUS = (0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95)
_LOOSE_TOLERANCE = 1e-3
# Maxima further than this below the best are not followed up or kept.
_WITHIN = 12.0
# A larger cohort is searched on a subsample, and only the best few maxima are found again on all of it.
_SEARCH_ROWS, _MOST_PROMOTED = 16_000, 5
_SCREENING_ROWS = 600
# For each patient. At a true maximum the quadrature's error is far below this.
_QUADRATURE_ERROR = 2e-4


@dataclass(frozen=True)
class SearchResult:
    """The distinct local maxima, highest first, and the highest log-likelihood met at each tau."""

    maxima: list[LocalMaximum]
    profile: dict[float, float]


def search(likelihood: Likelihood, floor: float = -np.inf) -> SearchResult:
    """A model whose log-likelihood stays far below `floor` is of no use, and is searched less closely."""
    model = likelihood.design.model
    independence_could_win = model.estimates_tau
    if model.truncate_quantile is not None:
        # Each event bounds the coefficients, so maxima are found without truncation and then moved inside.
        untruncated = search(_likelihood_of(replace(model, truncate_quantile=None), likelihood))
        result = SearchResult(_maximise_all(likelihood, _points(untruncated.maxima)), untruncated.profile)
    elif (approximation := _approximation(likelihood)) is likelihood:
        result = _explore(likelihood, floor)
    else:
        approximate = _explore(approximation, _floor_on(approximation, likelihood, floor))
        promoted = _could_win(approximation, approximate.maxima)[:_MOST_PROMOTED]
        maxima = _maximise_all(likelihood, _points(promoted))
        result = SearchResult(maxima, _profile_on(likelihood, approximation, approximate))
        if _misled(likelihood, maxima) or (not approximation.is_subsample and _unconverged(maxima, floor)):
            result = _explore(likelihood, floor)
        elif model.estimates_tau:
            independent = _approximate_independence_maxima(approximation)[0]
            margin = _WITHIN * approximation.noise_factor
            independence_could_win = promoted[0].value < independent.value + margin
    maxima = result.maxima
    if independence_could_win:
        independent = _independence_maxima(likelihood)[0]
        if not maxima or maxima[0].value < independent.value + 1e-6:
            maxima = _distinct([*maxima, maximise(likelihood, independence_start(likelihood))])
    if not maxima:
        raise FitError(
            "The likelihood could not be computed from any starting point. Check the times for extreme "
            "values, or try fewer covariates or another family."
        )
    best, *others = _near_best(maxima)
    polished = [polish(likelihood, best, 1e-9), *(polish(likelihood, other, 1e-5) for other in others)]
    return SearchResult(_without_spurious(likelihood, _distinct(polished)), result.profile)


def _floor_on(approximation: Likelihood, likelihood: Likelihood, floor: float) -> float:
    """The floor, moved by the approximation's error and lowered by its noise."""
    if floor == -np.inf or likelihood.design.copula.name == "independence":
        return -np.inf
    independent = _approximate_independence_maxima(approximation)
    if not independent:
        return -np.inf
    point = independent[0].point
    if approximation.design.model.estimates_tau:
        point = from_independence(approximation, point, 0.0)
    error = approximation.evaluate(point).value - likelihood.evaluate(point).value
    return floor + error - _WITHIN * (approximation.noise_factor - 1) if np.isfinite(error) else -np.inf


def _profile_on(
    likelihood: Likelihood, approximation: Likelihood, approximate: SearchResult
) -> dict[float, float]:
    """The profile less the approximation's error at its maximum. A subsample's is too noisy to judge by."""
    if approximation.is_subsample or not (approximate.profile and approximate.maxima):
        return {}
    best = approximate.maxima[0]
    error = best.value - likelihood.evaluate(best.point).value
    return {tau: value - error for tau, value in approximate.profile.items()}


def _unconverged(maxima: list[LocalMaximum], floor: float) -> bool:
    """Whether few nodes may have led a useful model to a spurious maximum of the quadrature."""
    return not maxima[0].converged and maxima[0].value >= floor - _WITHIN


def polish(likelihood: Likelihood, maximum: LocalMaximum, tolerance: float) -> LocalMaximum:
    """Iterate to a tighter tolerance. A one-sided tau that is tending to zero is put there."""
    if maximum.expected_gain >= tolerance:
        maximum = maximise(likelihood, maximum, tolerance=tolerance)
    tau = likelihood.design.predictors.get("tau")
    one_sided_constant = tau is not None and likelihood.design.copula.side and not tau.terms
    if one_sided_constant and INDEPENDENCE_PREDICTOR < maximum.point[0] < -7.0:
        at_zero = maximise(likelihood, with_tau(likelihood, maximum.point, 0.0), tolerance=tolerance)
        if at_zero.value > maximum.value - 1e-5:
            return at_zero
    return maximum


def _explore(likelihood: Likelihood, floor: float = -np.inf) -> SearchResult:
    """Steps 1 to 3 on this likelihood, which may be an approximation."""
    design = likelihood.design
    if design.copula.name == "independence":
        key = (design.model, *likelihood.approximation)
        return SearchResult(remembered(likelihood.rows, key, lambda: _explore_independence(likelihood)), {})
    independent = _near_best(_approximate_independence_maxima(likelihood))[:2]
    if not independent:
        return SearchResult([], {})
    if design.model.estimates_tau:
        result = _explore_tau(likelihood, independent, floor)
    else:
        starts = [*_points(independent), *default_starts(likelihood)]
        result = SearchResult(_maximise_all(likelihood, starts), {})
    if not result.maxima or result.maxima[0].value < floor - _WITHIN:
        return SearchResult(result.maxima, {})
    return SearchResult(_with_restarts(likelihood, _screening(likelihood), result.maxima), result.profile)


def _explore_tau(likelihood: Likelihood, independent: list[LocalMaximum], floor: float) -> SearchResult:
    """The maxima along the profiles of tau that pass through these maxima of the independence model."""
    one_side = likelihood.design.copula.side
    profile = {0.0: independent[0].value}
    candidates = []
    for origin in independent:
        path = {}
        # A one-sided copula has no slope at zero, so no maximisation can start there.
        if not one_side:
            path[0.0] = replace(origin, point=from_independence(likelihood, origin.point, 0.0))
        for side in [one_side] if one_side else [1, -1]:
            taus = [side * size for size in _PROFILE_TAUS]
            start = from_independence(likelihood, origin.point, taus[0])
            for tau, maximum in profile_path(
                likelihood, start, taus, benchmark=max(floor, *profile.values())
            ):
                path[tau] = maximum
                profile[tau] = max(maximum.value + min(maximum.expected_gain, 0.3), profile.get(tau, -np.inf))
        candidates += _above_both_neighbours([path[tau] for tau in sorted(path)])
    highest = max(profile.values())
    # In a large cohort a sharp maximum can stand far above the profile's points on either side of it.
    lowest = highest - _WITHIN - 0.01 * likelihood.weight.sum()
    starts = [candidate.point for candidate in _highest_first(candidates) if candidate.value > lowest]
    maxima = _maximise_all(likelihood, starts, benchmark=highest - _WITHIN * likelihood.noise_factor)
    return SearchResult(maxima, profile)


def _above_both_neighbours(path: list[LocalMaximum]) -> list[LocalMaximum]:
    values = np.array([maximum.value + maximum.expected_gain for maximum in path])
    padded = np.r_[-np.inf, values, -np.inf]
    return list(compress(path, (values >= padded[:-2]) & (values >= padded[2:])))


def _explore_independence(likelihood: Likelihood) -> list[LocalMaximum]:
    """The likelihood factorises into the event's part, which can have several maxima, and the rest."""
    event_maxima = _event_maxima(likelihood)
    if not event_maxima:
        return []
    screening, size = _screening(likelihood), len(event_maxima[0].point)
    censoring = default_starts(screening)[0][size:]
    margin = likelihood.design.censoring
    # On a few rows a third parameter can diverge, to a lower maximum or to where other rows are impossible.
    if margin and len(margin.parameters) < 3:
        start = np.r_[event_maxima[0].point, censoring]
        censoring = maximise(screening, start, tolerance=_LOOSE_TOLERANCE).point[size:]
    maxima: list[LocalMaximum] = []
    for event_maximum in event_maxima:
        if maxima and maxima[0].converged:
            censoring = maxima[0].point[size:]
        maxima = _maximise_all(likelihood, [np.r_[event_maximum.point, censoring]], maxima)
    return _maximise_all(likelihood, default_starts(likelihood)) if _misled(likelihood, maxima) else maxima


def _event_maxima(likelihood: Likelihood) -> list[LocalMaximum]:
    """Those of the event's part that could win. Every model with this latency shares them."""
    screening = _screening(likelihood)

    def explore() -> list[LocalMaximum]:
        part = screening.event_part()
        maxima = _could_win(part, _with_restarts(part, part, _maximise_all(part, default_starts(part))))
        # A death of unknown cause ties the two parts together, so only the whole can tell the maxima apart.
        if screening is likelihood or likelihood.rows.observed.cause_unknown.any():
            return maxima
        part = likelihood.event_part()
        refined = _maximise_all(part, _points(maxima))
        return maxima if _misled(part, refined) else _could_win(part, refined)

    key = ("event", likelihood.design.model.event_part(), *likelihood.approximation)
    return remembered(likelihood.rows, key, explore)


def _misled(likelihood: Likelihood, maxima: list[LocalMaximum]) -> bool:
    """Whether a subsample led to where other rows are all but impossible, and the optimiser stayed there."""
    if not maxima:
        return True
    if maxima[0].converged:
        return False
    return maxima[0].value < likelihood.evaluate(default_starts(likelihood)[0]).value


def _with_restarts(
    likelihood: Likelihood, screening: Likelihood, maxima: list[LocalMaximum]
) -> list[LocalMaximum]:
    """Restart from the two best maxima, perturbed, on `screening` first; and again if there is a new best."""
    tried: list[LocalMaximum] = []
    for _ in range(3):
        best_two = _near_best(maxima, 3.0)[:2]
        untried = [maximum for maximum in best_two if not any(other.is_same(maximum) for other in tried)]
        if not untried or (tried and untried[0] is not maxima[0]):
            break
        tried += untried
        starts = [start for maximum in untried for start in perturbed_starts(likelihood, maximum.point)]
        if screening is not likelihood:
            originals = _maximise_all(screening, _points(untried))
            reached = _could_win(screening, _maximise_all(screening, starts, originals))
            starts = [new.point for new in reached if not any(new.is_same(old) for old in originals)]
        maxima = _maximise_all(likelihood, starts, maxima)
    return maxima


def _approximation(likelihood: Likelihood) -> Likelihood:
    """With few quadrature nodes, and on a subsample of a very large cohort."""
    large = len(likelihood.rows) > 1.25 * _SEARCH_ROWS
    return likelihood.subsample(_SEARCH_ROWS) if large else likelihood.coarse()


def _screening(likelihood: Likelihood) -> Likelihood:
    """Most starts lead to a known maximum. In a large cohort a subsample shows cheaply which do not."""
    if np.count_nonzero(likelihood.weight) < 4 * _SCREENING_ROWS:
        return likelihood
    return likelihood.subsample(_SCREENING_ROWS)


def _could_win(likelihood: Likelihood, maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    return _near_best(maxima, _WITHIN * likelihood.noise_factor)


def _maximise_all(
    likelihood: Likelihood,
    starts: Iterable[Array],
    known_maxima: Sequence[LocalMaximum] = (),
    benchmark: float = -np.inf,
) -> list[LocalMaximum]:
    """The known maxima together with those that the starts lead to."""
    maxima = list(known_maxima)
    tolerance = min(_LOOSE_TOLERANCE * likelihood.noise_factor, 0.02)
    for start in starts:
        reached = maximise(likelihood, start, tolerance=tolerance, known_maxima=maxima, benchmark=benchmark)
        maxima = _distinct([*maxima, reached])
    return _without_spurious(likelihood, maxima)


def _without_spurious(likelihood: Likelihood, maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    """Those that more quadrature nodes confirm. If they confirm none, all count as not converged."""
    if not likelihood.may_have_spurious_maxima:
        return maxima
    finer = likelihood.with_double_nodes()
    allowed = 0.2 + _QUADRATURE_ERROR * likelihood.weight.sum()
    confirmed = [
        maximum for maximum in maxima if abs(finer.evaluate(maximum.point).value - maximum.value) < allowed
    ]
    return confirmed or [replace(maximum, expected_gain=np.inf) for maximum in maxima]


def _points(maxima: Iterable[LocalMaximum]) -> list[Array]:
    return [maximum.point for maximum in maxima]


def _highest_first(maxima: Iterable[LocalMaximum]) -> list[LocalMaximum]:
    return sorted(maxima, key=lambda maximum: -maximum.value)


def _near_best(maxima: list[LocalMaximum], within: float = _WITHIN) -> list[LocalMaximum]:
    return [maximum for maximum in maxima if maximum.value >= maxima[0].value - within]


def _distinct(maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    """Highest first, without those that are the same maximum reached twice."""
    kept: list[LocalMaximum] = []
    for maximum in _highest_first(maximum for maximum in maxima if np.isfinite(maximum.value)):
        if not any(maximum.is_same(other) for other in kept):
            kept.append(maximum)
    return kept


def from_independence(likelihood: Likelihood, point: Array, tau: float) -> Array:
    """A point of the independence model as a point of this one, at this tau."""
    return with_tau(likelihood, np.r_[np.zeros(likelihood.design.size - len(point)), point], tau)


def independence_start(likelihood: Likelihood) -> Array:
    """The independence model's estimate as a point of this copula model."""
    return from_independence(likelihood, _independence_maxima(likelihood)[0].point, 0.0)


def _likelihood_of(model: Model, like: Likelihood) -> Likelihood:
    """Another model's likelihood for the same rows."""
    rows = like.rows
    censored = like.design.censoring is not None
    return Likelihood(Design(model, rows.covariates, censored, rows.observed), rows)


def _independence_maxima(likelihood: Likelihood) -> list[LocalMaximum]:
    """Of the model with independent censoring, which all copulas on the same margins share."""
    model = likelihood.design.model.independent()
    return remembered(likelihood.rows, model, lambda: search(_likelihood_of(model, likelihood)).maxima)


def _approximate_independence_maxima(likelihood: Likelihood) -> list[LocalMaximum]:
    """The same, under the same approximation as this likelihood, if it is one."""
    if not (likelihood.is_subsample or likelihood.is_coarse):
        return _independence_maxima(likelihood)
    model = likelihood.design.model.independent()
    return _explore(_approximation(_likelihood_of(model, likelihood))).maxima
