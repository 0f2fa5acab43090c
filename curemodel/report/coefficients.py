"""The reported model's coefficients, on their link scales."""

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.model.encoding import INTERCEPT
from curemodel.report import estimates
from curemodel.report.blocks import Block
from curemodel.report.interval_wording import about_intervals
from curemodel.report.wording import Columns, about_choosing, listing, parameter_name, sentence, with_limits
from curemodel.wording.numbers import P_VALUE, significant

_TAU_LINKS = {0: "log((1 + tau) / (1 − tau))", 1: "the logit of tau", -1: "the logit of −tau"}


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
            sentence(about_links(fit), curve.any() and f"the {curve.sum()} that draw a spline are left out"),
            about_intervals(analysis, tested and about_choosing(analysis), own=True),
        )
    ]


def about_links(fit: Fit) -> str:
    design, scales = fit.design, []
    if fit.model.estimates_tau:
        scales.append(_TAU_LINKS[design.copula.side])
    if fit.model.cure:
        scales.append(f"the {INCIDENCE_LINKS[fit.model.link].label} of the incidence (not being cured)")
    margins = [x for x in (design.latency, design.censoring) if x and not x.flexible]
    parameters = [x for margin in margins for x in margin.parameters]
    logged, plain = ({x.name: None for x in parameters if x.positive == side} for side in (True, False))
    if logged:
        scales.append(f"the logarithm of each {listing(logged)} parameter")
    unit = fit.cohort.time_unit
    return (
        f"The coefficients act on {listing(scales)}"
        + (f", and directly on {listing(plain)}" if plain else "")
        + f", with time in {unit}" * bool(margins and unit)
    )
