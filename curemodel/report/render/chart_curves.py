"""A figure of curves as a plotly chart."""

import math

from numpy.typing import ArrayLike

from curemodel.report.blocks import AtRisk, Figure, Panel, Series
from curemodel.report.render import geometry
from curemodel.report.render.chart_parts import (
    FULL_LINE,
    LINE,
    TOOLBAR,
    UNDER_AXIS,
    Spec,
    chart_lines,
    chart_text,
    escaped,
    x_axis,
    y_axis,
)
from curemodel.report.render.looks import NEUTRAL, Look, Looks, colour_of
from curemodel.report.render.scales import Scale, finite, scales
from curemodel.wording.numbers import INTEGER

_DASHES = {"solid": "solid", "dash": "7px,4px", "dot": "2px,3px", "dashdot": "9px,3px,2px,3px"}
_ROW_GAP, _LEGEND_LINE, _COLUMN_GAP = 14, 28, 0.12
_BLANK = "\N{NO-BREAK SPACE}"


def curves_chart(figure: Figure) -> Spec:
    rows, limits, looks = geometry.rows_of(len(figure.panels), figure.columns), scales(figure), Looks(figure)
    columns = len(rows[0])
    plot, letters = (230 if columns < 3 else 200), FULL_LINE // columns
    above = [max(_header_height(figure.panels[i], limits[i][0], letters) for i in row) for row in rows]
    legend = _legend(looks.legend())
    # The toolbar stands over the last panel of the first row, and must not cover its labels.
    labelled = geometry.top_labels(figure.panels[rows[0][-1]], limits[rows[0][-1]][0])
    above[0] = above[0] + TOOLBAR if "orientation" in legend or labelled else max(above[0], TOOLBAR)
    below = [max(_footer_height(figure.panels[i], letters) for i in row) for row in rows]
    height = sum(above) + sum(below) + plot * len(rows)
    inner = height - above[0] - below[-1]
    layout = _frame(figure, height, above[0], below[-1]) | {"showlegend": bool(legend), "legend": legend}
    traces: list[Spec] = []
    width, top = (1 - _COLUMN_GAP * (columns - 1)) / columns, inner + above[0]
    for row, over, under in zip(rows, above, below, strict=True):
        top -= over
        for column, index in enumerate(row):
            panel, suffix = figure.panels[index], str(index + 1) if index else ""
            x, y, left = "x" + suffix, "y" + suffix, column * (width + _COLUMN_GAP)
            across, up = (left, min(left + width, 1)), ((top - plot) / inner, top / inner)
            x_scale, y_scale = geometry.with_risk_ticks(panel, limits[index][0]), limits[index][1]
            layout["xaxis" + suffix] = x_axis(x_scale, letters) | {"domain": across, "anchor": y}
            layout["yaxis" + suffix] = y_axis(y_scale) | {"domain": up, "anchor": x}
            layout["shapes"] += _shapes(panel, x, y, x_scale)
            layout["annotations"] += _annotations(panel, x, y, limits[index], letters)
            for series in panel.series:
                drawn = _traces(series, looks.of(series), panel)
                traces += [trace | {"xaxis": x, "yaxis": y} for trace in drawn]
        top -= plot + under
    return {"data": _with_legend(traces, looks), "layout": layout}


def _legend(looks: list[Look]) -> Spec:
    """Above the curves if it fits one line even of a narrow chart, and otherwise beside them."""
    if not looks:
        return {}
    common = {"y": 1, "yanchor": "top", "tracegroupgap": 0, "itemwidth": 40}
    if max(len(look.label) for look in looks) <= _LEGEND_LINE and sum(len(x.label) + 9 for x in looks) <= 64:
        return common | {"orientation": "h", "x": 0, "yref": "container"}
    return common | {"x": 1.02}


def _header_height(panel: Panel, limits: Scale, letters: int) -> int:
    return 10 + LINE * (len(chart_lines(panel.title, letters)) + len(_top_lines(panel, limits, letters)))


