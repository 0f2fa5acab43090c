"""A table's cells as a reader sees them, for the page, the PDF and the terminal."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd

from curemodel.report.blocks import DEFAULT_FORMAT, KeyFigure, Table
from curemodel.report.render.characters import one_line
from curemodel.wording.numbers import INTEGER, MISSING, Format


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    numeric: bool


def columns(table: Table) -> list[Column]:
    """The columns to show, with each interval's three merged into one."""
    intervals = {interval.estimate: interval for interval in table.intervals}
    limits = {name for interval in table.intervals for name in (interval.lower, interval.upper)}
    shown = []
    for name in table.frame.columns:
        if name in limits:
            continue
        values, formats, heading = values_of(table, name), formats_of(table, name), name
        if interval := intervals.get(name):
            lower, upper = values_of(table, interval.lower), values_of(table, interval.upper)
            rows = zip(formats, values, lower, upper, strict=True)
            cells = [_interval_text(*row) for row in rows]
            heading = interval.heading or name
        else:
            cells = [_text(write, value) for write, value in zip(formats, values, strict=True)]
        numeric = name in table.formats or any(isinstance(value, int | float) for value in values)
        shown.append(Column(one_line(heading), cells, numeric))
    return shown


def values_of(table: Table, name: str) -> list[float | str | None]:
    """A column as plain numbers, text and None for what is missing."""
    return [_plain(value) for value in table.frame[name]]


def formats_of(table: Table, name: str) -> list[Format]:
    """The format of each row of a column. An interval's limits follow its estimate."""
    name = next((each.estimate for each in table.intervals if name in (each.lower, each.upper)), name)
    given = table.formats.get(name)
    if given is None:
        return [INTEGER if isinstance(value, Integral) else DEFAULT_FORMAT for value in table.frame[name]]
    return [given] * len(table.frame) if isinstance(given, Format) else list(given)


def key_value(item: KeyFigure) -> str:
    return _text(item.format, item.value)


def verdict_text(item: KeyFigure) -> str:
    return item.verdict.capitalize()


def _plain(value: object) -> float | str | None:
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if pd.isna(value) is True:
        return None
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(value)


def _text(write: Format, value: float | str | None) -> str:
    return one_line(value) if isinstance(value, str) else write(value)


def _interval_text(write: Format, *values: float | str | None) -> str:
    estimate, lower, upper = (_text(write, value) for value in values)
    return estimate if lower == upper == MISSING else f"{estimate} ({lower} to {upper})"
