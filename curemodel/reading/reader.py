"""One reader for the app, the command line and the library."""

import os
from dataclasses import replace
from pathlib import Path
from typing import IO

import pandas as pd

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.reading.columns import typed_table, unique_names
from curemodel.reading.delimited import read_delimited
from curemodel.reading.formats import STATISTICAL, WORKBOOKS, identify
from curemodel.reading.layout import Grid, find_layout
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance, as_runs
from curemodel.values.problems import quoted, warn

File = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


def read_table(
    source: File,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    units_row: bool | None = None,
    value_labels: bool = True,
) -> pd.DataFrame:
    """The table in a text, Excel, OpenDocument, SPSS, Stata or SAS file: a path, bytes or an open file.

    Every option is detected unless given. `header_row` counts from 1, and 0 means that there is none.
    `units_row` says whether a row of units follows the header. With `value_labels` False, SPSS and Stata
    columns keep their codes. A `DataWarning` reports skipped rows, renamed columns and a guessed encoding.
    """
    table = read(source, Reading(sheet, encoding, delimiter, decimal, header_row, units_row, value_labels))
    warn(provenance.notes if (provenance := Provenance.of(table)) else [])
    return table


def read(source: File, reading: Reading) -> pd.DataFrame:
    """`read_table` without its warning, for callers that show the notes themselves."""
    limits = Limits.from_environment()
    content = _content(source, limits)
    kind = identify(content)
    if kind in STATISTICAL:
        return _from_statistical(content, kind, reading, limits)
    if kind in WORKBOOKS:
        from curemodel.reading.workbooks import read_workbook

        return _from_grid(read_workbook(content, kind, reading, limits), kind, reading, limits)
    return _from_grid(read_delimited(content, reading, limits), kind, reading, limits)


def _content(source: File, limits: Limits) -> bytes:
    most = limits.upload_mb * MEGABYTE + 1
    if isinstance(source, str | os.PathLike):
        try:
            limits.check_size(Path(source).expanduser().stat().st_size)
            with Path(source).expanduser().open("rb") as file:
                return _content(file, limits)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "not a valid path"
            raise DataError(f"{quoted(source)} cannot be opened: {reason.lower()}. Check the path.") from None
    if not isinstance(source, bytes) and not hasattr(source, "read"):
        raise DataError(f"A table is read from a path or an open file, not from a {type(source).__name__}.")
    content = source if isinstance(source, bytes) else source.read(most)
    limits.check_size(len(content))
    return content.encode() if isinstance(content, str) else content


def _from_grid(grid: Grid, kind: str, reading: Reading, limits: Limits) -> pd.DataFrame:
    layout = find_layout(grid, reading)
    limits.check_shape(len(layout.rows), len(layout.columns))
    notes = grid.notes + layout.notes
    unbroken = layout.rows[-1] - layout.rows[0] + 1 == len(layout.rows)
    rows = slice(layout.rows[0], layout.rows[-1] + 1) if unbroken else layout.rows
    columns = unique_names(layout.names, [grid.cells[rows, column] for column in layout.columns], notes)
    table, decimal, column_notes = typed_table(columns, reading, grid.detected.get("delimiter"))
    detected = replace(
        reading,
        **grid.detected,
        decimal=reading.decimal or ("," if decimal == "," else "."),
        header_row=layout.header_row,
        units_row=layout.units is not None,
    )
    units = dict(zip(layout.names, layout.units, strict=True)) if layout.units else {}
    runs = as_runs(layout.rows + 1)
    Provenance(
        reading,
        detected,
        kind,
        grid.sheets,
        decimal=decimal,
        notes=notes,
        column_notes=column_notes,
        units=units,
        runs=runs,
    ).attach(table)
    return table


def _from_statistical(content: bytes, kind: str, reading: Reading, limits: Limits) -> pd.DataFrame:
    from curemodel.reading.statistical import read_statistical

    table, column_notes = read_statistical(content, kind, reading, limits)
    if table.empty:
        raise DataError(
            f"The {kind} file has variables but no cases. Export it again with the patients in it."
        )
    Provenance(reading, reading, kind, column_notes=column_notes, runs=[[1, len(table)]]).attach(table)
    return table
