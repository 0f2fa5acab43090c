"""A figure of curves on a canvas."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from curemodel.report.blocks import AtRisk, Figure, Series
from curemodel.report.render import geometry
from curemodel.report.render.canvas import Canvas, Plot, rectangle
from curemodel.report.render.lettering import LINE
from curemodel.report.render.looks import NEUTRAL, Look, Looks, colour_of
from curemodel.report.render.scales import Floats, Scale, scales
from curemodel.wording.numbers import INTEGER

_TITLE_SIZE = 8.5
_RIGHT, _ROW_GAP, _SWATCH, _NARROWEST_PANEL = 12.0, 6.0, 26.0, 150.0
_DASHES = {"solid": "-", "dash": (0, (4, 2)), "dot": (0, (1, 1.5)), "dashdot": (0, (5, 1.5, 1, 1.5))}
_SHAPES = "os^DvP"
_RULE: dict[str, Any] = {"color": NEUTRAL, "linewidth": 0.7, "linestyle": (0, (4, 3)), "zorder": 1.5}
_MARK: dict[str, Any] = {"linestyle": "", "marker": "|", "markersize": 4, "markeredgewidth": 0.5}


def draw_curves(canvas: Canvas, figure: Figure, depth: float) -> float:
    return _Drawing(canvas, figure).draw(depth)


class _Drawing:
    def __init__(self, canvas: Canvas, figure: Figure) -> None:
        self.canvas, self.letters, self.panels = canvas, canvas.letters, figure.panels
        self.scales, self.looks = scales(figure), Looks(figure, canvas.grey)
        columns = min(figure.columns, max(int(canvas.width // _NARROWEST_PANEL), 1))
        self.rows = geometry.rows_of(len(self.panels), columns)

    def draw(self, depth: float) -> float:
        cell = self.canvas.width / len(self.rows[0])
        height = max(min(max(0.52 * cell, 110), 160, 560 / len(self.rows) - 55), 70)
        margin = max(self._left_margin(index, height) for index in range(len(self.panels)))
        width = cell - margin - _RIGHT
        depth = self._legend(depth)
        for row in self.rows:
            lefts = {index: column * cell + margin for column, index in enumerate(row)}
            depth = max(self._title(index, left, depth, width) for index, left in lefts.items()) + 3
            depth += LINE * max(len(self._top_lines(index, width)) for index in row)
            depth = max(self._panel(index, Plot(left, depth, width, height)) for index, left in lefts.items())
            depth += _ROW_GAP
        return depth

    def _legend(self, depth: float) -> float:
        """Entries in as many equal columns as their labels allow."""
        looks = self.looks.legend()
        if not looks:
            return depth
        room = self.canvas.width - 8
        longest = max(self.letters.width(look.label) for look in looks)
        step = min(longest + _SWATCH + 14, room / min(len(looks), 1 + (room > 300)))
        columns = int(room // step)
        for first in range(0, len(looks), columns):
            row = enumerate(looks[first : first + columns])
            depth = max(self._entry(look, 4 + column * step, depth, step) for column, look in row) + 1
        return depth + 3

    def _entry(self, look: Look, x: float, depth: float, width: float) -> float:
        across = [x + _SWATCH / 2] if look.markers else [x, x + _SWATCH - 5]
        self.canvas.stroke(across, [depth + LINE / 2] * len(across), **_style(look))
        return self.canvas.write(self.letters.wrap(look.label, width - _SWATCH - 8), x + _SWATCH, depth)

    def _title(self, index: int, left: float, depth: float, width: float) -> float:
        lines = self.letters.wrap(self.panels[index].title, width, _TITLE_SIZE)
        return self.canvas.write(lines, left, depth, size=_TITLE_SIZE)

    def _left_margin(self, index: int, height: float) -> float:
        margin, at_risk = self.canvas.y_axis_room(self.scales[index][1], height), self.panels[index].at_risk
        if at_risk and geometry.labels_fit_beside(at_risk):
            labels = [line for row in at_risk.rows for line in self.letters.wrap(row.label, 90)]
            margin = max([margin, *(self.letters.width(label) + 26 for label in labels)])
        return margin

    def _panel(self, index: int, plot: Plot) -> float:
        panel, (x_scale, y_scale) = self.panels[index], self.scales[index]
        self.canvas.y_axis(plot, y_scale)
        self._guides(index, plot)
        for series in panel.series:
            self._series(index, series, plot)
        depth = self.canvas.x_axis(plot, geometry.with_risk_ticks(panel, x_scale))
        return self._at_risk(panel.at_risk, x_scale, plot, depth + 2) if panel.at_risk else depth

    def _series(self, index: int, series: Series, plot: Plot) -> None:
        look, (x_scale, y_scale) = self.looks.of(series), self.scales[index]

        def placed(outline: geometry.Outline) -> tuple[Floats, Floats]:
            return plot.across(x_scale.share(outline[0])), plot.down(y_scale.share(outline[1]))

        panel = self.panels[index]
        for outline, opacity in geometry.bands(series, panel):
            colour = to_rgba(NEUTRAL if self.canvas.grey else look.colour, opacity)
            self.canvas.fill([np.column_stack(placed(outline))], [colour], plot)
        # A viewer draws no line thinner than a pixel, so an edge must be pale not to pass for a curve.
        for lines, style in (
            (geometry.edges(series, panel), {"lw": 0.35, "alpha": 0.4}),
            (geometry.error_bars(series, panel), {"lw": 0.8}),
        ):
            for line in lines:
                self.canvas.stroke(*placed(line), plot, color=look.colour, solid_capstyle="butt", **style)
        self.canvas.stroke(*placed(geometry.path(series, series.y)), plot, **_style(look))
        self.canvas.stroke(*placed(geometry.marks(series)), plot, color=look.colour, **_MARK)

    def _top_lines(self, index: int, width: float) -> list[tuple[float, str, str]]:
        """The lines of the labels above a plot, each with its distance from the left edge and its side."""
        lines = []
        for share, side, text in geometry.top_labels(self.panels[index], self.scales[index][0]):
            offset = width * share
            room = {"left": width - offset, "right": offset}.get(side, 2 * min(offset, width - offset))
            lines += [(offset, side, line) for line in self.letters.wrap(text, room)]
        return lines

    def _guides(self, index: int, plot: Plot) -> None:
        """Shades and reference lines, with their labels."""
        panel, (x_scale, y_scale) = self.panels[index], self.scales[index]
        for shade in panel.shades:
            start, end = plot.across(
                x_scale.share(np.clip([shade.start, shade.end], x_scale.low, x_scale.high))
            )
            self.canvas.fill([rectangle(start, plot.top, end, plot.bottom)], [to_rgba(NEUTRAL, 0.12)])
        for line in panel.references:
            if line.axis == "x":
                x = float(plot.across(x_scale.share(line.value)))
                self.canvas.stroke([x, x], [plot.top, plot.bottom], plot, **_RULE)
            elif y_scale.holds(line.value):
                y = float(plot.down(y_scale.share(line.value)))
                self.canvas.stroke([plot.left, plot.right], [y, y], **_RULE)
                words = self.letters.wrap(line.label, plot.width - 6)
                rise = 0 if geometry.label_goes_below(line.value, y_scale) else LINE * len(words) + 1
                self.canvas.write(words, plot.right - 3, y - rise, "right")
        above = self._top_lines(index, plot.width)
        for slot, (offset, side, text) in enumerate(above):
            self.canvas.write([text], plot.left + offset, plot.top - LINE * (len(above) - slot) - 1, side)

    def _at_risk(self, table: AtRisk, scale: Scale, plot: Plot, depth: float) -> float:
        write, wrap, left = self.canvas.write, self.letters.wrap, plot.left
        depth = write(["Number at risk"], left, depth) + 1
        beside, shown = geometry.labels_fit_beside(table), self._times_that_fit(table, scale, plot)
        for row in table.rows:
            if not self.canvas.grey:
                place = [left - (16 if beside else 7)], [depth + LINE / 2]
                self.canvas.stroke(*place, marker="s", markersize=3.5, color=colour_of(row.colour))
            if beside:
                end = write(wrap(row.label, 90), left - 22, depth, "right")
            else:
                end = depth = write(wrap(row.label, plot.width), left, depth)
            for position, x in shown:
                write([INTEGER(row.counts[position])], x, depth, "center")
            depth = max(end, depth + LINE) + (0 if beside else 1)
        return depth

    def _times_that_fit(self, table: AtRisk, scale: Scale, plot: Plot) -> list[tuple[int, float]]:
        """The position of each time and its place: every second or third where the counts would touch."""
        shown = [(i, float(plot.across(scale.share(x)))) for i, x in enumerate(table.times) if scale.holds(x)]
        widest = max((self.letters.width(INTEGER(n)) for row in table.rows for n in row.counts), default=0)
        gap = np.diff([x for _, x in shown]).min(initial=np.inf)
        return shown[:: int((widest + 3) // gap) + 1]


def _style(look: Look) -> dict[str, Any]:
    if look.markers:
        marker = {"marker": _SHAPES[look.shape % len(_SHAPES)], "markersize": 5, "markeredgewidth": 0.4}
        return {"color": look.colour, "linestyle": "", "markeredgecolor": "white", "zorder": 3} | marker
    return {"color": look.colour, "linestyle": _DASHES[look.dash], "linewidth": 1.2, "solid_capstyle": "butt"}
