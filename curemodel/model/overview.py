"""A model's answer for a whole cohort in three numbers, and whether two such answers agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.summaries.clock import Clock
from curemodel.families.compiled import Array
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients
from curemodel.statement import Statement
from curemodel.thresholds import SAME_RATIO, SAME_SHARE, SAME_TAU


@dataclass(frozen=True)
class Overview:
    """The cohort's mean tau, its mean cure probability, and the median event time among all its uncured."""

    tau: float
    cure_probability: float
    latency_median: float

    def differs_from(self, other: "Overview") -> bool:
        """By enough to change what a clinician would be told."""
        return (
            abs(self.tau - other.tau) > SAME_TAU
            or abs(self.cure_probability - other.cure_probability) > SAME_SHARE
            or max(self.latency_median, other.latency_median)
            > SAME_RATIO * min(self.latency_median, other.latency_median)
        )

    def statement(self, with_tau: bool, clock: Clock) -> Statement:
        return Statement(
            "overview",
            tau=self.tau if with_tau else None,
            cure_probability=self.cure_probability,
            latency_median=clock.at(self.latency_median),
        )


def overview_ranges(overviews: Sequence[Overview], with_tau: bool) -> Statement:
    """The least and the most of tau and of the cure probability among several fits."""
    taus = [overview.tau for overview in overviews]
    cured = [overview.cure_probability for overview in overviews]
    tau_range = (min(taus), max(taus)) if with_tau else None
    return Statement("overview_ranges", tau=tau_range, cure_probability=(min(cured), max(cured)))


def overviews(design: Design, patients: Patients, coefficients: Array) -> list[Overview]:
    return [Overview(*row) for row in overview_values(design, patients, coefficients).tolist()]


def overview_values(design: Design, patients: Patients, coefficients: Array) -> Array:
    """One row of (tau, cure probability, latency median) for each set of coefficients."""
    prediction = Prediction(design, patients.frame, coefficients)
    median = pooled_latency_quantile(prediction, patients, 0.5)
    return np.column_stack(
        [prediction.tau @ patients.share, prediction.cure_probability @ patients.share, median]
    )


def pooled_latency_quantile(prediction: Prediction, patients: Patients, p: float | Array) -> Array:
    """The time by which a share p of all the uncured among these patients have had the event.

    Newton's method solves Σ share × F_U(t) = p in log t, kept between the patients' own quantiles. Each
    share is in proportion to the incidence. `p` is one level, or one for each set of coefficients.
    """
    uncured = np.maximum(prediction.incidence, 1e-300) * patients.share
    share = uncured / uncured.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):  # a divergent fit can overflow; its quantile is then NaN
        individual = np.clip(np.log(prediction.quantile("latency", np.reshape(p, (-1, 1)))), -300.0, 300.0)
        low, high = individual.min(axis=1), individual.max(axis=1)
        log_time = (individual * share).sum(axis=1)
        for _ in range(60):
            log_density, logit = prediction.distribution("latency", np.exp(log_time)[:, None, None])
            excess = (special.expit(logit[..., 0]) * share).sum(axis=1) - p
            if not (np.abs(excess) > 1e-9).any():
                break
            low, high = np.where(excess < 0, log_time, low), np.where(excess < 0, high, log_time)
            slope = (np.exp(log_density[..., 0] + log_time[:, None]) * share).sum(axis=1)
            newton = log_time - excess / slope
            log_time = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
    return np.exp(log_time)


def typical_patient(covariates: pd.DataFrame, weight: Array | None = None) -> pd.DataFrame:
    """One row with each numeric covariate at its median and each categorical one at its commonest level."""
    weight = np.ones(len(covariates)) if weight is None else weight
    return pd.DataFrame({name: _typical(values, weight) for name, values in covariates.items()}, index=[0])


def _typical(values: pd.Series, weight: Array) -> object:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return pd.Categorical.from_codes([np.bincount(values.cat.codes, weight).argmax()], dtype=values.dtype)
    distinct, place = np.unique(values, return_inverse=True)
    below = np.cumsum(np.bincount(place, weight)) / weight.sum()
    return [distinct[np.searchsorted(below, [0.5 - 1e-10, 0.5 + 1e-10])].mean()]
