"""Tables as CSV files that a spreadsheet opens safely."""

import re

import pandas as pd

from curemodel.report.render.characters import printable

_EVALUATED = re.compile(r"\s*(?:[=+\-@].|#(?:N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|DIV/0!)\s*$)", re.I | re.S)
_NUMBER = re.compile(r"\s*[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?\s*")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The frame without its index, at full precision, in UTF-8 with the mark that Excel needs.

    Text that a spreadsheet would take for a formula or an error value gets a leading apostrophe.
    """
    safe = frame.set_axis(range(frame.shape[1]), axis="columns")
    for position in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[position]):
            safe[position] = safe[position].astype(object).map(_inert)
    header = [_inert(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def _inert(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if _EVALUATED.match(text) and not _NUMBER.fullmatch(text) else text
