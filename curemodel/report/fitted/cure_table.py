"""The share cured and the median of the uncured by two covariates, as one figure and one table."""

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.report.blocks import Axis, Block, Figure, Panel, Series
from curemodel.report.columns import Columns, by_quantity, with_limits
from curemodel.report.fitted.curves import dodged
from curemodel.results.comparison import drawn_strata
from curemodel.results.cure_table import cure_by_two, two_covariates
from curemodel.wording.fitted import cure_by_two_caption
from curemodel.wording.observed import label_of
from curemodel.wording.phrases import aside, event_is_death


def cure_table_blocks(analysis: Analysis) -> list[Block]:
    if (names := two_covariates(analysis)) is None:
        return []
    cohort, table, columns = analysis.cohort, cure_by_two(analysis), Columns()
    cured, median = by_quantity(table).values()
    time = "Median survival" if event_is_death(cohort) else f"Median time to {cohort.names.in_text.event}"
    median_title, clock = f"{time} if not cured", clock_of(cohort)
    columns.add(f"Group of {names[0]}", cured["band"])
    columns.add(f"Group of {names[1]}", cured["group"])
    columns.add("Patients", cured["patients"])
    columns.add_share("Cured", with_limits(cured))
    columns.add_times(cohort, median_title, *with_limits(median))
    panels = [
        _panel(analysis, names, cured, Axis("Cured", True, (0, 1)), 1.0),
        _panel(analysis, names, median, Axis(clock.heading(median_title)), clock.size),
    ]
    title = f"Cure by {names[0]} and {names[1]}{aside(cohort)}"
    caption = cure_by_two_caption(analysis, names, set(table["status"]))
    return [Figure(title, panels, caption), columns.table(title, caption)]


def _panel(analysis: Analysis, names: tuple[str, str], rows: pd.DataFrame, y: Axis, size: float) -> Panel:
    bands, series = list(rows["band"].unique()), []
    for colour, group in drawn_strata(analysis.cohort, names[1]).items():
        own = rows[rows["group"] == group.label]
        estimate, lower, upper = (values.to_numpy() / size for values in with_limits(own))
        label = label_of(analysis.cohort, names[1], group.label)
        series.append(
            Series(label, [*map(bands.index, own["band"])], estimate, "markers", lower, upper, colour)
        )
    labels = [band.replace(" to ", "–") for band in bands]
    return Panel(Axis(names[0], limits=(-0.5, len(bands) - 0.5), labels=labels), y, dodged(series))
