"""The Data page's memory: the source and the draft of its mapping, both kept in the workspace."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.columns.levels import read_levels
from curemodel.data.covariates.typed import looks_numeric
from curemodel.data.guessing.shapes import Shape, suggest_shape
from curemodel.data.guessing.suggestions import suggest_unit
from curemodel.data.ledger import find_column
from curemodel.data.mapping.amending import amended
from curemodel.data.mapping.mapping import COLUMNS, Mapping, columns_in
from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.reading.reader import read
from curemodel.server.workspace import Workspace
from curemodel.values.cells import EMPTY
from curemodel.values.date_columns import holds_dates
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import Question

Draft = dict[str, Any]
"""A mapping's dictionary while it is being filled in. It may be incomplete."""


@dataclass(frozen=True, eq=False)
class Upload:
    """An upload or, without `content`, an example. An unreadable file has a `problem` and an empty table."""

    name: str
    content: bytes | None
    reading: Reading
    table: pd.DataFrame
    problem: DataError | None = None
    _kinds: dict[str, str] = field(default_factory=dict)
    _counts: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return self.content is None

    @property
    def columns(self) -> list[str]:
        return list(self.table.columns)

    @cached_property
    def shape(self) -> Shape:
        return suggest_shape(self.table)

    def median(self, name: str) -> float:
        """To three digits, as a first place to cut a column."""
        found = read_numbers(self._column(name))
        values = np.append(np.fmin(found.point, found.comma), np.nan)[found.codes]
        return float(f"{np.nanmedian(values):.3g}") if np.isfinite(values).any() else 0.0

    def kind(self, name: str) -> str:
        """What a column is taken for unless the user says otherwise: "date", "numeric" or "categorical"."""
        if name not in self._kinds:
            column = self._column(name)
            plain = "numeric" if looks_numeric(column, read_numbers(column)) else "categorical"
            self._kinds[name] = "date" if holds_dates(column, partial=False) else plain
        return self._kinds[name]

    def counts(self, name: str) -> dict[str, int]:
        """Rows per value. Empty for a column with too many values to choose among."""
        if name not in self._counts:
            column = self._column(name)
            self._counts[name] = read_levels(column).counts() if column.nunique() <= 2_000 else {}
        return self._counts[name]

    def status_counts(self, name: str) -> dict[str, int]:
        counts = self.counts(name)
        empty = len(self.table) - sum(counts.values())
        return counts | {EMPTY: empty} if counts and empty else counts

    def _column(self, name: str) -> pd.Series:
        """Empty if a saved mapping names a column that this file lacks; building the cohort says so."""
        try:
            return find_column(self.table, name)
        except DataError:
            return pd.Series([], dtype=object)


def draft_of(workspace: Workspace) -> Draft:
    return workspace.choices.setdefault("data", {})


def amend(workspace: Workspace, changes: dict[str, Any]) -> None:
    workspace.choices["data"] = amended(draft_of(workspace), changes)


def apply_remedy(workspace: Workspace, concern: Message) -> None:
    """Does what a concern of the present cohort offers, from any page. A `DataError` changes nothing."""
    if workspace.cohort is None or workspace.cohort.mapping is None:
        return
    mapping = Mapping.from_dict(amended(workspace.cohort.mapping.to_dict(), concern.changes))
    _adopt(workspace, workspace.source, mapping, build_cohort(workspace.source.table, mapping))


def take_upload(workspace: Workspace, name: str, content: bytes) -> None:
    """A file that cannot be read does not displace one that could."""
    source, earlier = _read(name, content, Reading()), workspace.source
    if source.problem and not isinstance(source.problem, Question) and earlier and not earlier.problem:
        raise DataError(f"{source.problem} Your earlier data are still in use.")
    workspace.set_source(source)
    workspace.choices["data"] = _first_draft(source)


def take_example(workspace: Workspace, name: str) -> None:
    from curemodel.model.examples import EXAMPLES

    example = EXAMPLES[name]
    workspace.set_source(Upload(example.title, None, Reading(), example.table()))
    workspace.choices["data"] = Mapping.from_dict(dict(example.mapping)).to_dict()


def read_again(workspace: Workspace, **changes: Any) -> None:
    """With other reading options. The draft stays, unless the columns are now different ones."""
    earlier = workspace.source
    source = _read(earlier.name, earlier.content, replace(earlier.reading, **changes))
    workspace.set_source(source)
    draft = draft_of(workspace)
    named = columns_in(draft, COLUMNS)
    if not source.problem and not (named and set(named) <= set(source.columns)):
        workspace.choices["data"] = _first_draft(source)


def apply_saved(workspace: Workspace, reading: Reading | None, mapping: Mapping) -> Cohort:
    """Read and map the current upload as a saved analysis did, so that the Data page shows those choices.

    If they do not suit the file this raises `DataError`. Existing results are then left alone; where there
    are none, the choices go to the Data page all the same, for the user to mend.
    """
    source = workspace.source
    if source is None:
        raise DataError("There are no data yet. First upload them on the Data page.")
    if source.content is not None and (reading or Reading()) != source.reading:
        source = _read(source.name, source.content, reading or Reading())
    if source.problem:
        raise source.problem.with_traceback(None)
    try:
        cohort = build_cohort(source.table, mapping)
    except DataError:
        if workspace.analysis is None and not workspace.busy:
            _adopt(workspace, source, mapping, None)
        raise
    _adopt(workspace, source, mapping, cohort)
    return workspace.cohort or cohort


def _adopt(workspace: Workspace, source: Upload, mapping: Mapping, cohort: Cohort | None) -> None:
    workspace.set_source(source)
    workspace.choices["data"] = mapping.to_dict()
    workspace.set_cohort(cohort)


def _read(name: str, content: bytes, reading: Reading) -> Upload:
    try:
        return Upload(name, content, reading, read(content, reading))
    except DataError as error:
        # A fresh copy, because the original's traceback would keep the half-read file in memory.
        return Upload(name, content, reading, pd.DataFrame(), type(error)(*error.args))


def _first_draft(source: Upload) -> Draft:
    """Likely columns are preselected. What the status values mean is always left to the user."""
    return with_columns(source, source.shape.columns)


def with_columns(source: Upload, columns: Draft, unit: str | None = None) -> Draft:
    """The columns, and unless one is given the unit that goes with them."""
    named = unit_of(source, columns.get("time") or columns.get("event_time"))
    return columns | {"time_unit": unit or ("years" if "start" in columns else named)}


def unit_of(source: Upload, time: str | None) -> str | None:
    provenance = Provenance.of(source.table)
    return suggest_unit(time, provenance.units.get(time, "") if provenance else "") if time else None
