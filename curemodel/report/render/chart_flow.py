"""A flow diagram as a plotly chart."""

from curemodel.report.blocks import FlowDiagram
from curemodel.report.render.chart_parts import FULL_LINE, LINE, TOOLBAR, Spec, chart_lines
from curemodel.report.render.flow import flow_layout
from curemodel.report.render.looks import NEUTRAL

# In pixels.
_ROW, _INSET = LINE + 4, 10


def flow_chart(diagram: FlowDiagram) -> Spec:
    boxes, arrows = flow_layout(diagram, lambda text, share: chart_lines(text, int(share * FULL_LINE)))
    depth = boxes[-1].bottom + boxes[0].top
    outline = {
        "type": "scatter",
        "mode": "lines",
        "line": {"color": NEUTRAL, "width": 1},
        "hoverinfo": "skip",
    }
    words = {"showarrow": False, "xanchor": "left", "xshift": _INSET, "font": {"size": 14}}
    pointer = {
        "text": "",
        "axref": "x",
        "ayref": "y",
        "arrowhead": 2,
        "arrowcolor": NEUTRAL,
        "arrowwidth": 1.4,
    }
    notes = [
        words | {"text": line, "x": box.left, "y": box.text_top + number + 0.5}
        for box in boxes
        for number, line in enumerate(box.lines)
    ]
    notes += [pointer | {"ax": x.x[0], "ay": x.y[0], "x": x.x[1], "y": x.y[1]} for x in arrows]
    hidden = {"visible": False, "fixedrange": True}
    layout = {
        "height": TOOLBAR + _ROW * depth,
        "margin": {"l": 0, "r": 0, "t": TOOLBAR, "b": 0, "pad": 0},
        "showlegend": False,
        "xaxis": hidden | {"range": (0, 1)},
        "yaxis": hidden | {"range": (depth, 0)},
        "annotations": notes,
    }
    return {"data": [outline | {"x": x.corners[0], "y": x.corners[1]} for x in boxes], "layout": layout}
