"""A forest plot on a canvas: labels, intervals and values, side by side."""

from curemodel.report.blocks import Forest
from curemodel.report.render.canvas import Canvas, Plot
from curemodel.report.render.forest import P_HEADING, Line, forest_lines, forest_scale, value_heading
from curemodel.report.render.lettering import INK, LINE
from curemodel.report.render.looks import NEUTRAL, colour_of

_EDGE, _INDENT, _GAP, _LEADING = 4.0, 8.0, 9.0, 2.5


def draw_forest(canvas: Canvas, forest: Forest, depth: float) -> float:
    letters, lines, scale = canvas.letters, forest_lines(forest), forest_scale(forest)
    rows, right = [line for line in lines if line.row], canvas.width - _EDGE
    tested = any(line.p_value for line in rows)
    values_end = right - tested * (letters.width(P_HEADING) + _GAP + 4)
    values = max([45.0, *(letters.width(line.value) for line in rows)])
    room = values_end - values - _EDGE - 2 * _GAP
    labels = min(max((letters.width(line.label) for line in rows), default=0) + _INDENT + 1, room / 2)
    start, width = _EDGE + labels + _GAP, room - labels

    heading = letters.wrap(value_heading(forest), values + width / 2)
    depth = canvas.write(heading, values_end, depth, "right", colour=NEUTRAL)
    canvas.write([P_HEADING] * tested, right, depth - LINE, "right", colour=NEUTRAL)
    canvas.stroke([_EDGE, right], [depth + 1] * 2, color=NEUTRAL, linewidth=0.4)
    top = depth = depth + 3
    for line in lines:
        if line.row is None:
            words = letters.wrap(line.label, right - _EDGE)
            depth = canvas.write(words, _EDGE, depth, cover=True) + _LEADING
            continue
        _interval(canvas, line, Plot(start, depth, width, LINE))
        canvas.write([line.value], values_end, depth, "right")
        canvas.write([line.p_value] * bool(line.p_value), right, depth, "right")
        indent = _INDENT * line.indented
        words = letters.wrap(line.label, labels - indent)
        depth = max(canvas.write(words, _EDGE + indent, depth), depth + LINE) + _LEADING

    plot = Plot(start, top, width, depth - top + 1)
    one = float(plot.across(scale.share(1.0)))
    canvas.stroke([one, one], [top, plot.bottom], plot, color=NEUTRAL, linewidth=0.6, zorder=1)
    depth = canvas.x_axis(plot, scale)
    sides = (
        (forest.below and f"← {forest.below}", one - 5, one - 5 - _EDGE, "right"),
        (forest.above and f"{forest.above} →", one + 5, right - one - 5, "left"),
    )
    ends = [
        canvas.write(letters.wrap(text, space), x, depth, side, colour=NEUTRAL)
        for text, x, space, side in sides
    ]
    return max(ends) + 4


def _interval(canvas: Canvas, line: Line, strip: Plot) -> None:
    assert line.row
    colour, y = INK if canvas.grey else colour_of(line.row.colour), strip.top + LINE / 2
    canvas.stroke(strip.across(line.span), [y, y], color=colour, linewidth=1, solid_capstyle="butt")
    for end in line.cut:
        canvas.stroke(strip.across([end]), [y], color=colour, marker="<>"[end], markersize=3.5)
    face = "white" if line.row.reference else colour
    canvas.stroke(strip.across([line.point]), [y], color=colour, marker="s", markersize=4, mew=0.7, mfc=face)
