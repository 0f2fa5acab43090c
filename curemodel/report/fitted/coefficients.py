"""The reported model's coefficients, on their link scales."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block
from curemodel.report.columns import Columns, with_limits
from curemodel.results.model import coefficients
from curemodel.wording.fitted import coefficients_caption
from curemodel.wording.numbers import P_VALUE, significant
from curemodel.wording.phrases import parameter_name


def coefficient_table_blocks(analysis: Analysis) -> list[Block]:
    table, columns = coefficients(analysis), Columns()
    if table.empty:
        return []
    columns.add("Parameter", map(parameter_name, table["parameter"]))
    columns.add("Term", table["term"])
    columns.add_interval("Estimate", with_limits(table), significant(3))
    columns.add("Standard error", table["se"], significant(3))
    if tested := table["p_value"].notna().any():
        columns.add("p-value", table["p_value"], P_VALUE)
    return [columns.table("Coefficients", coefficients_caption(analysis, tested))]
