"""Columns from another sheet or file, added to the rows that have the same identifier."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.errors import DataError
from curemodel.reading.keys import as_identifiers, matching_columns, shared_identifiers, without_zeros
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance, file_rows
from curemodel.values.cells import distinct, label, loose
from curemodel.values.problems import Question, counted, joined, listed, quoted

_MOST_OFFERED = 6


@dataclass(frozen=True)
class Side:
    """One of the two tables. `written` reads it again with its cells as they stand, so that 007 is not 7."""

    title: str
    table: pd.DataFrame
    written: Callable[[], pd.DataFrame]

    def column(self, name: str) -> str | None:
        found = [x for x in self.table if x == name] or [x for x in self.table if loose(x) == loose(name)]
        return str(found[0]) if len(found) == 1 else None

    def identifiers(self, name: str) -> pd.Series:
        column = self.table[name]
        return as_identifiers(self.written().get(name, column) if column.dtype.kind in "iuf" else column)

    def where(self, rows: NDArray[np.bool_]) -> str:
        numbers = np.asarray(file_rows(self.table))[rows]
        return f"row{'s' * (len(numbers) > 1)} {joined([str(n) for n in numbers[:6]], total=len(numbers))}"


def join(first: Side, second: Side, name: str, reading: Reading) -> pd.DataFrame:
    """Every row of the first table once, in its place. `name` is the second's in `reading`."""
    by, their_by = _identifiers(first, second, name, reading)
    ours, theirs = first.identifiers(by), second.identifiers(their_by)
    found = _matches(first, second, ours, theirs, reading)
    if (found < 0).all():
        problem = (
            f"No {quoted(by)} of {first.title} occurs in {second.title}: one has "
            f"{listed(ours.dropna().unique()[:2])}, and the other {listed(theirs.dropna().unique()[:2])}."
        )
        raise _unmatched(first, second, name, problem)
    provenance, other = Provenance.of(first.table), Provenance.of(second.table)
    assert provenance and other
    added = second.table.drop(columns=their_by).reindex(found).set_axis(first.table.index)
    names = _new_names(first.table, added, found >= 0, second.title, provenance)
    table = pd.concat([first.table, added[list(names.values())].set_axis(list(names), axis=1)], axis=1)
    if reading.join_zeros == "keep":
        table[by] = ours.to_numpy()
    provenance.reading = reading
    provenance.adopt(other, names)
    provenance.messages += [replace(x, said=f"In {second.title}: {x.text}") for x in other.messages]
    also = "" if loose(by) == loose(their_by) else f", there called {quoted(their_by)}"
    _report(first, second, quoted(by) + also, found, provenance)
    provenance.attach(table)
    return table


def _identifiers(first: Side, second: Side, name: str, reading: Reading) -> tuple[str, str]:
    """The identifier's column in each table. Only equal names are matched unasked, since two unrelated
    numberings from 1 would share every value."""
    wanted = dict(reading.join_on).get(name)
    if wanted is None:
        by = reading.join_by or _named_alike(first, second, name, reading)
        wanted = by, by
    found = []
    for side, column in zip((first, second), wanted, strict=True):
        if (own := side.column(column)) is None:
            has = listed(side.table.columns, 12)
            problem = f"There is no column called {quoted(column)} in {side.title}, which has {has}."
            raise _unmatched(first, second, name, problem)
        found.append(own)
    return found[0], found[1]


def _named_alike(first: Side, second: Side, name: str, reading: Reading) -> str:
    if len(likely := shared_identifiers(first.table, second.table)) == 1:
        return likely[0]
    shared = likely or [column for column in first.table if second.column(column)]
    pairs = matching_columns(first.table, second.table)
    pairs += [(x, str(second.column(x))) for x in sorted(shared, key=lambda x: -first.table[x].nunique())]
    if not pairs:
        raise _unmatched(first, second, name, f"No column of {first.title} is also in {second.title}.")
    answers = [
        # With several joins, `join_by` would answer for the others too.
        ("join_by", ours, f"match by {quoted(ours)}")
        if loose(ours) == loose(theirs) and len(reading.joins) == 1
        else _answer(name, ours, theirs)
        for ours, theirs in list(dict.fromkeys(pairs))[:_MOST_OFFERED]
    ]
    raise Question(f"Which column identifies the patient in {first.title}, and in {second.title}?", *answers)


def _answer(name: str, ours: str, theirs: str) -> tuple[str, object, str]:
    return "join_on", {name: [ours, theirs]}, f"match {quoted(ours)} with {quoted(theirs)}"


def _unmatched(first: Side, second: Side, name: str, problem: str) -> DataError:
    """With the columns that do share their values, if there are any."""
    if pairs := matching_columns(first.table, second.table)[:_MOST_OFFERED]:
        return Question(problem, *(_answer(name, *pair) for pair in pairs))
    return DataError(f"{problem} Check that both have a column with the same patients' numbers.")


def _matches(
    first: Side, second: Side, ours: pd.Series, theirs: pd.Series, reading: Reading
) -> NDArray[np.intp]:
    """For each row of the first table, its row in the second, or -1."""
    exact = [side.str.casefold() for side in (ours, theirs)]
    bare = [without_zeros(side) for side in exact]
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
    done = f"Columns from {second.title} were added by {by}"
    if provenance.reading.join_zeros == "ignore":
        done += ", ignoring leading zeros"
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
