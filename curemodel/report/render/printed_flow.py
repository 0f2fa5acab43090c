"""A flow diagram on a canvas."""

import numpy as np

from curemodel.report.blocks import FlowDiagram
from curemodel.report.render.canvas import Canvas
from curemodel.report.render.flow import flow_layout
from curemodel.report.render.lettering import INK, LINE

_WIDEST, _INSET, _HEAD = 400.0, 5.0, 4.0


def draw_flow(canvas: Canvas, diagram: FlowDiagram, depth: float) -> float:
    width = min(canvas.width, _WIDEST)
    left = (canvas.width - width) / 2
    boxes, arrows = flow_layout(diagram, lambda text, x: canvas.letters.wrap(text, x * width - 2 * _INSET))
    for box in boxes:
        across, down = np.array(box.corners)
        canvas.stroke(left + width * across, depth + LINE * down, color=INK, linewidth=0.6)
        canvas.write(box.lines, left + width * box.left + _INSET, depth + LINE * box.text_top)
    for arrow in arrows:
        x, y = left + width * np.array(arrow.x), depth + LINE * np.array(arrow.y)
        (y if arrow.down else x)[1] -= _HEAD / 2 + 0.5
        canvas.stroke(x, y, color=INK, linewidth=0.6)
        canvas.stroke(x[1:], y[1:], color=INK, marker="v" if arrow.down else ">", markersize=_HEAD, mew=0)
    return depth + LINE * boxes[-1].bottom + 4
