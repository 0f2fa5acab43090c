"""Where the table lies in a grid of cells: its header, a row of units, and rows that are not patients."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.values.cells import MISSING, NOT_RECORDED, key, tidy
from curemodel.values.dates import is_written_date
from curemodel.values.numbers import UNITS, is_number
from curemodel.values.problems import Question, counted, joined, quoted

_HEAD = 60
_SAMPLE = 120
_UNIT = re.compile(
    r"[(\[].*[)\]]|in \w+|[a-zµμ]+/[a-zµμ0-9²]+|units?|[dmy]{2,4}([-/.])[dmy]{2,3}\1[dmy]{2,4}"
)
_NO_NAME = (MISSING | NOT_RECORDED) - {"na"}  # Na is sodium
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?")


@dataclass
class Grid:
    """Every cell of a file, "" where empty. `lengths` is each line's number of fields, for text files."""

    cells: np.ndarray
    detected: dict
    notes: list[str]
    sheets: list[str] = field(default_factory=list)
    lengths: NDArray[np.int32] | None = None


@dataclass
class Layout:
    """`rows` and `columns` are places in the grid, from 0; `header_row` counts from 1, with 0 for none."""

    header_row: int
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    names: list[str]
    units: list[str] | None
    notes: list[str]


def numbered(rows: NDArray[np.intp]) -> str:
    return f"row{'s' * (len(rows) != 1)} {joined([str(row + 1) for row in rows[:6]], total=len(rows))}"


