"""A document as an Excel workbook, made in memory.

Summary is the report's first page, and Contents links to every table. Each section of the report has a sheet,
and the numbers behind all figures share the last. A table that has a sheet to itself starts in the first row,
so that it sorts, filters and loads into other software as it is.
"""

import io
import math
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.report.blocks import (
    DEFAULT_FORMAT,
    Block,
    Document,
    KeyFigures,
    Paragraph,
    Picture,
    Section,
    Table,
    walk,
)
from curemodel.report.render.cells import formats_of, values_of, verdict_text
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.points import figure_tables
from curemodel.wording.numbers import Format

Style = tuple[tuple[str, Any], ...]
Value = float | str | None

MOST_ROWS = 1_048_575
_LONGEST_NAME, _TALLEST_ROW, _LINES_IN_A_ROW = 31, 409, 20
_WIDTHS = (34, *[17] * 5)
_PAPERS = {"A4": 9, "Letter": 1}
_PLAIN: Style = ()
_BOLD, _RIGHT, _TOP = (("bold", True),), (("align", "right"),), (("valign", "top"),)
_WRAPPED = (("text_wrap", True), ("valign", "top"), ("align", "left"))
_ACCENT, _BLUE, _AMBER = (("font_color", "#0B4F7A"),), (("bg_color", "#DCE9F2"),), (("bg_color", "#FDEBDC"),)
_FIGURES = "Figure data"


def excel_bytes(document: Document, paper: str = "A4") -> bytes:
    """The workbook. Tables and figures have the numbers that they have in the PDF."""
    output = io.BytesIO()
    # Without `in_memory` each sheet would pass through a temporary file.
    with Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": one_line(document.title), "author": one_line(document.author)})
        book = _Book(workbook, _PAPERS[paper])
        summary, contents = _Page(book, "Summary", _WIDTHS), _Page(book, "Contents", (11, 44, 85))
        summary.heading(document.title, 15)
        for line in (document.author, document.subtitle):
            summary.text(line)
        writer = _Writer(contents)
        writer.write(summary, document.summary)
        for section in document.sections:
            writer.write(
                _Page(book, _name(section.title), _WIDTHS), section.blocks, alone=len(section.blocks) == 1
            )
        if writer.figures:
            page = _Page(book, _FIGURES, _WIDTHS)
            contents.heading(_FIGURES)
            for label, table in writer.figures:
                writer.table(page, label, table)
    return output.getvalue()


class _Book:
    def __init__(self, workbook: Workbook, paper: int) -> None:
        self.workbook, self._paper = workbook, paper
        self._formats: dict[Style, Any] = {}

    def sheet(self, name: str) -> Worksheet:
        """One that prints a page wide."""
        sheet = self.workbook.add_worksheet(name)
        sheet.set_paper(self._paper)
        sheet.fit_to_pages(1, 0)
        sheet.set_landscape()
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def format(self, style: Style) -> Any:
        if style not in self._formats:
            self._formats[style] = self.workbook.add_format(dict(style))
        return self._formats[style]

    def put(
        self,
        sheet: Worksheet,
        place: tuple[int, int],
        value: Value,
        style: Style,
        write: Format = DEFAULT_FORMAT,
    ) -> None:
        if isinstance(value, float) and not math.isfinite(value):
            value = None if math.isnan(value) else write(value)
        if isinstance(value, str) and value:
            # The prefix keeps the cell text even after someone edits it.
            prefix = (("quote_prefix", True),) if value.startswith(("=", "+", "-", "@", "#")) else ()
            sheet.write_string(*place, printable(value), self.format(style + prefix))
        elif isinstance(value, int | float):
            sheet.write_number(
                *place, value, self.format((*style, ("num_format", _number_format(write, value))))
            )


