"""Tau in terms of the recorded covariates."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.columns import Columns, with_limits
from curemodel.results.dependence import yardsticks
from curemodel.wording.dependence import no_yardstick, yardsticks_caption
from curemodel.wording.numbers import TAU


def yardstick_blocks(analysis: Analysis) -> list[Block]:
    table, columns = yardsticks(analysis), Columns()
    if table.empty:
        return []
    if (withheld := table["status"] != "ok").all():
        return [Paragraph(no_yardstick(analysis))]
    columns.add("Left out", table["omitted"].fillna("All together"))
    columns.add_interval("Tau imitated", with_limits(table), TAU)
    caption = yardsticks_caption(analysis, withheld.any())
    return [columns.table("The tau that leaving out a covariate would imitate", caption)]
