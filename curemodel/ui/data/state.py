"""The Data page's memory: the source and the draft of its mapping, both kept in the workspace."""

from dataclasses import replace
from typing import Any

from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.amending import amended
from curemodel.data.mapping.mapping import COLUMNS, Mapping, columns_in
from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.server.workspace import Workspace
from curemodel.ui.data.source import Draft, Upload, read_upload
from curemodel.values.problems import Question
from curemodel.values.units import time_unit_in


def draft_of(workspace: Workspace) -> Draft:
    return workspace.file_choices.setdefault("data", {})


def set_draft(workspace: Workspace, new: Draft) -> None:
    """In place, since the widgets on the page write to the draft that they were drawn with."""
    draft = draft_of(workspace)
    draft.clear()
    draft.update(new)


def amend(workspace: Workspace, changes: dict[str, Any]) -> None:
    set_draft(workspace, amended(draft_of(workspace), changes))


def apply_remedy(workspace: Workspace, concern: Message) -> None:
    """Does what a concern of the present cohort offers, from any page. A `DataError` changes nothing."""
    if workspace.cohort is None or workspace.cohort.mapping is None:
        return
    mapping = Mapping.from_dict(amended(workspace.cohort.mapping.to_dict(), concern.changes))
    _adopt(workspace, workspace.source, mapping, build_cohort(workspace.source.table, mapping))


def take_upload(workspace: Workspace, name: str, content: bytes) -> None:
    """A file that cannot be read does not displace one that could."""
    source, earlier = read_upload(name, content, Reading()), workspace.source
    if source.problem and not isinstance(source.problem, Question) and earlier and not earlier.problem:
        raise DataError(f"{source.problem} Your earlier data are still in use.")
    workspace.set_source(source)
    set_draft(workspace, _first_draft(source))


def take_example(workspace: Workspace, name: str) -> None:
    from curemodel.model.examples import EXAMPLES

    example = EXAMPLES[name]
    workspace.set_source(Upload(example.title, None, Reading(), example.table()))
    set_draft(workspace, Mapping.from_dict(dict(example.mapping)).to_dict())


def read_again(workspace: Workspace, second: tuple[str, bytes] | None = None, **changes: Any) -> None:
    """With other reading options. The draft stays, unless the columns are now different ones."""
    earlier = workspace.source
    other_table = changes.keys() & {"sheet", "member", "join"}
    reading = replace(earlier.reading.alone if other_table else earlier.reading, **changes)
    kept = None if other_table else earlier.second
    source = read_upload(earlier.name, earlier.content, reading, second or kept)
    if source.problem and not isinstance(source.problem, Question) and reading.join and not earlier.problem:
        raise source.problem
    workspace.set_source(source, same_file=True)
    if source.problem:
        return
    draft = draft_of(workspace)
    named, columns = columns_in(draft, COLUMNS), source.as_spread(draft).columns
    if not (named and set(named) <= set(columns)):
        set_draft(workspace, _first_draft(source))


def apply_saved(workspace: Workspace, reading: Reading | None, mapping: Mapping) -> Cohort:
    """Read and map the current upload as a saved analysis did, so that the Data page shows those choices.

    If they do not suit the file this raises `DataError`. Existing results are then left alone; where there
    are none, the choices go to the Data page all the same, for the user to mend.
    """
    source = workspace.source
    if source is None:
        raise DataError("There are no data yet. First upload them on the Data page.")
    reading = reading or Reading()
    if reading.join and source.second:
        reading = replace(reading, join=source.second[0])
    if source.content is not None and (reading != source.reading or source.second):
        source = read_upload(source.name, source.content, reading, source.second if reading.join else None)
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
    workspace.set_source(source, same_file=True)
    set_draft(workspace, mapping.to_dict())
    workspace.set_cohort(cohort)


def _first_draft(source: Upload) -> Draft:
    """Likely columns are preselected. What the status values mean is always left to the user."""
    return with_columns(source, source.shape.columns)


def with_columns(source: Upload, columns: Draft, unit: str | None = None) -> Draft:
    """The columns, and unless one is given the unit that goes with them."""
    named = columns.get("time_unit") or unit_of(source, columns.get("time") or columns.get("event_time"))
    return columns | {"time_unit": unit or ("years" if "start" in columns else named)}


def unit_of(source: Upload, time: str | None) -> str | None:
    provenance = Provenance.of(source.table)
    return time_unit_in(time, provenance.units.get(time, "") if provenance else "") if time else None
