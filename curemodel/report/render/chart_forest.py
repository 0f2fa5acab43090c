"""A forest plot as a plotly chart. Its labels and values stand in the margins, a line of the axis each."""

import math

from curemodel.report.blocks import Forest
from curemodel.report.render.chart_parts import (
    LINE,
    TOOLBAR,
    UNDER_AXIS,
    Spec,
    chart_lines,
    chart_text,
    x_axis,
)
from curemodel.report.render.forest import UNADJUSTED, Line, forest_lines, forest_scale, value_heading
from curemodel.report.render.looks import NEUTRAL, colour_of

# In pixels, but for the length of a label's line.
_LETTER, _INDENT, _LEADING, _LABEL_LINE = 6.6, 12, 8, 38


def forest_chart(forest: Forest) -> Spec:
    lines, scale = forest_lines(forest), forest_scale(forest)
    rows = [line for line in lines if line.row]
    tested = any(line.p_value for line in rows)
    left = _INDENT + 14 + _LETTER * min(max((len(line.label) for line in rows), default=0), _LABEL_LINE)
    column = max((16 + _LETTER * len(line.unadjusted) for line in rows if line.unadjusted), default=0)
    left += column
    values = 16 + _LETTER * max([12, *(len(line.value) for line in lines)])
    right = values + (18 + _LETTER * len(forest.tested)) * tested

    def beside(text: str, end: float, y: float) -> Spec:
        return {"text": text, "x": 1, "xshift": end, "xanchor": "right", "y": y}

    def before(text: str, y: float) -> Spec:
        return {"text": text, "x": 0, "xshift": -14, "xanchor": "right", "y": y}

    depth, traces = LINE + _LEADING, []
    notes = [
        beside(chart_text(value_heading(forest)), values, LINE / 2) | {"opacity": 0.7},
        beside(chart_text(forest.tested) * tested, right, LINE / 2) | {"opacity": 0.7},
        before(UNADJUSTED * bool(column), LINE / 2) | {"opacity": 0.7},
    ]
    for line in lines:
        words = chart_lines(line.label, _LABEL_LINE if line.row else 2 * _LABEL_LINE)
        height = LINE * max(len(words), 1) + _LEADING
        y, label = depth + height / 2, "<br>".join(words)
        place = {"x": 0, "xanchor": "left", "y": y, "xshift": _INDENT * line.indented - left}
        notes += [place | {"text": label}, before(chart_text(line.unadjusted), y)]
        notes += [beside(chart_text(line.value), values, y), beside(chart_text(line.p_value), right, y)]
        traces += _interval(line, y)
        depth += height

    one = float(scale.share(1.0))
    under = {"x": one, "y": depth, "yanchor": "top", "yshift": -UNDER_AXIS + 4, "opacity": 0.7}
    notes += [
        under | {"text": forest.below and f"← {chart_text(forest.below)}", "xanchor": "right", "xshift": -6},
        under | {"text": forest.above and f"{chart_text(forest.above)} →", "xanchor": "left", "xshift": 6},
    ]
    bottom = UNDER_AXIS + (LINE + 4) * bool(forest.below or forest.above)
    plain = {"xref": "x domain", "yref": "y", "showarrow": False, "align": "left", "font": {"size": 13}}
    rule = {"type": "line", "x0": one, "x1": one, "y0": LINE + _LEADING, "y1": depth, "layer": "below"}
    # Shapes are placed by their share of the way along, so the axis is a plain one with the ratios' ticks.
    ticks = scale.ticks(9)
    across = {"type": "linear", "range": (0, 1), "tickvals": scale.share(list(ticks)), "fixedrange": True}
    layout = {
        "height": TOOLBAR + depth + bottom,
        "margin": {"l": left, "r": right, "t": TOOLBAR, "b": bottom, "pad": 0},
        "showlegend": False,
        "hovermode": "closest",
        "xaxis": x_axis(scale) | across | {"ticktext": list(ticks.values())},
        "yaxis": {"range": (depth, 0), "visible": False, "fixedrange": True},
        "shapes": [rule | {"line": {"color": NEUTRAL, "width": 1}}],
        "annotations": [plain | note for note in notes if note["text"]],
    }
    return {"data": traces, "layout": layout}


def _interval(line: Line, y: float) -> list[Spec]:
    if line.row is None:
        return []
    colour = colour_of(line.row.colour)
    marked = {float(end): ("triangle-left", "triangle-right")[end] for end in line.cut}
    if not math.isnan(line.point):
        marked[line.point] = "square" + "-open" * line.row.reference
    marker = {"color": colour, "size": 9, "symbol": list(marked.values())}
    hover = f"{chart_text(line.label)}: {chart_text(line.value)}<extra></extra>"
    common = {"type": "scatter", "cliponaxis": False}
    return [
        common
        | {"x": line.span, "y": (y, y), "mode": "lines", "line": {"color": colour}, "hoverinfo": "skip"},
        common
        | {
            "x": list(marked),
            "y": [y] * len(marked),
            "mode": "markers",
            "marker": marker,
            "hovertemplate": hover,
        },
    ]
