"""Goodness of fit, judged on what the data always identify: which outcome came first, and when."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.cohort import ADMINISTRATIVE, Cohort
from curemodel.diagnostic import Diagnostic
from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import Solution
from curemodel.families.compiled import Array
from curemodel.inference.curves import cumulative_incidence, log_joint_survival
from curemodel.inference.nonparametric import aalen_johansen, kaplan_meier, strata
from curemodel.inference.quantities import cohort_mean
from curemodel.model.rows import Patients
from curemodel.model.spec import Model
from curemodel.workers.runner import Runner, as_runner

# A gap counts if it is this large, in probability, and also this many standard errors.
_LARGE, _CLEAR = 0.03, 3.0
# The comparison ends where fewer patients than this remain.
_AT_RISK = 10
_TIMES, _PATIENTS = 60, 2000
_WORDS = {"event": "the event", "dependent": "dependent censoring"}


@dataclass(frozen=True, eq=False)
class IncidenceComparison:
    """One outcome's cumulative incidence in one stratum, or in everyone if `covariate` is None.

    `observed` is Aalen–Johansen's, with its 95% interval, and `model` the mean over the same patients.
    """

    covariate: str | None
    stratum: str
    patients: int
    outcome: str
    time: Array
    model: Array
    observed: Array
    lower: Array
    upper: Array
    se: Array

    @property
    def gap(self) -> Array:
        return self.model - self.observed

    @property
    def clear_gap(self) -> Array:
        """The size of the gap where it is both large and beyond chance, and zero elsewhere."""
        # Aalen–Johansen's own standard error is zero until the first event, so the model's bounds it below.
        se = np.maximum(self.se, np.sqrt(self.model * np.abs(1 - self.model) / self.patients))
        return np.where(np.abs(self.gap) > np.maximum(_LARGE, _CLEAR * se), np.abs(self.gap), 0.0)


@dataclass(frozen=True, eq=False)
class GoodnessOfFit:
    """The Cox–Snell residual is −log P(T > t, C > t | x), censored only administratively.

    Under the model its cumulative hazard, `residual_hazard` at `residual`, is the diagonal.
    """

    comparisons: tuple[IncidenceComparison, ...]
    residual: Array
    residual_hazard: Array
    time_unit: str | None

    @property
    def table(self) -> pd.DataFrame:
        """The largest gap of each comparison, model minus observed, in percentage points."""
        rows = []
        for x in self.comparisons:
            worst = np.argmax(np.abs(x.gap))
            rows.append(
                [
                    x.covariate,
                    x.stratum,
                    x.patients,
                    x.outcome,
                    100 * x.gap[worst],
                    x.time[worst],
                    x.clear_gap.any(),
                ]
            )
        return pd.DataFrame(
            rows, columns=["covariate", "stratum", "patients", "outcome", "gap_points", "time", "poor"]
        )

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        poor = [x for x in self.comparisons if x.clear_gap.any()]
        if not poor:
            return ()
        worst = max(poor, key=lambda x: x.clear_gap.max())
        at = np.argmax(worst.clear_gap)
        who = (
            "the whole cohort"
            if worst.covariate is None
            else f"patients with “{worst.covariate}” {worst.stratum}"
        )
        role = "latency" if worst.outcome == "event" else "censoring"
        when = f"{worst.time[at]:.4g} {self.time_unit}" if self.time_unit else f"time {worst.time[at]:.4g}"
        message = (
            f"The model misses the data by {100 * worst.clear_gap[at]:.1f} percentage points, more than "
            f"chance explains: for {who} it gives {worst.model[at]:.1%} for {_WORDS[worst.outcome]} by "
            f"{when}, and {worst.observed[at]:.1%} was observed. Its other numbers may be as "
            f"far off, whatever their intervals say. Try another {role} family, a spline or an interaction."
        )
        return (Diagnostic("poor_fit", message),)


def check_fit(fit: Fit, *, workers: int | Runner | None = 1) -> GoodnessOfFit:
    """Compare both cumulative incidences with Aalen–Johansen, overall and by each covariate."""
    return as_runner(workers).map(_assess, fit.cohort, [(fit.model, fit.solution)], label="Goodness of fit")[
        0
    ]


def _assess(cohort: Cohort, fitted: tuple[Model, Solution]) -> GoodnessOfFit:
    fit = Fit(cohort, *fitted)
    comparisons = _compare(fit, None, "All patients", np.ones(len(cohort), dtype=bool))
    for column in cohort.covariates:
        for stratum in strata(cohort, column):
            comparisons += _compare(fit, column, stratum.label, stratum.mask)
    return GoodnessOfFit(tuple(comparisons), *_cox_snell(fit), cohort.time_unit)


def _compare(
    fit: Fit, covariate: str | None, label: str, mask: NDArray[np.bool_]
) -> list[IncidenceComparison]:
    time, size = fit.cohort.time[mask], int(mask.sum())
    if size < 2 * _AT_RISK:
        return []
    # Even steps in time and in patients, so that both early and late misfit are seen.
    end = np.sort(time)[-_AT_RISK]
    times = np.union1d(
        np.linspace(0, end, _TIMES), np.quantile(time[time <= end], np.linspace(0.02, 0.98, _TIMES // 2))
    )
    times = _between_ties(times, time)
    patients = Patients.of(fit.profiles(None)[mask]).thinned(_PATIENTS)
    observed, found = aalen_johansen(time, fit.cohort.outcome[mask]), []
    for outcome in ["event", "dependent"] if fit.design.censoring else ["event"]:
        seen = getattr(observed, outcome).at(times)
        compute = partial(cumulative_incidence, times=times, outcome=outcome)
        model = cohort_mean(fit, patients, compute, fit.solution.coefficients)[0]
        found.append(
            IncidenceComparison(
                covariate, label, size, outcome, times, model, seen.value, seen.lower, seen.upper, seen.se
            )
        )
    return found


def _between_ties(times: Array, observed: Array) -> Array:
    """Move each time to halfway between two recorded ones, where rounding of the records shows least."""
    recorded = np.unique(observed)
    after = np.clip(np.searchsorted(recorded, times, side="right"), 1, max(len(recorded) - 1, 1))
    middles = (recorded[after - 1] + recorded[np.minimum(after, len(recorded) - 1)]) / 2
    return np.union1d(middles, [0.0])


def _cox_snell(fit: Fit) -> tuple[Array, Array]:
    prediction = fit.prediction(fit.profiles(None), fit.solution.coefficients)
    residuals = -log_joint_survival(prediction, fit.cohort.time[None, :, None])[0, :, 0]
    steps = kaplan_meier(residuals, (fit.cohort.outcome != ADMINISTRATIVE).astype(np.int8))
    hazard = np.cumsum(steps.events / steps.at_risk)
    grid = np.linspace(0, steps.time[steps.at_risk >= min(_AT_RISK, len(residuals))][-1], 100)
    return grid, np.r_[0.0, hazard][np.searchsorted(steps.time, grid, side="right")]
