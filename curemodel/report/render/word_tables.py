"""Tables that stay editable in Word: the results, and the row of key figures."""

import math
from collections.abc import Sequence
from typing import Any

from docx.document import Document as WordDocument
from docx.shared import Pt
from docx.table import Table as WordTable

from curemodel.report.blocks import KeyFigure
from curemodel.report.render.cells import Column, key_value, verdict_text
from curemodel.report.render.characters import one_line
from curemodel.report.render.word_styles import (
    CELL,
    KEY_VALUE,
    NUMBER,
    TABLE,
    TABLE_NOTE,
    element,
    shading,
)
from curemodel.report.render.word_widths import column_widths, least_width, line_width

_ROWS_KEPT_TOGETHER, _CARDS_ACROSS = 14, 4


def add_columns(word: WordDocument, shown: Sequence[Column], width: float) -> None:
    """Columns that cannot share a page go into further tables, each of which repeats the first."""
    parts = [list(shown[:1])] if shown else []
    for column in shown[1:]:
        if sum(least_width(x, width) for x in [*parts[-1], column]) > width:
            parts.append([shown[0]])
        parts[-1].append(column)
    for position, part in enumerate(parts):
        if position:
            word.add_paragraph(
                "Continued, with further columns", TABLE_NOTE
            ).paragraph_format.keep_with_next = True
        _add_part(word, part, width)


def add_cards(word: WordDocument, items: Sequence[KeyFigure], width: float) -> None:
    across = math.ceil(len(items) / math.ceil(len(items) / _CARDS_ACROSS))
    table = _new_table(word, 3 * math.ceil(len(items) / across), [width / across] * across)
    cells = [row.cells for row in table.rows]
    for cell in (cell for row in cells for cell in row):
        cell._tc.get_or_add_tcPr().append(shading("F4F4F4"))
        cell.paragraphs[0].style = CELL
    for position, item in enumerate(items):
        band, column = divmod(position, across)
        label, value, small_print = (row[column].paragraphs[0] for row in cells[3 * band : 3 * band + 3])
        label.text, value.text, value.style = one_line(item.label), key_value(item), KEY_VALUE
        small_print.add_run(verdict_text(item) + ": " * bool(item.verdict and item.interval)).bold = True
        small_print.add_run(one_line(item.interval))
        label.paragraph_format.space_before = small_print.paragraph_format.space_after = Pt(4)
    # Without a paragraph between them, Word would join this table to a next one.
    word.add_paragraph(style=CELL).paragraph_format.line_spacing = Pt(4)


def _add_part(word: WordDocument, shown: Sequence[Column], width: float) -> None:
    rows = [[column.heading for column in shown], *zip(*(column.cells for column in shown), strict=True)]
    widths = column_widths(shown, width)
    table = _new_table(word, len(rows), widths)
    tight = [x.numeric and line_width(x.cells) > has + 0.5 for x, has in zip(shown, widths, strict=True)]
    table.style = TABLE
    # Looking a style up by name for each cell would take most of the time.
    styles = [word.styles[NUMBER if column.numeric else CELL].style_id for column in shown]
    for position, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        row._tr.get_or_add_trPr().extend([element("cantSplit"), *[element("tblHeader")] * (not position)])
        kept = not position or len(rows) <= _ROWS_KEPT_TOGETHER or position == len(rows) - 1
        for cell, text, style, narrow in zip(row._tr.tc_lst, texts, styles, tight, strict=True):
            lines = text.replace(" (", " \n(", 1) if narrow and position else text
            cell.p_lst[0].extend(_cell_content(lines, style, kept))


def _cell_content(text: str, style: str, kept_with_next: bool) -> list[Any]:
    run = element("r")
    run.text = text
    properties = element("pPr", element("pStyle", val=style), *[element("keepNext")] * kept_with_next)
    return [properties, run]


def _new_table(word: WordDocument, rows: int, widths: Sequence[float]) -> WordTable:
    table = word.add_table(0, len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for _ in range(rows):
        table.add_row()
    return table
