"""The covariates that are adjusted for, as a design matrix, and whether the groups overlap in them."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.covariates.logistic import logistic_regression
from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices, distinct_patterns, sums
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.inference.sensitivity.periods import PiecewiseSpec, cuts_for
from curemodel.model.encoding import is_categorical
from curemodel.statement import Covariate
from curemodel.thresholds import MOST_UNMATCHED, OUTCOMES_PER_COEFFICIENT, RARELY_IN_GROUP


class _SplineStage(NamedTuple):
    """Inner knots, as quantiles, that are added if enough events remain for so many periods."""

    knots: tuple[float, ...]
    periods: int


# A numeric covariate acts through a natural cubic spline between these quantiles.
_BOUNDARY_KNOTS = 0.1, 0.9
_SPLINE_STAGES = _SplineStage((0.5,), 2), _SplineStage((0.3, 0.7), 6)
# A standard normal prior on each log odds ratio, so that a small group is not set apart by chance.
_RIDGE = 1.0


@dataclass(frozen=True, eq=False)
class AdjustmentDesign:
    """Centred `columns`, and the covariate and level of each. Linear terms come first, and then splines'.

    `linear_columns` counts the first, and `spline_columns` all that are used at each of `_SPLINE_STAGES`.
    Every level gets an indicator, so no reference level matters. A penalty settles the `redundant` columns.
    """

    columns: Floats
    terms: list[Covariate]
    linear_columns: int
    spline_columns: tuple[int, ...]
    redundant: int

    @classmethod
    def of(cls, covariates: pd.DataFrame, weight: Floats) -> "AdjustmentDesign":
        columns: list[np.ndarray] = []
        terms: list[Covariate] = []
        spline_bases: dict[str, list[Floats]] = {}
        redundant = 0
        for name, values in covariates.items():
            if values.nunique() < 2:
                continue
            if is_categorical(values):
                codes = values.cat.codes.to_numpy()
                columns += [codes == code for code in range(len(values.cat.categories))]
                terms += [Covariate(str(name), str(level)) for level in values.cat.categories]
                redundant += 1
            else:
                linear = _standardised(values.to_numpy(dtype=float), weight)
                columns.append(linear)
                terms.append(Covariate(str(name)))
                if values.nunique() > MOST_UNSPLIT:
                    spline_bases[str(name)] = [linear]
        linear_columns, spline_columns = len(columns), []
        for stage in _SPLINE_STAGES:
            for (name, basis), knot in product(spline_bases.items(), stage.knots):
                if (column := _spline_column(basis, knot, weight)) is not None:
                    basis.append(column)
                    columns.append(column)
                    terms.append(Covariate(name))
            spline_columns.append(len(columns))
        matrix = np.array(columns, dtype=float).reshape(len(columns), len(weight))
        matrix -= (matrix @ weight)[:, None] / weight.sum()
        return cls(matrix, terms, linear_columns, tuple(spline_columns), redundant)

    def spec_for(self, observed: Observations, outcome: int) -> PiecewiseSpec:
        """The most flexible model that the outcome has enough events for."""
        affordable = observed.total(outcome) / OUTCOMES_PER_COEFFICIENT
        used = self.linear_columns
        for columns, stage in zip(self.spline_columns, _SPLINE_STAGES, strict=True):
            if affordable >= stage.periods * (columns - self.redundant):
                used = columns
        return PiecewiseSpec(outcome, used, cuts_for(observed, outcome, used - self.redundant))

    def overlap_failures(self, group: Indices, weight: Floats) -> list[str | None]:
        """For each group that fails the positivity check, the covariate that sets it apart most.

        It fails if many patients have a very low propensity score for it, by logistic regression.
        """
        if not self.terms or not group.any():
            return [None] * (group.max() + 1)
        pattern, examples = distinct_patterns(*self.columns)
        columns, patients = self.columns[:, examples], sums(pattern, weight)
        design = np.vstack([np.ones(len(patients)), columns])
        names = np.array([term.name for term in self.terms])
        failures: list[str | None] = []
        for number in range(group.max() + 1):
            members = sums(pattern, weight * (group == number))
            coefficients, _ = logistic_regression(design, members, patients, _RIDGE)
            intercept, slopes = coefficients[0], coefficients[1:]
            propensity = special.expit(intercept + slopes @ columns)
            rare = propensity < RARELY_IN_GROUP * members.sum() / patients.sum()
            if patients @ rare > MOST_UNMATCHED * patients.sum():
                variances = [
                    (slopes[names == name] @ columns[names == name]) ** 2 @ patients for name in names
                ]
                failures.append(str(names[np.argmax(variances)]))
            else:
                failures.append(None)
        return failures


def _standardised(values: Floats, weight: Floats) -> Floats:
    centred = values - np.average(values, weights=weight)
    return centred / np.sqrt(np.average(centred * centred, weights=weight))


def _spline_column(basis: list[Floats], knot: float, weight: Floats) -> Floats | None:
    """What a knot at this quantile adds to an orthonormal `basis`, whose first column is the covariate.

    That is the restricted cubic spline's truncated power term, made orthogonal to the basis.
    """
    covariate = basis[0]
    values, rank = np.unique(covariate, return_inverse=True)
    cumulative = np.cumsum(sums(rank, weight))
    shares = np.array([_BOUNDARY_KNOTS[0], knot, _BOUNDARY_KNOTS[1]])
    low, middle, high = values[np.searchsorted(cumulative / cumulative[-1], shares - 1e-10)]
    if not low < middle < high:
        return None
    first, second, third = (np.maximum(covariate - place, 0.0) ** 3 for place in (low, middle, high))
    column = _standardised(first - (second * (high - low) - third * (middle - low)) / (high - middle), weight)
    column -= sum(earlier * np.average(earlier * column, weights=weight) for earlier in basis)
    # Under heavy ties two quantiles are one knot.
    return _standardised(column, weight) if np.abs(column).max() > 1e-6 else None
