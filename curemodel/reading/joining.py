"""Columns from a second sheet or file, added to the rows that have the same identifier."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance, file_rows
from curemodel.values.cells import MISSING, NOT_RECORDED, distinct, label, loose, tidy
from curemodel.values.identifiers import patient_numbers
from curemodel.values.problems import Question, counted, joined, listed, quoted

_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
_MOST_OFFERED = 6


@dataclass(frozen=True)
class Side:
    """One of the two tables. `written` reads it again with its cells as they stand, so that 007 is not 7."""

    title: str
    table: pd.DataFrame
    written: Callable[[], pd.DataFrame]

    def column(self, name: str) -> str:
        found = [x for x in self.table if x == name] or [x for x in self.table if loose(x) == loose(name)]
        if len(found) != 1:
            raise DataError(
                f"There is no column called {quoted(name)} in {self.title}, which has "
                f"{listed(self.table.columns, 12)}. Give the identifier the same name in both."
            )
        return str(found[0])

    def identifiers(self, name: str) -> pd.Series:
        """As text, and None where there is none."""
        column = self.table[self.column(name)]
        codes, cells = distinct(self.written()[column.name] if column.dtype.kind in "iuf" else column)
        texts = [re.sub(r"(?<=\d)\.0+$", "", tidy(x)) if isinstance(x, str) else label(x) for x in cells]
        known = [None if text.casefold() in MISSING | NOT_RECORDED else text for text in texts]
        return pd.Series(np.array([*known, None], dtype=object)[codes])

    def where(self, rows: NDArray[np.bool_]) -> str:
        numbers = np.asarray(file_rows(self.table))[rows]
        return f"row{'s' * (len(numbers) > 1)} {joined([str(n) for n in numbers[:6]], total=len(numbers))}"


def shared_identifiers(first: pd.DataFrame, second: pd.DataFrame) -> list[str]:
    """The columns of the first table that both have, and that are named like a patient's number."""
    theirs = {loose(name) for name in patient_numbers(second)}
    return [name for name in patient_numbers(first) if loose(name) in theirs]


def join(first: Side, second: Side, reading: Reading) -> pd.DataFrame:
    """Every row of the first table once, in its place."""
    by = reading.join_by or _identifier(first, second)
    ours, theirs = first.identifiers(by), second.identifiers(by)
    found = _matches(first, second, ours, theirs, reading)
    if (found < 0).all():
        raise DataError(
            f"No {quoted(by)} of {first.title} occurs in {second.title}: one has "
            f"{listed(ours.dropna().unique()[:2])}, and the other {listed(theirs.dropna().unique()[:2])}. "
            "Choose a column that identifies the patients in both."
        )
    provenance, other = Provenance.of(first.table), Provenance.of(second.table)
    assert provenance and other
    added = second.table.drop(columns=second.column(by)).reindex(found).set_axis(first.table.index)
    names = _new_names(first.table, added, found >= 0, second.title, provenance)
    table = pd.concat([first.table, added[list(names.values())].set_axis(list(names), axis=1)], axis=1)
    if reading.join_zeros == "keep":
        table[first.column(by)] = ours.to_numpy()
    provenance.reading = reading
    provenance.adopt(other, names)
    provenance.messages += [replace(x, said=f"In {second.title}: {x.text}") for x in other.messages]
    _report(first, second, by, found, provenance)
    provenance.attach(table)
    return table


def _identifier(first: Side, second: Side) -> str:
    if len(likely := shared_identifiers(first.table, second.table)) == 1:
        return likely[0]
    theirs = {loose(name) for name in second.table}
    if not (shared := likely or [name for name in first.table if loose(name) in theirs]):
        raise DataError(
            f"No column of {first.title} is also in {second.title}. Give the patient's identifier the same "
            "name in both."
        )
    shared = sorted(shared, key=lambda name: -first.table[name].nunique())[:_MOST_OFFERED]
    raise Question(
        f"Which column identifies the patient in both {first.title} and {second.title}?",
        *(("join_by", name, f"match by {quoted(name)}") for name in shared),
    )


