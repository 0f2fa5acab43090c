"""A formal test of fit: the parametric bootstrap of the largest gap in cumulative incidence.

A model lies closer to the data that it was fitted to than the observed curves' standard errors suggest. So
the gap is set against those of cohorts that are simulated from the fit and then fitted in their turn.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from curemodel.data.cohort import ADMINISTRATIVE, DEPENDENT, EVENT, Cohort
from curemodel.data.observations import Observations
from curemodel.diagnostic import POOR_FIT
from curemodel.errors import Cancelled, CureModelError, FitError, ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.optimiser import maximise
from curemodel.estimation.solution import Solution, likelihood_for, solve
from curemodel.families.compiled import Array
from curemodel.inference.intervals.draws import batches, check_replicates
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.inference.testing.goodness import compare_incidence
from curemodel.message import Message
from curemodel.model.rows import distinct_rows
from curemodel.model.simulation import latent_times
from curemodel.model.spec import Model
from curemodel.thresholds import TEST_SIZE
from curemodel.workers.runner import Runner, as_runner

REPLICATES = 199
_FEWEST_PATIENTS, _MOST_PATIENTS = 20, 100_000
_BATCH = 5
# That of a risk of 4%. Below it, the first patient or two would decide the test.
_LEAST_VARIANCE = 0.04
# A patient is simulated afresh up to this many times, until they last to their entry.
_ATTEMPTS = 200
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class FitTest:
    """`statistic` is the cohort's largest gap in standard errors, and `gap` that gap as a probability.

    `simulated` has each replicate's statistic, NaN where it could not be fitted.
    """

    fit: Fit
    statistic: float
    gap: float
    simulated: Array
    seed: int

    @property
    def usable(self) -> int:
        return int(np.isfinite(self.simulated).sum())

    @property
    def reached(self) -> int:
        """The number of replicates with a gap at least as large."""
        return int((self.simulated >= self.statistic).sum())

    @property
    def p_value(self) -> float:
        return (1 + self.reached) / (1 + self.usable)

    @property
    def rejected(self) -> bool:
        return self.p_value <= TEST_SIZE

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        message = (
            f"The model misses the observed outcomes by {100 * self.gap:.1f} percentage points. Only "
            f"{self.reached:,} of {self.usable:,} cohorts simulated from it were missed by as much."
        )
        return (POOR_FIT(message),) * self.rejected


def objection(fit: Fit) -> str | None:
    """Why this fit cannot be tested, if it cannot."""
    observed = fit.cohort.observed
    if observed.sampling:
        return "With sampling weights the model does not say how these patients came to be sampled."
    if fit.cohort.imputed:
        return "With imputed values the model does not say which would be missing."
    if (observed.patients_per_row % 1).any():
        return "Counts that are not whole numbers cannot be simulated."
    if observed.patients > _MOST_PATIENTS:
        return (
            f"With over {_MOST_PATIENTS:,} patients any model is rejected. Judge it by the size of its gaps."
        )
    return "There are too few patients." if observed.patients < _FEWEST_PATIENTS else None


def formal_fit_test(
    fit: Fit, replicates: int = REPLICATES, seed: int = 1, *, workers: int | Runner | None = None
) -> FitTest:
    """One seed gives one result, whatever the workers or the row order."""
    if not isinstance(fit, Fit):
        raise ModelError("The test of fit needs a fitted model: the result of fit, or a selection's .best.")
    check_replicates(replicates, seed, 1)
    if reason := objection(fit):
        raise ModelError(f"The test of fit does not apply. {reason}")
    statistic, gap = largest_gap(fit)
    if np.isnan(statistic):
        raise ModelError("The test of fit does not apply. Too few patients are at risk at any one time.")
    tasks = batches(replicates, _BATCH)
    world = _World(fit.cohort, fit.model, fit.solution, int(seed))
    gaps = np.concatenate(as_runner(workers).map(_gaps, world, tasks, label="Test of fit"))
    if np.isfinite(gaps).sum() < replicates / 2:
        raise FitError("Most cohorts simulated from this model could not be fitted. Use fewer covariates.")
    return FitTest(fit, statistic, gap, gaps, int(seed))


def largest_gap(fit: Fit) -> tuple[float, float]:
    """Between the whole cohort's modelled and observed cumulative incidences: in standard errors, and as is.

    Unscaled, the noisy end of follow-up would hide every earlier misfit.
    """
    found = []
    for x in compare_incidence(fit):
        se = np.fmax(x.se, np.sqrt(np.maximum(x.model * (1 - x.model), _LEAST_VARIANCE) / x.patients))
        worst = np.nanargmax(np.abs(x.gap) / se)
        found.append((float(abs(x.gap[worst]) / se[worst]), float(abs(x.gap[worst]))))
    return max(found, default=(np.nan, np.nan))


@dataclass(frozen=True)
class _World:
    """The cohort's patients with their own covariates and entries, but outcomes as the model has them."""

    cohort: Cohort
    model: Model
    solution: Solution
    seed: int

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.cohort, self.model, self.solution)

    @cached_property
    def patients(self) -> tuple[Observations, pd.DataFrame]:
        rows = distinct_rows(self.cohort)
        each = np.repeat(np.arange(len(rows)), rows.count.astype(int))
        frame = rows.covariates.iloc[each].reset_index(drop=True)
        return replace(rows.observed.take(each), weight=None), frame

    def sample(self, generator: np.random.Generator) -> Cohort:
        observed, frame = self.patients
        event, dependent = np.zeros((2, len(observed)))
        for _ in range(_ATTEMPTS):
            if not len(early := np.flatnonzero(np.minimum(event, dependent) <= observed.start)):
                break
            prediction = self.fit.prediction(frame.iloc[early], self.solution.coefficients)
            event[early], dependent[early] = latent_times(prediction, generator)
        time = np.minimum(np.minimum(event, dependent), _ends_of_follow_up(observed, generator))
        outcome = np.select([time == event, time == dependent], [EVENT, DEPENDENT], ADMINISTRATIVE)
        seen = time > observed.start
        exit, earliest = _as_recorded(time[seen], observed)
        entry = None if observed.entry is None else observed.entry[seen]
        return Cohort(exit, outcome[seen], frame[seen], entry=entry, earliest=earliest)


