"""What a table remembers of its file: how it was read, and where each row stood."""

import json
from dataclasses import asdict, dataclass, field, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.message import Message
from curemodel.reading.options import Reading
from curemodel.values.date_columns import EXCEL

_ATTRIBUTE = "curemodel"


@dataclass
class Provenance:
    """`reading` is what the user asked for and `detected` what was used."""

    reading: Reading
    detected: Reading
    format: str
    sheets: list[str] = field(default_factory=list)
    members: list[str] = field(default_factory=list)
    """The data files of an archive."""
    decimal: str | None = None
    """The mark that the numbers prove, "?" where the file gives reason for doubt, None without a sign."""
    day_zero: str | None = EXCEL
    """The date from which a bare number in a column of dates counts days. None: it is no date."""
    hidden: int = 0
    """The rows of data that the sheet hides, whether they were read or not."""
    messages: list[Message] = field(default_factory=list)
    column_messages: dict[str, list[Message]] = field(default_factory=dict)
    column_problems: dict[str, str] = field(default_factory=dict)
    """Why a column cannot be used. Like its messages, this matters only once it is chosen."""
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    """For a column with value labels, the code behind each label."""
    aliases: dict[str, str] = field(default_factory=dict)
    """The column that each further name stands for, where the header has two rows."""
    units: dict[str, str] = field(default_factory=dict)
    runs: list[list[int]] = field(default_factory=list)
    preparation: list[str] = field(default_factory=list)
    """Sentences for the methods paragraph."""

    def say(self, message: Message, column: str | None = None) -> None:
        (self.messages if column is None else self.column_messages.setdefault(column, [])).append(message)

    def note(self, code: str, text: str, column: str | None = None) -> None:
        self.say(Message(code, "info", text), column)

    def caution(self, code: str, text: str, column: str | None = None) -> None:
        self.say(Message(code, "warning", text), column)

    def adopt(self, other: "Provenance", names: dict[str, str]) -> None:
        """Takes over what is known of another table's columns. `names` has each one's name here and there."""
        for kind in ("column_messages", "column_problems", "codes", "units"):
            known = getattr(other, kind)
            getattr(self, kind).update({new: known[old] for new, old in names.items() if old in known})
        if other.day_zero != self.day_zero:
            self.day_zero = None
        if other.decimal not in (None, self.decimal):
            self.decimal = "?" if self.decimal else other.decimal

    def attach(self, table: pd.DataFrame) -> None:
        # As one string, because pandas copies attrs deeply at every step and Arrow wants them as JSON.
        table.attrs[_ATTRIBUTE] = json.dumps(asdict(self))

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Provenance | None":
        if _ATTRIBUTE not in table.attrs:
            return None
        saved = json.loads(table.attrs[_ATTRIBUTE])
        # pandas keeps attrs in pickles and Parquet files, so another release may have written them.
        found = cls(**{item.name: saved[item.name] for item in fields(cls) if item.name in saved})
        found.reading, found.detected = (Reading.from_dict(saved[name]) for name in ("reading", "detected"))
        found.messages = [Message(**each) for each in saved.get("messages", [])]
        for name, said in saved.get("column_messages", {}).items():
            found.column_messages[name] = [Message(**each) for each in said]
        return found


def as_runs(rows: NDArray[np.intp]) -> list[list[int]]:
    """Rising row numbers as [first, count] of each unbroken stretch."""
    starts = np.flatnonzero(np.diff(rows, prepend=-1) != 1)
    return np.column_stack([rows[starts], np.diff(starts, append=len(rows))]).tolist()


def file_rows(table: pd.DataFrame) -> NDArray[np.intp] | None:
    """Each row's number in its file, as a spreadsheet would show it, if the index still tells."""
    provenance = Provenance.of(table)
    if provenance is None or not provenance.runs or table.index.dtype.kind != "i":
        return None
    firsts, counts = np.array(provenance.runs).T
    rows = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    labels = table.index.to_numpy()
    renumbered = len(table) != len(rows) and isinstance(table.index, pd.RangeIndex)
    if renumbered or not ((labels >= 0) & (labels < len(rows))).all():
        return None
    return rows[labels]
