"""The pairs of patients whose predictions show what each covariate does.

A ratio is always that of two predictions, never the exponential of a coefficient, so it cannot point the
other way from them. The two agree where a covariate acts on the log odds or on the time scale alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.families.compiled import Array
from curemodel.model.design import Design
from curemodel.model.encoding import is_categorical
from curemodel.model.prediction import Prediction
from curemodel.model.spec import ROLES
from curemodel.model.terms import Spline, columns_of

Value = float | str


@dataclass(frozen=True)
class Contrast:
    """A typical patient with `value` of `column` against one with `base`, in one part of the model.

    per: the difference between the two, where it stands for any such step of a numeric covariate.
    within: the levels that both have of the covariates with which `column` interacts.
    general: the ratio is the same for every such pair of patients, and a time ratio at every quantile.
    """

    role: str
    column: str
    base: Value
    value: Value
    per: float | None
    within: tuple[tuple[str, str], ...]
    general: bool


def contrasts(design: Design, cohort: Cohort) -> list[Contrast]:
    """For each covariate of the incidence and of each margin, in the cohort's step for a numeric one."""
    covariates = cohort.covariates
    all_contrasts = []
    for role in ("incidence", *ROLES):
        predictors = [predictor for part in design.roles_behind(role) for predictor in design.part(part)]
        terms = [term for predictor in predictors for term in predictor.terms]
        for column in dict.fromkeys(name for term in terms for name in columns_of(term)):
            with_column = [term for term in terms if column in columns_of(term)]
            modifiers = {name for term in with_column for name in columns_of(term)} - {column}
            factors = [name for name in covariates if name in modifiers and is_categorical(covariates[name])]
            cells = pd.MultiIndex.from_frame(covariates[factors]).unique().sort_values() if factors else [()]
            curved = any(isinstance(term, Spline) for term in with_column)
            general = _proportional(design, role, column) and len(modifiers) == len(factors)
            all_contrasts += [
                Contrast(role, column, *pair, tuple(zip(factors, cell, strict=True)), general)
                for cell in cells
                for pair in _pairs(cohort, column, design.model.reference.get(column), curved)
            ]
    return all_contrasts


def _proportional(design: Design, role: str, column: str) -> bool:
    """Whether the covariate has one odds ratio, or one time ratio as in an accelerated failure time model."""
    if role == "incidence":
        return design.model.link == "logit"
    if role in design.splines:
        return False
    if role == "latency" and design.ends_at is not None:
        return False
    if "incidence" in design.roles_behind(role) and column in design.predictors["incidence"].columns:
        return False
    return all(predictor.time_power == 1 for predictor in design.part(role) if column in predictor.columns)


def _pairs(
    cohort: Cohort, column: str, reference: str | None, curved: bool
) -> Iterator[tuple[Value, Value, float | None]]:
    """The base, the other value, and the step if there is one. Both values lie within the cohort's range."""
    values, step = cohort.covariates[column], cohort.per(column)
    if is_categorical(values):
        base = reference or values.cat.categories[0]
        yield from ((base, level, None) for level in values.cat.categories if level != base)
        return
    low, high = float(values.min()), float(values.max())
    median, *others = np.quantile(
        values.to_numpy(), [0.5, 0.1, 0.25, 0.75, 0.9], weights=cohort.observed.counts, method="inverted_cdf"
    ).tolist()
    if curved:
        compared = {*others} - {median} or {low, high} - {median}
        yield from ((median, value, None) for value in sorted(compared))
    elif values.nunique() == 2:
        yield low, high, None
    else:
        # A step beyond the whole range would compare patients who do not exist, by a ratio such as 10⁴⁵.
        if step > high - low:
            step = 10.0 ** math.floor(math.log10((high - low) / 2))
        start = min(median, high - step)
        yield start, start + step, step


def paired_patients(pairs: list[Contrast], typical: pd.DataFrame) -> pd.DataFrame:
    """Two rows for each contrast, the base first. `typical` is one patient, in the cohort's types."""
    usual = typical.iloc[0].to_dict()
    rows = [
        usual | dict(pair.within) | {pair.column: value}
        for pair in pairs
        for value in (pair.base, pair.value)
    ]
    return pd.DataFrame(rows, columns=typical.columns).astype(typical.dtypes.to_dict())


def log_ratios(prediction: Prediction, role: str, quantile: float = 0.5) -> Array:
    """For `paired_patients`: of the odds of cure, or of a quantile of the latency or the censoring time."""
    with np.errstate(
        divide="ignore", invalid="ignore"
    ):  # a model without cure, or a divergent one, gives NaN
        if role == "incidence":
            logarithms = -prediction.incidence_logit
        else:
            logarithms = np.log(prediction.quantile(role, quantile))
        return logarithms[:, 1::2] - logarithms[:, ::2]
