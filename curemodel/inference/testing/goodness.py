"""Goodness of fit, judged on what the data always identify: which outcome came first, and when."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from curemodel.data.cohort import ADMINISTRATIVE, Cohort
from curemodel.data.names import Names
from curemodel.data.observations import Observations
from curemodel.data.risk_sets import RiskSets, free_before, ratio
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.strata import Stratum, strata
from curemodel.diagnostic import POOR_FIT
from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import Solution
from curemodel.families.compiled import Array
from curemodel.inference.intervals.averages import cohort_mean
from curemodel.inference.intervals.curves import cumulative_incidence, log_joint_survival
from curemodel.inference.observed.nonparametric import aalen_johansen
from curemodel.message import Message
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients
from curemodel.model.spec import Model
from curemodel.thresholds import CLEAR_GAP, FEWEST_AT_RISK, MODEL_GAP
from curemodel.workers.runner import Runner, as_runner

_TIMES, _PATIENTS = 60, 2000
# With late entry, this many patients stand for those at risk in each step.
_IN_A_STEP = 60
_SOON, _NEVER, _GOLDEN = 1e-12, 700.0, (5**0.5 - 1) / 2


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
        return np.where(np.abs(self.gap) > np.maximum(MODEL_GAP, CLEAR_GAP * se), np.abs(self.gap), 0.0)


@dataclass(frozen=True, eq=False)
class GoodnessOfFit:
    """The Cox–Snell residual is −log P(T > t, C > t | x), censored only administratively.

    With late entry it is counted from the entry.
    Under the model its cumulative hazard, `residual_hazard` at `residual`, is the diagonal.
    """

    comparisons: tuple[IncidenceComparison, ...]
    residual: Array
    residual_hazard: Array
    clock: Clock
    names: Names = field(default_factory=Names)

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
    def diagnostics(self) -> tuple[Message, ...]:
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
        outcome = self.names.in_text.of(worst.outcome)
        when = self.clock.text(float(worst.time[at]))
        message = (
            f"The model misses the data by {100 * worst.clear_gap[at]:.1f} percentage points, more than "
            f"chance explains: for {who} it gives {worst.model[at]:.1%} for {outcome} by "
            f"{when}, and {worst.observed[at]:.1%} was observed. Its other numbers may be as "
            "far off, whatever their intervals say. Try more flexible shapes, or an interaction."
        )
        return (POOR_FIT(message),)


def check_fit(fit: Fit, *, workers: int | Runner | None = 1) -> GoodnessOfFit:
    """Compare both cumulative incidences with Aalen–Johansen, overall and by each covariate."""
    return as_runner(workers).map(_assess, fit.cohort, [(fit.model, fit.solution)], label="Goodness of fit")[
        0
    ]


def _assess(cohort: Cohort, fitted: tuple[Model, Solution]) -> GoodnessOfFit:
    fit = Fit(cohort, *fitted)
    comparisons = [x for column in (None, *cohort.covariates) for x in compare_incidence(fit, column)]
    return GoodnessOfFit(tuple(comparisons), *_cox_snell(fit), clock_of(cohort), cohort.names)


def compare_incidence(fit: Fit, covariate: str | None = None) -> list[IncidenceComparison]:
    """Model against data for each outcome, in each stratum of the covariate that has enough patients."""
    return [x for stratum in strata(fit.cohort, covariate) for x in _compare(fit, covariate, stratum)]


def _compare(fit: Fit, covariate: str | None, stratum: Stratum) -> list[IncidenceComparison]:
    observed, frame = fit.cohort.observed.take(stratum.mask), fit.profiles(None)[stratum.mask]
    size, exits = observed.patients, np.unique(observed.exit)
    enough = exits[observed.at_risk(exits) >= FEWEST_AT_RISK]
    if size < 2 * FEWEST_AT_RISK or enough.size == 0:
        return []
    outcomes, start = ["event", "dependent"] if fit.design.censoring else ["event"], 0.0
    if observed.entry is not None:
        # Both curves start once enough patients have entered, as the first few would leave them noisy.
        start = float(observed.entry[observed.entry < enough[0]].max())
        staying = observed.exit > start
        observed, frame = observed.take(staying), frame[staying]
        observed = replace(observed, entry=np.maximum(observed.start, start))
    times = _times(observed, start, enough[-1])
    if observed.entry is None:
        patients = Patients.of(frame, observed.counts).thinned(_PATIENTS)

        def curves(prediction: Prediction) -> Array:
            return np.stack([cumulative_incidence(prediction, times, x) for x in outcomes], axis=2)

        models = list(cohort_mean(fit, patients, curves, fit.solution.coefficients)[0])
    else:
        models = _among_those_at_risk(fit, observed, frame, times, outcomes)
    incidence = aalen_johansen(observed)
    seen = [getattr(incidence, outcome).at(times) for outcome in outcomes]
    return [
        IncidenceComparison(
            covariate, stratum.label, size, outcome, times, model, x.value, x.lower, x.upper, x.se
        )
        for outcome, model, x in zip(outcomes, models, seen, strict=True)
    ]


def _times(observed: Observations, start: float, end: float) -> Array:
    """Even steps in time and in patients, so that both early and late misfit are seen.

    Each is moved to where rounding of the records shows least: the end of a whole unit, and otherwise halfway
    between two recorded times.
    """
    inside = observed.take(observed.exit <= end)
    shares = np.linspace(0.02, 0.98, _TIMES // 2)
    quantiles = np.quantile(inside.exit, shares, weights=inside.counts, method="inverted_cdf")
    times, recorded = np.union1d(np.linspace(start, end, _TIMES), quantiles), np.unique(observed.exit)
    before = np.clip(np.searchsorted(recorded, times, side="right") - 1, 0, max(len(recorded) - 2, 0))
    after = before if observed.on_grid else np.minimum(before + 1, len(recorded) - 1)
    return np.union1d((recorded[before] + recorded[after]) / 2, [start])


def _among_those_at_risk(
    fit: Fit, observed: Observations, frame: pd.DataFrame, times: Array, outcomes: list[str]
) -> list[Array]:
    """What Aalen–Johansen would give if those at risk in each step had the model's chances.

    With late entry the patients at risk are no one cohort followed from zero, so a plain mean over them
    would differ from the observed curve even under the true model.
    """
    order = frame.reset_index(drop=True).sort_values(list(frame)).index.to_numpy()
    observed, spread = observed.take(order), (np.arange(_IN_A_STEP) + 0.5) / _IN_A_STEP
    chosen, occupied = [], []
    for begin, end in pairwise(times):
        running = np.cumsum(
            observed.counts * ((observed.start < (begin + end) / 2) & (observed.exit > begin))
        )
        chosen.append(np.searchsorted(running, spread * running[-1]))
        occupied.append(running[-1] > 0)
    rows, place = np.unique(np.ravel(chosen), return_inverse=True)
    prediction = fit.prediction(frame.iloc[order[rows]], fit.solution.coefficients)
    risks = [np.diff(cumulative_incidence(prediction, times, outcome)[0]) for outcome in outcomes]
    free = np.exp(log_joint_survival(prediction, np.maximum(times[:-1], _SOON * times[1]))[0])
    steps = np.arange(len(times) - 1)[:, None]
    hazards = [
        ratio(risk, free).clip(0, 1)[place.reshape(-1, _IN_A_STEP), steps].mean(axis=1) * occupied
        for risk in risks
    ]
    return [np.append(0.0, np.cumsum(free_before(np.sum(hazards, axis=0)) * hazard)) for hazard in hazards]


def _cox_snell(fit: Fit) -> tuple[Array, Array]:
    observed = fit.cohort.observed
    prediction = fit.prediction(fit.profiles(None), fit.solution.coefficients)
    ended = observed.outcome != ADMINISTRATIVE

    def used_by(time: Array) -> Array:
        safe = np.where(time > 0, time, observed.exit)[None, :, None]
        return np.where(time > 0, np.minimum(-log_joint_survival(prediction, safe)[0, :, 0], _NEVER), 0.0)

    residuals = used_by(observed.midpoint)
    observed.require_exact_or_grid("The Cox–Snell residuals")
    if observed.on_grid:
        # An outcome within a whole unit is spread over it as the model expects, by an even sequence.
        low, high = used_by(observed.since), used_by(observed.exit)
        spread = (np.argsort(np.lexsort([observed.counts, ended, low, high])) + 1) * _GOLDEN % 1
        residuals = np.where(ended, low - np.log1p(spread * np.expm1(low - high)), residuals)
    if observed.entry is not None:
        residuals = residuals - used_by(observed.entry)
    sets = RiskSets(Observations(np.fmax(residuals, _SOON), observed.outcome))
    hazard = np.cumsum(ratio(sets.leaving(observed.counts * ended), sets.total(observed.counts)))
    at_risk = sets.total(observed.patients_per_row)
    grid = np.linspace(0, sets.time[at_risk >= min(FEWEST_AT_RISK, at_risk[0])][-1], 100)
    return grid, np.r_[0.0, hazard][np.searchsorted(sets.time, grid, side="right")]
