"""The coefficients, and the covariates' effects as odds and time ratios."""

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.model.ratios import ratio_kinds
from curemodel.model.terms import Interaction, Spline
from curemodel.report import estimates
from curemodel.report.blocks import Block, Table
from curemodel.report.formats import P_VALUE, Format, fixed, significant
from curemodel.report.wording import (
    INCIDENCE,
    Columns,
    about_choosing,
    about_intervals,
    capital,
    listing,
    parameter_name,
    with_limits,
)

_ACTS_ON = {"incidence": "Being uncured", "latency": "Time to event", "censoring": "Time to censoring"}
_MEANINGS = {
    "odds ratio": "An odds ratio above 1 means less chance of cure.",
    "time ratio": "A time ratio of 2 means that it takes twice as long.",
    "median time ratio": "A median time ratio compares medians only, because the spread changes too.",
    "scale ratio": "A scale ratio above 1 stretches the time, but not equally at every quantile: compare the "
    "quartiles of the patient profiles.",
}
_TAU_LINKS = {0: "log((1 + tau) / (1 − tau))", 1: "the logit of tau", -1: "the logit of −tau"}


def coefficient_blocks(analysis: Analysis) -> list[Block]:
    table = estimates.coefficients(analysis).assign(kind=ratio_kinds(analysis.fit.design))
    ratios = table.dropna(subset="kind")
    return [*([_ratios(analysis, ratios)] if len(ratios) else []), _coefficients(analysis, table)]


def _ratios(analysis: Analysis, table: pd.DataFrame) -> Table:
    with np.errstate(over="ignore"):
        ratios = [np.exp(values) for values in with_limits(table)]
    columns = Columns()
    columns.add("Effect on", [_ACTS_ON[parameter.split("_")[0]] for parameter in table["parameter"]])
    columns.add("Term", table["term"])
    columns.add("Measure", map(capital, table["kind"]))
    columns.add_interval(
        "Ratio", ratios, [_ratio_format(x) for x in table[["estimate", "lower", "upper"]].abs().max(axis=1)]
    )
    _add_p_values(columns, table)
    return columns.table(
        "Effects of the covariates",
        *(meaning for kind, meaning in _MEANINGS.items() if kind in set(table["kind"])),
        _about_terms(analysis.fit),
        about_intervals(analysis),
        _about_tests(analysis, table),
    )


def _ratio_format(coefficient: float) -> Format:
    """A ratio per unit of a finely measured covariate is close to 1, and needs more digits."""
    if not 0 < abs(coefficient) < 0.1:
        return significant(3)
    return fixed(int(min(1 - np.floor(np.log10(abs(coefficient))), 6)))


def _coefficients(analysis: Analysis, table: pd.DataFrame) -> Table:
    columns, fit = Columns(), analysis.fit
    columns.add("Parameter", map(parameter_name, table["parameter"]))
    columns.add("Term", table["term"])
    columns.add_interval("Estimate", with_limits(table), significant(3))
    columns.add("Standard error", table["se"], significant(3))
    _add_p_values(columns, table)
    return columns.table(
        "Coefficients",
        f"{fit.label}: log-likelihood {fixed(2)(fit.log_likelihood)} with {len(table)} coefficients.",
        about_links(fit),
        fit.design.columns
        and "Intercepts hold with numeric covariates at zero and the others at their reference.",
        fit.model.cure and INCIDENCE,
        about_intervals(analysis),
        _about_tests(analysis, table),
    )


def about_links(fit: Fit) -> str:
    design, scales = fit.design, []
    if fit.model.estimates_tau:
        scales.append(_TAU_LINKS[design.copula.side])
    if fit.model.cure:
        scales.append(f"the {INCIDENCE_LINKS[fit.model.link].label} of the incidence")
    parameters = [x for margin in (design.latency, design.censoring) if margin for x in margin.parameters]
    logged, plain = ({x.name: None for x in parameters if x.positive == side} for side in (True, False))
    scales.append(f"the logarithm of each {listing(logged)} parameter")
    return f"The coefficients act on {listing(scales)}" + (
        f", and directly on {listing(plain)}." if plain else "."
    )


def _add_p_values(columns: Columns, table: pd.DataFrame) -> None:
    if _has_tests(table):
        columns.add("p-value", table["p_value"].where(table["term"] != "Intercept"), P_VALUE)


def _has_tests(table: pd.DataFrame) -> bool:
    # An intercept's test would turn on the time unit and on where each covariate's zero lies.
    return "p_value" in table and bool(table.loc[table["term"] != "Intercept", "p_value"].notna().any())


def _about_tests(analysis: Analysis, table: pd.DataFrame) -> str:
    if not _has_tests(table):
        return about_choosing(analysis)
    return f"The p-values are from Wald tests. {about_choosing(analysis)}".strip()


def _about_terms(fit: Fit) -> str:
    terms = [term for block in fit.design.predictors.values() for term in block.terms]
    said = ["The ratio for a numeric covariate is per unit."]
    if any(isinstance(term, Spline) for term in terms):
        said.append("A spline's ratios compare the two values named.")
    if any(isinstance(term, Interaction) for term in terms):
        said.append(
            "A term in an interaction (×) has its ratio with the other covariate at zero or at its "
            "reference, "
            "and the interaction's own is a ratio of ratios."
        )
    return " ".join(said)
