"""A fitted model."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.patients import conform, prepared
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.late_events import short_follow_up
from curemodel.errors import ModelError
from curemodel.estimation.solution import Solution, design_for, solve, suited
from curemodel.families.compiled import Array
from curemodel.message import Message, texts
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction
from curemodel.model.spec import Model
from curemodel.workers.runner import Runner, as_runner

ERRORS_WITHHELD = "errors_withheld"
_ORDINARY = "No patient has dependent censoring, so this is the ordinary mixture cure model."


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model fitted to a cohort. Read `diagnostics` before any number."""

    cohort: Cohort
    model: Model
    solution: Solution

    def __repr__(self) -> str:
        codes = ", ".join(diagnostic.code for diagnostic in self.diagnostics) or "none"
        return f"<Fit: {self.label}; log-likelihood {self.log_likelihood:.3f}; diagnostics: {codes}>"

    def __reduce__(self) -> tuple[type, tuple[Cohort, Model, Solution]]:
        """Without the design, which holds compiled code."""
        return Fit, (self.cohort, self.model, self.solution)

    @cached_property
    def design(self) -> Design:
        return design_for(self.cohort, self.model)

    @property
    def label(self) -> str:
        return self.design.label

    @property
    def log_likelihood(self) -> float:
        return self.solution.log_likelihood

    @property
    def _size(self) -> float:
        return self.solution.effective_size or len(self.solution.coefficients)

    @property
    def aic(self) -> float:
        """With sampling weights, Lumley and Scott's design-based form."""
        return 2 * self._size - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """With the number of patients, or their effective number, as the sample size."""
        return math.log(self.cohort.observed.counts.sum()) * self._size - 2 * self.log_likelihood

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        return (*self.solution.diagnostics, *(short_follow_up(self.cohort) if self.model.cure else ()))

    @property
    def regular(self) -> bool:
        """Whether the fit is a converged, well-determined peak away from the limits."""
        return self.solution.regular

    @property
    def messages(self) -> tuple[Message, ...]:
        """What was done differently from what was asked, and why any standard errors are missing."""
        said = {
            "ordinary_cure_model": None if self.design.censoring else _ORDINARY,
            "latency_ends": self._about_end,
            ERRORS_WITHHELD: self.solution.withheld,
        }
        return tuple(Message(code, "info", text) for code, text in said.items() if text)

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)

    @property
    def _about_end(self) -> str | None:
        end = self.design.ends_at
        if end is None or not (self.model.cure and self.design.latency.flexible):
            return None
        when = clock_of(self.cohort).text(end)
        last = ", the time of the last event" * (end == self.cohort.observed.last_event)
        return (
            f"“Cured” here means still free of the event at {when}{last}. If events can come later than "
            "that, fewer are cured."
        )

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients on their link scales, with Wald intervals. `notes` explains any NaN."""
        estimate, se = self.solution.coefficients, np.sqrt(np.diag(self.solution.covariance))
        margin = normal_quantile(level) * se
        return pd.DataFrame(self.design.labels, columns=["parameter", "term"]).assign(
            estimate=estimate,
            se=se,
            lower=estimate - margin,
            upper=estimate + margin,
            p_value=2 * special.ndtr(-np.abs(estimate / se)),
        )

    def profiles(self, frame: pd.DataFrame | None) -> pd.DataFrame:
        """`frame` in the cohort's types; by default the cohort's own patients."""
        if frame is None:
            covariates = self.cohort.covariates
            return pd.DataFrame(index=range(len(self.cohort))) if covariates.empty else covariates
        return conform(prepared(frame, self.cohort), self.cohort.covariates[self.design.columns])

    def predict(self, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        """Tau, the incidence and cure probability, both margins' parameters and the latency's quartiles.

        There is one row for each row of `frame`. What depends on a missing covariate is NaN. The cohort's own
        patients get their mean over any imputations.
        """
        if frame is None and self.cohort.imputed:
            each = [self.predict(one.covariates) for one in self.cohort.completed()]
            return sum(each[1:], each[0]) / len(each)
        profiles = self.profiles(frame)
        table = self.prediction(profiles, self.solution.coefficients).table()
        return pd.DataFrame({name: values[0] for name, values in table.items()}, index=profiles.index)

    def prediction(self, profiles: pd.DataFrame, coefficients: Array) -> Prediction:
        return Prediction(self.design, profiles, coefficients)


def fit_of(source: object) -> Fit:
    """The fit itself, or the one that an analysis, a bootstrap or an ensemble reports."""
    fit = source if isinstance(source, Fit) else getattr(source, "fit", None)
    if not isinstance(fit, Fit):
        raise ModelError(f"This needs the result of fit or of analyse; found {type(source).__name__}.")
    return fit


def normal_quantile(level: float) -> float:
    """The z of a two-sided interval."""
    if not isinstance(level, Real) or not 0 < level < 1:
        raise ModelError(f"The confidence level must lie between 0 and 1, such as 0.95; found {level!r}.")
    return float(special.ndtri(0.5 + level / 2))


def fit(cohort: Cohort, model: Model | None = None, *, workers: int | Runner | None = 1) -> Fit:
    """Fit by maximum likelihood; by default the Frank copula with Weibull margins."""
    model = suited(cohort, Model() if model is None else model)
    return Fit(cohort, model, as_runner(workers).map(solve, cohort, [model], label="Fitting the model")[0])