def _top_lines(panel: Panel, limits: Scale, letters: int) -> list[tuple[float, str, str]]:
    labels = geometry.top_labels(panel, limits)
    return [(at, side, line) for at, side, text in labels for line in chart_lines(text, letters // 2)]


def _axis_height(panel: Panel, letters: int) -> int:
    return UNDER_AXIS + LINE * max(len(chart_lines(panel.x.title, letters)) - 1, 0)


def _footer_height(panel: Panel, letters: int) -> int:
    lines = 0
    if panel.at_risk:
        lines = 1 + len(panel.at_risk.rows)
        if not geometry.labels_fit_beside(panel.at_risk):
            lines += sum(len(chart_lines(row.label, letters)) for row in panel.at_risk.rows)
    return _axis_height(panel, letters) + LINE * lines + _ROW_GAP


def _frame(figure: Figure, height: int, top: int, bottom: int) -> Spec:
    tables = [panel.at_risk for panel in figure.panels if panel.at_risk]
    beside = [len(row.label) for table in tables if geometry.labels_fit_beside(table) for row in table.rows]
    left = max([70, *(46 + 8 * length for length in beside)])
    return {
        "height": height,
        "margin": {"l": left, "r": 20, "t": top, "b": bottom, "pad": 0},
        "hovermode": "closest",
        "shapes": [],
        "annotations": [],
    }


def _traces(series: Series, look: Look, panel: Panel) -> list[Spec]:
    """The series' band, marks and curve. The curve alone has a name, and comes last."""
    group = {"type": "scatter", "legendgroup": _group(look), "showlegend": False}
    silent = group | {"hoverinfo": "skip", "mode": "lines"}
    traces: list[Spec] = []
    fill = {"fill": "toself", "fillcolor": look.colour, "line": {"width": 0}}
    for (x, y), opacity in geometry.bands(series, panel):
        traces.append(silent | fill | {"x": x, "y": y, "opacity": opacity})
    for lines, width in ((geometry.edges(series, panel), 0.6), (geometry.error_bars(series, panel), 1.3)):
        traces += [
            silent | {"x": x, "y": y, "line": {"color": look.colour, "width": width}} for x, y in lines
        ]
    x, y = geometry.marks(series)
    tick = {"symbol": "line-ns", "size": 6, "line": {"color": look.colour, "width": 1}}
    traces.append(silent | {"x": x, "y": y, "mode": "markers", "marker": tick})
    return [*(trace for trace in traces if len(trace["x"])), group | _curve(series, look, panel)]


def _curve(series: Series, look: Look, panel: Panel) -> Spec:
    x_format, y_format = (".1%" if axis.percent else ",.4~r" for axis in (panel.x, panel.y))
    name = chart_text(series.label, _LEGEND_LINE)
    curve: Spec = {"x": finite(series.x), "y": finite(series.y), "name": name}
    value = f"%{{y:{y_format}}}"
    if series.lower is not None and series.upper is not None:
        curve["text"] = _spans(series.lower, series.upper, panel, " ({} to {})")
        value += "%{text}"
    if series.least is not None and series.most is not None:
        curve["customdata"] = _spans(series.least, series.most, panel, "<br>Assumptions alone: {} to {}")
        value += "%{customdata}"
    hover = [f"<b>{name}</b>"] if name else []
    hover += [f"{chart_text(panel.x.title)}: %{{x:{x_format}}}"] * (not panel.x.labels)
    hover.append(f"{chart_text(panel.y.title)}: {value}")
    curve["hovertemplate"] = "<br>".join(hover) + "<extra></extra>"
    if look.markers:
        return curve | {
            "mode": "markers",
            "marker": {"color": look.colour, "size": 8, "line": {"color": "white", "width": 1}},
        }
    shape = "hv" if series.kind == "step" else "linear"
    line = {"color": look.colour, "width": 2, "dash": _DASHES[look.dash], "shape": shape}
    return curve | {"mode": "lines", "line": line}


def _spans(lower: ArrayLike, upper: ArrayLike, panel: Panel, pattern: str) -> list[str]:
    write = "{:.1%}".format if panel.y.percent else "{:,.4g}".format
    limits = zip(finite(lower).tolist(), finite(upper).tolist(), strict=True)
    return ["" if math.isnan(a + b) else pattern.format(write(a), write(b)) for a, b in limits]


def _group(look: Look) -> str:
    return escaped(ascii(look))


def _with_legend(traces: list[Spec], looks: Looks) -> list[Spec]:
    """List each look once, and put the curves above every band."""
    unlisted = {_group(look) for look in looks.legend()}
    for trace in traces:
        if "name" in trace and trace["legendgroup"] in unlisted:
            unlisted.remove(trace["legendgroup"])
            trace["showlegend"] = True
    return sorted(traces, key=lambda trace: "name" in trace)


def _shapes(panel: Panel, x: str, y: str, limits: Scale) -> list[Spec]:
    full_height = {"xref": x, "yref": f"{y} domain", "y0": 0, "y1": 1, "layer": "below"}
    full_width = {"xref": f"{x} domain", "yref": y, "x0": 0, "x1": 1, "layer": "below"}
    fill = {"type": "rect", "fillcolor": "rgba(128,128,128,0.13)", "line": {"width": 0}}
    shapes = [
        full_height | fill | {"x0": max(shade.start, limits.low), "x1": min(shade.end, limits.high)}
        for shade in panel.shades
    ]
    for line in panel.references:
        ends = {f"{line.axis}0": line.value, f"{line.axis}1": line.value}
        stroke = {"type": "line", "line": {"color": NEUTRAL, "width": 1, "dash": "4px,3px"}}
        shapes.append((full_height if line.axis == "x" else full_width) | ends | stroke)
    return shapes


def _annotations(panel: Panel, x: str, y: str, limits: tuple[Scale, Scale], letters: int) -> list[Spec]:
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
        corner | {"text": chart_text(panel.title, letters), "yshift": LINE * len(above), "font": {"size": 14}}
    ]
    for slot, (at, side, text) in enumerate(reversed(above)):
        notes.append(corner | {"x": at, "xanchor": side, "yshift": LINE * slot, "text": text})
    for line in panel.references:
        if line.axis == "y" and limits[1].holds(line.value):
            edge = "top" if geometry.label_goes_below(line.value, limits[1]) else "bottom"
            place = {"y": float(limits[1].share(line.value)), "x": 1, "xanchor": "right", "yanchor": edge}
            notes.append(corner | place | {"text": chart_text(line.label, letters)})
    if panel.at_risk:
        notes += _at_risk(panel.at_risk, x, y, _axis_height(panel, letters), letters)
    plain = {"showarrow": False, "align": "left", "font": {"size": 12}}
    return [plain | note for note in notes if note["text"]]


def _at_risk(at_risk: AtRisk, x: str, y: str, drop: int, letters: int) -> list[Spec]:
    """One annotation for each column, since the browser takes about as long for one as for a curve."""
    start = {"xref": f"{x} domain", "x": 0, "xanchor": "left", "yref": f"{y} domain", "y": 0}
    start |= {"yanchor": "top", "borderpad": 0, "yshift": -drop - LINE}
    beside, labels, counts = geometry.labels_fit_beside(at_risk), [], []
    for row in at_risk.rows:
        swatch = f'<span style="color:{colour_of(row.colour)}">■</span>'
        label = chart_text(row.label, letters)
        labels += [f"{label} {swatch}"] if beside else [f"{swatch} {label}", _BLANK]
        counts += [[_BLANK] * len(row.counts)] * (0 if beside else len(chart_lines(row.label, letters)))
        counts.append([INTEGER(count) for count in row.counts])
    side = {"xanchor": "right", "align": "right", "xshift": -14} if beside else {}
    return [
        start | {"text": "<b>Number at risk</b>", "yshift": -drop},
        start | side | {"text": "<br>".join(labels)},
        *(
            start
            | {"xref": x, "x": time, "xanchor": "center", "align": "center", "text": "<br>".join(column)}
            for time, column in zip(at_risk.times, zip(*counts, strict=True), strict=True)
        ),
    ]
