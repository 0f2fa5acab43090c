"""Literal, measured and wrapped text for matplotlib. Lengths are in points."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from curemodel.report.blocks import FlowDiagram, Forest, HeatMap, Picture
from curemodel.report.render.characters import one_line
from curemodel.report.render.flow import flow_texts
from curemodel.report.render.fonts import BUNDLED, coverage

SIZE = 7.5
LINE = 10.0
INK = "#222222"


class Lettering:
    """The fonts of one picture."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.coverage = coverage(map(one_line, texts))
        for font in self.coverage.fonts:
            _register(font.path)
        self.families = tuple(font.family for font in self.coverage.fonts)

    def style(self, size: float = SIZE, colour: str = INK, cover: bool = False) -> dict[str, Any]:
        """Keywords for matplotlib's text, with mathematics and TeX off. It can `cover` lines behind it."""
        font = _properties(self.families, size)
        behind = {"bbox": {"facecolor": "white", "linewidth": 0, "pad": 1}} if cover else {}
        return {"fontproperties": font, "parse_math": False, "usetex": False, "color": colour} | behind

    def width(self, text: str, size: float = SIZE) -> float:
        return sum(_advance(character, self.families) for character in self._drawn(text)) * size

    def wrap(self, text: str, width: float, size: float = SIZE) -> list[str]:
        """Break at spaces, and inside a word only where it is longer than a line."""
        lines: list[str] = []
        for word in self._drawn(text).split():
            if lines and self.width(f"{lines[-1]} {word}", size) <= width:
                lines[-1] += " " + word
                continue
            lines.append("")
            for character in word:
                if lines[-1] and self.width(lines[-1] + character, size) > width:
                    lines.append("")
                lines[-1] += character
        return lines

    def _drawn(self, text: str) -> str:
        return self.coverage.spell(one_line(text))


def drawn_texts(picture: Picture) -> Iterator[str]:
    """All the labels inside a picture."""
    if isinstance(picture, Forest):
        yield from (picture.measure, picture.below, picture.above)
        for group in picture.groups:
            yield from (group.title, *(row.label for row in group.rows))
    elif isinstance(picture, FlowDiagram):
        yield from (text for box in flow_texts(picture) for text in box)
    elif isinstance(picture, HeatMap):
        yield from (picture.x.title, picture.y.title, picture.measure)
    else:
        for panel in picture.panels:
            yield from (panel.title, panel.x.title, panel.y.title)
            rows = panel.at_risk.rows if panel.at_risk else ()
            for labelled in (panel.series, panel.references, panel.shades, rows):
                yield from (item.label for item in labelled)


@cache
def _register(path: Path) -> None:
    if path != BUNDLED:
        fontManager.addfont(path)


def _properties(families: tuple[str, ...], size: float) -> FontProperties:
    return FontProperties(family=list(families), size=size, style="normal", weight="normal")


@lru_cache(maxsize=8192)
def _advance(character: str, families: tuple[str, ...]) -> float:
    """A character's width at size 1. It is measured between bars, because a space alone has no extent."""
    font = _properties(families, 1)
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return between - bars
