"""Cox's model with weights, strata and late entry: its fit, its information and its residuals.

`curemodel.families.partial_likelihood` has the likelihood and its score, and defines the letters used here.
"""

from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.families.partial_likelihood import (
    LARGEST_LOG_RISK,
    MOST_HALVINGS,
    Layout,
    cumulative_hazards,
    event_totals,
    partial_likelihood,
    risk_set_totals,
)
from curemodel.inference.observed.fine_gray import FineGrayRiskSets

Ties = Literal["breslow", "efron"]

_MOST_STEPS = 60
# Too small to move an estimate. It only keeps the search finite where a hazard ratio is infinite.
_NEGLIGIBLE_RIDGE = 1e-8
# Efron's method takes more tied events than this in so many batches.
_MOST_TIED = 2000


@dataclass(frozen=True, eq=False)
class CoxPoint:
    """The penalised partial likelihood at some coefficients, with what its derivatives need.

    `weighted_risk` is each row's w r. `step_sums` has five sums for each step, of d / m times 1 / D, f / D,
    1 / D², f / D² and f² / D², where D = S − f T.
    """

    coefficients: Floats
    log_likelihood: float
    score: Floats
    weighted_risk: Floats
    step_sums: Floats

    @property
    def baseline_hazard(self) -> Floats:
        """Breslow's or Efron's estimate of its increment at each step."""
        return self.step_sums[0]


class CoxModel:
    """The hazard λ₀(t) exp(x′β), with a baseline for each stratum of the risk sets.

    On `FineGrayRiskSets` it is the subdistribution hazard. `columns` is [coefficient, row], centred and of
    about unit size. `is_event` may mark any outcome, or both. The penalty ½ `ridge` |β|² keeps the maximum
    finite where a level has no event or two columns agree.
    """

    def __init__(
        self,
        risk_sets: RiskSets | FineGrayRiskSets,
        columns: Floats,
        is_event: NDArray[np.bool_],
        weight: Floats,
        *,
        ties: Ties,
        ridge: float = _NEGLIGIBLE_RIDGE,
    ) -> None:
        self.risk_sets = risk_sets
        self.layout = layout_of(risk_sets, columns, is_event, ties)
        self.columns = self.layout.columns
        self.weight = _for_kernel(weight)
        self.ridge = ridge
        self.events = event_totals(self.layout, self.weight)

    def reweighted(self, weight: Floats) -> "CoxModel":
        """The same rows, risk sets and ties with other weights, as for a bootstrap replicate."""
        model = copy(self)
        model.weight = _for_kernel(weight)
        model.events = event_totals(self.layout, model.weight)
        return model

    def at(self, coefficients: Floats) -> CoxPoint:
        parts = partial_likelihood(self.layout, self.weight, self.events, coefficients, self.ridge)
        return CoxPoint(coefficients, *parts)

    def fit(self, start: Floats | None = None, tolerance: float = 1e-12) -> CoxPoint:
        """Newton–Raphson with step halving, until the maximum is within √tolerance standard errors."""
        point = self.at(np.zeros(len(self.columns)) if start is None else start)
        for _ in range(_MOST_STEPS):
            step = self.covariance(point) @ point.score
            if step @ point.score <= tolerance:
                break
            least = point.log_likelihood - 1e-12 * abs(point.log_likelihood)
            for _ in range(MOST_HALVINGS):
                trial = self.at(point.coefficients + step)
                if np.isfinite(trial.log_likelihood) and trial.log_likelihood >= least:
                    break
                step = step / 2
            else:
                break
            point = trial
        return point

    def information(self, point: CoxPoint, time_weight: Floats | float = 1.0) -> Floats:
        """Σ d Var(x) over the steps' risk sets, without the penalty. `time_weight` multiplies each step."""
        at_risk, tied = self._column_totals(point)
        plain, by_f, by_f_squared = time_weight * point.step_sums[2:]
        squared_means = (plain * at_risk - by_f * tied) @ at_risk.T
        squared_means -= (by_f * at_risk - by_f_squared * tied) @ tied.T
        return (self.columns * self.expected_events(point, time_weight)) @ self.columns.T - squared_means

    def covariance(self, point: CoxPoint) -> Floats:
        """The inverse of the penalised information."""
        eigenvalues, eigenvectors = np.linalg.eigh(self.information(point))
        return (eigenvectors / (np.maximum(eigenvalues, 0.0) + self.ridge)) @ eigenvectors.T

    def expected_events(self, point: CoxPoint, time_weight: Floats | float = 1.0) -> Floats:
        """w r Λ for each row, where `time_weight` multiplies each step's part of its cumulative hazard Λ."""
        hazard, own_discount = time_weight * point.step_sums[:2]
        return point.weighted_risk * cumulative_hazards(self.layout, hazard, own_discount)

    def score_residuals(self, point: CoxPoint) -> Floats:
        """[column, row]: one patient's part of the score, ∫ (x − x̄(t)) dM(t) for their martingale M.

        Times the row's weight they add up to the score. Summed within each patient or cluster, they give the
        middle of a sandwich covariance. Fine and Gray's include the effect of estimating the censoring.
        """
        layout, (at_risk, tied) = self.layout, self._column_totals(point)
        hazard, own_discount, plain, by_f, by_f_squared = point.step_sums
        means = ratio(hazard * at_risk - own_discount * tied, self.events)
        schoenfeld_residuals = layout.is_event * (self.columns - means[:, layout.last])
        cumulative_means = [
            cumulative_hazards(layout, plain * total - by_f * own, by_f * total - by_f_squared * own)
            for total, own in zip(at_risk, tied, strict=True)
        ]
        compensator = self.columns * cumulative_hazards(layout, hazard, own_discount) - cumulative_means
        residuals = schoenfeld_residuals - relative_risk(point.coefficients, self.columns) * compensator
        if isinstance(self.risk_sets, FineGrayRiskSets):
            residuals += self.risk_sets.censoring_residuals(self.columns, means, point.weighted_risk, hazard)
        return residuals

    def _column_totals(self, point: CoxPoint) -> tuple[Floats, Floats]:
        """[column, step]: the sums of w r x over the risk set and, for Efron's method, over the events."""
        at_risk, tied = np.zeros((2, len(self.columns), len(self.events)))
        for number, column in enumerate(self.columns):
            values = point.weighted_risk * column
            at_risk[number] = risk_set_totals(self.layout, values)
            if self.layout.ties.size:
                tied[number] = event_totals(self.layout, values)
        return at_risk, tied


