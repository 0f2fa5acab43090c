"""The survey of a workbook of Excel 97 to 2003, by xlrd."""

import io
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import xlrd

from curemodel.limits import Limits
from curemodel.reading.far_cells import as_places, far_cells, is_sparse
from curemodel.reading.grid import Markup
from curemodel.reading.surveys import Survey, shows_percent

_LAST_DAY = 2_900_000  # Shortly before the year 10,000.


def survey_xls(content: bytes, limits: Limits) -> Survey:
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except MemoryError:
        raise
    except Exception:
        return Survey(content)  # calamine is more forgiving, and has the last word.
    survey = Survey(content, from_1904=book.datemode == 1)
    codes = {number: entry.format_str or "" for number, entry in book.format_map.items()}
    percent = {style.xf_index for style in book.xf_list if shows_percent(codes.get(style.format_key, ""))}
    kept = {}
    for sheet in book.sheets():
        survey.sheets[sheet.name] = markup = Markup(
            hidden=[row for row, about in sheet.rowinfo_map.items() if about.hidden],
            merged=[(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            day_numbers=partial(_column, sheet),
        )
        empty = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        filled = [
            (row, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind not in empty
        ]
        kept[sheet.name] = filled
        for row, column in filled if percent else ():
            if sheet.cell_xf_index(row, column) in percent:
                markup.percent.setdefault(column, []).append(row)
        if filled and is_sparse(sheet.nrows * sheet.ncols, len(filled)):
            far = far_cells(as_places(filled), limits)
            markup.strays, kept[sheet.name] = list(compress(filled, far)), list(compress(filled, ~far))
    if any(markup.strays for markup in survey.sheets.values()):
        survey.cells = {sheet.name: _cells(sheet, kept[sheet.name]) for sheet in book.sheets()}
        survey.hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return survey


def _cells(sheet: Any, places: list[tuple[int, int]]) -> np.ndarray:
    cells = np.full(as_places(places).max(axis=0, initial=0) + 1, "", dtype=object, order="F")
    for place in places:
        cell = sheet.cell(*place)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            cells[place] = xlrd.xldate_as_datetime(cell.value, sheet.book.datemode)
        elif cell.ctype != xlrd.XL_CELL_ERROR:
            cells[place] = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
    return cells


def _column(sheet: Any, column: int) -> list:
    return [
        sheet.cell_value(row, column) if column < sheet.row_len(row) else "" for row in range(sheet.nrows)
    ]
