"""The numbers behind a picture, as tables."""

import numpy as np
import pandas as pd

from curemodel.report.blocks import Axis, Figure, FlowDiagram, Forest, HeatMap, Panel, Picture, Series, Table
from curemodel.report.render.flow import flow_table
from curemodel.report.render.forest import forest_table
from curemodel.report.render.heat_map import map_table
from curemodel.wording.numbers import Format, percent, significant

_X, _Y = "x", "y"
_BANDS = {
    "lower": "Lower",
    "upper": "Upper",
    "least": "Least (assumptions alone)",
    "most": "Most (assumptions alone)",
}


def figure_tables(picture: Picture) -> list[Table]:
    """For curves, one table of the listed series' points and one of numbers at risk, where there are any."""
    if isinstance(picture, Forest):
        return [forest_table(picture)]
    if isinstance(picture, FlowDiagram):
        return [flow_table(picture)]
    if isinstance(picture, HeatMap):
        return [map_table(picture)]
    return [table for table in (_points(picture), _at_risk(picture)) if table]


def _points(figure: Figure) -> Table | None:
    listed = [(panel, series) for panel in figure.panels for series in panel.series if series.listed]
    if not listed:
        return None
    frame = pd.concat([_rows(panel, series) for panel, series in listed], ignore_index=True)
    panels = [panel for panel, series in listed for _ in range(np.size(series.x))]
    y_formats = [_format(panel.y) for panel in panels]
    formats = {_X: [_format(panel.x) for panel in panels]} | dict.fromkeys([_Y, *_BANDS.values()], y_formats)
    # What is the same in every row belongs in a heading.
    names = {axis: frame[f"{axis} axis"].iloc[0] for axis in (_X, _Y) if frame[f"{axis} axis"].nunique() == 1}
    if len({*names.values(), *frame.columns}) < len(names) + len(frame.columns):
        names = {}
    unused = [f"{axis} axis" for axis in names]
    unused += [name for name in ("Panel", "Curve") if not frame[name].any()]
    unused += [name for name in _BANDS.values() if frame[name].isna().all()]
    kept = {names.get(name, name): rows for name, rows in formats.items() if name not in unused}
    return Table(figure.title, frame.drop(columns=unused).rename(columns=names), figure.caption, kept)


def _rows(panel: Panel, series: Series) -> pd.DataFrame:
    numbers = {_X: series.x, _Y: series.y} | {name: getattr(series, x) for x, name in _BANDS.items()}
    texts = {"Panel": panel.title, "Curve": series.label, "x axis": panel.x.title, "y axis": panel.y.title}
    arrays = {
        name: np.nan if values is None else np.asarray(values, float) for name, values in numbers.items()
    }
    if panel.x.labels:
        return pd.DataFrame({**texts, **arrays, _X: [panel.x.labels[round(x)] for x in np.ravel(series.x)]})
    return pd.DataFrame({**texts, **arrays})


def _format(axis: Axis) -> Format:
    return percent(2) if axis.percent else significant(4)


def _at_risk(figure: Figure) -> Table | None:
    rows = [
        (panel.title, row.label, panel.x.title, float(time), int(count))
        for panel in figure.panels
        if panel.at_risk
        for row in panel.at_risk.rows
        for time, count in zip(panel.at_risk.times, row.counts, strict=True)
    ]
    if not rows:
        return None
    frame = pd.DataFrame(rows, columns=["Panel", "Group", "Axis", "Time", "Number at risk"])
    return Table(f"At risk: {figure.title}", frame if frame["Panel"].any() else frame.drop(columns="Panel"))
