"""Stray cells far from a sheet's table.

calamine holds a sheet as a full rectangle, so one key pressed in the last row could take gigabytes.
Such cells are found from their places alone, before any value is read.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from openpyxl.utils.cell import get_column_letter

from curemodel.errors import DataError
from curemodel.limits import SLACK, Limits
from curemodel.reading.grid import Places

EMPTY_ROWS, EMPTY_COLUMNS = 100, 20
_MOST_STRAYS = 50
# A rectangle of this many cells that is nearly empty is no table, and would take about a gigabyte.
_HUGE = 20_000_000


def is_sparse(rectangle: int, filled: int) -> bool:
    return rectangle > 3 * filled


def as_places(cells: Iterable[tuple[int, int]]) -> Places:
    """A row and a column on each line."""
    return np.fromiter(chain.from_iterable(cells), dtype=np.intp).reshape(-1, 2)


def far_cells(places: Places, limits: Limits) -> NDArray[np.bool_]:
    """Which of a sheet's filled cells are strays. Far cells that may be data are kept, if the sheet then
    fits."""
    rows, columns = places.T
    if not len(rows):
        return np.zeros(0, dtype=bool)
    far = _beyond_a_gap(rows, EMPTY_ROWS) | _beyond_a_gap(columns, EMPTY_COLUMNS)
    if far.all():
        far[:] = False
    rows, columns = rows[~far], columns[~far]
    rectangle = (int(np.ptp(rows)) + 1) * (int(np.ptp(columns)) + 1)
    if rectangle > min(_HUGE, limits.cells) and rectangle > 20 * len(rows):
        corners = {address(rows[place], columns[place]) for place in (rows.argmax(), columns.argmax())}
        raise DataError(
            f"The sheet is nearly empty but reaches to cell {' and '.join(sorted(corners))}, which makes it "
            "too large to read. Delete what lies far from the table, or copy the table to a new workbook."
        )
    if rectangle > limits.cells:
        limits.check_shape(int(np.ptp(rows)) - SLACK, int(np.ptp(columns)) + 1)
    return far


def _beyond_a_gap(places: Places, gap: int) -> NDArray[np.bool_]:
    """The few cells past a run of empty lines, if none of their lines is even half as full as the table's."""
    lines, counts = np.unique(places, return_counts=True)
    for first in np.flatnonzero(np.diff(lines) > gap) + 1:
        table, rest = counts[:first], counts[first:]
        if rest.sum() <= min(_MOST_STRAYS, table.sum() - 1) and 2 * rest.max() <= np.median(table):
            return places >= lines[first]
    return np.zeros(len(places), dtype=bool)


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet, such as AB7."""
    return f"{get_column_letter(int(column) + 1)}{row + 1}"
