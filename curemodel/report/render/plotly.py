"""Figures as interactive plotly charts.

Charts are assembled as plain dictionaries, because plotly's own validation costs more than all the rest of a
redraw. The tests validate them instead. Text colours are left to the page's theme.
"""

import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

from curemodel.report.blocks import AtRisk, Axis, Figure, Panel, Series
from curemodel.report.formats import INTEGER
from curemodel.report.render import geometry
from curemodel.report.render.characters import one_line
from curemodel.report.render.geometry import NEUTRAL, Range

Spec = dict[str, Any]

# Plotly reads tags and entities, $...$ and %{...}; Streamlit's theme replaces strings such as #000001.
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in "&<>$%#"}
_DASHES = {"solid": "solid", "dash": "7px,4px", "dot": "2px,3px", "dashdot": "9px,3px,2px,3px"}
_GRID = "rgba(128,128,128,0.18)"
# Sizes in pixels. Line lengths in characters suit a chart about 800 pixels wide.
_LINE, _UNDER_AXIS, _ROW_GAP, _TOOLBAR = 17, 54, 14, 26
_FULL_LINE, _LEGEND_LINE, _UPRIGHT_LINE = 90, 28, 38
_COLUMN_GAP = 0.11


def plotly_figure(figure: Figure) -> go.Figure:
    """The chart, without the figure's title and caption."""
    rows, limits = geometry.rows_of(figure), geometry.ranges(figure)
    columns = len(rows[0])
    plot, letters = (300 if columns == 1 else 270), _FULL_LINE // columns
    above = [max(_header_height(figure.panels[i], limits[i][0], letters) for i in row) for row in rows]
    above[0] = max(above[0], _TOOLBAR)
    below = [max(_footer_height(figure.panels[i], letters) for i in row) for row in rows]
    height = sum(above) + sum(below) + plot * len(rows)
    inner = height - above[0] - below[-1]
    layout = _frame(figure, height, above[0], below[-1])
    traces: list[Spec] = []
    width, top = (1 - _COLUMN_GAP * (columns - 1)) / columns, inner + above[0]
    for row, over, under in zip(rows, above, below, strict=True):
        top -= over
        for column, index in enumerate(row):
            panel, suffix = figure.panels[index], str(index + 1) if index else ""
            x, y, left = "x" + suffix, "y" + suffix, column * (width + _COLUMN_GAP)
            across, up = (left, min(left + width, 1)), ((top - plot) / inner, top / inner)
            layout["xaxis" + suffix] = _x_axis(panel, limits[index][0], letters) | {
                "domain": across,
                "anchor": y,
            }
            layout["yaxis" + suffix] = _y_axis(panel, limits[index][1]) | {"domain": up, "anchor": x}
            layout["shapes"] += _shapes(panel, x, y, limits[index][0])
            layout["annotations"] += _annotations(panel, x, y, limits[index], letters)
            for series in panel.series:
                traces += [trace | {"xaxis": x, "yaxis": y} for trace in _traces(series, panel)]
        top -= plot + under
    return go.Figure({"data": _with_legend(traces, figure), "layout": layout}, _validate=False)


def _lines(text: str, letters: int) -> list[str]:
    return [line.translate(_ENTITIES) for line in textwrap.wrap(one_line(text), letters)]


def _text(text: str, letters: int = _FULL_LINE) -> str:
    return "<br>".join(_lines(text, letters))


def _header_height(panel: Panel, limits: Range, letters: int) -> int:
    return 10 + _LINE * (len(_lines(panel.title, letters)) + len(_top_lines(panel, limits, letters)))


