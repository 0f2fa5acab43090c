"""Turning covariates into numeric columns, in a way that can be replayed on new patients."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.data.observations import quantiles
from curemodel.errors import ModelError
from curemodel.families.compiled import Array
from curemodel.model.terms import Interaction, Spline, Term

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Linear:
    column: str

    @property
    def names(self) -> list[str]:
        return [self.column]

    def encode(self, frame: pd.DataFrame) -> Array:
        return frame[self.column].to_numpy(dtype=float)[:, None]


@dataclass(frozen=True)
class Contrasts:
    """Treatment contrasts (dummy coding): one indicator for each level but the reference."""

    column: str
    reference: str
    others: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [f"{self.column}: {level} vs {self.reference}" for level in self.others]

    def encode(self, frame: pd.DataFrame) -> Array:
        values = frame[self.column].astype("category").cat
        # The last row serves the code −1, a missing value.
        table = np.vstack(
            [np.equal.outer(values.categories.to_numpy(), self.others), [np.nan] * len(self.others)]
        )
        return table[values.codes.to_numpy()]


@dataclass(frozen=True)
class NaturalSpline:
    """Each coefficient is the curve's value at a knot less its value at the first. It is straight outside."""

    column: str
    knots: tuple[float, ...]

    @property
    def names(self) -> list[str]:
        return [f"{self.column}: {knot:.6g} vs {self.knots[0]:.6g} (spline)" for knot in self.knots[1:]]

    def encode(self, frame: pd.DataFrame) -> Array:
        from scipy.interpolate import CubicSpline  # slow to import, and most models have no spline

        basis = CubicSpline(self.knots, np.eye(len(self.knots))[:, 1:], bc_type="natural")
        values = frame[self.column].to_numpy(dtype=float)
        inside = np.clip(values, self.knots[0], self.knots[-1])
        return basis(inside) + basis(inside, 1) * (values - inside)[:, None]


@dataclass(frozen=True)
class Product:
    first: "Encoding"
    second: "Encoding"

    @property
    def names(self) -> list[str]:
        return [f"{a} × {b}" for a in self.first.names for b in self.second.names]

    def encode(self, frame: pd.DataFrame) -> Array:
        product = self.first.encode(frame)[:, :, None] * self.second.encode(frame)[:, None, :]
        return product.reshape(len(frame), len(self.names))


Encoding = Linear | Contrasts | NaturalSpline | Product


def is_categorical(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype)


def encoding_of(
    term: Term, covariates: pd.DataFrame, reference: Mapping[str, str], patients_per_row: Array | None = None
) -> Encoding:
    """Learn a term's levels or knots from the cohort. `patients_per_row` is None where each is one."""
    if isinstance(term, Interaction):
        return Product(*(encoding_of(column, covariates, reference) for column in (term.first, term.second)))
    if isinstance(term, Spline):
        return _spline(term, covariate(covariates, term.column), patients_per_row)
    values = covariate(covariates, term)
    if not is_categorical(values):
        return Linear(term)
    levels = list(values.cat.categories)
    if len(levels) < 2:
        raise ModelError(
            f"Every patient has “{term}” = “{levels[0]}”, so it can have no effect. Leave it out."
        )
    base = reference.get(term, levels[0])
    return Contrasts(term, base, tuple(level for level in levels if level != base))


def covariate(covariates: pd.DataFrame, column: str) -> pd.Series:
    if column not in covariates.columns:
        names = ", ".join(f"“{name}”" for name in covariates.columns) or "none"
        raise ModelError(f"“{column}” is not among the cohort's covariates ({names}). Add it to them first.")
    return covariates[column]


def check_reference(reference: Mapping[str, str], covariates: pd.DataFrame) -> None:
    for column, level in reference.items():
        values = covariate(covariates, column)
        if not is_categorical(values):
            raise ModelError(
                f"“{column}” is numeric, so it has no reference level. Make it categorical first."
            )
        if level not in values.cat.categories:
            levels = ", ".join(f"“{name}”" for name in values.cat.categories)
            raise ModelError(f"“{column}” has no level “{level}” to use as reference. Choose from: {levels}.")


def _spline(term: Spline, values: pd.Series, patients_per_row: Array | None) -> NaturalSpline:
    if is_categorical(values):
        raise ModelError(
            f"“{term.column}” is categorical, and a spline needs numbers. Use it without a spline."
        )
    shares = np.linspace(0, 1, term.df + 1)
    knots = (
        np.quantile(values, shares)
        if patients_per_row is None
        else quantiles(values.to_numpy(float), shares, patients_per_row)
    )
    if len(np.unique(knots)) <= term.df:
        raise ModelError(
            f"“{term.column}” has too few different values for a spline with {term.df} degrees of freedom. "
            "Use fewer, or no spline."
        )
    return NaturalSpline(term.column, tuple(knots.tolist()))
