"""Choosing a life table and its columns, and stating the assumption in its terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.running import with_ratio
from curemodel.data.population.files import installed, installed_table, life_table_in
from curemodel.data.population.life_table import SIMULATED, LifeTable
from curemodel.data.population.matching import Population, guess_population, matched
from curemodel.errors import CureModelError
from curemodel.server.workspace import Workspace
from curemodel.ui.data.widgets import including
from curemodel.ui.help import address
from curemodel.ui.model.state import change_assumptions, choices_of
from curemodel.ui.results.actions import start_work
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button, key_of, submit_button, uploader
from curemodel.values.problems import Question

_REFUSAL = "life-table-refusal"
_EVERYONE = {"male": "All are male", "female": "All are female"}


def show_life_table(workspace: Workspace, analysis: Analysis, show_results: Callable[[], object]) -> None:
    population = analysis.settings.population
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(literal(refusal))
    if population is None:
        _offer(workspace, analysis)
        return
    if population.mortality_ratio:
        button("Withdraw the stated ratio", partial(_state, workspace, None), disabled=workspace.busy)
        show_results()
        return
    _choose_columns(workspace, analysis, population)
    try:
        matched(analysis.cohort, population)
    except Question as question:
        st.warning(literal(question.problem))
        with st.container(horizontal=True):
            # The others are options of the Data page, which asks once the column is a covariate.
            for option, value, meaning in (x for x in question.answers if hasattr(population, x[0])):
                button(literal(meaning), partial(_change, workspace, population, option, value))
        return
    except CureModelError as problem:
        st.info(literal(problem))
        return
    if analysis.other_deaths and analysis.other_deaths.ratios:
        _ask_for_ratio(workspace)
    show_results()


def _offer(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown(
        "With the population's death rates you can state the assumption as how fast these patients die of "
        f"other causes. [More]({address('dependence#a-life-table')})"
    )

    def uploaded(files: list[UploadedFile]) -> None:
        _take(workspace, analysis, partial(life_table_in, {file.name: file.getvalue() for file in files}))

    st.file_uploader(
        "Upload a life table, or one for each sex",
        accept_multiple_files=True,
        **uploader("life-table-upload", uploaded),
    )
    with st.container(horizontal=True):
        for name in [*installed(), *[SIMULATED] * bool(workspace.source and workspace.source.simulated)]:
            label = "Use a simulated table" if name == SIMULATED else f"Use {literal(name)}"
            button(label, partial(_take, workspace, analysis, partial(installed_table, name)))


def _take(workspace: Workspace, analysis: Analysis, read: Callable[[], LifeTable]) -> None:
    try:
        change_assumptions(workspace, population=guess_population(analysis.cohort, read()))
    except CureModelError as refusal:
        st.session_state[_REFUSAL] = str(refusal)


def _change(workspace: Workspace, population: Population, option: str, value: Any) -> None:
    changes = ({"male": None} if option == "sex" else {}) | {option: value}
    change_assumptions(workspace, population=replace(population, **changes))


def _choose_columns(workspace: Workspace, analysis: Analysis, population: Population) -> None:
    source, table = analysis.cohort.source, population.table
    columns = [str(name) for name in source.table.columns] if source else []
    asked = {
        "age": ("Age at the start, or birth", columns),
        "sex": ("Sex", [*columns, *_EVERYONE] * (table.sexes != ("both",))),
        "year": ("Year or date of the start", columns),
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for role, (label, options) in asked.items():
            if options:
                chosen = getattr(population, role) or ""
                st.selectbox(
                    label,
                    including(["", *options], chosen),
                    format_func=lambda x: x if x in columns else _EVERYONE.get(x, x or "Choose a column"),
                    **bound(
                        f"life-table-{role}",
                        chosen,
                        lambda new, role=role: _change(workspace, population, role, new or None),  # type: ignore[misc]
                    ),
                )
        button("Remove the table", partial(change_assumptions, workspace, population=None), type="tertiary")


def _ask_for_ratio(workspace: Workspace) -> None:
    low, high = key_of("life-table-low"), key_of("life-table-high")

    def assume() -> None:
        ends = st.session_state[low], st.session_state[high]
        _state(workspace, (min(ends), max(ends)))

    with (
        st.form("life-table-ratio", border=False),
        st.container(horizontal=True, vertical_alignment="center"),
    ):
        for words, end, key, usual in (
            ("These patients die of other causes at", "low", low, 0.8),
            ("to", "high", high, 1.25),
        ):
            st.markdown(words, width="content")
            st.number_input(
                f"Mortality ratio, {end} end", 0.01, value=usual, step=0.05, key=key,
                label_visibility="collapsed", width=90,
            )  # fmt: skip
        st.markdown("times the population's rate.", width="content")
        submit_button("Assume this", assume, disabled=workspace.busy)


def _state(workspace: Workspace, ratio: tuple[float, float] | None) -> None:
    if population := workspace.analysis.settings.population:
        choices_of(workspace).population = replace(population, mortality_ratio=ratio)
    start_work(
        workspace, "Changing the assumption", lambda present, runner: with_ratio(present, ratio, runner)
    )
