"""A forest plot on a canvas: labels, intervals and values, side by side."""

from curemodel.report.blocks import Forest
from curemodel.report.render.canvas import Canvas, Plot
from curemodel.report.render.forest import UNADJUSTED, Line, forest_lines, forest_scale, value_heading
from curemodel.report.render.lettering import INK, LINE
from curemodel.report.render.looks import NEUTRAL, colour_of

_EDGE, _INDENT, _GAP, _LEADING = 4.0, 8.0, 9.0, 2.5
# With less room for the labels and the plot, an unadjusted ratio goes under the other, not beside it.
_LEAST_ROOM = 130.0


def draw_forest(canvas: Canvas, forest: Forest, depth: float) -> float:
    letters, lines, scale = canvas.letters, forest_lines(forest), forest_scale(forest)
    rows, right = [line for line in lines if line.row], canvas.width - _EDGE
    tested = any(line.p_value for line in rows)
    values_end = right - tested * (letters.width(forest.tested) + _GAP + 4)
    values = max([45.0, *(letters.width(line.value) for line in lines)])
    room = values_end - values - _EDGE - 2 * _GAP
    column = max((letters.width(line.unadjusted) + _GAP for line in rows if line.unadjusted), default=0.0)
    beside = bool(column) and room - column >= _LEAST_ROOM
    room -= column * beside
    labels = min(max((letters.width(line.label) for line in rows), default=0) + _INDENT + 1, room / 2)
    start, width = _EDGE + labels + _GAP + column * beside, room - labels

    heading = letters.wrap(value_heading(forest), values + width / 2)
    heading += [f"{UNADJUSTED} beneath"] * (bool(column) and not beside)
    depth = canvas.write(heading, values_end, depth, "right", colour=NEUTRAL)
    canvas.write([forest.tested] * tested, right, depth - LINE, "right", colour=NEUTRAL)
    canvas.write([UNADJUSTED] * beside, start - _GAP, depth - LINE, "right", colour=NEUTRAL)
    canvas.stroke([_EDGE, right], [depth + 1] * 2, color=NEUTRAL, linewidth=0.4)
    top = depth = depth + 3
    for line in lines:
        end = canvas.write([line.value] * bool(line.value), values_end, depth, "right")
        if line.row is None:
            words = letters.wrap(line.label, (start + width if line.value else right) - _EDGE)
            depth = canvas.write(words, _EDGE, depth, cover=True) + _LEADING
            continue
        _interval(canvas, line, Plot(start, depth, width, LINE))
        canvas.write([line.p_value] * bool(line.p_value), right, depth, "right")
        if beside:
            canvas.write([line.unadjusted], start - _GAP, depth, "right")
        elif line.unadjusted and not line.row.reference:
            end = canvas.write([line.unadjusted], values_end, end, "right", colour=NEUTRAL)
        indent = _INDENT * line.indented
        words = letters.wrap(line.label, labels - indent)
        depth = max(canvas.write(words, _EDGE + indent, depth), end) + _LEADING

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
