"""SAS transport files: 80-byte records, in which nothing marks the end of a data set."""

import re
from collections.abc import Iterable

from curemodel.errors import DataError
from curemodel.reading.formats import damaged

_RECORD = 80
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD!{7}")
_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(V8| {2}) +HEADER RECORD!{7}([ 0-9]{15})")


def data_sets(content: bytes) -> dict[str, bytes]:
    """Each as a file of its own. ReadStat would take a second data set for more rows of the first."""
    starts = [match.start() for match in _MEMBER.finditer(content) if match.start() % _RECORD == 0]
    if not starts:
        raise damaged("SAS transport")
    found = {}
    for start, stop in zip(starts, [*starts[1:], len(content)], strict=True):
        length = 32 if content[start + 20 : start + 26] == b"MEMBV8" else 8
        name = content[start + 2 * _RECORD + 8 :][:length].decode("latin-1").strip(" \x00")
        found[name] = content[: starts[0]] + content[start:stop]
    return found


def check_whole(content: bytes, widths: Iterable[int]) -> None:
    """A whole file ends at a record's end, with only blanks after its last row. Version 8 may count its
    rows."""
    header, width = _ROWS.search(content), sum(widths)
    if header is None or not width:
        raise damaged("SAS transport")
    rows, rest = divmod(len(content) - header.start() - _RECORD, width)
    declared = int(header[2].strip() or 0) if header[1] == b"V8" else 0
    padded = rest < _RECORD and not content[len(content) - rest :].strip(b" \x00")
    if len(content) % _RECORD or not padded or rows < declared:
        raise DataError(
            f"The SAS transport file is cut short: it breaks off after {max(rows, 0):,} rows, so patients "
            "are probably missing. Copy or export it again."
        )
