"""A forest plot as lines of text and shapes, for whatever draws it, and as a table."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.report.blocks import Axis, Forest, ForestRow, IntervalColumns, Table
from curemodel.report.render.scales import Scale, spanning
from curemodel.wording.numbers import P_VALUE

REFERENCE, UNADJUSTED = "Reference", "Unadjusted"
# One wild interval must not squeeze the others into a dot, nor a short axis make a small ratio look large.
_WIDEST, _NARROWEST = (0.02, 50.0), (0.8, 1.25)


@dataclass(frozen=True)
class Line:
    """A group's heading, which has no `row`, or a row. Places are shares of the way along the axis.

    `point` is NaN where the estimate is missing or off the axis. `cut` holds the ends, 0 or 1, past which
    the interval runs on.
    """

    label: str
    row: ForestRow | None = None
    value: str = ""
    p_value: str = ""
    point: float = math.nan
    span: tuple[float, float] = (math.nan, math.nan)
    cut: tuple[int, ...] = ()
    indented: bool = False
    unadjusted: str = ""


def forest_scale(forest: Forest) -> Scale:
    values = [x for row in _rows(forest) if not row.reference for x in (row.estimate, row.lower, row.upper)]
    extent = forest.limits or np.append(np.clip(values, *_WIDEST), _NARROWEST)
    return spanning(
        Axis(forest.measure, limits=forest.limits, log=True, ticks=forest.ticks), [extent], results=False
    )


def forest_lines(forest: Forest) -> list[Line]:
    """A group of one row takes one line."""
    scale, lines = forest_scale(forest), []
    for group in forest.groups:
        rows = [_line(forest, row, scale) for row in group.rows]
        if len(rows) == 1:
            lines.append(replace(rows[0], label=", ".join(filter(None, [group.title, rows[0].label]))))
        elif group.title:
            test = _p_text(group.p_value)
            heading = Line(group.title, value=test and f"{forest.tested}: {test}")
            lines += [heading, *(replace(row, indented=True) for row in rows)]
        else:
            lines += rows
    return lines


def value_heading(forest: Forest) -> str:
    return forest.measure + " (interval)" * any(not math.isnan(row.lower) for row in _rows(forest))


def forest_table(forest: Forest) -> Table:
    """A group's p-value stands in its first row."""
    rows = _rows(forest)
    values: dict[str, list] = {
        "Group": [group.title for group in forest.groups for _ in group.rows],
        "Term": [row.label for row in rows],
    }
    shown = [(IntervalColumns(forest.measure, "Lower", "Upper", value_heading(forest)), rows)]
    if any(row.unadjusted for row in rows):
        names = IntervalColumns(UNADJUSTED, f"{UNADJUSTED}: lower", f"{UNADJUSTED}: upper")
        shown.insert(0, (names, [row.unadjusted or ForestRow(row.label) for row in rows]))
    formats = {}
    for names, own in shown:
        values[names.estimate] = [REFERENCE if row.reference else row.estimate for row in own]
        values[names.lower] = [math.nan if row.reference else row.lower for row in own]
        values[names.upper] = [math.nan if row.reference else row.upper for row in own]
        formats[names.estimate] = [row.format or forest.format for row in own]
    p_values = [
        row.p_value if place or math.isnan(group.p_value) else group.p_value
        for group in forest.groups
        for place, row in enumerate(group.rows)
    ]
    if not all(map(math.isnan, p_values)):
        values[forest.tested], formats[forest.tested] = p_values, [P_VALUE] * len(rows)
    if not any(values["Group"]):
        del values["Group"]
    return Table(forest.title, pd.DataFrame(values), forest.caption, formats, [names for names, _ in shown])


def _rows(forest: Forest) -> list[ForestRow]:
    return [row for group in forest.groups for row in group.rows]


def _line(forest: Forest, row: ForestRow, scale: Scale) -> Line:
    numbers = (1.0, math.nan, math.nan) if row.reference else (row.estimate, row.lower, row.upper)
    point, start, end = scale.share(np.clip(numbers, scale.low, scale.high)).tolist()
    cut = [0] * any(x < scale.low for x in numbers) + [1] * any(x > scale.high for x in numbers)
    point = point if scale.holds(numbers[0]) else math.nan
    line = Line(row.label, row, _value(forest, row), _p_text(row.p_value), point, (start, end), tuple(cut))
    return replace(line, unadjusted=_value(forest, row.unadjusted)) if row.unadjusted else line


def _value(forest: Forest, row: ForestRow) -> str:
    write = row.format or forest.format
    return REFERENCE if row.reference else write.interval(row.estimate, row.lower, row.upper)


def _p_text(p_value: float) -> str:
    return "" if math.isnan(p_value) else P_VALUE(p_value)