def find_layout(grid: Grid, reading: Reading) -> Layout:
    cells, filled = grid.cells, _filled(grid.cells)
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise DataError("The file is empty. Choose a file with a header row and one row per patient.")
    body = _Body(cells[rows[:_SAMPLE][min(len(rows), _SAMPLE) // 2 :]])
    header = _find_header(cells, rows, body) if reading.header_row is None else reading.header_row - 1
    if header >= 0 and header not in rows:
        raise DataError(
            f"Row {header + 1} is empty, so it cannot be the header. Give the row with the names."
        )
    notes = []
    if len(titles := rows[rows < header]):
        notes.append(f"The header is in row {header + 1}; {counted(len(titles), 'row')} above it skipped.")
    rows, units = rows[rows > header], None
    names = [_name(cell) for cell in cells[header]] if header >= 0 else [""] * cells.shape[1]
    if len(rows) > 1 and (body.is_units(cells[rows[0]]) if reading.units_row is None else reading.units_row):
        units = [_name(cell) for cell in cells[rows[0]]]
        notes.append(f"Row {rows[0] + 1} was skipped as a row of units or labels: {_shown(cells[rows[0]])}.")
        rows = rows[1:]
    rows = _without_extras(cells, filled, rows, header, body, notes)
    if not len(rows):
        raise DataError("The file has a header but no rows of data. Export it again with the patients in it.")
    if grid.lengths is not None and header >= 0:
        names = _check_lengths(grid, filled, rows, header, names, notes)
    columns = np.flatnonzero(filled[rows].any(axis=0) | np.array([bool(name) for name in names]))
    if len(columns) < 2:
        raise DataError(
            f"Only one column was found, {quoted(names[columns[0]])}, but a time and an outcome are needed. "
            "Check that this is the right file and, for a text file, choose its delimiter."
        )
    names = [names[column] or f"Column {column + 1}" for column in columns]
    return Layout(header + 1, rows, columns, names, units and [units[column] for column in columns], notes)


def _filled(cells: np.ndarray) -> NDArray[np.bool_]:
    filled = np.empty(cells.shape, dtype=bool)
    for place, column in enumerate(cells.T):
        filled[:, place] = [type(cell) is not str or cell.strip() != "" for cell in column.tolist()]
    return filled


def _name(cell: object) -> str:
    return tidy(f"{cell:.15g}" if isinstance(cell, float) else str(cell))


def _shown(row: np.ndarray) -> str:
    return quoted(", ".join(filter(None, map(_name, row))))


def _is_value(cell: object) -> bool:
    return is_number(cell) or is_written_date(cell) or is_number(_name(cell).partition(" ")[0].rstrip("+"))


def _is_absent(cell: object) -> bool:
    return key(cell) in MISSING or key(cell) in NOT_RECORDED


def _is_unit(cell: object) -> bool:
    return key(cell) in UNITS or bool(_UNIT.fullmatch(key(cell)))


class _Body:
    """What the data look like, from rows far enough down to be data."""

    def __init__(self, sample: np.ndarray) -> None:
        present = [[cell for cell in column if not _is_absent(cell)] for column in sample.T]
        self.columns = [place for place, cells in enumerate(present) if cells]
        self.numeric = [p for p in self.columns if 2 * sum(map(_is_value, present[p])) > len(present[p])]
        self.repeated = [{k for k, n in Counter(map(key, cells)).items() if n > 1} for cells in present]

    def is_data(self, row: np.ndarray) -> bool:
        """Numbers where the data have numbers, or the very words that the data have."""
        words = [place for place in self.columns if place not in self.numeric]
        familiar = sum(key(row[place]) in self.repeated[place] for place in words)
        return self.has_numbers(row) or 2 * familiar > len(words)

    def has_numbers(self, row: np.ndarray) -> bool:
        cells = [row[place] for place in self.numeric if not _is_absent(row[place])]
        return 2 * sum(map(_is_value, cells)) > len(cells)

    def is_units(self, row: np.ndarray) -> bool:
        cells = [key(row[place]) for place in self.numeric if not _is_absent(row[place])]
        if self.is_data(row) or any(map(is_number, cells)):
            return False
        dashes = {key(cell) for cell in row} - {""} == {"-"}
        return dashes or any(map(_is_unit, row)) or len(set(cells)) > 1


def _find_header(cells: np.ndarray, rows: NDArray[np.intp], body: _Body) -> int:
    """The fullest row of words before the data. Among equals, names are shorter than titles and labels."""
    ranked: list[tuple] = []
    data_rows = 0
    for row in rows[:_HEAD]:
        names = [_name(cell) for cell in cells[row, body.columns] if key(cell) not in _NO_NAME]
        if body.is_data(cells[row]):
            # A header may share a word with its data, as a column "event" that holds "event" does.
            if not data_rows and len(names) == len(body.columns) and not body.has_numbers(cells[row]):
                ranked.append((False, -len(names), math.inf, row))
            data_rows += 2 * len(names) > len(body.columns)
            if data_rows > 3:
                break
        elif 2 * len(names) >= len(body.columns):
            under_header = any(-rank[1] >= len(names) for rank in ranked) and _mostly_units(names)
            ranked.append((under_header, -len(names), len("".join(names)) if body.numeric else 0, row))
    if ranked:
        return int(min(ranked)[3])
    raise Question(
        f"No row of column names was found: the file starts with {_shown(cells[rows[0]])}.",
        ("header_row", 0, "there is no header; call the columns Column 1, Column 2 and so on"),
        ("header_row", int(rows[0]) + 1, "that row is the header"),
    )


def _mostly_units(names: list[str]) -> bool:
    return 3 * sum(map(_is_unit, names)) >= len(names)


def _without_extras(
    cells: np.ndarray, filled: np.ndarray, rows: NDArray[np.intp], header: int, body: _Body, notes: list[str]
) -> NDArray[np.intp]:
    """Without repeats of the header, as in joined exports, and without totals and footnotes at the end."""
    if header >= 0:
        first = int(filled[header].argmax())
        alike = rows[cells[rows, first] == cells[header, first]]
        repeats = alike[(cells[alike] == cells[header]).all(axis=1)]
        if len(repeats):
            notes.append(f"The header is repeated in {numbered(repeats)}, which was skipped.")
            rows = np.setdiff1d(rows, repeats, assume_unique=True)
    end = len(rows)
    while end > max(1, len(rows) - _HEAD) and _is_footer(cells, rows[end - 1], body):
        end -= 1
    if end < len(rows):
        notes.append(
            f"Totals or footnotes were skipped in {numbered(rows[end:])}: {_shown(cells[rows[end]])}."
        )
    return rows[:end]


def _is_footer(cells: np.ndarray, row: int, body: _Body) -> bool:
    places = [place for place, cell in enumerate(cells[row]) if _name(cell)]
    if not places:
        return False
    first = cells[row, places[0]]
    if _TOTAL.fullmatch(key(first)):
        # "Total" is also a kind of resection, but then other patients have it too.
        return not (cells[:row, places[0]] == first).any()
    return len(places) == 1 and not is_number(first) and not body.is_data(cells[row]) and " " in key(first)


def _check_lengths(
    grid: Grid, filled: np.ndarray, rows: NDArray[np.intp], header: int, names: list[str], notes: list[str]
) -> list[str]:
    """A stray delimiter shifts the values after it into the wrong columns, so no such row may pass."""
    assert grid.lengths is not None
    width, lengths = int(grid.lengths[header]), grid.lengths[rows]
    over = rows[filled[rows, width:].any(axis=1)]
    if len(over) and (lengths == width + 1).all() and _are_row_names(grid.cells[rows, 0]):
        notes.append("The header has no name for the first column, which holds row names, as R writes them.")
        return ["", *names[:-1]]
    if len(over):
        raise DataError(
            f"The header has {width} columns, but there are more values in {numbered(over)}: "
            f"{_shown(grid.cells[over[0]])}. A value there probably holds the delimiter without quotation "
            "marks. Correct it, or save the file as Excel."
        )
    if len(short := rows[lengths < max(place + 1 for place, name in enumerate(names) if name or not place)]):
        notes.append(
            f"There are fewer values than columns in {numbered(short)}. The last columns were read as empty "
            "there; check that no value is missing from the middle."
        )
    usual = int(np.bincount(lengths).argmax())
    if len(long := rows[lengths > max(width, usual)]):
        notes.append(f"There is an extra delimiter in {numbered(long)}; check that no value has shifted.")
    return names


def _are_row_names(column: np.ndarray) -> bool:
    return all(text.isdigit() for text in column) and len(set(column)) == len(column)
