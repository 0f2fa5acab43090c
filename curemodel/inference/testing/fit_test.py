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
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.estimation.optimiser import maximise
from curemodel.estimation.solution import Solution, likelihood_for, solve
from curemodel.families.compiled import Array
from curemodel.inference.intervals.draws import batches, check_replicates
from curemodel.inference.intervals.ensemble import AnalysisLike
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.inference.printing import printed
from curemodel.inference.testing.goodness import compare_incidence
from curemodel.message import Message, texts
from curemodel.model.rows import distinct_rows
from curemodel.model.simulation import latent_times
from curemodel.model.spec import Model
from curemodel.statement import Statement
from curemodel.thresholds import TEST_SIZE
from curemodel.workers.runner import Runner, as_runner

_DEFAULT_REPLICATES = 199
_MIN_PATIENTS, _MAX_PATIENTS = 20, 100_000
_BATCH_SIZE = 5
# About the binomial variance of a risk of 4%. Below it, the first patient or two would decide the test.
_MIN_VARIANCE = 0.04
# A patient is simulated again up to this many times, until their outcome comes after their entry.
_ATTEMPTS = 200
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class FitTest:
    """`statistic` is the cohort's largest gap in standard errors, and `gap` that gap as a probability.

    `simulated` has each replicate's statistic, NaN where it could not be fitted.
    """

    fit: Fit
    statistic: float
    gap: float
    simulated: Array
    seed: int

    def __repr__(self) -> str:
        return printed(
            "Parametric bootstrap test of fit",
            f"Model: {self.fit.label}",
            f"Largest gap: {100 * self.gap:.1f} percentage points, or {self.statistic:.1f} standard errors",
            f"Reached in {self.exceedances:,} of {self.usable:,} simulated cohorts",
            f"p-value: {self.p_value:.3g}",
            *texts(self.diagnostics),
        )

    @property
    def usable(self) -> int:
        return int(np.isfinite(self.simulated).sum())

    @property
    def exceedances(self) -> int:
        """The number of replicates with a gap at least as large."""
        return int((self.simulated >= self.statistic).sum())

    @property
    def p_value(self) -> float:
        return (1 + self.exceedances) / (1 + self.usable)

    @property
    def rejected(self) -> bool:
        return self.p_value <= TEST_SIZE

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        if not self.rejected:
            return ()
        statement = Statement(
            "fit_test_rejects", gap=self.gap, exceedances=self.exceedances, replicates=self.usable
        )
        return (POOR_FIT(statement),)


def objection(fit: Fit) -> Statement | None:
    """Why this fit cannot be tested, if it cannot."""
    observed = fit.cohort.observed
    if observed.sampling:
        return Statement("fit_test_sampling_weights")
    if observed.cluster is not None:
        return Statement("fit_test_clusters")
    if fit.cohort.between_visits:
        return Statement("fit_test_between_visits")
    if observed.unknown_cause is not None:
        return Statement("fit_test_unknown_causes")
    if fit.cohort.imputed:
        return Statement("fit_test_imputed")
    if (observed.patients_per_row % 1).any():
        return Statement("fit_test_fractional_counts")
    if observed.patients > _MAX_PATIENTS:
        return Statement("fit_test_too_many_patients", maximum=_MAX_PATIENTS)
    if observed.patients < _MIN_PATIENTS:
        return Statement("fit_test_too_few_patients")
    return None


def formal_fit_test(
    fit: Fit | AnalysisLike,
    replicates: int = _DEFAULT_REPLICATES,
    seed: int = 1,
    *,
    workers: int | Runner | None = None,
) -> FitTest:
    """Test whether a model misses the observed outcomes by more than it would if it were right.

    This is a parametric bootstrap. The statistic is the largest gap, in standard errors, between the model's
    cumulative incidences and the Aalen–Johansen estimates. B cohorts are simulated from the fit and refitted.
    If b of them have a gap as large, the p-value is (1 + b) / (1 + B). The test does not apply with sampling
    weights, clusters, last clear visits, deaths of unknown cause, imputed values or fractional counts, or to
    fewer than 20 or more than 100,000 patients.

    Arguments:
        fit: A fit, or an analysis for the model that it reports.
        replicates: The number of cohorts to simulate.
        seed: One seed gives one result, whatever the workers or the order of the rows.
        workers: The number of processes. By default one for each processor, if the work repays that.

    Returns:
        A test with `p_value`, `statistic`, `gap` (that gap as a probability) and `diagnostics`. `simulated`
        has each simulated cohort's statistic, or NaN where it could not be fitted.

    Example:
        >>> fit = cm.fit(cohort, cm.Model("independence"))
        >>> test = cm.formal_fit_test(fit, replicates=19, workers=1)
        >>> len(test.simulated), round(test.gap, 2)
        (19, 0.05)
    """
    fit = fit_of(fit)
    check_replicates(replicates, seed, 1)
    if reason := objection(fit):
        raise ModelError(f"The test of fit does not apply. {reason.text}")
    statistic, gap = largest_gap(fit)
    if np.isnan(statistic):
        raise ModelError("The test of fit does not apply. Too few patients are at risk at any one time.")
    tasks = batches(replicates, _BATCH_SIZE)
    simulator = _Simulator(fit.cohort, fit.model, fit.solution, int(seed))
    simulated = np.concatenate(
        as_runner(workers).map(_simulated_statistics, simulator, tasks, label="Test of fit")
    )
    if np.isfinite(simulated).sum() < replicates / 2:
        raise FitError("Most cohorts simulated from this model could not be fitted. Use fewer covariates.")
    return FitTest(fit, statistic, gap, simulated, int(seed))


