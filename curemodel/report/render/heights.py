"""About how much of a page blocks take, in points. The estimates are generous, for Word as for the PDF."""

import math
from collections.abc import Iterable, Sequence

from curemodel.message import Message
from curemodel.report.blocks import Block, KeyFigures, Paragraph, Picture, Table
from curemodel.report.render.cells import columns

# What a page holds under the title, and what Letter, the shorter one, holds under a heading.
_FIRST_PAGE, _PAGE = {"A4": 675.0, "Letter": 625.0}, 640.0
_LINE, _SMALL_LINE, _LETTERS, _SMALL_LETTERS = 12.5, 11.0, 104, 116
_SMALLEST_PICTURE = 0.7


def first_page_fit(blocks: Sequence[Block], paper: str = "Letter") -> tuple[float, float]:
    """The scale at which the pictures should be shown, and by how much the page then still runs over."""
    pictures = sum(_picture_height(block) for block in blocks if isinstance(block, Picture))
    excess = max(sum(map(block_height, blocks)) - _FIRST_PAGE[paper], 0)
    saved = min(excess, (1 - _SMALLEST_PICTURE) * pictures)
    return 1 - saved / (pictures or 1), excess - saved


def second_page_of(blocks: Iterable[Block], first: Sequence[Block]) -> list[Block]:
    """The blocks that fit, in order. One that is too tall is passed over for later ones."""
    kept, room = [], _PAGE - first_page_fit(first)[1]
    for block in blocks:
        if (needed := block_height(block)) <= room:
            kept.append(block)
            room -= needed
    return kept


def block_height(block: Block) -> float:
    if isinstance(block, Paragraph):
        size = 1.2 if block.headline else 1
        return 6 + size * _LINE * _lines(block.lead + block.text, int(_LETTERS / size))
    if isinstance(block, Message):
        return 30 + _LINE * _lines(block.text, _LETTERS)
    if isinstance(block, KeyFigures):
        return 66.0 * math.ceil(len(block.items) / 4)
    if isinstance(block, Table):
        return 36 + _rows_height(block) + _SMALL_LINE * _lines(block.caption, _SMALL_LETTERS)
    if isinstance(block, Picture):
        return 18 + _picture_height(block) + _LINE * _lines(block.title + block.caption, _LETTERS)
    return 32 + sum(map(block_height, block.blocks))


def _picture_height(picture: Picture) -> float:
    from curemodel.report.render.matplotlib import image_height  # loads matplotlib

    return image_height(picture)


def _rows_height(table: Table) -> float:
    """Where the columns are together wider than the page, every row is taken to wrap."""
    shown = columns(table)
    widths = [max(map(len, column.cells), default=0) + 3 for column in shown]
    heading = sum(max(width, len(column.heading) + 3) for width, column in zip(widths, shown, strict=True))
    body, head = (4 + _SMALL_LINE * math.ceil(width / _LETTERS) for width in (sum(widths), 1.5 * heading))
    return head + body * len(table.frame)


def _lines(text: str, letters: int) -> int:
    return sum(math.ceil(len(line) / letters) for line in text.splitlines())
