"""The working record while a table becomes a cohort: rows still in, why others left, what to tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.flow import Exclusion
from curemodel.data.mapping.mapping import SEVERAL, Mapping
from curemodel.errors import DataError
from curemodel.message import Action, Gravity, Message
from curemodel.reading.provenance import Provenance, file_rows
from curemodel.values.cells import key, keys, label, loose
from curemodel.values.problems import Question, counted, hint, joined, listed, quoted

Mask = NDArray[np.bool_]
# More words than this share of a column are no slips of the hand, and dropping them could bias the result.
_STRAY_SHARE = 0.02
_JOINED = "joined"


def find_column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column of that name or, failing that, the one that differs only in case, spaces and underscores."""
    names = [str(column) for column in table.columns]
    places = [place for place, other in enumerate(names) if other == name]
    places = places or [place for place, other in enumerate(names) if loose(other) == loose(name)]
    if not places and (provenance := Provenance.of(table)):
        meant = {column for alias, column in provenance.aliases.items() if loose(alias) == loose(name)}
        places = [place for place, other in enumerate(names) if other in meant]
    if len(places) == 1:
        return table.iloc[:, places[0]]
    numbered = [other for other in names if key(other) in (f"{key(name)} (1)", f"{key(name)} (2)")]
    if twins := [names[place] for place in places] or numbered:
        raise DataError(f"Several columns are called {quoted(name)}: {listed(twins)}. Name one of them.")
    origin = Provenance.of(table)
    unread = origin is not None and len(origin.sheets) > 1 + len(origin.reading.joins)
    raise DataError(
        f"There is no column called {quoted(name)}.{hint(name, names)} The columns are {listed(names, 20)}."
        + (" If it is on another sheet, join that sheet." if unread else "")
    )


def has_column(table: pd.DataFrame, name: str) -> bool:
    return any(loose(str(column)) == loose(name) for column in table.columns)