def _matches(
    first: Side, second: Side, ours: pd.Series, theirs: pd.Series, reading: Reading
) -> NDArray[np.intp]:
    """For each row of the first table, its row in the second, or -1."""
    exact = [side.str.casefold() for side in (ours, theirs)]
    bare = [side.str.replace(_LEADING_ZEROS, "", regex=True) for side in exact]
    if reading.join_zeros is None:
        for own, other in ((0, 1), (1, 0)):
            lone = exact[own].notna() & ~exact[own].isin(exact[other].dropna())
            if (near := lone & bare[own].isin(bare[other].dropna())).any():
                place = int(near.to_numpy().argmax())
                pair = (
                    (ours, theirs)[own][place],
                    (ours, theirs)[other][bare[other] == bare[own][place]].iloc[0],
                )
                raise Question(
                    f"{quoted(pair[own])} in {first.title} and {quoted(pair[other])} in {second.title} "
                    f"differ only in leading zeros ({counted(int(near.sum()), 'row')} like this).",
                    ("join_zeros", "ignore", "they are the same patient"),
                    ("join_zeros", "keep", "they are different patients"),
                )
    left, right = bare if reading.join_zeros == "ignore" else exact
    wanted = right[right.notna() & right.isin(left.dropna())]
    if (again := wanted.duplicated()).any():
        rows = (right == wanted[again].iloc[0]).to_numpy()
        raise DataError(
            f"{second.title[0].upper()}{second.title[1:]} has several rows for "
            f"{counted(wanted[again].nunique(), 'patient')}, such as {quoted(theirs[rows].iloc[0])} in "
            f"{second.where(rows)}, so joining would count them more than once. Keep one row for each "
            "patient there."
        )
    places: NDArray[np.intp] = np.append(wanted.index, -1)[pd.Index(wanted).get_indexer(left)]
    return places


def _new_names(
    table: pd.DataFrame, added: pd.DataFrame, matched: NDArray[np.bool_], title: str, provenance: Provenance
) -> dict[str, str]:
    """The second table's columns by the names that they get. One that only repeats the first's is left."""
    own, names = {loose(name): name for name in table}, {}
    for name in added:
        if (twin := own.get(loose(name))) is None:
            names[name] = name
        elif differing := int((_labels(table[twin]) != _labels(added[name]))[matched].sum()):
            new = next(x for n in range(2, len(own) + 3) if (x := f"{name} ({n})") not in {*table, *added})
            names[new] = name
            provenance.caution(
                "columns_disagree",
                f"{quoted(twin)} is also in {title}, with other values in {counted(differing, 'row')}. "
                f"Those are in the column {quoted(new)}.",
                twin,
            )
    return names


def _labels(column: pd.Series) -> np.ndarray:
    codes, cells = distinct(column)
    return np.array([*map(label, cells), ""], dtype=object)[codes]


def _report(first: Side, second: Side, by: str, found: NDArray[np.intp], provenance: Provenance) -> None:
    alone, unused = found < 0, ~np.isin(np.arange(len(second.table)), found)
    done = f"Columns from {second.title} were added by {quoted(by)}"
    done += ", ignoring leading zeros" * (provenance.reading.join_zeros == "ignore")
    if alone.any():
        provenance.caution(
            "unmatched_rows",
            f"{counted(int(alone.sum()), 'row')} of {first.title} had no match in {second.title} "
            f"({first.where(alone)}), so the added columns are empty there.",
        )
    if unused.any():
        provenance.caution(
            "unmatched_added",
            f"{counted(int(unused.sum()), 'row')} of {second.title} had no match in {first.title} "
            f"({second.where(unused)}), so those patients are not analysed.",
        )
    if alone.any() or unused.any():
        unmatched = f"{counted(int(unused.sum()), 'row')} there and {int(alone.sum()):,} in {first.title}"
        provenance.preparation.append(f"{done}; {unmatched} had no match.")
    else:
        provenance.note("joined", f"{done}, and every row had a match.")
        provenance.preparation.append(f"{done}.")