class _Page:
    """A sheet to read from top to bottom. Excel does not work out row heights when it opens a file."""

    def __init__(self, book: _Book, name: str, widths: Sequence[int]) -> None:
        self.book, self.sheet, self.widths, self.rows = book, book.sheet(name), widths, 0
        self.sheet.hide_gridlines(2)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def wording(self, block: Block) -> None:
        if isinstance(block, Section):
            self.heading(block.title)
        elif isinstance(block, Paragraph):
            self.text(f"{block.lead} {block.text}".strip(), _BOLD if block.headline else _PLAIN)
        elif isinstance(block, Message):
            word, fill = ("Note", _BLUE) if block.gravity == "info" else ("Warning", _AMBER)
            self.text(f"{word}: {block.title}", fill + _BOLD)
            self.text(block.text, fill)
        elif isinstance(block, KeyFigures):
            for item in block.items:
                small_print = ": ".join(filter(None, [verdict_text(item), item.interval]))
                self.row([item.label, item.value, small_print], [_PLAIN, _BOLD, _PLAIN], item.format)

    def grid(self, table: Table) -> None:
        if self.rows + len(table.frame) > MOST_ROWS:
            raise DataError(
                f"The table “{table.title}” has {len(table.frame):,} rows, and an Excel sheet holds "
                f"{MOST_ROWS:,}. Export it as CSV instead."
            )
        widths = [*self.widths, *[self.widths[-1]] * len(table.frame.columns)]
        heights = {self.rows: 1}
        for column, name in enumerate(table.frame.columns):
            values, width = values_of(table, name), widths[column]
            self.sheet.set_column(column, column, width)
            side: Style = _RIGHT
            if any(isinstance(value, str) for value in values):
                # The indent parts a text from the number that ends just left of it.
                side, width = (("align", "left"), ("indent", int(column > 0))), width - (column > 0)
            cells = zip([str(name), *values], [DEFAULT_FORMAT, *formats_of(table, name)], strict=True)
            for row, (value, write) in enumerate(cells, self.rows):
                style = _WRAPPED + _BOLD + _BLUE + side if row == self.rows else _TOP + side
                if isinstance(value, str) and len(value) >= width:
                    style, heights[row] = _WRAPPED + style, max(heights.get(row, 1), _lines(value, width))
                self.book.put(self.sheet, (row, column), value, style, write)
        for row, lines in heights.items():
            self.sheet.set_row(row, _height(lines))
        self.rows += 1 + len(table.frame)

    def heading(self, title: str, size: int = 12) -> None:
        self.rows += bool(self.rows)
        self.text(one_line(title), (*_BOLD, *_ACCENT, ("font_size", size)), size / 10)

    def text(self, text: str, style: Style = _PLAIN, enlarged: float = 1.0) -> None:
        """Across all columns. A row's height is limited, so a very long text takes several."""
        width = int(sum(self.widths) / enlarged)
        for paragraph in text.splitlines():
            for piece in textwrap.wrap(paragraph, _LINES_IN_A_ROW * width, break_on_hyphens=False):
                merged = self.book.format(_WRAPPED + style)
                self.sheet.merge_range(self.rows, 0, self.rows, len(self.widths) - 1, "", merged)
                self.book.put(self.sheet, (self.rows, 0), piece, _WRAPPED + style)
                self._end_row(_lines(piece, width) * enlarged)

    def row(self, values: Sequence[Value], styles: Sequence[Style], write: Format = DEFAULT_FORMAT) -> None:
        for column, (value, style) in enumerate(zip(values, styles, strict=True)):
            self.book.put(self.sheet, (self.rows, column), value, _WRAPPED + style, write)
        texts = (value if isinstance(value, str) else "" for value in values)
        self._end_row(max(map(_lines, texts, self.widths)))

    def _end_row(self, lines: float) -> None:
        self.sheet.set_row(self.rows, _height(lines))
        self.rows += 1


class _Writer:
    """Numbers the tables and figures as the PDF does, and lists each in the contents."""

    def __init__(self, contents: _Page) -> None:
        self._contents, self._numbers = contents, Counter[str]()
        self.figures: list[tuple[str, Table]] = []

    def write(self, page: _Page, blocks: Sequence[Block], alone: bool = False) -> None:
        if any(isinstance(block, Table) for block in walk(blocks)):
            self._contents.heading(page.sheet.name)
        for block in walk(blocks):
            if isinstance(block, Table):
                self.table(page, self._label("Table"), block, alone)
            elif isinstance(block, Picture):
                label = self._label("Figure")
                page.text(f"{label}. {one_line(block.title)}: see the sheet “{_FIGURES}”.", _ACCENT)
                self.figures += [(label, table) for table in figure_tables(block)]
            else:
                page.wording(block)

    def table(self, page: _Page, label: str, table: Table, alone: bool = False) -> None:
        contents = self._contents
        if alone:
            page.sheet.freeze_panes(1, 0)
            page.sheet.repeat_rows(0)
        else:
            page.heading(f"{label}. {table.title}")
        contents.sheet.write_url(contents.rows, 0, f"internal:'{page.sheet.name}'!A{max(page.rows, 1)}")
        contents.row([label, table.title, table.caption], [(*_ACCENT, ("underline", 1)), _PLAIN, _PLAIN])
        page.grid(table)
        if not alone:
            page.text(table.caption)
            page.rows += 1

    def _label(self, kind: str) -> str:
        self._numbers[kind] += 1
        return f"{kind} {self._numbers[kind]}"


def _name(title: str) -> str:
    """Excel counts a name's length in UTF-16 units, so characters that take two are left out too."""
    return " ".join(re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", " ", one_line(title)).split())[
        :_LONGEST_NAME
    ]


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width - 1)) or 1 for line in text.split("\n"))


def _height(lines: float) -> float:
    return min(15 * lines + 5, _TALLEST_ROW)


def _number_format(write: Format, value: float) -> str:
    """The cell keeps the whole number, and shows what the other reports show."""
    if bound := write.bound(value):
        return f'"{bound}";"{bound}"'
    decimals = write.decimals(value)
    if decimals is None:
        return "0.00E+00"
    digits = "0." + "0" * decimals if decimals else "0"
    if write.kind == "p_value":
        smallest = f"{10.0**-decimals:.{decimals}f}"
        return f'[<{smallest}]"<{smallest}";{digits}'
    return digits + "%" if write.kind == "percent" else "#,##" + digits
