"""A sheet of an Excel or OpenDocument workbook as a grid of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from curemodel.errors import DataError
from curemodel.limits import SLACK, Limits
from curemodel.reading.formats import damaged, password_protected
from curemodel.reading.layout import Grid
from curemodel.reading.options import Reading
from curemodel.values.cells import key
from curemodel.values.problems import Question, listed, quoted

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)><(?!/)')
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
# A sheet with fewer rows than this, beside one with many, is a cover or a legend.
_FEW_ROWS = 15


def read_workbook(content: bytes, kind: str, reading: Reading, limits: Limits) -> Grid:
    with _as_damaged(kind):
        if content.startswith(b"PK"):
            _check_archive(content, limits)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            sheet = _named(book, names, reading.sheet) if reading.sheet else _only_table(book, names)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_shape(last_row - SLACK, last_column + 1)
            rows = sheet.to_python(skip_empty_area=False)
    cells = np.array(rows or [[""]], dtype=object, order="F")
    notes = (
        []
        if reading.sheet or len(names) == 1
        else [f"The sheet {quoted(sheet.name)} was read: no other holds a sizeable table."]
    )
    return Grid(cells, {"sheet": sheet.name}, notes, sheets=names)


@contextmanager
def _as_damaged(kind: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise password_protected() from None
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # A panic in calamine's Rust code is not an Exception.
        raise damaged(kind) from None


def _named(book: CalamineWorkbook, names: list[str], wanted: str) -> CalamineSheet:
    for name in sorted(names, key=lambda name: name != wanted):
        if key(name) == key(wanted):
            return book.get_sheet_by_name(name)
    raise Question(f"The workbook has no sheet called {quoted(wanted)}.", *_offers(names))


def _offers(names: list[str]) -> list[tuple[str, str, str]]:
    return [("sheet", name, f"read {quoted(name)}") for name in names]


def _only_table(book: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    sheets = [book.get_sheet_by_name(name) for name in names if name not in hidden]
    filled = [sheet for sheet in sheets if sheet.height]
    tables = [sheet for sheet in filled if sheet.width > 1] or filled
    tables = [sheet for sheet in tables if sheet.height > _FEW_ROWS] or tables
    if not tables:
        raise DataError(
            "The workbook is empty: no visible sheet holds anything. Choose the file with the data."
        )
    if len(tables) > 1:
        found = [sheet.name for sheet in tables]
        raise Question(f"Several sheets of the workbook hold a table: {listed(found)}.", *_offers(found))
    return tables[0]


def _check_archive(content: bytes, limits: Limits) -> None:
    """calamine holds a sheet as a full rectangle, so one far-off cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name == "META-INF/manifest.xml" and b"encryption-data" in archive.read(name):
                raise password_protected()
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as part:
                    _check_extent(part, limits)


def _check_extent(part: IO[bytes], limits: Limits) -> None:
    """Formatting alone can inflate the declared size, so a large one is checked against the filled cells."""
    piece = part.read(4096)
    declared = _DIMENSION.search(piece)
    if declared and _column_number(declared[1]) * int(declared[2]) <= limits.cells:
        return
    rows = columns = 0
    while piece:
        if found := _FILLED_CELL.findall(piece):
            rows = max(rows, int(found[-1][1]))
            columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
            limits.check_shape(rows - SLACK, columns)
        more = part.read(1 << 20)
        piece = more and piece[-200:] + more


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
