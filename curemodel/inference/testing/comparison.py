"""Likelihood-ratio tests: of independent censoring, and of each covariate on each parameter."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.estimation.fitting import fit as fit_model
from curemodel.estimation.search import SEARCH_TOLERANCE
from curemodel.estimation.selection import Failure, fit_each
from curemodel.families.compiled import Array
from curemodel.inference.intervals.bootstrapping import Bootstrap
from curemodel.inference.intervals.draws import percentiles
from curemodel.inference.intervals.ensemble import AnalysisLike
from curemodel.inference.intervals.scales import min_cure_width
from curemodel.inference.printing import printed
from curemodel.inference.testing.weighting import NEGLIGIBLE_STATISTIC, design_effect, needs_correcting
from curemodel.model.prediction import QUARTILES
from curemodel.model.spec import Model
from curemodel.model.terms import columns_of
from curemodel.statement import Statement
from curemodel.workers.runner import Runner

_COMPARED = ("cure_probability", *QUARTILES)


@dataclass(frozen=True, eq=False, repr=False)
class IndependenceTest:
    """Where there is no test, `p_value` is NaN and `statements` says why."""

    fit: Fit
    independent: Fit
    statistic: float
    null_distribution: Statement = field(metadata={"saved_as": "reference"})
    p_value: float
    statements: tuple[Statement, ...] = field(metadata={"saved_as": "notes"})

    def __repr__(self) -> str:
        return printed(
            "Likelihood-ratio test of independent censoring",
            f"Model: {self.fit.label}",
            f"Statistic: {self.statistic:.2f}; reference: {self.reference}; p-value: {self.p_value:.3g}",
            *self.notes,
        )

    @property
    def reference(self) -> str:
        """The name of the statistic's distribution under independence."""
        return self.null_distribution.text

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(statement.text for statement in self.statements)

    def differences(
        self, frame: pd.DataFrame, bootstrap: Bootstrap | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The cure probability and latency quartiles under both models, for each patient.

        `difference` is independence minus copula: the error made by assuming independence. Its interval
        needs a paired bootstrap of the fit.
        """
        patients = self.fit.profiles(frame)
        copula_draws = np.atleast_2d(self.fit.solution.coefficients)
        independent_draws = np.atleast_2d(self.independent.solution.coefficients)
        if bootstrap is not None:
            if bootstrap.independence is None or bootstrap.fit.model != self.fit.model:
                raise ModelError("These intervals need a paired bootstrap of the same model. Run it again.")
            paired = np.hstack([bootstrap.coefficients, bootstrap.independence.coefficients])
            usable = np.isfinite(paired).all(axis=1)
            copula_draws = np.vstack([copula_draws, bootstrap.coefficients[usable]])
            independent_draws = np.vstack([independent_draws, bootstrap.independence.coefficients[usable]])
        copula = _compared_quantities(self.fit, patients, copula_draws)
        independent = _compared_quantities(self.independent, patients, independent_draws)
        with np.errstate(invalid="ignore"):  # two infinite quartiles have no difference
            difference = independent - copula
        lower, upper = percentiles(difference[1:], level, self.fit)
        # Both models at one limit differ by nothing in every resample.
        degenerate = upper[:, 0] - lower[:, 0] < min_cure_width(self.fit, self.independent)
        lower[degenerate, 0] = upper[degenerate, 0] = np.nan
        numbers = {"copula": copula[0], "independence": independent[0], "difference": difference[0]}
        return pd.DataFrame(
            {
                "profile": np.repeat(patients.index.to_flat_index(), len(_COMPARED)),
                "quantity": _COMPARED * len(patients),
            }
            | {name: values.ravel() for name, values in (numbers | {"lower": lower, "upper": upper}).items()}
        )


def _compared_quantities(fit: Fit, patients: pd.DataFrame, draws: Array) -> Array:
    """(draws, patients, quantities)."""
    table = fit.prediction(patients, draws).table()
    return np.stack([table[name] for name in _COMPARED], axis=2)


def compare_with_independence(
    fit: Fit | AnalysisLike, *, workers: int | Runner | None = 1
) -> IndependenceTest:
    """Test whether censoring is independent of the event, and show what assuming so would change.

    This is the likelihood-ratio test of tau = 0. The statistic 2 (ℓ − ℓ₀) is referred to χ², with one degree
    of freedom for each coefficient of tau. A copula that allows one sign of tau has independence on its
    boundary, so its reference is ½χ²₀ + ½χ²₁. With sampling weights or imputation the statistic has the
    Rao–Scott correction. The test takes both margins as right.

    Arguments:
        fit: A fit with a copula, or an analysis that reports one.
        workers: The number of processes. With 1 the work is done in the calling process.

    Returns:
        A test with `statistic`, `reference`, `p_value`, `notes` and the `independent` fit. Where there is no
        test, as with a fixed tau, `p_value` is NaN and `notes` says why. `differences(frame, bootstrap)` has
        each patient's cure probability and latency quartiles under both models.

    Example:
        >>> test = cm.compare_with_independence(cm.fit(cohort, cm.Model("frank")))
        >>> test.reference, test.p_value < 0.05
        ('χ² with 1 degree of freedom', True)
    """
    fit = fit_of(fit)
    model = fit.model
    if model.copula == "independence":
        raise ModelError(
            "This model already takes censoring as independent. Fit a copula to compare with it."
        )
    independent = fit_model(fit.cohort, model.independent(), workers=workers)

    def untested(statistic: float, reason: Statement) -> IndependenceTest:
        return IndependenceTest(fit, independent, statistic, Statement("no_reference"), np.nan, (reason,))

    if not model.estimates_tau:
        statistic = 2 * (fit.log_likelihood - independent.log_likelihood)
        return untested(statistic, Statement("independence_not_nested"))
    one_sided = bool(fit.design.copula.side)
    tested = fit
    statements = []
    if one_sided and fit.design.predictors["tau"].terms:
        tested = fit_model(fit.cohort, replace(model, terms={**model.terms, "tau": ()}), workers=workers)
        statements.append(Statement("independence_common_tau"))
    statistic, df = _likelihood_ratio(tested, independent)
    if np.isnan(statistic):
        return untested(np.nan, Statement("test_lacks_design_effect"))
    if needs_correcting(fit):
        statements.append(Statement("rao_scott_corrected"))
    if not (tested.regular and independent.regular):
        statements.append(Statement("independence_irregular_fit"))
    statements.append(Statement("independence_assumes_margins"))
    p_value = float(fit.cohort.small_sample.chi_squared_p(statistic, df))
    null_distribution = Statement("chi_squared_reference", df=df)
    if one_sided:
        p_value = p_value / 2 if statistic > NEGLIGIBLE_STATISTIC else 1.0
        null_distribution = Statement("boundary_reference")
    return IndependenceTest(fit, independent, statistic, null_distribution, p_value, tuple(statements))


def _likelihood_ratio(full: Fit, reduced: Fit) -> tuple[float, int]:
    """2 (ℓ − ℓ₀) over the design effect, and its degrees of freedom. NaN without a design effect."""
    kept = set(reduced.design.labels)
    tested = [position for position, label in enumerate(full.design.labels) if label not in kept]
    statistic = max(2 * (full.log_likelihood - reduced.log_likelihood), 0.0)
    if statistic > NEGLIGIBLE_STATISTIC:
        statistic /= design_effect(full, tested)
    return statistic, len(tested)


@dataclass(frozen=True, eq=False)
class Reduction:
    """The model without one covariate, and its interactions, on one parameter."""

    parameter: str
    covariate: str
    result: Fit | Failure


class ReductionTest(NamedTuple):
    """The likelihood-ratio test of one reduced model. `caveat` says why `p_value` is NaN or unreliable."""

    df: int
    delta_aic: float
    statistic: float
    p_value: float
    caveat: Statement | None


@dataclass(frozen=True, eq=False, repr=False)
class Contributions:
    fit: Fit
    reductions: tuple[Reduction, ...]

    def __repr__(self) -> str:
        table = self.table
        lines = ["Covariate contributions: likelihood-ratio tests", f"Model: {self.fit.label}"]
        if noted := int((table["note"] != "").sum()):
            lines.append(f"Tests that are missing or unreliable: {noted} (see the notes in .table)")
        return printed(*lines, table=table.drop(columns="note"))

    @property
    def table(self) -> pd.DataFrame:
        """One row per reduction. A negative `delta_aic` favours the model without the covariate."""
        rows = []
        for reduction in self.reductions:
            if isinstance(reduction.result, Failure):
                cells = [np.nan, np.nan, np.nan, np.nan, reduction.result.reason]
            else:
                test = self.test(reduction.result)
                note = test.caveat.text if test.caveat else ""
                cells = [test.df, test.delta_aic, test.statistic, test.p_value, note]
            rows.append([reduction.parameter, reduction.covariate, *cells])
        columns = ["parameter", "covariate", "df", "delta_aic", "statistic", "p_value", "note"]
        return pd.DataFrame(rows, columns=columns)

    def test(self, reduced: Fit) -> ReductionTest:
        statistic, df = _likelihood_ratio(self.fit, reduced)
        p_value = float(self.fit.cohort.small_sample.chi_squared_p(statistic, df))
        caveat = None
        if reduced.log_likelihood > self.fit.log_likelihood + SEARCH_TOLERANCE:
            p_value = np.nan
            caveat = Statement("reduced_model_fits_better")
        elif np.isnan(statistic):
            caveat = Statement("reduction_lacks_design_effect")
        elif not (self.fit.regular and reduced.regular):
            caveat = Statement("reduction_irregular_fit")
        return ReductionTest(df, reduced.aic - self.fit.aic, statistic, p_value, caveat)


def covariate_contributions(fit: Fit | AnalysisLike, *, workers: int | Runner | None = None) -> Contributions:
    """Drop each covariate from each parameter in turn, refit, and test the loss of fit.

    Each is a likelihood-ratio test: 2 (ℓ − ℓ₀) against χ², with a degree of freedom for each coefficient
    dropped. A covariate's interactions go with it. With sampling weights or imputation the statistic has the
    Rao–Scott correction. The p-values do not allow for the number of tests.

    Arguments:
        fit: A fit, or an analysis for the model that it reports.
        workers: The number of processes. By default one for each processor, if the work repays that.

    Returns:
        A result whose `table` has `parameter`, `covariate`, `df`, `delta_aic`, `statistic`, `p_value` and
        `note`. A positive `delta_aic` means that the model is worse without the covariate.

    Example:
        >>> model = cm.Model("independence", terms={"latency": [], "censoring": []})
        >>> contributions = cm.covariate_contributions(cm.fit(cohort, model), workers=1)
        >>> contributions.table[["parameter", "covariate", "df", "delta_aic"]].round()
           parameter covariate  df  delta_aic
        0  incidence       Age   1       15.0
        1  incidence       Arm   1       19.0
    """
    fit = fit_of(fit)
    dropped: dict[tuple[str, str], Model] = {}
    for name, predictor in fit.design.predictors.items():
        for column in predictor.columns:
            kept = [term for term in predictor.terms if column not in columns_of(term)]
            dropped[name, column] = replace(fit.model, terms={**fit.model.terms, name: kept})
    results = fit_each(fit.cohort, list(dropped.values()), workers, "Dropping each covariate")
    reductions = [
        Reduction(*key, result if isinstance(result, Fit) else Failure(model, str(result)))
        for (key, model), result in zip(dropped.items(), results, strict=True)
    ]
    return Contributions(fit, tuple(reductions))
