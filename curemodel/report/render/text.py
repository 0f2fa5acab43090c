"""Blocks as plain text for a terminal. Curves are left out."""

import textwrap
import unicodedata
from collections.abc import Iterable

import numpy as np

from curemodel.message import Message
from curemodel.report.blocks import Block, FlowDiagram, Forest, HeatMap, KeyFigures, Paragraph, Section, Table
from curemodel.report.render.cells import Column, columns, key_value
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.heat_map import ABOUT_MARKS, signs
from curemodel.report.render.points import figure_tables
from curemodel.report.render.scales import tick_text

_GAP = "  "
_NARROWEST_TEXT = 20


def plain_text(blocks: Iterable[Block], width: int = 100) -> str:
    """The blocks, parted by empty lines. A section that holds only curves is left out with them."""
    return "\n\n".join(_parts(blocks, width, "="))


def _parts(blocks: Iterable[Block], width: int, rule: str) -> list[str]:
    parts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            parts.append(_fill(f"{block.lead} {block.text}".strip(), width))
        elif isinstance(block, Message):
            word = "Note" if block.gravity == "info" else "WARNING"
            heading = f"{word}: {one_line(block.title)}".rstrip()
            parts.append(f"{heading}\n{_fill(block.text, width, _GAP)}")
        elif isinstance(block, KeyFigures):
            lines = [
                f"{item.label}: {key_value(item)}"
                + (f" ({item.interval})" if item.interval else "")
                + (f" [{item.verdict}]" if item.verdict else "")
                for item in block.items
            ]
            parts.append("\n".join(map(one_line, lines)))
        elif isinstance(block, Table | Forest | HeatMap | FlowDiagram):
            lines = [one_line(block.title), *_body(block, width), _fill(block.caption, width)]
            parts.append("\n".join(lines).rstrip())
        elif isinstance(block, Section) and (inner := _parts(block.blocks, width, "-")):
            title = one_line(block.title)
            parts += [f"{title}\n{rule * _width(title)}", *inner]
    return parts


def _fill(text: str, width: int, indent: str = "") -> str:
    lines = printable(text).splitlines()
    return "\n".join(
        textwrap.fill(line, width, initial_indent=indent, subsequent_indent=indent) for line in lines
    )


def _body(block: Table | Forest | HeatMap | FlowDiagram, width: int) -> list[str]:
    if isinstance(block, HeatMap):
        return _map(block, width)
    return _table(columns(block if isinstance(block, Table) else figure_tables(block)[0]), width)


def _map(heat: HeatMap, width: int) -> list[str]:
    """The marks alone, with the highest row first."""
    across, up = ([tick_text(x) for x in np.ravel(values)] for values in (heat.across, heat.up))
    rows = [
        f"{label:>6}  {' '.join(sign or '·' for sign in row)}"
        for label, row in zip(up, signs(heat), strict=True)
    ]
    about = f"Up: {heat.y.title}. Across, from {across[0]} to {across[-1]}: {heat.x.title}. {ABOUT_MARKS}"
    return [*reversed(rows), _fill(one_line(about), width)]


def _table(shown: list[Column], width: int) -> list[str]:
    """Text and headings wrap to fit the width. Numbers never do, so a table of many can be wider."""
    sizes = [max(map(_width, [column.heading, *column.cells])) for column in shown]
    floors = [min(size, _narrowest(column)) for size, column in zip(sizes, shown, strict=True)]
    while sum(sizes) + len(_GAP) * (len(shown) - 1) > width and sizes != floors:
        sizes[max(range(len(shown)), key=lambda i: sizes[i] - floors[i])] -= 1
    rows = [[column.heading for column in shown], ["-" * size for size in sizes]]
    rows += map(list, zip(*(column.cells for column in shown), strict=True))
    lines = []
    for row in rows:
        wrapped = [textwrap.wrap(cell, max(size, 1)) for cell, size in zip(row, sizes, strict=True)]
        for depth in range(max(map(len, wrapped), default=0)):
            pieces = [cell[depth] if depth < len(cell) else "" for cell in wrapped]
            lines.append(_GAP.join(map(_pad, pieces, sizes, shown)).rstrip())
    return lines


def _narrowest(column: Column) -> int:
    if not column.numeric:
        return _NARROWEST_TEXT
    return max(map(_width, [*column.heading.split(), *column.cells]), default=0)


def _pad(text: str, size: int, column: Column) -> str:
    space = " " * (size - _width(text))
    return space + text if column.numeric else text + space


def _width(text: str) -> int:
    """Terminal cells: two for East Asian characters and none for combining accents."""
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in visible)
