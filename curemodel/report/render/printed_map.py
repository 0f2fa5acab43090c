"""A heat map on a canvas, with the key to its colours beside it."""

from itertools import pairwise

import numpy as np

from curemodel.report.blocks import HeatMap
from curemodel.report.render.canvas import Canvas, Plot, rectangle
from curemodel.report.render.heat_map import ABOUT_MARKS, edges, map_scales, signs, tint
from curemodel.report.render.lettering import INK
from curemodel.report.render.scales import Scale

_LARGEST, _KEY, _KEY_STEPS = 190.0, 9.0, 40


def draw_map(canvas: Canvas, heat: HeatMap, depth: float) -> float:
    x_scale, y_scale, colours = map_scales(heat)
    # The titles take the most room beside the smallest map.
    before, between = (canvas.y_axis_room(scale, 90) + 4 for scale in (y_scale, colours))
    around = before + between + _KEY + 8
    side = min(canvas.width - around, _LARGEST)
    plot = Plot((canvas.width - side - around) / 2 + before, depth + 4, side, side)
    across, down = plot.across(x_scale.share(edges(heat.across))), plot.down(y_scale.share(edges(heat.up)))
    cells = [rectangle(a, top, b, bottom) for bottom, top in pairwise(down) for a, b in pairwise(across)]
    canvas.fill(cells, [_colour(canvas, value, colours) for value in np.ravel(heat.values)], plot)
    marked, (x, y) = signs(heat), np.meshgrid(x_scale.share(heat.across), y_scale.share(heat.up))
    for sign, marker in (("+", "+"), ("−", "_")):
        style = {"linestyle": "", "marker": marker, "markersize": 3, "markeredgewidth": 0.5, "color": INK}
        canvas.stroke(plot.across(x[marked == sign]), plot.down(y[marked == sign]), plot, **style)
    if heat.box:
        (left, right), (bottom, top) = (
            plot.across(x_scale.share(heat.box)),
            plot.down(y_scale.share(heat.box)),
        )
        outline = [left, right, right, left, left], [top, top, bottom, bottom, top]
        canvas.stroke(*outline, plot, color=INK, linewidth=0.8, linestyle=(0, (4, 2)))
    canvas.y_axis(plot, y_scale, grid=False)
    _key(canvas, Plot(plot.right + between, plot.top, _KEY, side), colours)
    depth = canvas.x_axis(plot, x_scale) + 2
    about = canvas.letters.wrap(ABOUT_MARKS * (heat.lower is not None), canvas.width - 8)
    return canvas.write(about, canvas.width / 2, depth, "center") + 4


def _key(canvas: Canvas, bar: Plot, colours: Scale) -> None:
    steps = list(pairwise(np.linspace(colours.low, colours.high, _KEY_STEPS + 1)))
    ends = [bar.down(colours.share(step)) for step in steps]
    strips = [rectangle(bar.left, top, bar.right, bottom) for bottom, top in ends]
    canvas.fill(strips, [_colour(canvas, sum(step) / 2, colours) for step in steps])
    canvas.y_axis(bar, colours, grid=False)


def _colour(canvas: Canvas, value: float, colours: Scale) -> list[float]:
    """As it looks on white."""
    colour, opacity = tint(value, colours, canvas.grey)
    return [1 - opacity * (1 - part / 255) for part in colour]
