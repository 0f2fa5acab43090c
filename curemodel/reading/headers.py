"""The rows above the data: comments and titles, one or two rows of names, and units."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from curemodel.errors import DataError
from curemodel.reading.body import Body, is_unit
from curemodel.reading.grid import Grid, Places, shown, text_of
from curemodel.reading.provenance import Provenance
from curemodel.values.cells import MISSING, NOT_RECORDED, is_absent, key
from curemodel.values.problems import Question, counted

_HEAD = 60
_NO_NAME = (MISSING | NOT_RECORDED) - {"na"}  # Na is sodium


@dataclass
class Header:
    """`row` holds the names, or is -1; `last` is the last row that is not data. Both count from 0.
    The lists have an item for each column of the grid."""

    row: int
    last: int
    names: list[str]
    aliases: list[list[str]]
    units: list[str] | None = None


def without_comments(cells: np.ndarray, rows: Places) -> Places:
    """From the first row after the lines that start with #, unless the last of those is the header."""
    marked = 0
    while marked < len(rows) - 2 and text_of(cells[rows[marked], 0]).startswith("#"):
        marked += 1
    if marked < 2:
        return rows  # A lone one may be a column called #, and is otherwise a title like any other.
    body, following = Body(cells, rows[marked:]), cells[rows[marked]]
    named = not body.has_numbers(following) and not _mostly_units(
        [text for text in _texts(following) if text]
    )
    if named:
        return rows[marked:]
    # Patients too may be numbered #1, #2 and so on.
    return rows if body.has_numbers(cells[rows[marked - 1]]) else rows[marked - 1 :]


def find_header(grid: Grid, rows: Places, candidates: Places, body: Body, found: Provenance) -> Header:
    """`rows` are all that hold something, and `candidates` those among which the header is looked for."""
    cells, width, reading = grid.cells, grid.cells.shape[1], replace(found.reading, **grid.known)
    row = _best_row(cells, candidates, body) if reading.header_row is None else reading.header_row - 1
    if row >= 0 and row not in rows:
        raise DataError(f"Row {row + 1} is empty, so it cannot be the header. Give the row with the names.")
    header = Header(row, row, _texts(cells[row]) if row >= 0 else [""] * width, [[] for _ in range(width)])
    first = row
    below = [row] if reading.units_row is None else []
    for upper in [*below, row - 1] if row >= 0 else []:
        if (
            {upper, upper + 1} <= set(candidates[: 2 * _HEAD])
            and upper + 1 < rows[-1]
            and _is_pair(grid, upper, body)
        ):
            first, header = upper, _joined(grid, upper, row)
            break
    if len(titles := rows[rows < first]):
        found.note(
            "titles_skipped",
            f"The header is in row {first + 1}; {counted(len(titles), 'row')} above it skipped.",
        )
    if header.last > first:
        found.note(
            "header_joined", f"The column names were put together from rows {first + 1} and {first + 2}."
        )
    _skip_units(cells, rows[rows > header.last][:5], header, body, reading.units_row, found)
    return header


def _texts(row: np.ndarray) -> list[str]:
    return [text_of(cell) for cell in row]


def _best_row(cells: np.ndarray, rows: Places, body: Body) -> int:
    """The fullest row of words before the data. Among equals, names are shorter than titles and labels."""
    ranked: list[tuple] = []
    data_rows = 0
    for row in rows[:_HEAD]:
        names = [text_of(cell) for cell in cells[row, body.columns] if key(cell) not in _NO_NAME]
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
        f"No row of column names was found: the file starts with {shown(cells[rows[0]])}.",
        ("header_row", 0, "there is no header; call the columns Column 1, Column 2 and so on"),
        ("header_row", int(rows[0]) + 1, "that row is the header"),
    )


def _mostly_units(names: list[str]) -> bool:
    return 3 * sum(map(is_unit, names)) >= len(names)


def _is_pair(grid: Grid, row: int, body: Body) -> bool:
    """Whether this row and the next are one header: each names columns that the other does not tell apart."""
    if body.is_data(grid.cells[row]) or body.is_data(grid.cells[row + 1]):
        return False
    if any(top <= row < bottom for top, _, bottom, _ in grid.markup.merged) and any(
        upper and upper == lower for upper, lower in zip(*grid.cells[row : row + 2], strict=True)
    ):
        # Unless it is only a title, merged over two rows.
        return len(set(_texts(grid.cells[row + 1]))) > 2
    upper, lower = (_texts(grid.cells[one, body.columns]) for one in (row, row + 1))
    # A patient whose numbers are all missing is no row of names.
    wordless = all(map(is_absent, grid.cells[row + 1, body.numeric]))
    if wordless or len(set(upper) - {""}) < 2:
        return False
    groups = _groups(upper)
    names = [(group, name) for group, name in zip(groups, lower, strict=True) if name]
    sizes = Counter(groups)
    divided = any(group and sizes[group] > 1 for group, _ in names) and len(set(names)) == len(names)
    lower_alone_fails = "" in lower or len(set(lower)) < len(lower)
    upper_repeats = len(set(upper) - {""}) < len(upper) - upper.count("")
    return divided and (lower_alone_fails or upper_repeats)


def _groups(upper: list[str]) -> list[str]:
    """A name in the upper row reaches to the next one."""
    groups = [""]
    for name in upper:
        groups.append(name or groups[-1])
    return groups[1:]


def _joined(grid: Grid, row: int, chosen: int) -> Header:
    """A column takes its lower name, after the upper one where the lower alone would not be enough."""
    upper, lower = _texts(grid.cells[row]), _texts(grid.cells[row + 1])
    lower = ["" if name == above else name for above, name in zip(upper, lower, strict=True)]
    groups = _groups(upper)
    for top, left, bottom, right in grid.markup.merged:
        if top <= row <= bottom and right > left:
            # A merged name reaches no further than its cell.
            for column in range(right + 1, len(upper)):
                if upper[column]:
                    break
                groups[column] = ""
    sizes = Counter(group for group, name in zip(groups, lower, strict=True) if name)
    taken = Counter(key(name or above) for above, name in zip(upper, lower, strict=True))
    header = Header(chosen, row + 1, [], [], [name if is_unit(name) else "" for name in lower])
    for column, (group, name) in enumerate(zip(groups, lower, strict=True)):
        both = f"{group} {name}".strip() if name else upper[column]
        if not name or (group and sizes[group] == 1 and is_unit(name)):
            header.names.append(upper[column] or name)
        else:
            header.names.append(both if taken[key(name)] > 1 else name)
        header.aliases.append([both] if both else [])
    # What either row alone would call a column still finds it.
    for names in (_texts(grid.cells[row + 1]), upper):
        counts, seen = Counter(names), Counter[str]()
        for column, name in enumerate(names):
            seen[name] += 1
            alone = name if counts[name] == 1 else f"{name} ({seen[name]})"
            header.aliases[column].append(alone if name else f"Column {column + 1}")
    return header


def _skip_units(
    cells: np.ndarray, rows: Places, header: Header, body: Body, given: bool | None, found: Provenance
) -> None:
    for place, row in enumerate(rows[:-1]):
        if place:
            skipped = given is None and body.is_labels(cells[row])
        else:
            skipped = body.is_units(cells[row]) if given is None else given
        if not skipped:
            return
        found.note(
            "units_row_skipped",
            f"Row {row + 1} was skipped as a row of units or labels: {shown(cells[row])}.",
        )
        header.last, header.units = int(row), header.units if place else _texts(cells[row])
