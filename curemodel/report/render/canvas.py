"""A sheet of set width on which matplotlib draws text and shapes.

Places are in points from the top left corner. Laying a picture out in them is several times faster than
matplotlib's axes and layout engines, and lets it grow with its labels instead of squeezing the curves.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike

from curemodel.report.render.lettering import INK, LINE, SIZE, Lettering
from curemodel.report.render.scales import Floats, Scale

# An SVG names its fonts and does not hold them. These are narrower than the one measured, so all still fits.
_FONT_LIST, _COMMON_FONTS = re.compile(rb'(<text style="[^"]*font-family: )'), rb"\1Arial, Helvetica, "
_TICK: dict[str, Any] = {"linestyle": "", "color": INK, "markersize": 3, "markeredgewidth": 0.6}
_UNDER_TICKS = 16.0


@dataclass(frozen=True)
class Plot:
    """The place of a pair of axes."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def across(self, shares: ArrayLike) -> Floats:
        return self.left + self.width * np.asarray(shares, dtype=float)

    def down(self, shares: ArrayLike) -> Floats:
        return self.bottom - self.height * np.asarray(shares, dtype=float)


class Canvas:
    """A step that takes the depth at which it starts returns the depth at which it ends."""

    def __init__(self, letters: Lettering, width: float, grey: bool) -> None:
        self.letters, self.width, self.grey = letters, width, grey
        self._figure = matplotlib.figure.Figure()
        self._figure.set_layout_engine("none")
        # The height is known only at the end, when this transform is completed.
        self._to_figure = Affine2D()
        self._points = self._to_figure + self._figure.transFigure

    def write(self, lines: Sequence[str], x: float, depth: float, align: str = "left", **style: Any) -> float:
        """`style` is that of `Lettering.style`."""
        size, font = style.get("size", SIZE), self.letters.style(**style)
        for line in lines:
            self._figure.text(x, depth + size, line, ha=align, transform=self._points, **font)
            depth += LINE * size / SIZE
        return depth

    def stroke(self, x: ArrayLike, y: ArrayLike, within: Plot | None = None, **style: Any) -> None:
        if np.size(x):
            self._add(Line2D(x, y, transform=self._points, **style), within)

    def fill(self, outlines: Sequence[ArrayLike], colours: Sequence[Any], within: Plot | None = None) -> None:
        """Each outline is a list of corners."""
        shapes = PolyCollection(outlines, facecolors=colours, linewidths=0, transform=self._points, zorder=1)
        self._add(shapes, within)

    def x_axis(self, plot: Plot, scale: Scale) -> float:
        """With as many ticks as their labels leave room for."""
        widths = sorted(map(self.letters.width, scale.ticks(8).values()))
        ticks = scale.ticks(min(plot.width / (sum(widths[-3:]) / 3 + 7), 11))
        across = plot.across(scale.share(list(ticks)))
        self.stroke([plot.left, plot.right], [plot.bottom] * 2, color=INK, linewidth=0.6)
        self.stroke(across, [plot.bottom] * len(across), marker=3, **_TICK)
        room = plot.width / len(ticks) - 3 if scale.axis.labels else plot.width
        texts = [self.letters.wrap(text, room) for text in ticks.values()]
        for x, lines in zip(across, texts, strict=True):
            self.write(lines, x, plot.bottom + 4, "center")
        under = _UNDER_TICKS + LINE * (max(map(len, texts), default=1) - 1)
        title = self.letters.wrap(scale.axis.title, plot.width + 16)
        return self.write(title, plot.left + plot.width / 2, plot.bottom + under, "center")

    def y_axis_room(self, scale: Scale, height: float) -> float:
        """The width of the ticks and the title."""
        longest = max(map(self.letters.width, _y_ticks(scale, height).values()), default=0)
        return 13 + longest + LINE * len(self.letters.wrap(scale.axis.title, height + 10))

    def y_axis(self, plot: Plot, scale: Scale, grid: bool = True) -> None:
        ticks = _y_ticks(scale, plot.height)
        down = plot.down(scale.share(list(ticks)))
        self.stroke([plot.left] * 2, [plot.top, plot.bottom], color=INK, linewidth=0.6)
        self.stroke([plot.left] * len(down), down, marker=0, **_TICK)
        if grid:
            ends = [plot.left, plot.right, np.nan] * len(down)
            self.stroke(ends, np.repeat(down, 3), color="#E6E6E6", linewidth=0.5, zorder=0)
        for y, text in zip(down, ticks.values(), strict=True):
            self.write([text], plot.left - 5, y - LINE / 2, "right")
        upright = self.letters.style() | {"rotation": 90, "rotation_mode": "anchor", "ha": "center"}
        x = plot.left - self.y_axis_room(scale, plot.height) + 1
        for line in self.letters.wrap(scale.axis.title, plot.height + 10):
            x += LINE
            self._figure.text(x, plot.top + plot.height / 2, line, transform=self._points, **upright)

    def file(self, kind: Literal["svg", "png"], depth: float) -> bytes:
        """The sheet down to `depth`. Matplotlib's settings and fonts are shared: one thread at a time."""
        self._figure.set_size_inches(self.width / 72, depth / 72)
        self._to_figure.scale(1 / self.width, -1 / depth).translate(0, 1)
        output = io.BytesIO()
        if kind == "png":
            self._figure.savefig(output, format="png", dpi=300, facecolor="white")
            return output.getvalue()
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "curemodel"}):
            self._figure.savefig(output, format="svg", facecolor="white", metadata={"Date": None})
        return _FONT_LIST.sub(_COMMON_FONTS, output.getvalue())

    def _add(self, artist: Artist, within: Plot | None) -> None:
        self._figure.add_artist(artist)
        if within:
            corners = Bbox.from_extents(within.left, within.top, within.right, within.bottom)
            artist.set_clip_box(TransformedBbox(corners, self._points))


def rectangle(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _y_ticks(scale: Scale, height: float) -> dict[float, str]:
    return scale.ticks(min(height / 15, 8))
