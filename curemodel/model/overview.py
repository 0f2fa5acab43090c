"""A model's answer for a whole cohort in three numbers, and whether two answers tell the same story."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.families.compiled import Array
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients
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

    def words(self, with_tau: bool, unit: str | None, size: float = 1.0) -> str:
        """One `unit` is `size` of the cohort's own."""
        median = np.format_float_positional(
            self.latency_median / size, precision=3, fractional=False, trim="-"
        )
        median = f"{median} {unit or ''}".strip() if self.latency_median < 1e7 else "beyond any follow-up"
        median = "all but zero" if self.latency_median < 1e-6 else median
        rest = f"{self.cure_probability:.0%} cured, median latency {median}"
        return f"tau {signed(self.tau)}, {rest}" if with_tau else rest


def signed(value: float, digits: int = 2) -> str:
    """With its sign, and a true minus."""
    return f"{value:+z.{digits}f}".replace("-", "−")


def ranges(stories: list[Overview], with_tau: bool) -> str:
    tau, cure = [story.tau for story in stories], [story.cure_probability for story in stories]
    cured = f"the cured share runs from {min(cure):.0%} to {max(cure):.0%}"
    return f"tau runs from {signed(min(tau))} to {signed(max(tau))} and {cured}" if with_tau else cured


def overviews(design: Design, patients: Patients, coefficients: Array) -> list[Overview]:
    return [Overview(*row) for row in overview_values(design, patients, coefficients).tolist()]


def overview_values(design: Design, patients: Patients, coefficients: Array) -> Array:
    """One row of (tau, cure probability, latency median) for each set of coefficients."""
    prediction = Prediction(design, patients.frame, coefficients)
    uncured = np.maximum(prediction.incidence, 1e-300) * patients.share
    median = pooled_quantile(prediction, uncured / uncured.sum(axis=1, keepdims=True), 0.5)
    return np.column_stack(
        [prediction.tau @ patients.share, prediction.cure_probability @ patients.share, median]
    )


def pooled_quantile(prediction: Prediction, share: Array, p: float | Array) -> Array:
    """Solve Σ share × F_U(t) = p in log t by Newton's method, kept between the patients' own quantiles.

    `p` is one level, or one for each set of coefficients.
    """
    with np.errstate(all="ignore"):  # a runaway fit can overflow; its quantile is then NaN
        own = np.clip(np.log(prediction.quantile("latency", np.reshape(p, (-1, 1)))), -300.0, 300.0)
        low, high, x = own.min(axis=1), own.max(axis=1), (own * share).sum(axis=1)
        for _ in range(60):
            density, logit = (v[..., 0] for v in prediction.distribution("latency", np.exp(x)[:, None, None]))
            excess = (special.expit(logit) * share).sum(axis=1) - p
            if not (np.abs(excess) > 1e-9).any():
                break
            low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
            newton = x - excess / (np.exp(density + x[:, None]) * share).sum(axis=1)
            x = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
    return np.exp(x)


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
