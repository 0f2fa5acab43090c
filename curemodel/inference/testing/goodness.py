"""Goodness of fit, judged on what the data always identify: which outcome came first, and when."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from curemodel.data.clusters import SmallSampleCorrection
from curemodel.data.cohort import ADMINISTRATIVE, Cohort
from curemodel.data.covariates.imputed import as_numbers
from curemodel.data.names import Names
from curemodel.data.observations import Observations
from curemodel.data.risk_sets import RiskSets, ratio, survival_before
from curemodel.data.single_times import evenly_spread
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.excess_deaths import readable_until
from curemodel.data.summaries.strata import Stratum, strata
from curemodel.diagnostic import POOR_FIT
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.estimation.solution import Solution
from curemodel.families.compiled import Array
from curemodel.inference.intervals.averages import cohort_mean
from curemodel.inference.intervals.curves import cumulative_incidence, log_joint_survival
from curemodel.inference.intervals.ensemble import AnalysisLike
from curemodel.inference.observed.net_survival import pohar_perme
from curemodel.inference.observed.nonparametric import aalen_johansen, log_log_limits
from curemodel.inference.printing import printed
from curemodel.memory import remembered
from curemodel.message import Message, texts
from curemodel.model.encoding import is_categorical
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients
from curemodel.model.spec import Model
from curemodel.statement import Covariate, Statement
from curemodel.thresholds import CLEAR_GAP, FEWEST_AT_RISK, MODEL_GAP
from curemodel.workers.runner import Runner, as_runner

_TIMES = 60
_SUBSAMPLE = 2000
# With one numeric covariate the patients are taken evenly along it, so fewer give as good a mean.
_EVEN_SPREAD = 500
# With late entry, a subsample of this size stands for the risk set of each step.
_RISK_SET_SUBSAMPLE = 60
_NET_SUBSAMPLE = 200
_NEAR_ZERO = 1e-12
# Beyond this cumulative hazard the survival function underflows.
_MAX_CUMULATIVE_HAZARD = 700.0


@dataclass(frozen=True, eq=False)
class IncidenceComparison:
    """One outcome's cumulative incidence in one stratum, or in everyone if `covariate` is None.

    `observed` is Aalen–Johansen's, with its 95% interval, and `model` the mean over the same patients. In
    relative survival both are one less net survival, and `observed` is Pohar Perme's.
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
    correction: SmallSampleCorrection = field(default_factory=SmallSampleCorrection)

    def limits(self, level: float) -> tuple[Array, Array]:
        """Of `observed`, at another level."""
        return log_log_limits(self.observed, self.se, self.correction.quantile(level), start=0.0)

    @property
    def gap(self) -> Array:
        return self.model - self.observed

    @property
    def clear_gap(self) -> Array:
        """The size of the gap where it is both large and beyond chance, and zero elsewhere."""
        # Aalen–Johansen's own standard error is zero until the first event, so the model's bounds it below.
        se = np.fmax(self.se, np.sqrt(self.model * np.abs(1 - self.model) / self.patients))
        return np.where(np.abs(self.gap) > np.maximum(MODEL_GAP, CLEAR_GAP * se), np.abs(self.gap), 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit:
    """The Cox–Snell residual is −log P(T > t, C > t | x), censored only administratively.

    With late entry it is counted from the entry.
    Under the model its cumulative hazard, `residual_cumulative_hazard` at `residual`, is the diagonal.
    """

    comparisons: tuple[IncidenceComparison, ...]
    residual: Array
    residual_cumulative_hazard: Array
    clock: Clock
    names: Names = field(default_factory=Names)

    def __repr__(self) -> str:
        if not self.comparisons:
            return "Goodness of fit: too few patients to compare the model with the observed outcomes"
        return printed(
            "Goodness of fit: the largest gaps in cumulative incidence, model minus Aalen–Johansen",
            *texts(self.diagnostics),
            table=self.table.fillna({"covariate": ""}),
        )

    @property
    def table(self) -> pd.DataFrame:
        """The largest gap of each comparison, model minus observed, in percentage points."""
        rows = []
        for comparison in self.comparisons:
            worst = np.argmax(np.abs(comparison.gap))
            rows.append(
                [
                    comparison.covariate,
                    comparison.stratum,
                    comparison.patients,
                    comparison.outcome,
                    100 * comparison.gap[worst],
                    comparison.time[worst],
                    comparison.clear_gap.any(),
                ]
            )
        return pd.DataFrame(
            rows, columns=["covariate", "stratum", "patients", "outcome", "gap_points", "time", "poor"]
        )

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        poor = [comparison for comparison in self.comparisons if comparison.clear_gap.any()]
        if not poor:
            return ()
        worst = max(poor, key=lambda comparison: comparison.clear_gap.max())
        at = np.argmax(worst.clear_gap)
        statement = Statement(
            "incidence_misfit",
            stratum=None if worst.covariate is None else Covariate(worst.covariate, worst.stratum),
            outcome=worst.outcome,
            names=self.names,
            time=self.clock.at(worst.time[at]),
            modelled=float(worst.model[at]),
            observed=float(worst.observed[at]),
        )
        return (POOR_FIT(statement),)


def check_fit(fit: Fit | AnalysisLike, *, workers: int | Runner | None = 1) -> GoodnessOfFit:
    """Compare a model with the outcomes that were observed.

    The model's cumulative incidences of the event and of dependent censoring are set against the
    Aalen–Johansen estimates, in the whole cohort and in the strata of each covariate. The fit is poor where a
    gap is above both 3 percentage points and 3 standard errors. A good fit cannot prove the model right.

    Arguments:
        fit: A fit, or an analysis for the model that it reports.
        workers: The number of processes. With 1 the work is done in the calling process.

    Returns:
        A result with `diagnostics` and a `table` of each comparison's largest gap: `covariate`, `stratum`,
        `patients`, `outcome`, `gap_points` (model minus observed), `time` and `poor`.

    Example:
        >>> goodness = cm.check_fit(cm.fit(cohort, cm.Model("independence")))
        >>> goodness.table[["stratum", "outcome", "gap_points", "poor"]].head(2).round()
                stratum    outcome  gap_points   poor
        0  All patients      event         2.0  False
        1  All patients  dependent        -5.0  False
    """
    fit = fit_of(fit)
    runner, task = as_runner(workers), (fit.model, fit.solution)
    return remembered(
        fit, "goodness", lambda: runner.map(_assess, fit.cohort, [task], label="Goodness of fit")[0]
    )


def _assess(cohort: Cohort, fitted: tuple[Model, Solution]) -> GoodnessOfFit:
    fit = Fit(cohort, *fitted)
    comparisons = [
        comparison for column in (None, *cohort.covariates) for comparison in compare_incidence(fit, column)
    ]
    return GoodnessOfFit(tuple(comparisons), *_cox_snell(fit), clock_of(cohort), cohort.names)


def compare_incidence(fit: Fit, covariate: str | None = None) -> list[IncidenceComparison]:
    """Model against data for each outcome, in each stratum of the covariate that has enough patients."""
    return [
        comparison
        for stratum in strata(fit.cohort, covariate)
        for comparison in _compare_stratum(fit, covariate, stratum)
    ]


def _compare_stratum(fit: Fit, covariate: str | None, stratum: Stratum) -> list[IncidenceComparison]:
    observed = fit.cohort.observed.take(stratum.mask)
    frame = fit.profiles(None)[stratum.mask]
    size = observed.patients
    exits = np.unique(observed.exit)
    well_followed = exits[observed.at_risk(exits) >= FEWEST_AT_RISK]
    if size < 2 * FEWEST_AT_RISK or well_followed.size == 0:
        return []
    outcomes = ["event", "dependent"] if fit.design.censoring else ["event"]
    if fit.cohort.between_visits and not fit.cohort.dependent_is_death:
        outcomes = ["event"]  # The observed curves end a dropout's follow-up at their last clear visit.
    start = 0.0
    if observed.entry is not None:
        # Both curves start once enough patients have entered, as the first few would leave them noisy.
        start = float(observed.entry[observed.entry < well_followed[0]].max())
        staying = observed.exit > start
        observed, frame = observed.take(staying), frame[staying]
        observed = replace(observed, entry=np.maximum(observed.start, start))
    if observed.rates:
        times = _times(
            observed, start, max(min(well_followed[-1], readable_until(observed)), observed.exit.min())
        )
        net, modelled_net = (
            pohar_perme(observed).at(times),
            expected_net_survival(fit, observed, frame, times),
        )
        deaths = 1 - modelled_net, 1 - net.value, 1 - net.upper, 1 - net.lower
        return [IncidenceComparison(covariate, stratum.label, size, "event", times, *deaths, net.se)]
    times = _times(observed, start, well_followed[-1])
    if observed.entry is None:
        numbers = sum(not is_categorical(values) for _, values in frame.items())
        patients = Patients.of(frame, observed.counts).thinned(_SUBSAMPLE if numbers > 1 else _EVEN_SPREAD)

        def curves(prediction: Prediction) -> Array:
            return np.stack(
                [cumulative_incidence(prediction, times, outcome) for outcome in outcomes], axis=2
            )

        modelled = list(cohort_mean(fit, patients, curves, fit.solution.coefficients)[0])
    else:
        modelled = _expected_aalen_johansen(fit, observed, frame, times, outcomes)
    incidence = aalen_johansen(observed)
    estimates = [getattr(incidence, outcome).at(times) for outcome in outcomes]
    return [
        IncidenceComparison(
            covariate,
            stratum.label,
            size,
            outcome,
            times,
            model,
            curve.value,
            curve.lower,
            curve.upper,
            curve.se,
            incidence.event.correction,
        )
        for outcome, model, curve in zip(outcomes, modelled, estimates, strict=True)
    ]


def _times(observed: Observations, start: float, end: float) -> Array:
    """Even steps in time and in patients, so that both early and late misfit are seen.

    Each is moved to where rounding of the records shows least: the end of a whole unit, and otherwise halfway
    between two recorded times.
    """
    inside = observed.take(observed.exit <= end)
    shares = np.linspace(0.02, 0.98, _TIMES // 2)
    quantiles = np.quantile(inside.exit, shares, weights=inside.counts, method="inverted_cdf")
    times = np.union1d(np.linspace(start, end, _TIMES), quantiles)
    recorded = np.unique(observed.exit)
    before = np.clip(np.searchsorted(recorded, times, side="right") - 1, 0, max(len(recorded) - 2, 0))
    after = before if observed.on_grid else np.minimum(before + 1, len(recorded) - 1)
    return np.union1d((recorded[before] + recorded[after]) / 2, [start])


def _expected_aalen_johansen(
    fit: Fit, observed: Observations, frame: pd.DataFrame, times: Array, outcomes: list[str]
) -> list[Array]:
    """The Aalen–Johansen estimate that is expected if each step's risk set has the model's hazards.

    With late entry the patients at risk are no one cohort followed from zero, so a plain mean over them
    would differ from the observed curve even under the true model.
    """
    order = frame.reset_index(drop=True).sort_values(list(frame)).index.to_numpy()
    observed = observed.take(order)
    ranks = (np.arange(_RISK_SET_SUBSAMPLE) + 0.5) / _RISK_SET_SUBSAMPLE
    subsamples, anyone_at_risk = [], []
    for begin, end in pairwise(times):
        at_risk = (observed.start < (begin + end) / 2) & (observed.exit > begin)
        running_total = np.cumsum(observed.counts * at_risk)
        subsamples.append(np.searchsorted(running_total, ranks * running_total[-1]))
        anyone_at_risk.append(running_total[-1] > 0)
    rows, row_of_member = np.unique(np.ravel(subsamples), return_inverse=True)
    members = row_of_member.reshape(-1, _RISK_SET_SUBSAMPLE)
    prediction = fit.prediction(frame.iloc[order[rows]], fit.solution.coefficients)
    increments = [np.diff(cumulative_incidence(prediction, times, outcome)[0]) for outcome in outcomes]
    survival = np.exp(log_joint_survival(prediction, np.maximum(times[:-1], _NEAR_ZERO * times[1]))[0])
    steps = np.arange(len(times) - 1)[:, None]
    hazards = [
        ratio(increment, survival).clip(0, 1)[members, steps].mean(axis=1) * anyone_at_risk
        for increment in increments
    ]
    return [
        np.append(0.0, np.cumsum(survival_before(np.sum(hazards, axis=0)) * hazard)) for hazard in hazards
    ]


def expected_net_survival(fit: Fit, observed: Observations, frame: pd.DataFrame, times: Array) -> Array:
    """The Pohar Perme estimate that is expected if each step's risk set has the model's hazards.

    That is the weighted mean of their survival through the step, relative to the population's.
    """
    assert observed.rates
    keys = [*(as_numbers(column) for _, column in frame.items()), observed.rates.age, observed.exit]
    order = np.lexsort(keys[::-1])
    rates, observed = observed.rates.take(order), observed.take(order)
    cumulative_hazard = rates.cumulative_hazard(0.0, times[0])
    ranks = (np.arange(_NET_SUBSAMPLE) + 0.5) / _NET_SUBSAMPLE
    subsamples = []
    for begin, end in pairwise(times):
        rows = np.flatnonzero(observed.exit > begin)
        weight = (observed.counts * (observed.start < (begin + end) / 2))[rows] * np.exp(
            cumulative_hazard[rows]
        )
        running_total = np.cumsum(weight)
        subsamples.append(rows[np.searchsorted(running_total, ranks * running_total[-1])])
        cumulative_hazard[rows] += rates.take(rows).cumulative_hazard(begin, end)
    members = np.array(subsamples, dtype=np.intp).ravel()
    ends = np.repeat(np.c_[times[:-1], times[1:]], _NET_SUBSAMPLE, axis=0).clip(_NEAR_ZERO * times[-1])
    prediction = fit.prediction(frame.iloc[order[members]], fit.solution.coefficients, rates.take(members))
    log_survival = np.diff(log_joint_survival(prediction, ends[None])[0])[:, 0]
    relative = np.exp(log_survival + rates.take(members).cumulative_hazard(ends[:, 0], ends[:, 1]))
    return np.append(1.0, np.cumprod(relative.reshape(-1, _NET_SUBSAMPLE).mean(axis=1)))


def _cox_snell(fit: Fit) -> tuple[Array, Array]:
    """A grid of Cox–Snell residuals, and the Nelson–Aalen estimate of their cumulative hazard on it."""
    observed = fit.cohort.observed
    prediction = fit.prediction(fit.profiles(None), fit.solution.coefficients, observed.rates)
    ended = observed.outcome != ADMINISTRATIVE

    def cumulative_hazard(time: Array) -> Array:
        safe = np.where(time > 0, time, observed.exit)[None, :, None]
        return np.where(
            time > 0, np.minimum(-log_joint_survival(prediction, safe)[0, :, 0], _MAX_CUMULATIVE_HAZARD), 0.0
        )

    residuals = cumulative_hazard(observed.midpoint)
    if observed.on_grid:
        # An outcome within a whole unit is spread over it as the model expects, by an even sequence.
        low, high = cumulative_hazard(observed.since), cumulative_hazard(observed.exit)
        spread = evenly_spread([observed.counts, ended, low, high])
        residuals = np.where(ended, low - np.log1p(spread * np.expm1(low - high)), residuals)
    if observed.entry is not None:
        residuals = residuals - cumulative_hazard(observed.entry)
    risk_sets = RiskSets(Observations(np.fmax(residuals, _NEAR_ZERO), observed.outcome))
    nelson_aalen = np.cumsum(
        ratio(risk_sets.leaving(observed.counts * ended), risk_sets.total(observed.counts))
    )
    at_risk = risk_sets.total(observed.patients_per_row)
    grid = np.linspace(0, risk_sets.time[at_risk >= min(FEWEST_AT_RISK, at_risk[0])][-1], 100)
    return grid, np.r_[0.0, nelson_aalen][np.searchsorted(risk_sets.time, grid, side="right")]
