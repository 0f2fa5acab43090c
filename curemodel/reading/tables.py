"""From a file's bytes to its table. This runs in the process that `isolation` sets apart.

Each format's library is imported when a file needs it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.reading.archives import Unpacked, unpack
from curemodel.reading.columns import typed_table, unique_names
from curemodel.reading.delimited import read_delimited
from curemodel.reading.formats import CATALOGUE, DICTIONARY, STATISTICAL, WORKBOOKS, signature
from curemodel.reading.grid import Grid
from curemodel.reading.layout import find_layout
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance, as_runs
from curemodel.reading.seer import read_export
from curemodel.reading.sheet_columns import mend_column
from curemodel.values.problems import quoted

_ALONE = {
    DICTIONARY: "SEER*Stat's dictionary, without the data. Give it together with the exported text file",
    CATALOGUE: "a SAS catalogue of labels, without the data. Give it together with the sas7bdat file",
}


def table_in(
    content: bytes, companion: bytes | None, reading: Reading, limits: Limits, as_written: bool = False
) -> pd.DataFrame:
    file = unpack(content, companion, reading.member, limits)
    if file.kind in _ALONE:
        raise DataError(f"The file is {_ALONE[file.kind]}: in one upload, one folder or one zip archive.")
    found = Provenance(reading, replace(reading, member=file.member), file.kind, members=file.members)
    found.messages += file.messages
    grid = _grid(file, found, limits)
    table = _from_typed(file, found, limits) if grid is None else _from_grid(grid, found, limits, as_written)
    found.attach(table)
    return table


def _grid(file: Unpacked, found: Provenance, limits: Limits) -> Grid | None:
    """None for a format in which each column has a name and a type."""
    if file.kind in WORKBOOKS:
        from curemodel.reading.workbooks import read_workbook

        return read_workbook(file.content, found, limits)
    return text_grid(file, found, limits) if file.kind == "text" else None


def text_grid(file: Unpacked, found: Provenance, limits: Limits) -> Grid:
    """SEER*Stat's export is read by its dictionary."""
    if file.companion and signature(file.companion) == DICTIONARY:
        return read_export(file.content, file.companion, found, limits)
    return read_delimited(file.content, found, limits)


def _from_typed(file: Unpacked, found: Provenance, limits: Limits) -> pd.DataFrame:
    if file.kind in STATISTICAL:
        from curemodel.reading.statistical import read_statistical

        table = read_statistical(file.content, file.companion, found, limits)
    elif file.kind == "R":
        from curemodel.reading.r_data import read_r

        table = read_r(file.content, found, limits)
    else:
        from curemodel.reading.parquet import read_parquet

        table = read_parquet(file.content, found, limits)
    if table.empty:
        raise DataError(
            f"The {file.kind} file has variables but no cases. Export it again with the patients in it."
        )
    limits.check_shape(*table.shape)
    found.runs = [[1, len(table)]]
    return table


def _from_grid(grid: Grid, found: Provenance, limits: Limits, as_written: bool) -> pd.DataFrame:
    reading, layout = found.reading, find_layout(grid, found)
    if len(layout.columns) < 2 and not as_written:
        raise DataError(
            f"Only one column was found, {quoted(layout.names[0])}, but a time and an outcome are needed. "
            "Check that this is the right file and, for a text file, choose its delimiter."
        )
    limits.check_shape(len(layout.rows), len(layout.columns))
    unbroken = layout.rows[-1] - layout.rows[0] + 1 == len(layout.rows)
    rows = slice(layout.rows[0], layout.rows[-1] + 1) if unbroken else layout.rows
    cells = [grid.cells[rows, column] for column in layout.columns]
    names = unique_names(layout.names, cells, found)
    columns: dict[str, np.ndarray] = {
        name: mend_column(name, cells[place], layout.rows, layout.columns[place], grid.markup, found)
        for place, name in names.items()
    }
    table, decimal, said = typed_table(columns, reading, found.detected.delimiter)
    if as_written:
        table, said = pd.DataFrame(columns, dtype=object), {}
    found.decimal = found.decimal or decimal
    for name, messages in said.items():
        found.column_messages.setdefault(name, []).extend(messages)
    found.detected = replace(
        found.detected, decimal=reading.decimal or ("," if found.decimal == "," else ".")
    )
    for place, name in names.items():
        found.aliases |= {
            alias: name for alias in layout.aliases[place] if alias not in {*columns, *found.aliases}
        }
        found.units |= {name: layout.units[place]} if layout.units[place] else {}
    found.runs = as_runs(layout.rows + 1)
    return table
