"""Where a sheet's tables lie: side by side or one under another, each with its headings and its titles."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from curemodel.data.population.bands import is_age, period_in, period_of
from curemodel.data.population.headings import names_age, remainder, without_imprint
from curemodel.data.population.sexes import sex_in
from curemodel.errors import DataError
from curemodel.reading.grid import Places, numbered, shown, text_of
from curemodel.reading.sheets import Sheet
from curemodel.values.cells import MISSING, key
from curemodel.values.numbers import is_number

# The first age comes within so many rows of its heading.
_REACH = 8
# So many rows of numbers are a table, and no title.
_SIZEABLE = 6


@dataclass(frozen=True)
class Column:
    """`name` is the column's own heading. `labels` has all that stand over it, the lowest first."""

    place: int
    name: str
    labels: tuple[str, ...]

    @property
    def title(self) -> str:
        return self.name or f"column {self.place + 1}"


@dataclass(frozen=True)
class Block:
    """Rows of data under one header. `ages` are the columns that are headed as ages.

    `titles` has its own, the nearest first, and then those of each block above it on the sheet.
    """

    sheet: Sheet
    rows: Places
    ages: list[Column]
    columns: list[Column]
    titles: list[list[str]]
    footnotes: list[str] = field(default_factory=list)

    def cells(self, column: Column) -> pd.Series:
        return pd.Series(self.sheet.cells[self.rows, column.place], dtype=object)


def blocks_in(sheet: Sheet, header_row: int | None) -> list[Block]:
    """In reading order. A line of text among the rows, such as "Females", starts another."""
    headers = _headers(sheet, header_row)
    if headers and header_row is None and holds_numbers(sheet.cells[: headers[0][0]]):
        raise DataError(
            f"In {sheet.title} there are rows of numbers above the first heading for age, in row "
            f"{headers[0][0] + 1}. Give them headings too, or remove them."
        )
    blocks: list[Block] = []
    earlier: dict[int, list[list[str]]] = {}
    top = 0
    for (header, ages), (end, _) in pairwise([*headers, (len(sheet.cells), [])]):
        is_data = _data_rows(sheet, range(header + 1, end), ages)
        rows = np.flatnonzero(is_data) + header + 1
        if not len(rows):
            continue
        _check_lengths(sheet, range(top, rows[0]), header, rows)
        texts = [row for row in range(top, end) if not (row > header and is_data[row - header - 1])]
        texts = [row for row in texts if any(map(text_of, sheet.cells[row]))]
        spans = _spans(sheet.cells, header, rows, ages)
        for number, span in enumerate(spans):
            above = earlier.setdefault(number, [])
            blocks += _runs(sheet, header, rows, texts, span, ages, above)
        top = rows[-1] + 1
    if blocks:
        blocks[-1].footnotes.extend(filter(None, map(_line, sheet.cells[top:])))
    return blocks


def holds_numbers(cells: np.ndarray) -> bool:
    """Whether there seems to be a table here."""
    rows = (sum(map(_is_figure, row[:30])) > 1 for row in cells[:200])
    return sum(rows) >= _SIZEABLE


def _headers(sheet: Sheet, header_row: int | None) -> list[tuple[int, list[int]]]:
    """Each row that has a heading for age over ages, with those columns."""
    cells, found = sheet.cells, dict[int, list[int]]()
    for column in range(cells.shape[1]):
        texts = [x for x in pd.unique(cells[:, column]) if isinstance(x, str) and not x[:1].isdigit()]
        headings = [text for text in texts if names_age(text_of(text)) and not is_age(text)]
        for row in np.flatnonzero(pd.Series(cells[:, column]).isin(headings)).tolist() if headings else ():
            below = cells[row + 1 : row + 1 + _REACH, column]
            if row >= (header_row or 1) - 1 and any(is_age(x) or _is_figure(x) for x in below):
                found.setdefault(row, []).append(column)
    # Of two with no data between them, the upper is a title or the first line of a longer heading.
    headers = sorted(found.items())
    return [
        (row, ages)
        for (row, ages), (following, _) in pairwise([*headers, (len(cells) + _REACH, [])])
        if following - row > _REACH or _data_rows(sheet, range(row + 1, following), ages).any()
    ]


def _is_figure(cell: object) -> bool:
    """A number that is no year. It may be an age in days or months, which the refusal can then name."""
    return is_number(cell) and not period_of(cell)


def _data_rows(sheet: Sheet, rows: range, ages: list[int]) -> np.ndarray:
    cells = sheet.cells[rows.start : rows.stop]
    is_data = np.zeros(len(cells), dtype=bool)
    for column in ages:
        codes, values = pd.factorize(cells[:, column], use_na_sentinel=False)
        is_data |= np.array([is_age(value) for value in values], dtype=bool)[codes]
    is_data &= (cells != "").sum(axis=1) > 1
    for row in range(len(cells)) if sheet.delimiter == " " else np.flatnonzero(~is_data):
        filled = [cell for cell in cells[row] if text_of(cell)]
        if sheet.delimiter == " " and sum(x[0].isalpha() and key(x) not in MISSING for x in filled) > 2:
            # A title is split at its spaces like any line, and some of its words are numbers.
            is_data[row] &= 2 * sum(map(is_number, filled)) >= len(filled)
        elif not is_data[row]:
            is_data[row] = len(filled) > 1 and any(map(_is_figure, filled))
    for row in np.flatnonzero(is_data)[:1]:
        # Printed tables number their columns.
        numbers = [key(cell) for cell in cells[row] if text_of(cell)]
        is_data[row] = len(numbers) < 3 or numbers != [str(n + 1) for n in range(len(numbers))]
    return is_data


