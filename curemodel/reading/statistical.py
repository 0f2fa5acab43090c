"""SPSS, Stata and SAS files, read from memory with their value labels."""

import io
from typing import Any

import pandas as pd
import pyreadstat

from curemodel.limits import Limits
from curemodel.reading.formats import damaged
from curemodel.reading.options import Reading
from curemodel.values.cells import label
from curemodel.values.problems import Question, joined, quoted

_READERS: dict[str, Any] = {
    "SPSS": pyreadstat.read_sav,
    "Stata": pyreadstat.read_dta,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}


def read_statistical(
    content: bytes, kind: str, reading: Reading, limits: Limits
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The table, and notes on its columns. Values that the file declares missing come back empty."""
    _, about = _read(content, kind, reading, metadataonly=True)
    limits.check_shape(about.number_rows or 0, about.number_columns or 0)
    # Some files do not state their length, so the limit also goes to the reader.
    most = min(limits.rows, limits.cells // max(about.number_columns or 1, 1)) + 1
    table, about = _read(content, kind, reading, **({} if about.number_rows else {"row_limit": most}))
    limits.check_shape(*table.shape)
    notes = {}
    for name, labels in about.variable_value_labels.items() if reading.value_labels else ():
        used = {code: text for code, text in labels.items() if (table[name] == code).any()}
        if used:
            table[name] = _labelled(table[name], used)
            pairs = [f"{label(code)} as {quoted(text)}" for code, text in used.items()]
            notes[name] = [f"In {quoted(name)}, the file's value labels were used: {joined(pairs)}."]
    return table, notes


def _read(content: bytes, kind: str, reading: Reading, **options: Any) -> Any:
    try:
        return _READERS[kind](io.BytesIO(content), encoding=reading.encoding, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
            raise Question(
                f"The text in the {kind} file is not in the encoding that was expected.",
                ("encoding", "cp1252", "Windows, Western European"),
                ("encoding", "utf-8", "Unicode"),
            ) from None
        raise damaged(kind) from None


def _labelled(column: pd.Series, labels: dict) -> pd.Series:
    """Categories in the order of their codes if every value has a label; else labels among the numbers."""
    named = column.astype(object).map(lambda code: labels.get(code, code))
    if not column.dropna().isin(labels).all():
        return named
    return named.astype(pd.CategoricalDtype(list(dict.fromkeys(labels[code] for code in sorted(labels)))))