def _ends_of_follow_up(observed: Observations, generator: np.random.Generator) -> Array:
    """Each patient's own where it was seen, and otherwise a later one from the reverse Kaplan–Meier curve."""
    within = 1 - generator.random(len(observed))
    followed = observed.since + within * (observed.exit - observed.since) - observed.start
    ended = observed.outcome == ADMINISTRATIVE
    curve = kaplan_meier(Observations(followed, np.where(ended, EVENT, ADMINISTRATIVE).astype(np.int8)))
    left = curve.value[np.searchsorted(curve.time, followed)] * generator.random(len(observed))
    drawn = curve.time[np.minimum(np.searchsorted(-curve.value, -left), len(curve.time) - 1)]
    return np.minimum(
        observed.start + np.where(ended, followed, np.maximum(drawn, followed)), observed.exit.max()
    )


def _as_recorded(time: Array, like: Observations) -> tuple[Array, Array | None]:
    """The exit and the earliest time, in the cohort's whole units if it has them. A horizon stays exact."""
    like.require_exact_or_grid("The test of fit")
    if not like.on_grid or not (step := (like.exit - like.interval_start).max()):
        return time, None
    units, exact = np.ceil(time / step), np.isin(time, like.exit[like.exit == like.interval_start])
    return np.where(exact, time, units * step), np.where(exact, time, (units - 1) * step)


def _gaps(world: _World, numbers: range) -> Array:
    gaps = np.full(len(numbers), np.nan)
    for place, number in enumerate(numbers):
        try:
            sample = world.sample(np.random.default_rng([world.seed, number]))
            gaps[place] = largest_gap(_refit(world.fit, sample))[0]
        except Cancelled:
            raise
        except (CureModelError, np.linalg.LinAlgError):
            continue  # counted, as NaN
    return gaps


def _refit(fit: Fit, sample: Cohort) -> Fit:
    """Climb from the coefficients that made the sample. A spline with other knots needs the whole search."""
    likelihood = likelihood_for(sample, fit.model)
    if likelihood.design.labels == fit.design.labels:
        peak = maximise(
            likelihood, likelihood.standard.from_user(fit.solution.coefficients), tolerance=_TOLERANCE
        )
        if peak.converged:
            return Fit(
                sample, fit.model, replace(fit.solution, coefficients=likelihood.standard.to_user(peak.point))
            )
    return Fit(sample, fit.model, solve(sample, fit.model))
