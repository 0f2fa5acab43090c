"""One model refitted at a series of fixed values of tau, each climb starting from its neighbour's peak."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.estimation.fitting import Fit
from curemodel.estimation.optimiser import climb
from curemodel.estimation.search import Found
from curemodel.estimation.solution import Rival, Solution, likelihood_for, solution_from
from curemodel.families.compiled import Array
from curemodel.model.spec import Model
from curemodel.workers.runner import Runner

ASSUMED = tuple(step / 10 for step in range(-9, 10))
_FINE = tuple(step / 20 for step in range(-19, 20))
# A walk along the profile ends this far below the top, which is beyond any usual confidence level.
_DEEPEST = 4.0

# The model, its coefficients at the start, the values of tau in turn, and the log-likelihood to stop below.
_Walk = tuple[Model, Array, tuple[float, ...], float]


def assumed_ladder(fits: Sequence[Fit], runner: Runner) -> tuple[Fit, ...]:
    """These fits' margins under Frank's copula at each tau of `ASSUMED`. The fits must not estimate tau."""
    walks = [
        (replace(fit.model, copula="frank"), fit.solution.coefficients, stops, -np.inf)
        for fit in fits
        for stops in _both_ways(ASSUMED, fit.model.tau or 0.0)
    ]
    return _climbed(fits[0].cohort, walks, runner)


def supported_ladder(fit: Fit, runner: Runner) -> tuple[Fit, ...]:
    """The fit at each value of one tau for all that its likelihood supports, around every peak."""
    (low, high), floor = fit.design.copula.tau_range, fit.log_likelihood - _DEEPEST
    model = replace(fit.model, terms={name: x for name, x in fit.model.terms.items() if name != "tau"})
    after_tau = fit.design.predictors["tau"].span.stop
    peaks: list[Solution | Rival] = [fit.solution, *fit.solution.rivals]
    walks = [
        (model, peak.coefficients[after_tau:], stops, floor)
        for peak in peaks
        if peak.log_likelihood > floor
        for stops in _both_ways([x for x in _FINE if low <= x <= high], peak.overview.tau)
    ]
    rungs = sorted(_climbed(fit.cohort, walks, runner), key=lambda rung: rung.log_likelihood)
    return tuple({rung.model.tau: rung for rung in rungs if rung.log_likelihood > floor}.values())


def _both_ways(stops: Sequence[float], origin: float) -> list[tuple[float, ...]]:
    return [tuple(x for x in stops if x >= origin), tuple(x for x in reversed(stops) if x < origin)]


def _climbed(cohort: Cohort, walks: list[_Walk], runner: Runner) -> tuple[Fit, ...]:
    done = runner.map(_walk, cohort, walks, label="Varying the dependence")
    return tuple(Fit(cohort, model, solution) for rungs in done for model, solution in rungs)


def _walk(cohort: Cohort, walk: _Walk) -> list[tuple[Model, Solution]]:
    model, coefficients, stops, floor = walk
    if not stops:
        return []
    likelihood = likelihood_for(cohort, replace(model, tau=stops[0]))
    rungs, path = [], [likelihood.standard.from_user(coefficients)]
    for tau in stops:
        likelihood = likelihood.at_tau(tau)
        stride = path[-1] - path[-2] if len(path) > 2 else np.zeros(len(coefficients))
        peak = climb(likelihood, path[-1] + stride / max(1.0, float(np.linalg.norm(stride))), tolerance=1e-3)
        if not peak.converged:
            peak = climb(likelihood, path[-1], tolerance=1e-3)
        if not np.isfinite(peak.value):
            break
        rungs.append(
            (likelihood.design.model, solution_from(likelihood, Found([peak], {}), clock_of(cohort)))
        )
        path.append(peak.point)
        if peak.value < floor:
            break
    return rungs
