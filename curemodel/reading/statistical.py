"""SPSS, Stata and SAS files, read from memory with their dates and value labels."""

import io
import warnings
from typing import Any

import pandas as pd
import pyreadstat

from curemodel.limits import Limits
from curemodel.reading import choices, transport
from curemodel.reading.formats import CATALOGUE, damaged, signature
from curemodel.reading.labels import labelled
from curemodel.reading.provenance import Provenance
from curemodel.reading.stored_dates import as_dates, clock_of, format_name
from curemodel.values.problems import Question

_READERS: dict[str, Any] = {
    "SPSS": pyreadstat.read_sav,
    "SPSS portable": pyreadstat.read_por,
    "Stata": pyreadstat.read_dta,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
    CATALOGUE: pyreadstat.read_sas7bcat,
}


def read_statistical(
    content: bytes, companion: bytes | None, found: Provenance, limits: Limits
) -> pd.DataFrame:
    """Values that the file declares missing come back empty."""
    kind, encoding = found.format, found.reading.encoding
    # SPSS counts seconds, so a number of days there has no agreed zero.
    found.day_zero = None if kind.startswith("SPSS") else "1960-01-01"
    if kind == "SAS transport":
        content = _data_set(content, found)
    if kind == "SPSS portable" and not content.rstrip(b"\r\n\x1a ").endswith(b"Z"):
        raise damaged(kind)  # It neither counts its cases nor fails without its end mark.
    _, about = _read(content, kind, encoding, metadataonly=True)
    limits.check_shape(about.number_rows or 0, about.number_columns or 0)
    if kind == "SAS transport":
        transport.check_whole(content, about.variable_storage_width.values())
    # Some files do not state their length, so the limit also goes to the reader.
    most = min(limits.rows, limits.cells // max(about.number_columns or 1, 1)) + 1
    options = {} if about.number_rows else {"row_limit": most}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        table, about = _read(content, kind, encoding, disable_datetime_conversion=True, **options)
    for one in caught:
        if one.category is UserWarning:
            found.note("reader_warning", f"In the file, {one.message}.")
    limits.check_shape(*table.shape)
    catalogue = _catalogue(companion, found) if companion and signature(companion) == CATALOGUE else {}
    columns = {}
    for name, column in table.items():
        display = about.original_variable_types.get(name)
        labels = about.variable_value_labels.get(name) or catalogue.get(format_name(display), {})
        clock = clock_of(kind, display) if about.readstat_variable_types[name] != "string" else None
        if clock is None:
            columns[name] = labelled(name, column, labels, found) if labels else column
        elif found.reading.value_labels and (special := column.isin(list(labels))).any():
            # Such as a far date that is labelled "still alive".
            dates = as_dates(name, column.mask(special), clock, found)
            columns[name] = column.map(labels).where(special, dates.astype(object))
        else:
            columns[name] = as_dates(name, column, clock, found)
    return pd.DataFrame(columns, copy=False)


def _data_set(content: bytes, found: Provenance) -> bytes:
    sets = transport.data_sets(content)
    return sets[choices.table_among("data set", list(sets), list(sets), found)]


def _catalogue(content: bytes, found: Provenance) -> dict[str, dict]:
    if not found.reading.value_labels:
        return {}
    _, about = _read(content, CATALOGUE, found.reading.encoding)
    return {format_name(name): labels for name, labels in about.value_labels.items()}


def _read(content: bytes, kind: str, encoding: str | None, **options: Any) -> Any:
    if kind != "SPSS portable":  # It carries its own table of letters.
        options["encoding"] = encoding
    try:
        return _READERS[kind](io.BytesIO(content), **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        undecoded = (
            isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error)
        )
        if undecoded and "encoding" in options:
            raise Question(
                f"The text in the {kind} file is not in the encoding that was expected.",
                ("encoding", "cp1252", "Windows, Western European"),
                ("encoding", "utf-8", "Unicode"),
            ) from None
        raise damaged(kind) from None