def _top_lines(panel: Panel, limits: Range, letters: int) -> list[tuple[float, str, str]]:
    labels = geometry.top_labels(panel, limits)
    return [(at, side, line) for at, side, text in labels for line in _lines(text, letters // 2)]


def _axis_height(panel: Panel, letters: int) -> int:
    return _UNDER_AXIS + _LINE * max(len(_lines(panel.x.title, letters)) - 1, 0)


def _footer_height(panel: Panel, letters: int) -> int:
    lines = 0
    if panel.at_risk:
        lines = 1 + len(panel.at_risk.rows)
        if not geometry.labels_fit_beside(panel.at_risk):
            lines += sum(len(_lines(row.label, letters)) for row in panel.at_risk.rows)
    return _axis_height(panel, letters) + _LINE * lines + _ROW_GAP


def _frame(figure: Figure, height: int, top: int, bottom: int) -> Spec:
    tables = [panel.at_risk for panel in figure.panels if panel.at_risk]
    beside = [len(row.label) for table in tables if geometry.labels_fit_beside(table) for row in table.rows]
    left = max([70, *(46 + 8 * length for length in beside)])
    return {
        "height": height,
        "margin": {"l": left, "r": 20, "t": top, "b": bottom, "pad": 0},
        "legend": {"x": 1.02, "y": 1, "yanchor": "top", "tracegroupgap": 0, "itemwidth": 40},
        "showlegend": bool(geometry.legend(figure)),
        "hovermode": "closest",
        "shapes": [],
        "annotations": [],
    }


def _axis(axis: Axis, limits: Range, letters: int) -> Spec:
    return {
        "title": {"text": _text(axis.title, letters), "standoff": 8, "font": {"size": 13}},
        "type": "linear",
        "range": limits,
        "tickformat": ".4~%" if axis.percent else ",.10~g",
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": NEUTRAL,
        "showline": True,
        "linecolor": NEUTRAL,
        "zeroline": False,
    }


def _x_axis(panel: Panel, limits: Range, letters: int) -> Spec:
    ticks = {"tickvals": list(panel.at_risk.times)} if panel.at_risk else {}
    return _axis(panel.x, limits, letters) | ticks | {"showgrid": False, "automargin": False, "tickangle": 0}


def _y_axis(panel: Panel, limits: Range) -> Spec:
    return _axis(panel.y, limits, _UPRIGHT_LINE) | {"showgrid": True, "gridcolor": _GRID, "automargin": True}


def _traces(series: Series, panel: Panel) -> list[Spec]:
    """The series' band, marks and curve. The curve alone has a name, and comes last."""
    look = geometry.look_of(series)
    group = {"type": "scatter", "legendgroup": _group(look), "showlegend": False}
    silent = group | {"hoverinfo": "skip", "mode": "lines"}
    traces: list[Spec] = []
    if look.markers:
        x, y = geometry.error_bars(series)
        traces.append(silent | {"x": x, "y": y, "line": {"color": look.colour, "width": 1.2}})
    else:
        fill = {"fill": "toself", "fillcolor": look.colour, "opacity": geometry.band_opacity(panel)}
        traces += [silent | fill | {"x": x, "y": y, "line": {"width": 0}} for x, y in geometry.band(series)]
    x, y = geometry.marks(series)
    tick = {"symbol": "line-ns", "size": 6, "line": {"color": look.colour, "width": 1}}
    traces.append(silent | {"x": x, "y": y, "mode": "markers", "marker": tick})
    return [*(trace for trace in traces if len(trace["x"])), group | _curve(series, panel)]


def _curve(series: Series, panel: Panel) -> Spec:
    look = geometry.look_of(series)
    x_format, y_format = (".1%" if axis.percent else ",.4~r" for axis in (panel.x, panel.y))
    name = _text(series.label, _LEGEND_LINE)
    curve: Spec = {"x": geometry.finite(series.x), "y": geometry.finite(series.y), "name": name}
    value = f"%{{y:{y_format}}}"
    if series.lower is not None and series.upper is not None:
        write = "{:.1%}".format if panel.y.percent else "{:,.4g}".format
        limits = zip(geometry.finite(series.lower), geometry.finite(series.upper), strict=True)
        curve["text"] = ["" if np.isnan(a + b) else f" ({write(a)} to {write(b)})" for a, b in limits]
        value += "%{text}"
    hover = [f"<b>{name}</b>"] if name else []
    hover += [f"{_text(panel.x.title)}: %{{x:{x_format}}}", f"{_text(panel.y.title)}: {value}"]
    curve["hovertemplate"] = "<br>".join(hover) + "<extra></extra>"
    if look.markers:
        return curve | {
            "mode": "markers",
            "marker": {"color": look.colour, "size": 8, "line": {"color": "white", "width": 1}},
        }
    shape = "hv" if series.kind == "step" else "linear"
    line = {"color": look.colour, "width": 2, "dash": _DASHES[look.dash], "shape": shape}
    return curve | {"mode": "lines", "line": line}


def _group(look: geometry.Look) -> str:
    return ascii(look).translate(_ENTITIES)


def _with_legend(traces: list[Spec], figure: Figure) -> list[Spec]:
    """List each look once, and put the curves above every band."""
    unlisted = {_group(look) for look in geometry.legend(figure)}
    for trace in traces:
        if "name" in trace and trace["legendgroup"] in unlisted:
            unlisted.remove(trace["legendgroup"])
            trace["showlegend"] = True
    return sorted(traces, key=lambda trace: "name" in trace)


def _shapes(panel: Panel, x: str, y: str, limits: Range) -> list[Spec]:
    full_height = {"xref": x, "yref": f"{y} domain", "y0": 0, "y1": 1, "layer": "below"}
    full_width = {"xref": f"{x} domain", "yref": y, "x0": 0, "x1": 1, "layer": "below"}
    fill = {"type": "rect", "fillcolor": "rgba(128,128,128,0.13)", "line": {"width": 0}}
    shapes = [
        full_height | fill | {"x0": max(shade.start, limits[0]), "x1": min(shade.end, limits[1])}
        for shade in panel.shades
    ]
    for line in panel.references:
        ends = {f"{line.axis}0": line.value, f"{line.axis}1": line.value}
        stroke = {"type": "line", "line": {"color": NEUTRAL, "width": 1, "dash": "4px,3px"}}
        shapes.append((full_height if line.axis == "x" else full_width) | ends | stroke)
    return shapes


def _annotations(panel: Panel, x: str, y: str, limits: tuple[Range, Range], letters: int) -> list[Spec]:
    corner = {
        "xref": f"{x} domain",
        "yref": f"{y} domain",
        "x": 0,
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
    }
    above = _top_lines(panel, limits[0], letters)
    notes = [
        corner | {"text": _text(panel.title, letters), "yshift": _LINE * len(above), "font": {"size": 14}}
    ]
    for slot, (at, side, text) in enumerate(reversed(above)):
        notes.append(corner | {"xref": x, "x": at, "xanchor": side, "yshift": _LINE * slot, "text": text})
    for line in panel.references:
        if line.axis == "y":
            edge = "top" if geometry.label_goes_below(line.value, limits[1]) else "bottom"
            place = {"yref": y, "y": line.value, "x": 1, "xanchor": "right", "yanchor": edge}
            notes.append(corner | place | {"text": _text(line.label, letters)})
    if panel.at_risk:
        notes += _at_risk(panel.at_risk, x, y, _axis_height(panel, letters), letters)
    plain = {"showarrow": False, "align": "left", "font": {"size": 12}}
    return [plain | note for note in notes if note["text"]]


def _at_risk(at_risk: AtRisk, x: str, y: str, drop: int, letters: int) -> list[Spec]:
    start = {"xref": f"{x} domain", "x": 0, "xanchor": "left", "yref": f"{y} domain", "y": 0}
    start |= {"yanchor": "top", "borderpad": 0}
    notes = [start | {"text": "<b>Number at risk</b>", "yshift": -drop}]
    for row in at_risk.rows:
        drop += _LINE
        swatch = f'<span style="color:{geometry.colour_of(row.colour)}">■</span>'
        label = _text(row.label, letters)
        if geometry.labels_fit_beside(at_risk):
            beside = {"xanchor": "right", "xshift": -14, "yshift": -drop}
            notes.append(start | beside | {"text": f"{label} {swatch}"})
        else:
            notes.append(start | {"text": f"{swatch} {label}", "yshift": -drop})
            drop += _LINE * len(_lines(row.label, letters))
        for time, count in zip(at_risk.times, row.counts, strict=True):
            place = {"xref": x, "x": time, "xanchor": "center", "yshift": -drop}
            notes.append(start | place | {"text": INTEGER(count)})
    return notes
