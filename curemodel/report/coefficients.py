"""The reported model's coefficients, on their link scales."""

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.model.encoding import INTERCEPT
from curemodel.report import estimates
from curemodel.report.blocks import Block
from curemodel.report.effects import (
    about_tests,
    censoring_effect_blocks,
    cure_effect_blocks,
    latency_effect_blocks,
)
from curemodel.report.formats import P_VALUE, fixed, significant
from curemodel.report.interval_wording import about_own_intervals
from curemodel.report.wording import INCIDENCE, Columns, listing, parameter_name, with_limits

_TAU_LINKS = {0: "log((1 + tau) / (1 − tau))", 1: "the logit of tau", -1: "the logit of −tau"}


def coefficient_blocks(analysis: Analysis) -> list[Block]:
    """The forest plots, and then the coefficients behind them."""
    parts = cure_effect_blocks, latency_effect_blocks, censoring_effect_blocks, coefficient_table_blocks
    return [block for part in parts for block in part(analysis)]


def coefficient_table_blocks(analysis: Analysis) -> list[Block]:
    fit, table = analysis.fit, estimates.coefficients(analysis)
    design, intercept = fit.design, table["term"] == INTERCEPT
    # A spline's coefficients only draw its curve, and one that is read alone can point the wrong way.
    curve = table.index.isin(design.positions(*design.splines))
    table, columns = table[~curve], Columns()
    if table.empty:
        return []
    columns.add("Parameter", map(parameter_name, table["parameter"]))
    columns.add("Term", table["term"])
    columns.add_interval("Estimate", with_limits(table), significant(3))
    columns.add("Standard error", table["se"], significant(3))
    # An intercept's test would turn on the time unit and on where each covariate's zero lies.
    tested = "p_value" in table and bool(table["p_value"].mask(intercept).notna().any())
    if tested:
        columns.add("p-value", table["p_value"].mask(intercept), P_VALUE)
    return [
        columns.table(
            "Coefficients",
            f"{fit.label}: log-likelihood {fixed(2)(fit.log_likelihood)} with {design.size} coefficients.",
            curve.any()
            and f"The {curve.sum()} that draw a spline are left out: see the ratios and the fitted hazards.",
            about_links(fit),
            design.columns
            and "Intercepts hold with numeric covariates at zero and the others at their reference.",
            fit.model.cure and INCIDENCE,
            about_own_intervals(analysis),
            about_tests(analysis, tested),
        )
    ]


def about_links(fit: Fit) -> str:
    design, scales = fit.design, []
    if fit.model.estimates_tau:
        scales.append(_TAU_LINKS[design.copula.side])
    if fit.model.cure:
        scales.append(f"the {INCIDENCE_LINKS[fit.model.link].label} of the incidence")
    margins = [x for x in (design.latency, design.censoring) if x and not x.flexible]
    parameters = [x for margin in margins for x in margin.parameters]
    logged, plain = ({x.name: None for x in parameters if x.positive == side} for side in (True, False))
    if logged:
        scales.append(f"the logarithm of each {listing(logged)} parameter")
    return f"The coefficients act on {listing(scales)}" + (
        f", and directly on {listing(plain)}." if plain else "."
    )
