"""A document as an Excel workbook, made in memory.

Summary is the report's first page, Contents links to every table, and Notes has the rest of the wording. Each
other sheet holds one table with its headings in the first row, so that it sorts, filters and loads into other
software as it is.
"""

import io
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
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
from curemodel.report.formats import Format
from curemodel.report.render.cells import formats_of, values_of, verdict_text
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.points import figure_tables

Style = tuple[tuple[str, Any], ...]
Value = float | str | None

MOST_ROWS = 1_048_575
_LONGEST_NAME, _TALLEST_ROW, _LINES_IN_A_ROW = 31, 409, 20
_NARROWEST, _WIDEST = 11, 50
_PAPERS = {"A4": 9, "Letter": 1}
_PLAIN: Style = ()
_BOLD, _RIGHT = (("bold", True),), (("align", "right"),)
_WRAPPED = (("text_wrap", True), ("valign", "top"), ("align", "left"))
_ACCENT, _BLUE, _AMBER = (("font_color", "#0B4F7A"),), (("bg_color", "#DCE9F2"),), (("bg_color", "#FDEBDC"),)
# Where a title can stop and still be a whole phrase.
_PHRASE_END = re.compile(r"[,:(]| (?=(?:by|at|for|under|against|across|over|with|if|between) )|$")


def excel_bytes(document: Document, paper: str = "A4") -> bytes:
    """The workbook. Tables and figures have the numbers that they have in the PDF."""
    output = io.BytesIO()
    # Without `in_memory` each sheet would pass through a temporary file.
    with Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": one_line(document.title), "author": one_line(document.author)})
        book = _Book(workbook, _PAPERS[paper])
        summary = _Page(book, "Summary", (34, 20, 42))
        contents, notes = _Page(book, "Contents", (11, 44, 85)), _Page(book, "Notes", (34, 20, 42))
        summary.heading(document.title, 15)
        for line in (document.author, document.subtitle):
            summary.text(line)
        summary.wording(document.summary)
        notes.wording(document.sections)
        contents.sheet.set_landscape()
        _add_tables(book, contents, [Section("Summary", document.summary), *document.sections])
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

    def wording(self, blocks: Iterable[Block]) -> None:
        for block in walk(blocks):
            if isinstance(block, Section):
                if any(isinstance(x, Paragraph | Message | KeyFigures) for x in walk(block.blocks)):
                    self.heading(block.title)
            elif isinstance(block, Paragraph):
                self.text(f"{block.lead} {block.text}".strip(), _BOLD if block.headline else _PLAIN)
            elif isinstance(block, Message):
                word, fill = ("Note", _BLUE) if block.gravity == "info" else ("Warning", _AMBER)
                self.text(f"{word}: {block.title}".rstrip(), fill + _BOLD)
                self.text(block.text, fill)
            elif isinstance(block, KeyFigures):
                for item in block.items:
                    small_print = ": ".join(filter(None, [verdict_text(item), item.interval]))
                    self.row([item.label, item.value, small_print], [_PLAIN, _BOLD, _PLAIN], item.format)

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


def _add_tables(book: _Book, contents: _Page, sections: Iterable[Section]) -> None:
    numbers: Counter[str] = Counter()
    link = (*_ACCENT, ("underline", 1))
    for section in sections:
        for position, (kind, number, table) in enumerate(_numbered(section, numbers)):
            if not position:
                contents.heading(section.title)
            sheet = book.sheet(_name(kind, number, table.title, book.workbook.sheetnames))
            _fill(book, sheet, table)
            contents.sheet.write_url(contents.rows, 0, f"internal:'{sheet.name}'!A1")
            contents.row([f"{kind} {number}", table.title, table.caption], [link, _PLAIN, _PLAIN])


def _numbered(section: Section, numbers: Counter[str]) -> Iterator[tuple[str, int, Table]]:
    for block in walk(section.blocks):
        if isinstance(block, Table | Picture):
            kind, tables = (
                ("Table", [block]) if isinstance(block, Table) else ("Figure", figure_tables(block))
            )
            numbers[kind] += 1
            yield from ((kind, numbers[kind], table) for table in tables)


def _name(kind: str, number: int, title: str, taken: Iterable[str]) -> str:
    """As much of the title as fits and is a whole phrase, or else the number alone. Contents has it all."""
    # Excel counts a name's length in UTF-16 units, so characters that take two are left out too.
    starts = (one_line(title)[: end.start()] for end in _PHRASE_END.finditer(one_line(title)))
    phrases = [re.sub(r"[\[\]:*?/\\'_\U00010000-\U0010ffff]", " ", start).split() for start in starts]
    names = [" ".join([f"{kind[0]}{number}", *words]) for words in reversed(phrases) if words]
    used = {name.lower() for name in taken}
    names += [f"{kind} {number}", f"{kind} {number}, continued"]
    return next(name for name in names if len(name) <= _LONGEST_NAME and name.lower() not in used)


def _fill(book: _Book, sheet: Worksheet, table: Table) -> None:
    if len(table.frame) > MOST_ROWS:
        raise DataError(
            f"The table “{table.title}” has {len(table.frame):,} rows, and an Excel sheet holds "
            f"{MOST_ROWS:,}. Export it as CSV instead."
        )
    heading_lines = 1
    for column, name in enumerate(table.frame.columns):
        values = values_of(table, name)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        width = min(max(longest + 3, min(len(str(name)) + 3, 26), _NARROWEST), _WIDEST)
        sheet.set_column(column, column, width)
        book.put(sheet, (0, column), str(name), _WRAPPED + _BOLD + _BLUE + (_PLAIN if longest else _RIGHT))
        heading_lines = max(heading_lines, _lines(str(name), width))
        style = _WRAPPED if longest > _WIDEST else _PLAIN
        for row, (value, write) in enumerate(zip(values, formats_of(table, name), strict=True), 1):
            book.put(sheet, (row, column), value, style, write)
    sheet.set_row(0, _height(heading_lines))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()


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