def relative_risk(coefficients: Floats, columns: Floats) -> Floats:
    """exp(x′β), kept finite."""
    linear = np.dot(coefficients, columns)
    return np.exp(linear.clip(-LARGEST_LOG_RISK, LARGEST_LOG_RISK, out=linear), out=linear)


def layout_of(
    risk_sets: RiskSets | FineGrayRiskSets, columns: Floats, is_event: NDArray[np.bool_], ties: Ties
) -> Layout:
    """The same data as the compiled likelihood takes them."""
    if isinstance(risk_sets, FineGrayRiskSets):
        followed, competing, uncensored = risk_sets.followed, risk_sets.competing, risk_sets.uncensored
    else:
        followed, competing, uncensored = risk_sets, np.zeros(0), np.zeros(0)
    tied = np.zeros(0)
    if ties == "efron":
        patients = followed.leaving(followed.observed.patients_per_row * is_event)
        tied = np.ceil(patients - 1e-9).clip(1, _MOST_TIED)
    starts_stratum = np.zeros(followed.size, dtype=bool)
    starts_stratum[[span.start for span in followed.spans if span.start < span.stop]] = True
    return Layout(
        columns=_for_kernel(columns),
        is_event=is_event.astype(float),
        first=followed.first,
        last=followed.last,
        starts_stratum=starts_stratum,
        ties=tied.astype(np.intp),
        absent_rows=followed.absent_rows,
        absent_steps=followed.absent_steps,
        absent=followed.absent,
        competing=competing,
        uncensored=uncensored,
    )


def _for_kernel(values: Floats) -> Floats:
    """numba would compile the kernels again for an array that is read-only or in another order."""
    return np.require(values, np.float64, ["C_CONTIGUOUS", "WRITEABLE"])