def _check_lengths(sheet: Sheet, above: range, header: int, rows: Places) -> None:
    """A stray delimiter moves the values after it into the wrong columns, and so does a gap among spaces."""
    if sheet.lengths is None:
        return
    if sheet.delimiter == " ":
        wrong = sheet.lengths[rows] != sheet.lengths[header]
    else:
        width = sheet.lengths[max(above.start, header - 2) : above.stop].max()
        wrong = (sheet.cells[rows, width:] != "").any(axis=1)
    if wrong.any():
        raise DataError(
            f"In {sheet.title}, the values do not line up with the header in {numbered(rows[wrong])}: "
            f"{shown(sheet.cells[rows[wrong][0]])}. Correct that, or save the table as Excel."
        )


def _spans(cells: np.ndarray, header: int, rows: Places, ages: list[int]) -> list[range]:
    """The columns of each table in a row of them. One table may have several columns about age."""
    starts, first = [0], ages[0]
    lead = first - next(place for place, cell in enumerate(cells[header]) if text_of(cell))
    for before, age in pairwise(ages):
        gaps = [x for x in range(before + 1, age) if not text_of(cells[header, x]) and _empty(cells, rows, x)]
        names = [remainder(text_of(cells[header, x])).rstrip(" 0123456789").casefold() for x in (first, age)]
        if gaps:
            starts.append(gaps[-1] + 1)
        elif names[0] == names[1] and age - before > 1:
            starts.append(max(age - lead, before + 2))
    return [range(start, stop) for start, stop in pairwise([*starts, cells.shape[1]])]


def _empty(cells: np.ndarray, rows: Places, column: int) -> bool:
    return not any(map(text_of, cells[rows, column]))


def _runs(
    sheet: Sheet,
    header: int,
    rows: Places,
    texts: list[int],
    span: range,
    ages: list[int],
    earlier: list[list[str]],
) -> Iterator[Block]:
    """The blocks under one header. `texts` are the rows of text, and `earlier` gains each block's titles."""
    cells = sheet.cells
    others = [x for x in span if x not in ages and not _empty(cells, rows, x)]
    headings = [
        row
        for row in texts
        if row == header
        or (row < rows[0] and sheet.delimiter != " " and _are_labels(cells[row, span], span, ages))
    ]
    columns = _columns(cells, header, headings, span, sorted({*others, *ages} & {*span}))
    own_ages = [column for column in columns if column.place in ages]
    run_of = np.searchsorted(texts, rows)
    done = 0
    for run in np.unique(run_of):
        titles = [_title(cells[row], span) for row in reversed(texts[done:run]) if row != header]
        earlier.insert(0, list(filter(None, titles)))
        own = rows[run_of == run]
        own = own[(cells[own][:, span] != "").any(axis=1)]
        if len(own):
            yield Block(sheet, own, own_ages, [x for x in columns if x.place not in ages], earlier[:])
        done = run


def _are_labels(row: np.ndarray, span: range, ages: list[int]) -> bool:
    """Whether a row of text says different things of different columns, and is no title of them all."""
    filled = [place for place, cell in zip(span, row, strict=True) if text_of(cell) and place not in ages]
    return len(filled) > 1 and _line(row) == _whole_line(row)


def _whole_line(row: np.ndarray) -> str:
    return " ".join(dict.fromkeys(filter(None, map(text_of, row))))


def _line(row: np.ndarray) -> str:
    return without_imprint(_whole_line(row))


def _title(row: np.ndarray, span: range) -> str:
    """What stands over these columns. If nothing does, the nearest text to the left reaches over them."""
    if any(map(text_of, row[span])):
        return _line(row[span])
    filled = [place for place, cell in enumerate(row) if text_of(cell)]
    left = [place for place in filled if place < span.start]
    return _line(row[left[-1:] if left else filled if len(filled) == 1 else []])


def _columns(cells: np.ndarray, header: int, rows: list[int], span: range, places: list[int]) -> list[Column]:
    own = {row: {place: text_of(cells[row, place]) for place in span} for row in rows}
    panels = _panels(own[rows[-1]], places)
    spread = {row: own[row] if row == rows[-1] else _spread(own[row], panels) for row in rows}
    columns = []
    for place in places:
        name = " ".join(own[row][place] for row in rows if row >= header).strip()
        labels = tuple(filter(None, (spread[row][place] for row in reversed(rows))))
        columns.append(Column(place, name or " ".join(own[row][place] for row in rows).strip(), labels))
    return columns


def _panels(names: dict[int, str], places: list[int]) -> list[list[int]]:
    """Runs of columns that belong together. One ends at an empty column, or where its names begin again."""
    panels: list[list[int]] = []
    for place in places:
        goes_on = panels and panels[-1][-1] == place - 1
        if goes_on and not (names[place] and names[place] in (names[x] for x in panels[-1])):
            panels[-1].append(place)
        else:
            panels.append([place])
    return panels


def _spread(labels: dict[int, str], panels: list[list[int]]) -> dict[int, str]:
    """A label reaches to the next on its right. A sex or a year may also be centred over its panel."""
    spread, last = {}, ""
    for place, text in labels.items():
        spread[place] = last = text or last
    for panel in panels:
        stated = [labels[x] for x in panel if sex_in(labels[x]) or period_in(labels[x])]
        if len(stated) == 1 and len(panels) > 1:
            spread |= {place: stated[0] for place in panel if not labels[place]}
    return spread
