"""A model laid out for one set of covariates: which coefficient belongs to which parameter and term."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from curemodel.families.compiled import Array
from curemodel.families.copulas import COPULAS, Copula
from curemodel.families.margins import MARGINS, Margin
from curemodel.model.encoding import INTERCEPT, Encoding, check_reference, encoding_of
from curemodel.model.spec import Model, margin_parameters
from curemodel.model.terms import Term, columns_of


@dataclass(frozen=True)
class Predictor:
    """One parameter's linear predictor. Its first coefficient is the intercept."""

    parameter: str
    terms: tuple[Term, ...]
    encodings: tuple[Encoding, ...]
    start: int
    time_power: int

    @cached_property
    def names(self) -> list[str]:
        return [INTERCEPT, *(name for encoding in self.encodings for name in encoding.names)]

    @cached_property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.names))

    @property
    def term_columns(self) -> list[tuple[str, ...]]:
        return [columns_of(term) for term in self.terms]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for columns in self.term_columns for column in columns))

    def matrix(self, frame: pd.DataFrame) -> Array:
        return np.hstack([np.ones((len(frame), 1)), *(encoding.encode(frame) for encoding in self.encodings)])


class Design:
    """The blocks come in the order tau, incidence, latency, censoring; a model may lack some of them.

    `censored` is False for a cohort without dependent censoring, which has no censoring margin.
    """

    def __init__(self, model: Model, covariates: pd.DataFrame, censored: bool = True) -> None:
        check_reference(model.reference, covariates)
        self.model = model
        self.copula: Copula = COPULAS[model.copula]
        self.latency: Margin = MARGINS[model.latency]
        self.censoring: Margin | None = MARGINS[model.censoring] if censored else None
        powers = {
            name: 0 for name, present in (("tau", model.estimates_tau), ("incidence", model.cure)) if present
        }
        for role, margin in (("latency", self.latency), ("censoring", self.censoring)):
            if margin:
                names = margin_parameters(role, margin.name)
                powers |= {name: x.time_power for name, x in zip(names, margin.parameters, strict=True)}
        self.predictors: dict[str, Predictor] = {}
        self.size = 0
        for name, power in powers.items():
            terms = model.terms_on(name, covariates.columns)
            encodings = tuple(encoding_of(term, covariates, model.reference) for term in terms)
            self.predictors[name] = Predictor(name, terms, encodings, self.size, power)
            self.size = self.predictors[name].span.stop

    def part(self, role: str) -> list[Predictor]:
        """The blocks of "tau", "incidence", "latency" or "censoring"."""
        return [block for name, block in self.predictors.items() if name.split("_")[0] == role]

    def positions(self, *roles: str) -> list[int]:
        """Where the coefficients of these parts stand."""
        return [
            i for role in roles for block in self.part(role) for i in range(block.span.start, block.span.stop)
        ]

    @property
    def columns(self) -> list[str]:
        """The covariates in use."""
        return list(dict.fromkeys(column for block in self.predictors.values() for column in block.columns))

    @property
    def labels(self) -> list[tuple[str, str]]:
        """(parameter, term) for each coefficient."""
        return [(block.parameter, name) for block in self.predictors.values() for name in block.names]

    @property
    def label(self) -> str:
        """The families in words."""
        parts = [f"{self.latency.label} latency"]
        if self.censoring:
            dependence = (
                "Independence" if self.copula.name == "independence" else f"{self.copula.label} copula"
            )
            parts = [dependence, *parts, f"{self.censoring.label} censoring"]
        else:
            parts = ["No dependent censoring", *parts]
        return ", ".join(parts if self.model.cure else [*parts, "no cure"])
