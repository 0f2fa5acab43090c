"""Choosing a life table's files, and settling whatever they leave unsaid."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.data.population.files import installed, installed_table, life_table_in
from curemodel.data.population.guessing import guess_population
from curemodel.data.population.life_table import SIMULATED, LifeTable
from curemodel.data.population.options import TableOptions
from curemodel.errors import CureModelError
from curemodel.reading.decoding import ENCODINGS
from curemodel.reading.options import DELIMITERS
from curemodel.server.workspace import Workspace
from curemodel.ui.data.widgets import guarded
from curemodel.ui.frame import fold
from curemodel.ui.help import address
from curemodel.ui.model.state import change_assumptions, population_of
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button, uploader
from curemodel.values.problems import Question, joined
from curemodel.wording.phrases import capital

# The files go with the cohort's file. The table itself is the analyst's, for their next cohort.
_GIVEN, _LATEST = "life table files", "latest life table"
_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "encoding": ("Encoding", {name: name for name in ENCODINGS}),
    "delimiter": ("Delimiter", DELIMITERS),
    "decimal": ("Decimal mark", {".": "point", ",": "comma"}),
    "header_row": ("Header", {row: f"row {row}" for row in range(1, 201)}),
}


@dataclass(frozen=True)
class _Given:
    """Uploaded `files`, or the name of an `installed` table, with the `problem` that reading them met."""

    files: dict[str, bytes] = field(default_factory=dict)
    installed: str = ""
    options: TableOptions = field(default_factory=TableOptions)
    problem: str = ""
    answers: tuple[tuple[str, Any, str], ...] = ()

    def read(self) -> LifeTable:
        if self.installed:
            return installed_table(self.installed, self.options)
        return life_table_in(self.files, self.options)


def offer_tables(workspace: Workspace, purpose: str) -> None:
    """While no table is in use."""
    given = workspace.file_choices.get(_GIVEN)
    if given and given.problem:
        _show_problem(workspace, given)
    else:
        st.markdown(f"{purpose} [More]({address('dependence#a-life-table')})")
    _upload(workspace, "Upload a life table as it is published, with all its files", {})
    with st.container(horizontal=True):
        if (latest := workspace.choices.get(_LATEST)) and latest.name not in installed():
            button(f"Use {literal(latest.name)} again", guarded(partial(_use_again, workspace, latest)))
        for name in [*installed(), *[SIMULATED] * bool(workspace.source and workspace.source.simulated)]:
            label = "Use a simulated table" if name == SIMULATED else f"Use {literal(name)}"
            button(label, guarded(partial(_read, workspace, _Given(installed=name))))


def offer_changes(workspace: Workspace, table: LifeTable) -> None:
    """Further files and other reading options, while the table's own files are at hand."""
    given = workspace.file_choices.get(_GIVEN)
    if given and given.files and tuple(given.files) == table.files:

        def fill() -> None:
            _upload(workspace, "Add a file, as for the other sex or for more years", given.files)
            _reading_options(workspace, given)

        fold(workspace, "Add a file, or change how it is read", fill)


def _upload(workspace: Workspace, label: str, kept: dict[str, bytes]) -> None:
    def uploaded(files: list[UploadedFile]) -> None:
        contents = dict(kept)
        for file in files:
            # Publishers give each year's file the same name.
            name = file.name
            while name in contents and contents[name] != file.getvalue():
                name = f"another {name}"
            contents[name] = file.getvalue()
        _read(workspace, _Given(contents))

    st.file_uploader(label, accept_multiple_files=True, **uploader("life-table-upload", guarded(uploaded)))


def _show_problem(workspace: Workspace, given: _Given) -> None:
    name = literal(given.installed or joined(list(given.files), 3))
    if given.answers:
        st.warning(literal(given.problem), title=f"A question about {name}")
    else:
        st.error(literal(given.problem))
    with st.container(horizontal=True):
        for option, value, meaning in given.answers:
            label = literal(capital(meaning))
            button(label, guarded(partial(_read_again, workspace, given, option, value)))
    fold(workspace, "Change how it is read", partial(_reading_options, workspace, given))


def _reading_options(workspace: Workspace, given: _Given) -> None:
    def store(option: str) -> Any:
        return guarded(partial(_read_again, workspace, given, option))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        for option, title in (("sheet", "Only this sheet"), ("member", "Only this file of a zip")):
            typed = getattr(given.options, option) or ""
            st.text_input(title, placeholder="All", **bound(f"life-table-{option}", typed, store(option)))
        for option, (title, choices) in _CHOICES.items():
            st.selectbox(
                title,
                choices,
                index=None,
                format_func=choices.__getitem__,
                placeholder="Detect",
                **bound(f"life-table-{option}", getattr(given.options, option), store(option)),
            )
    if given.options != TableOptions():
        button("Undo my answers and options", guarded(partial(_read, workspace, _afresh(given))))


def _afresh(given: _Given) -> _Given:
    return _Given(given.files, given.installed)


def _read_again(workspace: Workspace, given: _Given, option: str, value: Any) -> None:
    changes: dict[str, Any] = {option: value or None}
    _read(workspace, replace(_afresh(given), options=replace(given.options, **changes)))


def _read(workspace: Workspace, given: _Given) -> None:
    table = None
    try:
        table = given.read()
    except Question as question:
        given = replace(given, problem=question.problem, answers=question.answers)
    except CureModelError as refusal:
        given = replace(given, problem=str(refusal))
    workspace.hold(workspace.file_choices, _GIVEN, given)
    if table and given.files:
        workspace.hold(workspace.choices, _LATEST, table)
    _use(workspace, table)


def _use_again(workspace: Workspace, table: LifeTable) -> None:
    if (given := workspace.file_choices.get(_GIVEN)) and given.problem:
        del workspace.file_choices[_GIVEN]
    _use(workspace, table)


def _use(workspace: Workspace, table: LifeTable | None) -> None:
    """The columns that were chosen stay while a table is added to, or read in another way."""
    before = population_of(workspace)
    population = guess_population(workspace.cohort, table) if table and workspace.cohort else None
    if population and before:
        chosen = {x: getattr(before, x) for x in ("age", "sex", "year", "male") if getattr(before, x)}
        population = replace(population, **chosen)
    change_assumptions(workspace, population=population)
