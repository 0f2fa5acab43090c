"""Columns whose cells a spreadsheet shows as one thing and stores as another."""

from datetime import date, datetime, time, timedelta

import numpy as np

from curemodel.reading.grid import Markup, Places, numbered
from curemodel.reading.provenance import Provenance
from curemodel.values.numbers import is_number
from curemodel.values.problems import counted, quoted
from curemodel.values.units import DAYS_IN
from curemodel.values.words import BIRTH

_YEAR = DAYS_IN["years"]


def mend_column(
    name: str, cells: np.ndarray, rows: Places, column: int, markup: Markup, found: Provenance
) -> np.ndarray:
    """`rows` and `column` are the cells' places in the sheet."""
    if found.format not in ("Excel", "OpenDocument"):
        return cells
    if column in markup.uncomputed:
        cells = _without_uncomputed(name, cells, rows, np.isin(rows, markup.uncomputed[column]), found)
    if column in markup.percent:
        cells = _on_one_scale(name, cells, np.isin(rows, markup.percent[column]), found)
    if (days := _durations(name, cells, date.fromisoformat(str(found.day_zero)))) is None:
        return cells
    if markup.day_numbers:
        # calamine's dates have lost negative numbers and day 60, the 29 February 1900 that Excel believes in.
        stored = np.array(markup.day_numbers(column), dtype=object)[rows]
        days = np.where([isinstance(number, int | float) for number in stored], stored, days)
    elif found.format == "Excel":
        return cells
    found.caution(
        "numbers_as_dates",
        f"The cells of {quoted(name)} are formatted as dates of the early 1900s, "
        "as happens when one date is subtracted from another. They were read as the numbers that they hold.",
        name,
    )
    return days


def _without_uncomputed(
    name: str, cells: np.ndarray, rows: Places, lacking: np.ndarray, found: Provenance
) -> np.ndarray:
    if not lacking.any():
        return cells
    problem = f"{quoted(name)} holds formulas whose results are not stored in the workbook"
    remedy = "Open the workbook in Excel or LibreOffice, save it, and use the saved file."
    if 2 * lacking.sum() >= len(cells):
        found.column_problems[name] = f"{problem}. {remedy}"
    else:
        found.caution(
            "formulas_without_values",
            f"{problem}, in {numbered(rows[lacking])}; they count as missing. {remedy}",
            name,
        )
    return np.where(lacking, "", cells)


def _on_one_scale(name: str, cells: np.ndarray, formatted: np.ndarray, found: Provenance) -> np.ndarray:
    """A cell that shows 36% holds 0.36. Beside a typed "83 %", or a plain 83, it must become 36."""
    shares = formatted & np.array([type(cell) in (int, float) for cell in cells])
    typed = np.array(
        [type(c) is str and c.rstrip().endswith("%") and is_number(c.rstrip()[:-1]) for c in cells]
    )
    plain = [cell for cell in cells[~shares] if type(cell) in (int, float)]
    # One large number among shares may be a code for "unknown" instead, and that is pointed out later.
    in_percent = any(1 < number <= 100 and number != 99 for number in plain)
    if not shares.any() or not (typed.any() or in_percent):
        return cells
    cells = cells.copy()
    cells[shares] = [round(100 * share, 12) for share in cells[shares]]
    cells[typed] = [text.rstrip()[:-1].strip() for text in cells[typed]]
    found.caution(
        "mixed_percentages",
        f"{quoted(name)} mixes typed percentages with {counted(int(shares.sum()), 'cell')} formatted as "
        f"percent. All were read as they are shown, so that {cells[shares][0]:g}% is {cells[shares][0]:g}.",
        name,
    )
    return cells


def _durations(name: str, cells: np.ndarray, zero: date) -> np.ndarray | None:
    """The numbers behind the dates, if these crowd behind the workbook's day zero as only lengths of time
    do."""
    dates = {cell for cell in cells.tolist() if isinstance(cell, date)}
    if not dates or max(cell.year for cell in dates) > zero.year + 50 or BIRTH.search(name):
        return None
    origin = datetime.combine(zero, time())

    def days(cell: object) -> object:
        if isinstance(cell, time):
            cell = datetime.combine(zero, cell)
        elif type(cell) is date:
            cell = datetime.combine(cell, time())
        return (cell - origin) / timedelta(days=1) if isinstance(cell, datetime) else cell

    converted = np.array([days(cell) for cell in cells], dtype=object)
    numbers = [cell for cell in converted if type(cell) in (int, float)]
    # One date in every row is a placeholder, such as 1 January 1900.
    varied = len(set(numbers)) > 2
    return converted if varied and min(numbers) < 3 * _YEAR and np.median(numbers) < 20 * _YEAR else None
