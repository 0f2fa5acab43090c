"""The usual endpoints, in one figure and one table."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.strata import EVERYONE
from curemodel.report.blocks import Axis, Block, Figure, ForestRow, Paragraph, Table
from curemodel.report.columns import Columns
from curemodel.report.observed.comparisons import forest_rows
from curemodel.report.observed.curves import survival_panel
from curemodel.report.render.forest import REFERENCE
from curemodel.results.comparison import Comparison, comparison_of
from curemodel.results.endpoints import endpoint_medians, endpoint_ratios, endpoints_of
from curemodel.wording import ratios as words
from curemodel.wording.numbers import P_VALUE, RATIO, TIME
from curemodel.wording.observed import label_of
from curemodel.wording.phrases import titled


def endpoint_blocks(source: Analysis | Comparison) -> list[Block]:
    comparison = comparison_of(source)
    if not endpoints_of(comparison.cohort):
        return []
    limits = words.about_overall_survival(comparison.cohort)
    return [_figure(comparison), _table(comparison), *([Paragraph(limits)] if limits else [])]


def _figure(comparison: Comparison) -> Figure:
    cohort, by, title = comparison.cohort, comparison.group, "The usual endpoints"
    panels = [
        replace(
            survival_panel(cohort, by, Axis("Patients", True, (0, 1)), comparison.level, endpoint),
            title=words.endpoint_name(cohort, name),
        )
        for name, endpoint in endpoints_of(cohort).items()
    ]
    if len(panels) == 1:
        title = panels[0].title
        panels = [replace(panels[0], y=replace(panels[0].y, title=title), title="")]
    return Figure(titled(title, by), panels, words.endpoint_curves_caption(comparison))


def _table(comparison: Comparison) -> Table:
    cohort, by, columns = comparison.cohort, comparison.group, Columns()
    medians, ratios, clock = endpoint_medians(comparison), endpoint_ratios(comparison), clock_of(cohort)
    # What concerns a whole endpoint stands in its first row only.
    firsts = medians["endpoint"].mask(medians["endpoint"].duplicated(), "")
    columns.add("Endpoint", [name and words.endpoint_name(cohort, name) for name in firsts])
    columns.add("Group", [label_of(cohort, by, label) or EVERYONE for label in medians["group"]])
    columns.add("Events", medians["events"])
    with_medians = not (medians["status"] == "start_unseen").any()
    if with_medians:
        cells = (_median_cells(row, clock) for row in medians.itertuples())
        columns.add_interval(clock.heading("Median"), zip(*cells, strict=True), TIME)
    for adjusted, own in ratios.groupby("adjusted"):
        rows = [_ratio_row(own, row.endpoint, row.group) for row in medians.itertuples()]
        limits = [(REFERENCE if row.reference else row.estimate, row.lower, row.upper) for row in rows]
        heading = "Adjusted hazard ratio" if adjusted else "Unadjusted hazard ratio"
        columns.add_interval(heading, zip(*limits, strict=True), [row.format or RATIO for row in rows])
    if not ratios.empty:
        tests = dict(zip(ratios["endpoint"], ratios["log_rank_p"], strict=True))
        columns.add("Log-rank p", [name and tests.get(name, math.nan) for name in firsts], P_VALUE)
    title = "Medians and hazard ratios" if with_medians and not ratios.empty else "Endpoints"
    return columns.table(titled(title, by), words.endpoint_table_caption(comparison, medians, ratios))


def _median_cells(row: Any, clock: Clock) -> list[float | str]:
    times = clock([row.estimate, row.lower, row.upper])
    if all(map(math.isnan, times)):
        return [words.NOT_REACHED, math.nan, math.nan]
    return [words.NOT_REACHED if math.isnan(time) else time for time in times]


def _ratio_row(ratios: pd.DataFrame, endpoint: str, group: str) -> ForestRow:
    own = ratios[ratios["endpoint"] == endpoint]
    rows = [] if own.empty else forest_rows(own)
    return next((row for row in rows if row.label == group), ForestRow(group))
