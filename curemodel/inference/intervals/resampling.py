"""Refitting a model to bootstrap samples: the part that runs in the workers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.random_stream import RandomStream
from curemodel.estimation.boundary import boundaries_reached, row_taus
from curemodel.estimation.optimiser import LocalMaximum, maximise
from curemodel.estimation.profiling import profile_path
from curemodel.estimation.search import from_independence, polish
from curemodel.estimation.solution import Solution, likelihood_for
from curemodel.estimation.starts import with_moderate_incidence, with_tau
from curemodel.families.compiled import Array
from curemodel.model.likelihood import Likelihood
from curemodel.model.spec import Model

# A climb that stops with this much still to gain is within 0.015 standard errors of the peak.
_TOLERANCE = 1e-4
# A resample can raise a new peak where the profile of tau is within this of the top.
_SHOULDER = 6.0

# Coefficients in the user's units, NaN if the replicate failed, and what is to be said about it.
Replicate = tuple[Array, tuple[str, ...]]


@dataclass(frozen=True)
class Resampling:
    """One model, or the independence model followed by the copula model that extends it."""

    cohort: Cohort
    fits: tuple[tuple[Model, Solution], ...]
    seed: int

    @cached_property
    def prepared(self) -> list[tuple[Likelihood, list[Array]]]:
        likelihoods = [likelihood_for(self.cohort, model) for model, _ in self.fits]
        return [(x, _starts(x, solution)) for x, (_, solution) in zip(likelihoods, self.fits, strict=True)]


def refit_batch(resampling: Resampling, numbers: range) -> list[list[Replicate]]:
    """Each replicate has its own random stream, so the result does not depend on who computes it."""
    rows, batch = resampling.prepared[0][0].rows, []
    for number in numbers:
        weight = rows.observed.resample(RandomStream([resampling.seed, number]))
        replicates: list[Replicate] = []
        nested = None
        for likelihood, starts in resampling.prepared:
            replicate, nested = _refit(likelihood.weighted(weight), starts, nested)
            replicates.append(replicate)
        batch.append(replicates)
    return batch


def _refit(
    likelihood: Likelihood, starts: list[Array], nested: LocalMaximum | None
) -> tuple[Replicate, LocalMaximum | None]:
    nothing = np.full(likelihood.design.size, np.nan)
    if not _estimable(likelihood):
        return (nothing, ("lost_group",)), None
    best = max(
        (maximise(likelihood, start, tolerance=_TOLERANCE) for start in starts), key=lambda peak: peak.value
    )
    if nested and likelihood.design.model.estimates_tau and nested.value > best.value:
        best = maximise(likelihood, from_independence(likelihood, nested.point, 0.0), tolerance=_TOLERANCE)
    if not np.isfinite(best.value):
        return (nothing, ("failed",)), None
    best = polish(likelihood, best, _TOLERANCE)
    flags = boundaries_reached(likelihood, best.point, best.evaluation.hessian) + ["not_converged"] * (
        not best.converged
    )
    return (likelihood.standard.to_user(best.point), tuple(flags)), best


def _estimable(likelihood: Likelihood) -> bool:
    """Whether the resample still has every outcome and every group that has a coefficient.

    Otherwise that coefficient would stay where it started and make its interval look narrow.
    """
    design, weight = likelihood.design, likelihood.weight
    seen = np.bincount(likelihood.rows.outcome, weight, minlength=3)
    if not seen[EVENT] or (design.censoring and not seen[DEPENDENT]):
        return False
    bases = {
        predictor.terms: likelihood.basis_of(name)
        for name, predictor in design.predictors.items()
        if predictor.terms
    }
    return all(
        np.linalg.eigvalsh((basis * weight) @ basis.T)[0] > 1e-10 * weight.sum() for basis in bases.values()
    )


def _starts(likelihood: Likelihood, solution: Solution) -> list[Array]:
    """The estimate and its rivals, with ways off any edge at which a climb would stay put."""
    peaks = [solution.coefficients, *(rival.coefficients for rival in solution.rivals)]
    starts = [likelihood.standard.from_user(coefficients) for coefficients in peaks]
    best = starts[0]
    if (freed := with_moderate_incidence(likelihood, best)) is not None:
        starts.append(freed)
    if not likelihood.design.model.estimates_tau:
        return starts
    side, here = likelihood.design.copula.side, float(row_taus(likelihood, best).mean())
    if side and abs(here) < 0.05:
        starts.append(with_tau(likelihood, best, 0.15 * side))
    low, high = likelihood.design.copula.tau_range
    stops = [
        stop for stop in np.linspace(-0.9, 0.9, 13) if low < stop < high and (not side or abs(stop) > 0.1)
    ]
    for onward in ([x for x in stops if x > here], [x for x in reversed(stops) if x < here]):
        for tau, peak in profile_path(
            likelihood, best, onward, until=solution.log_likelihood - 3 * _SHOULDER
        ):
            covered = any(abs(row_taus(likelihood, start).mean() - tau) < 0.4 for start in starts)
            if peak.value > solution.log_likelihood - _SHOULDER and not covered:
                starts.append(peak.point)
    return starts
