"""A document as an Excel workbook.

The first sheet holds all the wording, with a link to every other sheet. The others hold one table each, with
its headings in the first row, so that they sort, filter and load into other software as they are.
"""

import io
import math
import re
from collections import Counter
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from curemodel.errors import DataError
from curemodel.report.blocks import (
    DEFAULT_FORMAT,
    Block,
    Document,
    KeyFigures,
    Notice,
    Paragraph,
    Picture,
    Section,
    Table,
    walk,
)
from curemodel.report.formats import Format
from curemodel.report.render.cells import formats_of, values_of, verdict_text
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.points import figure_tables

_MOST_ROWS, _LONGEST_NAME, _TALLEST_ROW = 1_048_575, 31, 409
_SUMMARY_WIDTHS = (38, 90, 40)
_NARROWEST, _WIDEST = 11, 50
_BOLD, _LINK = Font(bold=True), Font(color="0B4F7A", underline="single")
_HEADING_FILL, _WARNING_FILL = PatternFill("solid", fgColor="DCE9F2"), PatternFill("solid", fgColor="FDEBDC")
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
# Excel reads _x0041_ in a cell as the letter A, unless its first underscore is itself written that way.
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def excel_bytes(document: Document) -> bytes:
    """The workbook. Tables and figures have the numbers that they have in the PDF."""
    book = Workbook()
    book.properties.title, book.properties.creator = one_line(document.title), one_line(document.author)
    summary = _Summary(book)
    summary.heading(document.title, size=15)
    for line in filter(None, (document.author, document.subtitle)):
        summary.row(None, line)
    for block in walk([*document.summary, *document.sections]):
        summary.add(block)
    output = io.BytesIO()
    _MemoryWriter(book, ZipFile(output, "w", ZIP_DEFLATED)).save()
    return output.getvalue()


class _Summary:
    """The first sheet, which adds the other sheets as it meets tables and figures."""

    def __init__(self, book: Workbook) -> None:
        self.book, self.sheet, self.rows = book, book.active, 0
        self.numbers: Counter[str] = Counter()
        self.sheet.title = "Summary"
        self.sheet.sheet_view.showGridLines = False
        self.sheet.freeze_panes = "A2"
        for letter, width in zip("ABC", _SUMMARY_WIDTHS, strict=True):
            self.sheet.column_dimensions[letter].width = width

    def add(self, block: Block) -> None:
        if isinstance(block, Section):
            self.rows += 1
            self.heading(block.title, size=12)
        elif isinstance(block, Paragraph):
            self.row(None, block.text)
        elif isinstance(block, Notice):
            warning = block.kind != "info"
            cells = self.row(f"{'Warning' if warning else 'Note'}: {block.title}", block.text)
            cells[0].font = _BOLD
            for cell in cells:
                cell.fill = _WARNING_FILL if warning else _HEADING_FILL
        elif isinstance(block, KeyFigures):
            for item in block.items:
                small_print = ": ".join(filter(None, [verdict_text(item), item.interval]))
                self.row(item.label, item.value, small_print, write=item.format)[1].font = _BOLD
        else:
            self._sheets(block)

    def heading(self, title: str, size: int) -> None:
        self.rows += 1
        _put(self.sheet, self.rows, 1, one_line(title)).font = Font(bold=True, size=size, color="0B4F7A")

    def row(self, *values: float | str | None, write: Format = DEFAULT_FORMAT) -> list[Cell]:
        self.rows += 1
        cells = [_put(self.sheet, self.rows, column, value, write) for column, value in enumerate(values, 1)]
        for cell in cells:
            cell.alignment = _WRAPPED
        lines = max(map(_lines, values, _SUMMARY_WIDTHS))
        self.sheet.row_dimensions[self.rows].height = min(15 * lines + 3, _TALLEST_ROW)
        return cells

    def _sheets(self, block: Table | Picture) -> None:
        kind = "Table" if isinstance(block, Table) else "Figure"
        self.numbers[kind] += 1
        number = self.numbers[kind]
        for table in [block] if isinstance(block, Table) else figure_tables(block):
            sheet = self.book.create_sheet(self._name(f"{kind[0]}{number} {table.title}"))
            _fill(sheet, table)
            link = self.row(f"{kind} {number}. {table.title}", table.caption)[0]
            link.hyperlink, link.font = Hyperlink(link.coordinate, location=f"'{sheet.title}'!A1"), _LINK

    def _name(self, title: str) -> str:
        # Excel counts a name's length in UTF-16 units, so characters that take two are left out too.
        allowed = re.sub(r"[\[\]:*?/\\'_\U00010000-\U0010ffff]", " ", one_line(title))
        name = " ".join(allowed.split())[:_LONGEST_NAME].strip()
        taken = name.lower() in (other.lower() for other in self.book.sheetnames)
        return name[: _LONGEST_NAME - 2] + " 2" if taken else name


