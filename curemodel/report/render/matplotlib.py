"""Figures as SVG and PNG, for the PDF and for download.

The layout is worked out here in points, from the top left corner. That is several times faster than
matplotlib's layout engines, and lets the picture grow with its labels instead of squeezing the curves.
"""

import io
import threading
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from curemodel.report.blocks import AtRisk, Figure, Series
from curemodel.report.formats import INTEGER
from curemodel.report.render import geometry
from curemodel.report.render.geometry import NEUTRAL, Look, Range
from curemodel.report.render.lettering import INK, LINE, SIZE, Lettering

WIDTH = 470.0
_TITLE_SIZE, _TITLE_LINE = 8.5, 11.5
_RIGHT, _ROW_GAP, _SWATCH, _TICKS = 12.0, 8.0, 26.0, 17.0
_DASHES = {"solid": "-", "dash": (0, (4, 2)), "dot": (0, (1, 1.5)), "dashdot": (0, (5, 1.5, 1, 1.5))}
# Matplotlib shares its font objects between figures, and each session of the app has its own thread.
_DRAWING = threading.Lock()


def image_bytes(figure: Figure, kind: Literal["svg", "png"], *, font_notice: bool = True) -> bytes:
    """The figure without title and caption, as SVG with text in outlines or as PNG at 300 dpi.

    Characters without a font are explained under the picture, unless `font_notice` is off.
    """
    with _DRAWING:
        picture = _Picture(figure).draw(font_notice)
        output = io.BytesIO()
        metadata = {"Date": None} if kind == "svg" else {}
        picture.savefig(output, format=kind, dpi=300, facecolor="white", metadata=metadata)
    return output.getvalue()