def largest_gap(fit: Fit) -> tuple[float, float]:
    """max |model − Aalen–Johansen| / se, over times and outcomes in the whole cohort, and that gap itself.

    Without the standard error, the noisy end of follow-up would hide every earlier misfit.
    """
    by_outcome = []
    for comparison in compare_incidence(fit):
        variance = np.maximum(comparison.model * (1 - comparison.model), _MIN_VARIANCE)
        se = np.fmax(comparison.se, np.sqrt(variance / comparison.patients))
        gap = np.abs(comparison.gap)
        worst = np.nanargmax(gap / se)
        by_outcome.append((float(gap[worst] / se[worst]), float(gap[worst])))
    return max(by_outcome, default=(np.nan, np.nan))


@dataclass(frozen=True)
class _Simulator:
    """Draws cohorts with the patients' own covariates and entries, and outcomes from the fitted model."""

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
        row_of_patient = np.repeat(np.arange(len(rows)), rows.count.astype(int))
        frame = rows.covariates.iloc[row_of_patient].reset_index(drop=True)
        return replace(rows.observed.take(row_of_patient), weight=None), frame

    def sample(self, generator: np.random.Generator) -> Cohort:
        observed, frame = self.patients
        event, dependent = np.zeros((2, len(observed)))
        for _ in range(_ATTEMPTS):
            before_entry = np.flatnonzero(np.minimum(event, dependent) <= observed.start)
            if not len(before_entry):
                break
            prediction = self.fit.prediction(frame.iloc[before_entry], self.solution.coefficients)
            event[before_entry], dependent[before_entry] = latent_times(prediction, generator)
        time = np.minimum(np.minimum(event, dependent), _ends_of_follow_up(observed, generator))
        outcome = np.select([time == event, time == dependent], [EVENT, DEPENDENT], ADMINISTRATIVE)
        seen = time > observed.start
        exit, earliest = _as_recorded(time[seen], observed)
        entry = None if observed.entry is None else observed.entry[seen]
        return Cohort(exit, outcome[seen], frame[seen], entry=entry, earliest=earliest)


def _ends_of_follow_up(observed: Observations, generator: np.random.Generator) -> Array:
    """Each patient's own where it was seen, and otherwise a later one from the reverse Kaplan–Meier curve."""
    fraction_of_unit = 1 - generator.random(len(observed))
    duration = observed.since + fraction_of_unit * (observed.exit - observed.since) - observed.start
    ended = observed.outcome == ADMINISTRATIVE
    curve = kaplan_meier(Observations(duration, np.where(ended, EVENT, ADMINISTRATIVE).astype(np.int8)))
    survival = curve.value[np.searchsorted(curve.time, duration)] * generator.random(len(observed))
    later = curve.time[np.minimum(np.searchsorted(-curve.value, -survival), len(curve.time) - 1)]
    return np.minimum(
        observed.start + np.where(ended, duration, np.maximum(later, duration)), observed.exit.max()
    )


def _as_recorded(time: Array, like: Observations) -> tuple[Array, Array | None]:
    """The exit and the earliest time, in the cohort's whole units if it has them. A horizon stays exact."""
    if not like.on_grid or not (step := (like.exit - like.interval_start).max()):
        return time, None
    units, exact = np.ceil(time / step), np.isin(time, like.exit[like.exit == like.interval_start])
    return np.where(exact, time, units * step), np.where(exact, time, (units - 1) * step)


def _simulated_statistics(simulator: _Simulator, numbers: range) -> Array:
    statistics = np.full(len(numbers), np.nan)
    for index, number in enumerate(numbers):
        try:
            sample = simulator.sample(np.random.default_rng([simulator.seed, number]))
            statistics[index], _ = largest_gap(_refit(simulator.fit, sample))
        except Cancelled:
            raise
        except (CureModelError, np.linalg.LinAlgError):
            continue  # counted, as NaN
    return statistics


def _refit(fit: Fit, sample: Cohort) -> Fit:
    """Maximise from the coefficients that made the sample. A spline with other knots needs a full search."""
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