def _fill(sheet: Worksheet, table: Table) -> None:
    if len(table.frame) > _MOST_ROWS:
        raise DataError(
            f"The table “{table.title}” has {len(table.frame):,} rows, and an Excel sheet holds "
            f"{_MOST_ROWS:,}. Export it as CSV instead."
        )
    heading_lines = 1
    for column, name in enumerate(table.frame.columns, 1):
        values = values_of(table, name)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        width = min(max(longest + 3, min(len(str(name)) + 3, 26), _NARROWEST), _WIDEST)
        sheet.column_dimensions[get_column_letter(column)].width = width
        heading = _put(sheet, 1, column, str(name))
        heading.font, heading.fill = _BOLD, _HEADING_FILL
        heading.alignment = Alignment(wrap_text=True, horizontal="left" if longest else "right")
        heading_lines = max(heading_lines, _lines(str(name), width))
        for row, (value, write) in enumerate(zip(values, formats_of(table, name), strict=True), 2):
            cell = _put(sheet, row, column, value, write)
            if longest > _WIDEST:
                cell.alignment = _WRAPPED
    sheet.row_dimensions[1].height = min(15 * heading_lines + 3, _TALLEST_ROW)
    sheet.freeze_panes = "A2"


def _lines(value: float | str | None, width: float) -> int:
    """About how many lines a cell wraps to. Excel does not work out row heights when it opens a file."""
    return sum(math.ceil((len(line) + 1) / width) for line in str(value).split("\n"))


def _put(sheet: Worksheet, row: int, column: int, value: Any, write: Format = DEFAULT_FORMAT) -> Cell:
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = _EXCEL_ESCAPE.sub("_x005F_", printable(value)) or None
        if cell.data_type in ("f", "e") or value.startswith(("=", "+", "-", "@")):
            # The prefix flag keeps the cell text even after someone edits it.
            cell.data_type, cell.quotePrefix = "s", True
    elif value is not None and math.isinf(value):
        cell.value = write(value)
    elif value is not None and not math.isnan(value):
        cell.value, cell.number_format = value, _number_format(write, value)
    return cell


def _number_format(write: Format, value: float) -> str:
    decimals = write.decimals(value)
    if decimals is None:
        return "0.00E+00"
    digits = "0." + "0" * decimals if decimals else "0"
    if write.kind == "p_value":
        smallest = f"{10.0**-decimals:.{decimals}f}"
        return f'[<{smallest}]"<{smallest}";{digits}'
    return digits + "%" if write.kind == "percent" else "#,##" + digits


class _MemoryWriter(ExcelWriter):
    """openpyxl's writer passes each sheet through a temporary file. Patients' data must stay off the disk."""

    def write_worksheet(self, ws: Worksheet) -> None:
        ws._drawing = SpreadsheetDrawing()
        writer = WorksheetWriter(ws, out=io.BytesIO())
        writer.write()
        ws._rels = writer._rels
        self._archive.writestr(ws.path[1:], writer.read())
        self.manifest.append(ws)