class Ledger:
    def __init__(self, table: pd.DataFrame, mapping: Mapping) -> None:
        self.table = table
        self.mapping = mapping
        self._missing = [(find_column(table, name).name, keys(values)) for name, values in mapping.missing]
        self.provenance = Provenance.of(table)
        self.file_rows = file_rows(table)
        self.kept = np.ones(len(table), dtype=bool)
        self.step_of = np.full(len(table), -1, dtype=np.int16)
        self.exclusions: list[Exclusion] = []
        self._step_codes: tuple[str, ...] = ()
        self.messages = list(dict.fromkeys(self.provenance.messages)) if self.provenance else []
        self.preparation = list(self.provenance.preparation) if self.provenance else []

    @property
    def row_numbers(self) -> NDArray[np.intp]:
        return np.arange(1, len(self.table) + 1) if self.file_rows is None else self.file_rows

    def say(self, *messages: Message) -> None:
        """Each once, however often its column is read."""
        self.messages = list(dict.fromkeys([*self.messages, *messages]))

    def note(self, code: str, text: str) -> None:
        self.say(Message(code, "info", text))

    def caution(self, code: str, text: str, action: Action | None = None) -> None:
        """Of a loss, a change or a danger. With an action it is one of the cohort's concerns."""
        self.say(Message(code, "warning", text, action))

    def did(self, sentence: str) -> None:
        """A sentence for the methods paragraph."""
        if sentence not in self.preparation:
            self.preparation.append(sentence)

    def is_among(self, name: str, options: Sequence[str]) -> bool:
        """Whether one of these options of the mapping names this column, however it is spelled."""
        wanted = find_column(self.table, name).name
        return any(find_column(self.table, other).name == wanted for other in self.mapping.columns(options))

    def refuse(self, rows: Mask, problem: str, option: str, reason: str, name: str | None = None) -> None:
        """Impossible rows stop the work, unless the option lets them go. `name` shows their cells."""
        if not (rows := rows & self.kept).any():
            return
        problem = f"{problem} in {self.where(rows, self.column(name) if name else None)}."
        if getattr(self.mapping, option) == "refuse":
            raise Question(
                f"{problem} Correct the data, or leave those rows out.",
                (option, "exclude", f"exclude {counted(int(rows.sum()), 'row')}"),
            )
        self.caution("impossible_values", problem)
        self.exclude(rows, reason)

    def excluded_for(self, code: str) -> Mask:
        return np.isin(self.step_of, [n for n, other in enumerate(self._step_codes) if other == code])

    def add_to(self, code: str, more: str) -> None:
        """Lengthens a message with what was not known when it was said."""
        self.messages = [replace(x, said=f"{x.text} {more}") if x.code == code else x for x in self.messages]

    def column(self, name: str) -> pd.Series:
        column = find_column(self.table, name)
        if str(column.name) != name:
            self.note("column_matched", f"The column {quoted(column.name)} was taken for {quoted(name)}.")
        if self.provenance:
            said = self.provenance.column_messages.get(str(column.name), [])
            self.say(*sorted(said, key=lambda message: message.gravity != "info"))
            if problem := self.provenance.column_problems.get(str(column.name)):
                raise DataError(problem)
        return column

    def missing(self, name: str) -> frozenset[str]:
        """The keys of the values that the user declares missing in a column."""
        column = find_column(self.table, name).name
        return frozenset().union(*(values for other, values in self._missing if other == column))

    def codes(self, name: str) -> dict[str, str]:
        """The code behind each of a column's value labels, by the label's key."""
        labelled = self.provenance.codes if self.provenance else {}
        found = labelled.get(str(find_column(self.table, name).name), {})
        return {key(text): code for text, code in found.items()}

    def exclude(self, rows: Mask, reason: str, gravity: Gravity = "warning", code: str = "excluded") -> None:
        if count := self._remove(rows, reason, code):
            self.say(Message(code, gravity, f"{counted(count, 'row')} excluded: {reason}."))

    def join(self, rows: Mask, reason: str) -> None:
        """These rows leave, but their values live on in another of the same patient."""
        self._remove(rows, reason, _JOINED)

    def _remove(self, rows: Mask, reason: str, code: str) -> int:
        rows = rows & self.kept
        if count := int(rows.sum()):
            self.step_of[rows] = len(self.exclusions)
            self.exclusions.append(Exclusion(reason, count, code == _JOINED))
            self._step_codes += (code,)
            self.kept = self.kept & ~rows
        return count

    def where(self, rows: Mask, values: pd.Series | None = None) -> str:
        """'rows 4 and 9', counted as in the file; by index label for a frame that came from elsewhere."""
        places = np.flatnonzero(rows)
        names = [str(n) for n in (self.table.index if self.file_rows is None else self.file_rows)[places[:6]]]
        if values is not None:
            found = [quoted(label(value)) for value in values.iloc[places[:6]]]
            names = [f"{name} ({value})" for name, value in zip(names, found, strict=True)]
        noun = "row" if len(places) == 1 else "rows"
        return f"{noun if self.file_rows is not None else f'the {noun} with index'} " + joined(
            names, total=len(places)
        )

    def strays(self, name: str, rows: Mask, expected: str, other_ways: Sequence[tuple] = ()) -> None:
        """A few words count as missing. Many, or text with digits such as 5-10, need the user's word."""
        rows = rows & self.kept
        if not rows.any():
            return
        column = find_column(self.table, name)
        words = sorted({label(value) for value in column[rows].unique()})
        problem = f"{quoted(name)} holds something other than {expected} in {self.where(rows, column)}."
        few = rows.sum() <= max(1, _STRAY_SHARE * self.kept.sum())
        if few and not any(letter.isdigit() for word in words for letter in word):
            self.caution("stray_words", f"{problem} This was treated as missing.")
            return
        # An outcome's own time is empty for those who did not have it, and they stay in.
        effect = (
            "treat as empty"
            if self.is_among(name, (*SEVERAL, "by_landmark", "last_clear"))
            else "treat as missing and exclude those rows"
        )
        ways = [("missing", {name: words}, effect)] if len(words) <= 12 else []
        if ways or other_ways:
            raise Question(f"{problem} Correct the data, or say how to take them.", *ways, *other_ways)
        raise DataError(f"{problem} Check that this is the right column, and correct those values.")
