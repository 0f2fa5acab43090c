"""A document as a PDF, typeset by typst in memory.

Content reaches the template as JSON and is never read as markup.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from curemodel.message import Message
from curemodel.report.blocks import Block, Document, KeyFigure, KeyFigures, Paragraph, Picture, Table, walk
from curemodel.report.render.cells import Column, columns, key_value, verdict_text
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.fonts import Coverage, coverage
from curemodel.report.render.heights import block_height
from curemodel.report.render.lettering import drawn_texts
from curemodel.report.render.matplotlib import IN_A_REPORT, image_bytes
from curemodel.report.render.typeset import typeset

Item = dict[str, Any]
_PAPERS = {"A4": "a4", "Letter": "us-letter"}
# Typst measures only this many of a column's longest cells and words to set its width.
_SAMPLES = 6
_TALLEST_UNBROKEN = 240


def pdf_bytes(document: Document, paper: str = "A4") -> bytes:
    """The summary under the title, then the numbered sections from a new page."""
    heading = {name: one_line(getattr(document, name)) for name in ("title", "subtitle", "author")}
    content = heading | {"summary": _items(document.summary), "body": _items(document.sections)}
    figures = [block for block in walk([*document.summary, *document.sections]) if isinstance(block, Picture)]
    in_figures = [one_line(text) for figure in figures for text in drawn_texts(figure)]
    fonts = coverage([*_texts(content), *in_figures])
    if fonts.notice:
        content["summary"] = [*content["summary"], *_items([fonts.notice])]
    content = _spelled(content, fonts) | {
        "paper": _PAPERS[paper],
        "fonts": [font.family for font in fonts.fonts],
    }
    folders = sorted({str(font.path.parent) for font in fonts.fonts})
    return typeset(json.dumps(content, default=bytes.decode), folders)


def _items(blocks: Iterable[Block], level: int = 1) -> list[Item]:
    """The blocks as a flat list, with sections as headings."""
    items: list[Item] = []
    for block in blocks:
        if isinstance(block, Paragraph):
            items.append(
                {
                    "kind": "headline" if block.headline else "paragraph",
                    "lead": one_line(block.lead),
                    "text": _prose(block.text),
                }
            )
        elif isinstance(block, Message):
            items.append({"kind": block.gravity, "title": one_line(block.title), "text": _prose(block.text)})
        elif isinstance(block, KeyFigures):
            cards = [_card(item) for item in block.items]
            items += [{"kind": "key figures", "cards": cards}] if cards else []
        elif isinstance(block, Table):
            shown = [_column(column) for column in columns(block)]
            long = block_height(block) > _TALLEST_UNBROKEN
            items.append({"kind": "table", "columns": shown, "long": long} | _captions(block))
        elif isinstance(block, Picture):
            items.append({"kind": "figure", "svg": image_bytes(block, "svg", IN_A_REPORT)} | _captions(block))
        else:
            items.append({"kind": "heading", "level": level, "text": one_line(block.title)})
            items += _items(block.blocks, level + 1)
    return items


def _card(item: KeyFigure) -> Item:
    lines = [one_line(item.label), key_value(item), one_line(item.interval)]
    return {"lines": lines, "verdict": item.verdict, "badge": verdict_text(item)}


def _prose(text: str) -> str:
    return "\n".join(one_line(line) for line in printable(text).splitlines())


def _captions(block: Table | Picture) -> Item:
    return {"title": one_line(block.title), "caption": _prose(block.caption)}


def _column(column: Column) -> Item:
    # A number stays whole, and an interval breaks only before its bracket.
    cells = [cell.replace(" (", "\n(", 1).split("\n") if column.numeric else [cell] for cell in column.cells]
    pieces = {piece for cell in cells for piece in (cell if column.numeric else cell[0].split())}
    return {
        "heading": column.heading,
        "numeric": column.numeric,
        "cells": cells,
        "longest_cells": _longest(set(column.cells)),
        "longest_pieces": _longest(pieces),
    }


def _longest(texts: set[str]) -> list[str]:
    return sorted(texts, key=lambda text: (-len(text), text))[:_SAMPLES]


def _texts(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    elif isinstance(content, list | dict):
        for part in content.values() if isinstance(content, dict) else content:
            yield from _texts(part)


def _spelled(content: Any, fonts: Coverage) -> Any:
    if isinstance(content, dict):
        return {key: _spelled(part, fonts) for key, part in content.items()}
    if isinstance(content, list):
        return [_spelled(part, fonts) for part in content]
    return fonts.spell(content) if isinstance(content, str) else content
