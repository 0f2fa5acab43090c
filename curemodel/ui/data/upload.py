"""Step 1: the file or an example, how it was read, and a preview."""

from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.model.examples import EXAMPLES
from curemodel.reading.companions import bundle
from curemodel.reading.decoding import ENCODINGS
from curemodel.reading.formats import options_for
from curemodel.reading.isolation import warm
from curemodel.reading.options import DELIMITERS
from curemodel.reading.provenance import Provenance, file_rows
from curemodel.server.workspace import Workspace
from curemodel.ui.data.joining import offer_join, show_join
from curemodel.ui.data.questions import show_problem
from curemodel.ui.data.source import Upload
from curemodel.ui.data.state import read_again, take_example, take_upload
from curemodel.ui.data.widgets import control, data_button, guarded, including, show_refusal
from curemodel.ui.draw import show_message
from curemodel.ui.navigation import step_page
from curemodel.ui.screen import this_screen
from curemodel.ui.text import literal
from curemodel.ui.widgets import key_of, uploader
from curemodel.values.cells import label
from curemodel.values.problems import counted

_PREVIEW_ROWS = 200
_HIDDEN = {"exclude": "Use only the visible rows", "include": "Use the hidden rows too"}


def show_source(workspace: Workspace) -> Upload | None:
    """Returns the source once it holds a table."""
    source = workspace.source
    if source is None:
        st.write("Start from a table of patients: how long they were followed, and how that ended.")
        _offer(workspace)
        show_refusal()
        return None
    provenance = Provenance.of(source.table)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{literal(source.name)}**{_summary(source, provenance)}", width="stretch")
        if source.simulated:
            st.page_link(step_page("Explore"), label="Already mapped: see its curves")
        show_join(workspace, source)
        if not source.problem:
            with st.popover("Use other data", key=key_of("data-other")):
                _offer(workspace)
    show_refusal()
    if source.problem:
        show_problem(workspace, source.problem)
    else:
        offer_join(workspace, source)
        _preview(source)
    if provenance:
        _notes(workspace, provenance)
    _reading_options(workspace, source, provenance)
    if source.problem:
        _offer(workspace)
        return None
    return source


def _notes(workspace: Workspace, provenance: Provenance) -> None:
    for message in provenance.messages:
        show_message(message)
    if provenance.hidden and provenance.reading.hidden_rows is None:
        with st.container(horizontal=True):
            for rule, title in _HIDDEN.items():
                data_button(title, partial(_override, workspace, "hidden_rows", rule))


def _offer(workspace: Workspace) -> None:
    warm()
    st.file_uploader(
        "Upload a CSV, text, Excel, OpenDocument, SPSS, Stata, SAS, R or Parquet file",
        accept_multiple_files=True,
        help="It may be in a zip or gz. Give a SEER export with its .dic, and SAS data with their catalogue.",
        **uploader("data-upload", guarded(partial(_uploaded, workspace))),
    )
    st.write("Or try an example. No row in these is a real patient.")
    for column, (name, example) in zip(st.columns(len(EXAMPLES)), EXAMPLES.items(), strict=True):
        with column:
            data_button(example.title, partial(_example, workspace, name), width="stretch")
            st.caption(example.description)


def _uploaded(workspace: Workspace, files: list[UploadedFile]) -> None:
    this_screen().retire("data-other")  # The menu closes, so that a refusal can be seen.
    with st.spinner("Reading the file…"):
        name = max(files, key=lambda file: file.size).name
        take_upload(workspace, name, bundle({file.name: file.getvalue() for file in files}))


def _example(workspace: Workspace, name: str) -> None:
    with st.spinner("Simulating the patients…"):
        take_example(workspace, name)


def _summary(source: Upload, provenance: Provenance | None) -> str:
    if source.problem:
        return ""
    facts = [counted(len(source.table), "row"), counted(source.table.shape[1], "column")]
    if provenance and (found := provenance.detected).delimiter:
        facts.append(f"{DELIMITERS.get(found.delimiter, found.delimiter)}-separated")
        facts += ["decimal comma"] if found.decimal == "," else []
    elif provenance:
        facts.append(f"sheet {found.sheet}" if found.sheet else f"{provenance.format} file")
    return "".join(f" · {literal(fact)}" for fact in facts)


def _preview(source: Upload) -> None:
    head = source.table.head(_PREVIEW_ROWS).astype(object)
    shown = head.where(head.notna(), "").map(lambda cell: cell if isinstance(cell, str) else label(cell))
    rows = file_rows(source.table)
    shown.index = range(1, len(head) + 1) if rows is None else rows[: len(head)]
    shown.attrs = {}
    st.dataframe(shown.rename_axis("Row"), height=178, row_height=28)


def _reading_options(workspace: Workspace, source: Upload, provenance: Provenance | None) -> None:
    if source.content is None:
        return
    if not (names := options_for(source.content, provenance)):
        return
    overrides = _overrides(provenance)
    with st.expander("How the file was read"):
        if "value_labels" in names:
            store = partial(_override, workspace, "value_labels")
            st.checkbox(
                "Use the file's value labels", **control("labels", source.reading.value_labels, store)
            )
        columns = st.columns(3)
        for place, name in enumerate(name for name in names if name in overrides):
            title, choices = overrides[name]
            chosen = getattr(source.reading, name)
            found = getattr(provenance.detected, name) if provenance else None
            columns[place % 3].selectbox(
                title,
                including(choices, chosen),
                index=None,
                format_func=partial(_worded, choices),
                placeholder="Detect" if found is None else f"Detected: {_worded(choices, found)}",
                **control(f"reading-{name}", chosen, partial(_override, workspace, name)),
            )


def _worded(choices: dict[Any, str], value: object) -> str:
    return choices.get(value, str(value))


def _override(workspace: Workspace, name: str, value: Any) -> None:
    read_again(workspace, **{name: value})


def _overrides(provenance: Provenance | None) -> dict[str, tuple[str, dict[Any, str]]]:
    """Each reading option's title, and its values with their wording."""
    return {
        "member": ("File in the archive", {name: name for name in provenance.members} if provenance else {}),
        "sheet": ("Sheet", {name: name for name in provenance.sheets} if provenance else {}),
        "hidden_rows": ("Hidden rows", _HIDDEN),
        "encoding": ("Encoding", {name: f"{name} ({meaning})" for name, meaning in ENCODINGS.items()}),
        "delimiter": ("Delimiter", DELIMITERS),
        "decimal": ("Decimal mark", {".": "point (1.5)", ",": "comma (1,5)"}),
        "header_row": ("Header", {0: "no header"} | {row: f"row {row}" for row in range(1, 201)}),
        "units_row": ("Row of units under the header", {True: "yes, skip it", False: "no"}),
    }
