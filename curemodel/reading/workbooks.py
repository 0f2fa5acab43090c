"""A sheet of an Excel or OpenDocument workbook as a grid of cells.

calamine reads the values. It says nothing of hidden rows, formats or formulas, so each format has a survey.
"""

import io
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from curemodel.errors import DataError
from curemodel.limits import SLACK, Limits
from curemodel.reading import choices
from curemodel.reading.archives import zip_members
from curemodel.reading.far_cells import address
from curemodel.reading.formats import as_damaged, password_protected
from curemodel.reading.grid import Grid, Markup
from curemodel.reading.ods import survey_ods
from curemodel.reading.provenance import Provenance
from curemodel.reading.surveys import Survey
from curemodel.reading.xls import survey_xls
from curemodel.reading.xlsx import survey_xlsx
from curemodel.values.problems import joined, listed


def read_workbook(content: bytes, found: Provenance, limits: Limits) -> Grid:
    with as_damaged(found.format):
        survey = _survey(content, found.format, limits)
        name, cells = _surveyed(survey, found) if survey.cells else _read(survey.content, found, limits)
    markup = survey.sheets.get(name)
    if survey.from_1904:
        found.day_zero = "1904-01-01"
    if markup is None:
        found.caution(
            "markup_unseen",
            "In this workbook, hidden rows, merged cells, number formats and the calendar could not be "
            "seen: all rows were read, with their stored values. To have those checked, save it as xlsx.",
        )
    elif markup.strays:
        strays = [address(*cell) for cell in markup.strays]
        found.caution(
            "far_cells",
            f"Far from the table, cell{'s' * (len(strays) > 1)} {joined(strays)} "
            f"{'were' if len(strays) > 1 else 'was'} not empty and not read.",
        )
    return Grid(cells, markup or Markup())


def read_sheets(content: bytes, found: Provenance, limits: Limits) -> dict[str, np.ndarray]:
    """The cells of every visible sheet, or of the one that was named."""
    with as_damaged(found.format):
        survey = _survey(content, found.format, limits)
        if survey.cells:
            return {x: survey.cells[x] for x in _wanted(list(survey.cells), survey.hidden, found)}
        with _opened(survey.content) as book:
            names = _wanted(*_worksheets(book), found)
            return {name: _cells(book.get_sheet_by_name(name), limits) for name in names}


def _wanted(names: list[str], hidden: Collection[str], found: Provenance) -> list[str]:
    if found.reading.sheet:
        return [choices.named("sheet", "sheet", names, found.reading.sheet)]
    if hidden:
        found.caution("hidden_sheets", f"Hidden sheets were not read: {listed(hidden)}.")
    return [name for name in names if name not in hidden]


def _cells(sheet: CalamineSheet, limits: Limits) -> np.ndarray:
    last_row, last_column = sheet.end or (0, 0)
    limits.check_shape(last_row - SLACK, last_column + 1)
    return np.array(sheet.to_python(skip_empty_area=False) or [[""]], dtype=object, order="F")


def _survey(content: bytes, kind: str, limits: Limits) -> Survey:
    if not content.startswith(b"PK"):
        return survey_xls(content, limits)
    return (survey_ods if kind == "OpenDocument" else survey_xlsx)(
        content, zip_members(content, limits), limits
    )


def _opened(content: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise password_protected() from None


def _worksheets(book: CalamineWorkbook) -> tuple[list[str], list[str]]:
    """The names of all that hold cells, and of the hidden ones among them."""
    entries = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    hidden = [entry.name for entry in entries if entry.visible != SheetVisibleEnum.Visible]
    return [entry.name for entry in entries], hidden


def _read(content: bytes, found: Provenance, limits: Limits) -> tuple[str, np.ndarray]:
    with _opened(content) as book:
        names, hidden = _worksheets(book)
        load = cache(book.get_sheet_by_name)
        visible = (load(name) for name in names if name not in hidden)
        shapes = ((sheet.name, (sheet.height, sheet.width)) for sheet in visible if sheet.height)
        sheet = load(_choose(names, shapes, found))
        return sheet.name, _cells(sheet, limits)


def _surveyed(survey: Survey, found: Provenance) -> tuple[str, np.ndarray]:
    shapes = ((name, cells.shape) for name, cells in survey.cells.items() if name not in survey.hidden)
    name = _choose(list(survey.cells), shapes, found)
    return name, survey.cells[name]


def _choose(names: list[str], shapes: Iterable[tuple[str, tuple]], found: Provenance) -> str:
    """`shapes` are those of the visible sheets, and are not looked at if the user has named a sheet."""
    if found.reading.sheet:
        name = choices.named("sheet", "sheet", names, found.reading.sheet)
    elif likely := choices.sizeable(dict(shapes)):
        name = choices.only("sheet", "sheet", likely)
    else:
        raise DataError(
            "The workbook is empty: no visible sheet holds anything. Choose the file with the data."
        )
    return choices.chosen("sheet", name, names, found)