class _Picture:
    """One drawing in progress. Each step takes the depth at which it starts and returns where it ends."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.letters = Lettering(figure)
        self.ranges = geometry.ranges(figure)
        self.canvas = matplotlib.figure.Figure()
        self.canvas.set_layout_engine("none")
        # The height is known only at the end, when this transform is completed and the axes are placed.
        self.to_canvas = Affine2D()
        self.points = self.to_canvas + self.canvas.transFigure
        self.boxes: list[tuple[Axes, float, float, float, float]] = []

    def draw(self, font_notice: bool) -> matplotlib.figure.Figure:
        rows = geometry.rows_of(self.figure)
        cell = WIDTH / len(rows[0])
        plot = max(min(max(0.62 * cell, 125), 200, 560 / len(rows) - 55), 70)
        margin = max(self._left_margin(index, plot) for row in rows for index in row)
        width = cell - margin - _RIGHT
        depth = self._legend(2)
        for row in rows:
            lefts = {index: column * cell + margin for column, index in enumerate(row)}
            depth = max(self._title(index, left, depth, width) for index, left in lefts.items()) + 3
            depth += LINE * max(len(self._top_lines(index, width)) for index in row)
            depth = max(self._panel(index, left, depth, width, plot) for index, left in lefts.items())
            depth += _ROW_GAP
        if font_notice and (notice := self.letters.coverage.notice):
            depth = self._write(self.letters.wrap(notice.text, WIDTH - 8), 4, depth) + 4
        self.canvas.set_size_inches(WIDTH / 72, depth / 72)
        self.to_canvas.scale(1 / WIDTH, -1 / depth).translate(0, 1)
        for axes, left, top, across, down in self.boxes:
            axes.set_position((left / WIDTH, 1 - (top + down) / depth, across / WIDTH, down / depth))
        return self.canvas

    def _write(self, lines: Sequence[str], x: float, depth: float, align: str = "left") -> float:
        for line in lines:
            self.canvas.text(x, depth + SIZE, line, ha=align, transform=self.points, **self.letters.style())
            depth += LINE
        return depth

    def _stroke(self, x: Sequence[float], y: Sequence[float], **style: Any) -> None:
        self.canvas.add_artist(Line2D(x, y, transform=self.points, **style))

    def _legend(self, depth: float) -> float:
        """Entries in as many equal columns as their labels allow."""
        looks = geometry.legend(self.figure)
        if not looks:
            return depth
        room = WIDTH - 8
        longest = max(self.letters.width(look.label) for look in looks)
        step = min(longest + _SWATCH + 14, room / min(len(looks), 2))
        columns = int(room // step)
        for first in range(0, len(looks), columns):
            row = enumerate(looks[first : first + columns])
            depth = max(self._entry(look, 4 + column * step, depth, step) for column, look in row) + 1
        return depth + 5

    def _entry(self, look: Look, x: float, depth: float, width: float) -> float:
        across = [x + _SWATCH / 2] if look.markers else [x, x + _SWATCH - 5]
        self._stroke(across, [depth + LINE / 2] * len(across), **_style(look))
        return self._write(self.letters.wrap(look.label, width - _SWATCH - 8), x + _SWATCH, depth)

    def _title(self, index: int, left: float, depth: float, width: float) -> float:
        style = self.letters.style(_TITLE_SIZE)
        for line in self.letters.wrap(self.figure.panels[index].title, width, _TITLE_SIZE):
            self.canvas.text(left, depth + _TITLE_SIZE, line, transform=self.points, **style)
            depth += _TITLE_LINE
        return depth

    def _y_ticks(self, index: int) -> tuple[dict[float, str], float]:
        """The ticks with their text, and the room that they take."""
        ticks = _ticks(self.ranges[index][1], self.figure.panels[index].y.percent, 5)
        return ticks, 10 + max(map(self.letters.width, ticks.values()), default=0)

    def _left_margin(self, index: int, height: float) -> float:
        panel = self.figure.panels[index]
        margin = 3 + self._y_ticks(index)[1] + LINE * len(self.letters.wrap(panel.y.title, height + 10))
        if panel.at_risk and geometry.labels_fit_beside(panel.at_risk):
            labels = [line for row in panel.at_risk.rows for line in self.letters.wrap(row.label, 90)]
            margin = max([margin, *(self.letters.width(label) + 26 for label in labels)])
        return margin

    def _panel(self, index: int, left: float, top: float, width: float, height: float) -> float:
        panel, (x_range, y_range) = self.figure.panels[index], self.ranges[index]
        axes = self.canvas.add_axes((0, 0, 1, 1), xlim=x_range, ylim=y_range, facecolor="none")
        axes.set_axis_off()
        self.boxes.append((axes, left, top, width, height))
        for series in panel.series:
            _draw_series(axes, series, geometry.band_opacity(panel))
        self._guides(axes, index, left, top, width, height)
        bottom = top + height
        self._stroke([left, left, left + width], [top, bottom, bottom], color=INK, linewidth=0.6)
        self._y_axis(axes, index, left, top, height)
        ticks = _ticks(x_range, panel.x.percent, max(int(width // 45), 3))
        if panel.at_risk:
            ticks = {time: geometry.tick_text(time) for time in panel.at_risk.times}
        across = [left + width * _share(value, x_range) for value in ticks]
        self._stroke(across, [bottom] * len(across), marker=3, **_TICK_STYLE)
        for x, text in zip(across, ticks.values(), strict=True):
            self._write([text], x, bottom + 4, "center")
        depth = self._write(
            self.letters.wrap(panel.x.title, width), left + width / 2, bottom + _TICKS, "center"
        )
        return self._at_risk(panel.at_risk, across, left, depth + 2, width) if panel.at_risk else depth

    def _y_axis(self, axes: Axes, index: int, left: float, top: float, height: float) -> None:
        ticks, room = self._y_ticks(index)
        down = [top + height * (1 - _share(value, self.ranges[index][1])) for value in ticks]
        self._stroke([left] * len(down), down, marker=0, **_TICK_STYLE)
        for y, (value, text) in zip(down, ticks.items(), strict=True):
            self._write([text], left - 5, y - LINE / 2, "right")
            axes.add_artist(Line2D(axes.get_xlim(), [value, value], color="#E6E6E6", linewidth=0.5, zorder=0))
        upright: dict[str, Any] = {
            "rotation": 90,
            "rotation_mode": "anchor",
            "ha": "center",
            "transform": self.points,
        }
        lines = self.letters.wrap(self.figure.panels[index].y.title, height + 10)
        for step, line in enumerate(reversed(lines)):
            self.canvas.text(
                left - room - 2 - LINE * step, top + height / 2, line, **upright, **self.letters.style()
            )

    def _top_lines(self, index: int, width: float) -> list[tuple[float, str, str]]:
        """The lines of the labels above a plot, each with its distance from the left edge and its side."""
        lines = []
        for x, side, text in geometry.top_labels(self.figure.panels[index], self.ranges[index][0]):
            offset = width * _share(x, self.ranges[index][0])
            room = {"left": width - offset, "right": offset}.get(side, 2 * min(offset, width - offset))
            lines += [(offset, side, line) for line in self.letters.wrap(text, room)]
        return lines

    def _guides(self, axes: Axes, index: int, left: float, top: float, width: float, height: float) -> None:
        """Shades and reference lines, with their labels."""
        panel, (_, y_range) = self.figure.panels[index], self.ranges[index]
        for shade in panel.shades:
            axes.axvspan(shade.start, shade.end, facecolor=NEUTRAL, alpha=0.12, linewidth=0, zorder=0)
        for line in panel.references:
            rule = axes.axvline if line.axis == "x" else axes.axhline
            rule(line.value, color=NEUTRAL, linewidth=0.7, linestyle=(0, (4, 3)), zorder=1)
            if line.axis == "y" and y_range[0] <= line.value <= y_range[1]:
                words = self.letters.wrap(line.label, width - 6)
                rise = 0 if geometry.label_goes_below(line.value, y_range) else LINE * len(words) + 1
                self._write(
                    words, left + width - 3, top + height * (1 - _share(line.value, y_range)) - rise, "right"
                )
        above = self._top_lines(index, width)
        for slot, (offset, side, text) in enumerate(above):
            self._write([text], left + offset, top - LINE * (len(above) - slot) - 1, side)

    def _at_risk(
        self, table: AtRisk, across: Sequence[float], left: float, depth: float, width: float
    ) -> float:
        depth = self._write(["Number at risk"], left, depth) + 1
        beside = geometry.labels_fit_beside(table)
        for row in table.rows:
            swatch = {"marker": "s", "markersize": 3.5, "color": geometry.colour_of(row.colour)}
            self._stroke([left - (16 if beside else 7)], [depth + LINE / 2], **swatch)
            if beside:
                end = self._write(self.letters.wrap(row.label, 90), left - 22, depth, "right")
            else:
                end = depth = self._write(self.letters.wrap(row.label, width), left, depth)
            for x, count in zip(across, row.counts, strict=True):
                self._write([INTEGER(count)], x, depth, "center")
            depth = max(end, depth + LINE) + (0 if beside else 1)
        return depth


_TICK_STYLE: dict[str, Any] = {"linestyle": "", "color": INK, "markersize": 3, "markeredgewidth": 0.6}


def _share(value: float, limits: Range) -> float:
    return (value - limits[0]) / (limits[1] - limits[0])


def _ticks(limits: Range, percent: bool, most: int) -> dict[float, str]:
    values = MaxNLocator(most + 1, steps=[1, 2, 5, 10]).tick_values(*limits)
    return {value: geometry.tick_text(value, percent) for value in values if limits[0] <= value <= limits[1]}


def _style(look: Look) -> dict[str, Any]:
    if look.markers:
        rim = {"markeredgecolor": "white", "markeredgewidth": 0.4}
        return {"color": look.colour, "linestyle": "", "marker": "o", "markersize": 5, "zorder": 3} | rim
    return {"color": look.colour, "linestyle": _DASHES[look.dash], "linewidth": 1.2, "solid_capstyle": "butt"}


def _draw_series(axes: Axes, series: Series, opacity: float) -> None:
    look = geometry.look_of(series)
    if look.markers:
        axes.add_artist(Line2D(*geometry.error_bars(series), color=look.colour, linewidth=0.8))
    else:
        for x, y in geometry.band(series):
            corners = list(zip(x, y, strict=True))
            axes.add_artist(Polygon(corners, facecolor=look.colour, alpha=opacity, linewidth=0))
    axes.add_artist(Line2D(*geometry.path(series, series.y), **_style(look)))
    tick: dict[str, Any] = {"linestyle": "", "marker": "|", "markersize": 4, "markeredgewidth": 0.5}
    axes.add_artist(Line2D(*geometry.marks(series), color=look.colour, **tick))
