"""The file that the Data page works on, and what it has learnt of its columns."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.columns.levels import read_levels
from curemodel.data.covariates.typed import looks_numeric
from curemodel.data.guessing.shapes import Shape, suggest_shape
from curemodel.data.ledger import find_column, has_column
from curemodel.data.mapping.mapping import OUTCOME_COLUMNS, TIME_COLUMNS, columns_in
from curemodel.data.rows.spreading import Origins, spread_columns
from curemodel.errors import DataError
from curemodel.reading.keys import matching_columns, shared_identifiers
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.reading.reader import read
from curemodel.values.cells import EMPTY, key
from curemodel.values.codes import named_by
from curemodel.values.date_columns import holds_dates, read_dates
from curemodel.values.identifiers import patient_numbers
from curemodel.values.numbers import read_numbers

_MOST_TRIED = 4
Draft = dict[str, Any]
"""A mapping's dictionary while it is being filled in. It may be incomplete."""


@dataclass(frozen=True, eq=False)
class Upload:
    """An upload or, without `content`, an example. An unreadable file has a `problem` and an empty table.

    `files` has the contents of further files by their names. `reading` may add their columns.
    """

    name: str
    content: bytes | None
    reading: Reading
    table: pd.DataFrame
    problem: DataError | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    spread: str = ""
    origins: Origins = field(default_factory=dict)
    _kinds: dict[str, str] = field(default_factory=dict)
    _counts: dict[str, dict[str, int]] = field(default_factory=dict)
    _views: dict[tuple[str, str], "Upload"] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return self.content is None

    @property
    def columns(self) -> list[str]:
        return [*self.table.columns, *self.origins]

    def spare(self, draft: Draft, *also: str) -> list[str]:
        """The columns with no part in follow-up, nor in the options `also`."""
        taken = columns_in(
            draft,
            (
                *TIME_COLUMNS,
                *OUTCOME_COLUMNS,
                "last_clear",
                "weight",
                "cluster",
                "combine_rows",
                "spread",
                "imputation",
                *also,
            ),
        )
        return [name for name in self.columns if name not in taken]

    @cached_property
    def shape(self) -> Shape:
        return suggest_shape(self.table)

    @cached_property
    def others(self) -> list[str]:
        """The other sheets of the workbook, and the other files that came with it, unless they are joined."""
        if not (found := Provenance.of(self.table)):
            return []
        own = found.detected.sheet, found.detected.member, *self.reading.joins
        return [name for name in (*found.sheets, *found.members) if name not in own]

    @cached_property
    def joinable(self) -> list[str]:
        """Those of the `others` that have an identifier in common with this table, and further columns."""
        found = Provenance.of(self.table)
        if (
            self.content is None
            or not found
            or not self.others
            or not (numbers := patient_numbers(self.table))
        ):
            return []
        names = []
        for name in self.others[:_MOST_TRIED]:
            how = (
                Reading(name, member=found.detected.member) if name in found.sheets else Reading(member=name)
            )
            other = read_upload(name, self.content, how).table
            matches = shared_identifiers(self.table, other) or matching_columns(
                self.table[list(numbers)], other
            )
            if matches and not all(has_column(self.table, x) for x in other):
                names.append(name)
        return names

    def as_spread(self, draft: Draft) -> "Upload":
        """With the columns that spreading makes, such as "time 1", among those to choose from."""
        patient, by = draft.get("combine_rows"), draft.get("spread")
        if not (patient and by):
            return self
        if (patient, by) not in self._views:
            try:
                origins = spread_columns(self.table, patient, by)
            except DataError:  # Building the cohort says so.
                origins = {}
            self._views[patient, by] = view = replace(
                self, spread=by, origins=origins, _kinds={}, _counts={}, _views={}
            )
            view.__dict__["shape"] = self.shape
        return self._views[patient, by]

    def median(self, name: str) -> float:
        """To three digits, as a first place to cut a column."""
        values = read_numbers(self._column(name), limits=True).roughly
        return float(f"{np.nanmedian(values):.3g}") if np.isfinite(values).any() else 0.0

    def periods(self, name: str) -> list[float]:
        """The years that cut a column of dates into up to five equal periods, from its first year."""
        dates = read_dates(name, self._column(name))
        days = np.array([np.nanmin(dates.days), np.nanmax(dates.days)]).astype("datetime64[D]")
        first, last = (1970 + days.astype("datetime64[Y]").astype(int)).tolist()
        length = next((years for years in (10, 5, 2) if last + 1 - first >= 2 * years), 1)
        length *= math.ceil((last + 1 - first) / length / 5)
        return [float(year) for year in range(first + length, last + 2 - (length + 1) // 2, length)] or [
            float(last)
        ]

    def kind(self, name: str) -> str:
        """What a column is taken for unless the user says otherwise: "date", "numeric" or "categorical"."""
        if name not in self._kinds:
            column = self._column(name)
            plain = "numeric" if looks_numeric(column, read_numbers(column, limits=True)) else "categorical"
            self._kinds[name] = "date" if holds_dates(column, partial=False) else plain
        return self._kinds[name]

    def counts(self, name: str) -> dict[str, int]:
        """Rows per value. Empty for a column with too many values to choose among."""
        if name not in self._counts:
            column = self._column(name)
            self._counts[name] = read_levels(column).counts() if column.nunique() <= 2_000 else {}
        return self._counts[name]

    def status_counts(self, name: str, draft: Draft) -> dict[str, int]:
        """With the empty cells, and only in the rows that a subset keeps by value, such as one endpoint's."""
        counts, column = self.counts(name), self._column(name)
        rules = [] if draft.get("combine_rows") else [x for x in draft.get("subset", []) if x.get("values")]
        for rule in rules if counts else ():
            kinds = read_levels(self._column(rule["column"])).values
            wanted = [level for value in rule["values"] for level in named_by(value, kinds.categories)]
            column = column[column.index.isin(self._column(rule["column"]).index[kinds.isin(wanted)])]
        if rules and counts and len(column):
            within = {key(level): count for level, count in read_levels(column).counts().items()}
            counts = {level: within[key(level)] for level in counts if key(level) in within}
        empty = len(column) - sum(counts.values())
        return counts | {EMPTY: empty} if counts and empty else counts

    def _column(self, name: str) -> pd.Series:
        """Empty if a saved mapping names a column that this file lacks; building the cohort says so."""
        try:
            if name in self.origins:
                column, level = self.origins[name]
                return self.table[column][read_levels(find_column(self.table, self.spread)).values == level]
            return find_column(self.table, name)
        except DataError:
            return pd.Series([], dtype=object)


def read_upload(name: str, content: bytes, reading: Reading, files: dict[str, bytes] | None = None) -> Upload:
    try:
        table = read(content, reading, files=files)
        found = Provenance.of(table)
        # Of files that were uploaded together, the one that is read gives its name, also to the script.
        if found and found.detected.member and name in found.members:
            name = found.detected.member
        return Upload(name, content, reading, table, None, files or {})
    except DataError as error:
        # A fresh copy, because the original's traceback would keep the half-read file in memory.
        return Upload(name, content, reading, pd.DataFrame(), type(error)(*error.args), files or {})
