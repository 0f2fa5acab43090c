"""A heat map as a plotly chart."""

import numpy as np

from curemodel.report.blocks import HeatMap
from curemodel.report.render.cells import columns
from curemodel.report.render.chart_parts import (
    LINE,
    TOOLBAR,
    UNDER_AXIS,
    UPRIGHT_LINE,
    Spec,
    chart_text,
    escaped,
    x_axis,
    y_axis,
)
from curemodel.report.render.heat_map import ABOUT_MARKS, map_scales, map_table, signs, tint
from curemodel.report.render.looks import NEUTRAL
from curemodel.report.render.scales import Scale, finite

_HEIGHT = 360


def map_chart(heat: HeatMap) -> Spec:
    x_scale, y_scale, colours = map_scales(heat)
    values, ticks = finite(heat.values), colours.ticks(8)
    written = np.reshape([escaped(cell) for cell in columns(map_table(heat))[-1].cells], values.shape)
    titles = (chart_text(title) for title in (heat.x.title, heat.y.title, heat.measure))
    hover = "<br>".join(
        f"{title}: %{{{name}}}" for title, name in zip(titles, ("x", "y", "text"), strict=True)
    )
    key = {"title": {"text": chart_text(heat.measure, UPRIGHT_LINE), "side": "right"}, "thickness": 14}
    cells = {
        "type": "heatmap",
        "x": finite(heat.across),
        "y": finite(heat.up),
        "z": values,
        "zmin": colours.low,
        "zmax": colours.high,
        "colorscale": _colour_scale(colours),
        "colorbar": key | {"tickvals": list(ticks), "ticktext": [escaped(x) for x in ticks.values()]},
        "text": written.tolist(),
        "hovertemplate": hover + "<extra></extra>",
    }
    marked, (x, y) = signs(heat), np.meshgrid(finite(heat.across), finite(heat.up))
    clear = marked != ""
    marks = {"type": "scatter", "mode": "text", "hoverinfo": "skip", "x": x[clear], "y": y[clear]}
    about = {"text": ABOUT_MARKS, "xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left"}
    layout = {
        "height": _HEIGHT + TOOLBAR + UNDER_AXIS + LINE,
        "margin": {"l": 70, "r": 20, "t": TOOLBAR, "b": UNDER_AXIS + LINE, "pad": 0},
        "showlegend": False,
        "xaxis": x_axis(x_scale),
        "yaxis": y_axis(y_scale) | {"showgrid": False},
        "shapes": [_box(*heat.box)] if heat.box else [],
        "annotations": [about | {"yanchor": "bottom", "showarrow": False}] * (heat.lower is not None),
    }
    return {"data": [cells, marks | {"text": marked[clear].tolist()}], "layout": layout}


def _colour_scale(colours: Scale) -> list[tuple[float, str]]:
    # Each side fades to a transparent form of its own colour.
    nearly_zero = 1e-9 * (colours.high - colours.low)
    stops = [x for x in (colours.low, -nearly_zero, 0.0, colours.high) if colours.holds(x)]
    tints = [tint(value, colours) for value in stops]
    return [
        (float(colours.share(value)), f"rgba({red},{green},{blue},{opacity:.3f})")
        for value, ((red, green, blue), opacity) in zip(stops, tints, strict=True)
    ]


def _box(low: float, high: float) -> Spec:
    line = {"color": NEUTRAL, "width": 2, "dash": "6px,3px"}
    return {"type": "rect", "x0": low, "x1": high, "y0": low, "y1": high, "line": line}
