"""A forest plot as lines of text and shapes, for whatever draws it, and as a table."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.report.blocks import Axis, Forest, ForestRow, IntervalColumns, Table
from curemodel.report.formats import MISSING, P_VALUE
from curemodel.report.render.scales import Scale, spanning

REFERENCE, P_HEADING = "Reference", "p-value"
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
            lines += [Line(group.title), *(replace(row, indented=True) for row in rows)]
        else:
            lines += rows
    return lines


def value_heading(forest: Forest) -> str:
    return forest.measure + " (interval)" * any(not math.isnan(row.lower) for row in _rows(forest))


def forest_table(forest: Forest) -> Table:
    rows = _rows(forest)
    frame = pd.DataFrame(
        {
            "Group": [group.title for group in forest.groups for _ in group.rows],
            "Term": [row.label for row in rows],
            forest.measure: [REFERENCE if row.reference else row.estimate for row in rows],
            "Lower": [math.nan if row.reference else row.lower for row in rows],
            "Upper": [math.nan if row.reference else row.upper for row in rows],
            P_HEADING: [row.p_value for row in rows],
        }
    )
    if not frame["Group"].any():
        del frame["Group"]
    formats = {
        forest.measure: [row.format or forest.format for row in rows],
        P_HEADING: [P_VALUE] * len(rows),
    }
    if frame[P_HEADING].isna().all():
        del frame[P_HEADING], formats[P_HEADING]
    interval = IntervalColumns(forest.measure, "Lower", "Upper", value_heading(forest))
    return Table(forest.title, frame, forest.caption, formats, [interval])


def _rows(forest: Forest) -> list[ForestRow]:
    return [row for group in forest.groups for row in group.rows]


def _line(forest: Forest, row: ForestRow, scale: Scale) -> Line:
    numbers = (1.0, math.nan, math.nan) if row.reference else (row.estimate, row.lower, row.upper)
    value = REFERENCE if row.reference else (row.format or forest.format).interval(*numbers)
    point, start, end = scale.share(np.clip(numbers, scale.low, scale.high)).tolist()
    cut = [0] * any(x < scale.low for x in numbers) + [1] * any(x > scale.high for x in numbers)
    point = point if scale.holds(numbers[0]) else math.nan
    p_value = P_VALUE(row.p_value)
    return Line(row.label, row, value, "" if p_value == MISSING else p_value, point, (start, end), tuple(cut))
