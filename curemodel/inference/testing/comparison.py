"""Likelihood-ratio comparisons: with the independence model, and with each covariate dropped."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.fitting import fit as fit_model
from curemodel.estimation.selection import Failure, fit_each
from curemodel.inference.intervals.bootstrapping import Bootstrap
from curemodel.inference.intervals.draws import percentiles
from curemodel.inference.intervals.scales import narrowest_cure
from curemodel.inference.testing.weighting import (
    CORRECTED,
    NOTHING,
    UNCORRECTABLE,
    design_effect,
    needs_correcting,
)
from curemodel.model.prediction import QUARTILES
from curemodel.model.spec import Model
from curemodel.model.terms import columns_of
from curemodel.workers.runner import Runner

_COMPARED = ("cure_probability", *QUARTILES)


@dataclass(frozen=True, eq=False)
class IndependenceTest:
    """`reference` names the statistic's distribution. Without one, `p_value` is NaN and `notes` says why."""

    fit: Fit
    independent: Fit
    statistic: float
    reference: str
    p_value: float
    notes: tuple[str, ...]

    def differences(
        self, frame: pd.DataFrame, bootstrap: Bootstrap | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The cure probability and latency quartiles under both models, for each patient.

        `difference` is independence minus copula: the error made by assuming independence. Its interval
        needs a paired bootstrap of the fit.
        """
        patients = self.fit.profiles(frame)
        draws = [np.atleast_2d(fit.solution.coefficients) for fit in (self.fit, self.independent)]
        if bootstrap is not None:
            if bootstrap.independence is None or bootstrap.fit.model != self.fit.model:
                raise ModelError("These intervals need a paired bootstrap of the same model. Run it again.")
            pair = bootstrap.coefficients, bootstrap.independence.coefficients
            both = np.isfinite(np.hstack(pair)).all(axis=1)
            draws = [np.vstack([first, rest[both]]) for first, rest in zip(draws, pair, strict=True)]
        tables = [
            x.prediction(patients, y).table()
            for x, y in zip((self.fit, self.independent), draws, strict=True)
        ]
        copula, independent = (np.stack([table[name] for name in _COMPARED], axis=2) for table in tables)
        with np.errstate(invalid="ignore"):  # two infinite quartiles have no difference
            difference = independent - copula
        lower, upper = percentiles(difference[1:], level)
        # Both models at one limit differ by nothing in every resample.
        stuck = upper[:, 0] - lower[:, 0] < narrowest_cure(self.fit, self.independent)
        lower[stuck, 0] = upper[stuck, 0] = np.nan
        numbers = {"copula": copula[0], "independence": independent[0], "difference": difference[0]}
        return pd.DataFrame(
            {
                "profile": np.repeat(patients.index.to_flat_index(), len(_COMPARED)),
                "quantity": _COMPARED * len(patients),
            }
            | {name: values.ravel() for name, values in (numbers | {"lower": lower, "upper": upper}).items()}
        )


def compare_with_independence(fit: Fit, *, workers: int | Runner | None = 1) -> IndependenceTest:
    """The likelihood-ratio test of tau = 0.

    A one-sided copula has independence on its boundary, so the reference is ½χ²₀ + ½χ²₁.
    """
    model, notes = fit.model, []
    if model.copula == "independence":
        raise ModelError(
            "This model already takes censoring as independent. Fit a copula to compare with it."
        )
    independent, tested = fit_model(fit.cohort, model.independent(), workers=workers), fit
    side = fit.design.copula.side
    if not model.estimates_tau:
        notes.append("Tau was fixed, not estimated, so there is no test: the two models are not nested.")
        statistic = 2 * (fit.log_likelihood - independent.log_likelihood)
        return IndependenceTest(fit, independent, statistic, "none", np.nan, tuple(notes))
    if side and fit.design.predictors["tau"].terms:
        tested = fit_model(fit.cohort, replace(model, terms={**model.terms, "tau": ()}), workers=workers)
        notes.append(
            "The test takes one tau for all patients: at independence this copula's effects on tau vanish."
        )
    statistic, df = _statistic(tested, independent)
    if np.isnan(statistic):
        return IndependenceTest(
            fit, independent, np.nan, "none", np.nan, (f"There is no test. {UNCORRECTABLE}",)
        )
    if needs_correcting(fit):
        notes.append(CORRECTED)
    p_value = float(special.chdtrc(df, statistic))
    if side:
        p_value = p_value / 2 if statistic > NOTHING else 1.0
    if not (tested.regular and independent.regular):
        notes.append(
            "One of the two fits is at a limit or ill-determined, so this p-value cannot be trusted."
        )
    notes.append(
        "The test takes both margins as right, so a poor margin can pass for dependence. Even with the right "
        "ones it rejected a little too often in simulations. If the model was selected on these same data, "
        "the p-value is optimistic."
    )
    reference = "½χ²₀ + ½χ²₁" if side else f"χ² with {df} degree{'s' * (df > 1)} of freedom"
    return IndependenceTest(fit, independent, statistic, reference, p_value, tuple(notes))


def _statistic(full: Fit, reduced: Fit) -> tuple[float, int]:
    """With its degrees of freedom. It is NaN where sampling weights cannot be allowed for."""
    kept = set(reduced.design.labels)
    tested = [position for position, label in enumerate(full.design.labels) if label not in kept]
    twice = max(2 * (full.log_likelihood - reduced.log_likelihood), 0.0)
    return twice / design_effect(full, tested) if twice > NOTHING else twice, len(tested)


@dataclass(frozen=True, eq=False)
class Reduction:
    """The model without one covariate, and its interactions, on one parameter."""

    parameter: str
    covariate: str
    result: Fit | Failure


@dataclass(frozen=True, eq=False)
class Contributions:
    fit: Fit
    reductions: tuple[Reduction, ...]

    @property
    def table(self) -> pd.DataFrame:
        """One row per reduction. A negative `delta_aic` favours the model without the covariate."""
        columns = ["parameter", "covariate", "df", "delta_aic", "statistic", "p_value", "note"]
        return pd.DataFrame(
            [[x.parameter, x.covariate, *self._test(x.result)] for x in self.reductions], columns=columns
        )

    def _test(self, reduced: Fit | Failure) -> tuple[float, float, float, float, str]:
        if isinstance(reduced, Failure):
            return np.nan, np.nan, np.nan, np.nan, reduced.reason
        statistic, df = _statistic(self.fit, reduced)
        p_value, note = float(special.chdtrc(df, statistic)), ""
        if reduced.log_likelihood > self.fit.log_likelihood + 0.05:
            p_value, note = np.nan, "No test: this smaller model found a higher peak than the full one."
        elif np.isnan(statistic):
            note = f"No test. {UNCORRECTABLE}"
        elif not (self.fit.regular and reduced.regular):
            note = "A fit is at a limit or ill-determined, so the p-value is unreliable."
        return df, reduced.aic - self.fit.aic, statistic, p_value, note


def covariate_contributions(fit: Fit, *, workers: int | Runner | None = None) -> Contributions:
    """Drop each covariate from each parameter in turn, and refit."""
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
