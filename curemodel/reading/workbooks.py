"""A sheet of an Excel or OpenDocument workbook as a grid of cells.

calamine reads the values. It says nothing of hidden rows, formats or formulas, so each format has a survey.
"""

import io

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
from curemodel.values.problems import joined


def read_workbook(content: bytes, found: Provenance, limits: Limits) -> Grid:
    wanted = found.reading.sheet
    with as_damaged(found.format):
        survey = _survey(content, found.format, limits)
        with _opened(survey.content) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            if wanted:
                sheet = book.get_sheet_by_name(choices.named("sheet", "sheet", names, wanted))
            else:
                sheet = _only_table(book, names, survey)
            markup = survey.sheets.get(sheet.name)
            cells = _cells(sheet, survey.extents.get(sheet.name), limits)
    choices.chosen("sheet", sheet.name, names, found)
    if survey.from_1904:
        found.day_zero = "1904-01-01"
    if markup is None:
        found.caution(
            "In this workbook, hidden rows, merged cells, number formats and the calendar could not be "
            "seen: all rows were read, with their stored values. To have those checked, save it as xlsx."
        )
    elif markup.strays:
        strays = [address(*cell) for cell in markup.strays]
        found.caution(
            f"Far from the table, cell{'s' * (len(strays) > 1)} {joined(strays)} "
            f"{'were' if len(strays) > 1 else 'was'} not empty and not read."
        )
    return Grid(cells, markup or Markup())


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


def _only_table(book: CalamineWorkbook, names: list[str], survey: Survey) -> CalamineSheet:
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    sheets = {name: book.get_sheet_by_name(name) for name in names if name not in hidden}
    shapes = {name: (sheet.height, sheet.width) for name, sheet in sheets.items() if sheet.height}
    if not shapes:
        raise DataError(
            "The workbook is empty: no visible sheet holds anything. Choose the file with the data."
        )
    shapes = {name: survey.extents.get(name, shape) for name, shape in shapes.items()}
    return sheets[choices.only("sheet", "sheet", choices.sizeable(shapes))]


def _cells(sheet: CalamineSheet, extent: tuple[int, int] | None, limits: Limits) -> np.ndarray:
    last_row, last_column = sheet.end or (0, 0)
    height, width = extent or (last_row + 1, last_column + 1)
    limits.check_shape(height - 1 - SLACK, width)
    rows = sheet.to_python(skip_empty_area=False, nrows=height)
    return np.array(rows or [[""]], dtype=object, order="F")[:, :width]
