"""One reader for the app, the command line and the library.

pandas is imported only once the helper process has been started, so that the two load side by side.
"""

import os
from pathlib import Path
from typing import IO, TYPE_CHECKING

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.message import texts
from curemodel.reading.companions import beside
from curemodel.reading.isolation import isolated, warm
from curemodel.reading.options import Reading
from curemodel.values.problems import quoted, warn

if TYPE_CHECKING:
    import pandas as pd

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
    hidden_rows: str | None = None,
    member: str | None = None,
) -> "pd.DataFrame":
    """The table in a text, Excel, OpenDocument, SPSS, Stata, SAS, R or Parquet file, which may be compressed
    or in an archive: a path, bytes or an open file.

    Every option is detected unless given. `header_row` counts from 1, and 0 means that there is none.
    `units_row` says whether a row of units follows the header. With `value_labels` False, labelled columns
    keep their codes. `hidden_rows` is "include" or "exclude", and `member` names a file in an archive.
    A `DataWarning` reports skipped and hidden rows, renamed columns and a guessed encoding.
    """
    options = sheet, encoding, delimiter, decimal, header_row, units_row, value_labels, hidden_rows, member
    table = read(source, Reading(*options))
    from curemodel.reading.provenance import Provenance

    warn(texts(provenance.messages) if (provenance := Provenance.of(table)) else [])
    return table


def read(source: File, reading: Reading, as_written: bool = False) -> "pd.DataFrame":
    """`read_table` without its warning, for callers that show the notes themselves.

    `as_written` is for a list that is no cohort: the cells of text files and sheets stay as they are, with ""
    where empty, and one column is enough.
    """
    limits = Limits.from_environment()
    warm()
    from curemodel.reading.tables import table_in

    if isinstance(source, str | os.PathLike):
        content, companion = _from_disk(source, limits)
    else:
        content, companion = _content(source, limits), None
    return isolated(limits, table_in, content, companion, reading, limits, as_written)


def _from_disk(source: str | os.PathLike[str], limits: Limits) -> tuple[bytes, bytes | None]:
    """The data, and the dictionary or catalogue that lies beside them."""
    content = file_bytes(source, limits)
    other, holds_data = beside(Path(source).expanduser(), content)
    if other is None:
        return content, None
    return (file_bytes(other, limits), content) if holds_data else (content, file_bytes(other, limits))


def file_bytes(path: str | os.PathLike[str], limits: Limits) -> bytes:
    """The whole file, if it is within the limit."""
    try:
        limits.check_size(Path(path).expanduser().stat().st_size)
        with Path(path).expanduser().open("rb") as file:
            return _content(file, limits)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise DataError(f"{quoted(path)} cannot be opened: {reason.lower()}. Check the path.") from None


def _content(source: bytes | IO[bytes] | IO[str], limits: Limits) -> bytes:
    if not isinstance(source, bytes) and not hasattr(source, "read"):
        raise DataError(f"A table is read from a path or an open file, not from a {type(source).__name__}.")
    content = source if isinstance(source, bytes) else source.read(limits.upload_mb * MEGABYTE + 1)
    limits.check_size(len(content))
    return content.encode() if isinstance(content, str) else content
