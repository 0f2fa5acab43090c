"""How to read a file."""

import codecs
from dataclasses import dataclass, replace

from curemodel.errors import DataError
from curemodel.values.options import Options
from curemodel.values.problems import quoted

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


@dataclass(frozen=True)
class Reading(Options):
    """The user's overrides for `read_table`. None means "detect it"; `header_row` 0 means "no header"."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    units_row: bool | None = None
    value_labels: bool = True
    hidden_rows: str | None = None
    member: str | None = None
    join: str | None = None
    join_by: str | None = None
    join_zeros: str | None = None

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "delimiter", "member", "join", "join_by"):
            self._require(name, str | None, "text")
        self._require_one_of("decimal", [".", ","])
        self._require_one_of("hidden_rows", ["include", "exclude"])
        self._require_one_of("join_zeros", ["ignore", "keep"])
        if not self.join and (self.join_by or self.join_zeros):
            raise DataError("An identifier to join by needs the sheet or file to join. Name it.")
        self._require("header_row", int | None, "a row number")
        self._require("units_row", bool | None, "true or false")
        self._require("value_labels", bool, "true or false")
        if self.header_row is not None and self.header_row < 0:
            raise DataError(f"The header cannot be in row {self.header_row}. Rows are counted from 1.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise DataError(f"The delimiter must be one character, such as ; not {quoted(self.delimiter)}.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise DataError(
                    f"{quoted(self.encoding)} is not a known encoding. Try utf-8, utf-16 or cp1252."
                ) from None

    @property
    def alone(self) -> "Reading":
        """Without the join."""
        return replace(self, join=None, join_by=None, join_zeros=None)
