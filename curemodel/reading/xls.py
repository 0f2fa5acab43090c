"""The survey of a workbook of Excel 97 to 2003, by xlrd."""

import io
from functools import partial
from typing import Any

import numpy as np

from curemodel.limits import Limits
from curemodel.reading.far_cells import as_places, far_cells, is_sparse
from curemodel.reading.grid import Markup
from curemodel.reading.surveys import Survey, shows_percent


def survey_xls(content: bytes, limits: Limits) -> Survey:
    import xlrd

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
        for row, column in filled if percent else ():
            if sheet.cell_xf_index(row, column) in percent:
                markup.percent.setdefault(column, []).append(row)
        if filled and is_sparse(sheet.nrows * sheet.ncols, len(filled)):
            places = as_places(filled)
            if (far := far_cells(places, limits)).any():
                markup.strays = [filled[place] for place in np.flatnonzero(far)]
                survey.extents[sheet.name] = tuple((places[~far].max(axis=0) + 1).tolist())
    return survey


def _column(sheet: Any, column: int) -> list:
    return [
        sheet.cell_value(row, column) if column < sheet.row_len(row) else "" for row in range(sheet.nrows)
    ]
