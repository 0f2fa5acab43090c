"""Everything that a file holds, as rectangles of cells in which no header has been looked for.

A cohort is one table, which `reader.py` finds. A life table may be spread over titles, blocks, sheets and the
files of an archive.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.message import Message
from curemodel.reading import choices
from curemodel.reading.archives import Unpacked, unpack
from curemodel.reading.formats import WORKBOOKS
from curemodel.reading.isolation import isolated
from curemodel.reading.layout import are_row_names
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.reading.r_rates import rate_tables
from curemodel.reading.tables import table_in, text_grid
from curemodel.values.problems import Question, quoted


@dataclass
class Sheet:
    """`cells` are "" where empty. A text file has a `delimiter`, and the `lengths` of its lines in fields.

    `file` is the name of the file, or of the member of an archive. `name` is empty unless it has sheets.
    """

    file: str
    name: str
    cells: np.ndarray
    delimiter: str | None = None
    lengths: NDArray[np.int32] | None = None
    messages: list[Message] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"the sheet {quoted(self.name)}" if self.name else quoted(self.file)


def every_sheet(name: str, content: bytes, companion: bytes | None, reading: Reading) -> list[Sheet]:
    """All of them, unless `reading` names a sheet or a member. The file is parsed in another process."""
    limits = Limits.from_environment()
    limits.check_size(len(content))
    return isolated(limits, _sheets_in, name, content, companion, reading, limits)


def sheet_of(frame: pd.DataFrame, file: str, name: str = "") -> Sheet:
    """With a row for each level of the columns' names. An index counts as columns if it has names."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    header = frame.columns.to_frame().to_numpy(dtype=object).T
    cells = np.vstack([header, frame.to_numpy(dtype=object)])
    for place in np.flatnonzero((frame.dtypes == "object").to_numpy()):
        cells[:, place] = [cell if pd.api.types.is_scalar(cell) else str(cell) for cell in cells[:, place]]
    cells[pd.isna(cells)] = ""
    return Sheet(file, name, cells)


def _sheets_in(
    name: str, content: bytes, companion: bytes | None, reading: Reading, limits: Limits
) -> list[Sheet]:
    try:
        first = unpack(content, companion, reading.member, limits)
    except Question as question:
        if reading.member:
            raise
        first = unpack(content, companion, question.answers[0][1], limits)
    others = [] if reading.member else [member for member in first.members if member != first.member]
    sheets = _of_file(first.member or name, first, reading, limits)
    for member in others:
        sheets += _of_file(member, unpack(content, companion, member, limits), reading, limits)
        limits.check_cells(sum(sheet.cells.size for sheet in sheets))
    return sheets


def _of_file(name: str, file: Unpacked, reading: Reading, limits: Limits) -> list[Sheet]:
    found = Provenance(reading, reading, file.kind)
    if file.kind in WORKBOOKS:
        from curemodel.reading.workbooks import read_sheets

        named = read_sheets(file.content, found, limits)
        return [Sheet(name, x, cells, messages=found.messages) for x, cells in named.items()]
    if file.kind == "text":
        return [_text(name, file, found, limits)]
    frames = rate_tables(file.content, reading.encoding, limits) if file.kind == "R" else {}
    every = replace(reading, sheet=None, member=None)
    if frames:
        with suppress(DataError):  # There need be no data frame beside a rate table.
            frames |= _frames(file, every, limits)
    else:
        frames = _frames(file, every, limits)
    if reading.sheet and len(frames) > 1:
        wanted = choices.named("sheet", "table", list(frames), reading.sheet)
        frames = {wanted: frames[wanted]}
    return [sheet_of(frame, name, own) for own, frame in frames.items()]


def _frames(file: Unpacked, reading: Reading, limits: Limits) -> dict[str, pd.DataFrame]:
    def frame(name: str | None) -> pd.DataFrame:
        return table_in(file.content, file.companion, replace(reading, sheet=name), limits)

    try:
        first = frame(None)
    except Question as question:
        if question.answers[0][0] != "sheet":
            raise
        first = frame(question.answers[0][1])
    found = Provenance.of(first)
    return {name: frame(name) for name in found.sheets} if found and len(found.sheets) > 1 else {"": first}


def _text(name: str, file: Unpacked, found: Provenance, limits: Limits) -> Sheet:
    grid = text_grid(file, found, limits)
    cells, lengths = grid.cells, grid.lengths
    assert lengths is not None
    if grid.names:
        cells = np.vstack([np.array(grid.names, dtype=object), cells])
        lengths = np.insert(lengths, 0, len(grid.names))
    elif len(cells) > 2 and (lengths[1:] == lengths[0] + 1).all() and are_row_names(cells[1:, 0]):
        cells[0], lengths[0] = np.roll(cells[0], 1), lengths[1]
    return Sheet(name, "", cells, found.detected.delimiter, lengths, found.messages)
