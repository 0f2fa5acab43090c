"""Simulated follow-up from any model, through the same families that the likelihood uses."""

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.cohort import ADMINISTRATIVE, DEPENDENT, EVENT, Cohort
from curemodel.families.compiled import Array
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction


def latent_times(prediction: Prediction, generator: np.random.Generator) -> tuple[Array, Array]:
    """Each patient's event time, infinite if cured, and dependent censoring time.

    By conditional inversion: U is uniform, V is drawn given U, and the margins' quantiles give the times.
    """
    logit_u = generator.logistic(size=prediction.shape)
    log_uniform = -generator.exponential(size=prediction.shape)
    event = prediction.event_time_quantile(special.expit(logit_u))
    if prediction.design.censoring is None:
        return event[0], np.full(event.shape[1], np.inf)
    # Solve log P(V > v | U = u) = log_uniform for logit v by bisection, which serves every copula alike.
    logit_v = np.zeros_like(logit_u)
    step = 16.0
    for _ in range(30):
        logit_v += np.where(prediction.copula_term("event", logit_u, logit_v) > log_uniform, step, -step)
        step /= 2
    return event[0], prediction.quantile("censoring", special.expit(logit_v))[0]


def simulate(
    design: Design,
    coefficients: Array,
    covariates: pd.DataFrame,
    generator: np.random.Generator,
    administrative: Array | float = np.inf,
    *,
    entry: Array | None = None,
    step: float | None = None,
) -> Cohort:
    """One simulated patient for each row of `covariates`, followed until `administrative` at the latest.

    Those whose follow-up ends before their `entry` are never seen. With `step`, times are in whole units.
    """
    event, dependent = latent_times(Prediction(design, covariates, coefficients), generator)
    time = np.minimum(np.minimum(event, dependent), administrative)
    outcome = np.select([time == event, time == dependent], [EVENT, DEPENDENT], ADMINISTRATIVE).astype(
        np.int8
    )
    if entry is not None:
        seen = time > entry
        time, outcome, entry = time[seen], outcome[seen], entry[seen]
        covariates = covariates[seen].reset_index(drop=True)
    if step is None:
        return Cohort(time, outcome, covariates, entry=entry)
    units = np.ceil(time / step)
    return Cohort(units * step, outcome, covariates, entry=entry, earliest=(units - 1) * step)
