"""About how much of a page blocks take, in points. The estimates are generous, for Word as for the PDF."""

import math
from collections.abc import Iterable

from curemodel.report.blocks import Block, KeyFigures, Notice, Paragraph, Picture, Table
from curemodel.report.render.cells import columns

# What a Letter page, the shorter one, holds under a heading.
_PAGE = 630.0
_LINE, _SMALL_LINE, _LETTERS, _SMALL_LETTERS = 13.0, 11.0, 100, 112


def one_page_of(blocks: Iterable[Block]) -> list[Block]:
    """The blocks that fit, in order. One that is too tall is passed over for later ones."""
    kept, room = [], _PAGE
    for block in blocks:
        if (needed := _height(block)) <= room:
            kept.append(block)
            room -= needed
    return kept


def _height(block: Block) -> float:
    if isinstance(block, Paragraph):
        return 6 + _LINE * _lines(block.lead + block.text, _LETTERS)
    if isinstance(block, Notice):
        return 30 + _LINE * _lines(block.text, _LETTERS)
    if isinstance(block, KeyFigures):
        return 80.0 * math.ceil(len(block.items) / 4)
    if isinstance(block, Table):
        return 36 + _rows_height(block) + _SMALL_LINE * _lines(block.caption, _SMALL_LETTERS)
    if isinstance(block, Picture):
        from curemodel.report.render.matplotlib import image_height  # loads matplotlib

        return 20 + image_height(block) + _LINE * _lines(block.title + block.caption, _LETTERS)
    return 32 + sum(map(_height, block.blocks))


def _rows_height(table: Table) -> float:
    """Where the columns are together wider than the page, every row is taken to wrap."""
    shown = columns(table)
    widths = [max(map(len, column.cells), default=0) + 3 for column in shown]
    heading = sum(max(width, len(column.heading) + 3) for width, column in zip(widths, shown, strict=True))
    body, head = (4 + _SMALL_LINE * math.ceil(width / _LETTERS) for width in (sum(widths), 1.5 * heading))
    return head + body * len(table.frame)


def _lines(text: str, letters: int) -> int:
    return sum(math.ceil(len(line) / letters) for line in text.splitlines())
