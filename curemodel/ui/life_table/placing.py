"""Placing the patients in a life table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from curemodel.data.cohort import Cohort
from curemodel.data.population.matching import placed_in, with_life_table
from curemodel.data.population.patient_strata import LevelUnclear
from curemodel.data.population.population import Population
from curemodel.errors import CureModelError
from curemodel.message import Action, Message
from curemodel.report.adjusted.life_table import reading_blocks, understood_blocks
from curemodel.server.workspace import Workspace
from curemodel.ui.data.state import apply_remedy
from curemodel.ui.data.widgets import guarded, including
from curemodel.ui.draw import draw
from curemodel.ui.life_table.files import offer_changes, offer_tables
from curemodel.ui.model.state import change_assumptions, choices_of
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button
from curemodel.values.cells import loose
from curemodel.values.problems import Question
from curemodel.wording.phrases import capital

Placed = TypeVar("Placed")
_EVERYONE = {"male": "All are male", "female": "All are female"}


def show_placing(
    workspace: Workspace,
    cohort: Cohort,
    population: Population,
    place: Callable[[Cohort, Population], Placed],
) -> Placed | None:
    """The choice of columns, and then the result of `place`, or else what stands in its way."""
    _choose_columns(workspace, cohort, population)
    try:
        return place(cohort, population)
    except Question as question:
        _ask(workspace, population, question)
    except CureModelError as problem:
        st.info(literal(problem))
    return None


def ask_for_table(workspace: Workspace, cohort: Cohort) -> Cohort:
    """On the Data page, where no cause of death is known: the cohort with its table, once it has one."""
    st.subheader("Life table")
    if (population := choices_of(workspace).population) is None:
        offer_tables(workspace, "No cause of death is used, so the population's death rates must stand in.")
        return with_life_table(cohort, None)
    draw(understood_blocks(population))
    placed = show_placing(workspace, cohort, population, with_life_table)
    if placed:
        draw(reading_blocks(placed_in(placed, population)))
    offer_changes(workspace, population.table)
    return placed or with_life_table(cohort, None)


def _ask(workspace: Workspace, population: Population, question: Question) -> None:
    st.warning(literal(question.problem))
    levels = population.table.levels_of(question.grouping) if isinstance(question, LevelUnclear) else []
    if isinstance(question, LevelUnclear) and len(levels) > len(question.answers):
        row = question.grouping, question.value
        st.selectbox(
            f"The table's level for {literal(question.value)}",
            levels,
            index=None,
            **bound(
                "life-table-level", None, lambda x: _change(workspace, population, "levels", [(*row, x)])
            ),
        )
        return
    with st.container(horizontal=True):
        for option, value, meaning in question.answers:
            label = literal(capital(meaning))
            if hasattr(population, option):
                button(label, partial(_change, workspace, population, option, value))
            else:  # An option of the Data page, such as a column's unit.
                remedy = Message("life_table", "warning", meaning, Action(meaning, "mend", {option: value}))
                button(label, guarded(partial(apply_remedy, workspace, remedy)))


def _change(workspace: Workspace, population: Population, option: str, value: Any) -> None:
    """What was said of a column's values does not hold for another column."""
    changes = {option: value}
    if option == "sex":
        changes["male"] = None
    elif option == "levels":
        changes["levels"] = [*population.levels, *value]
    elif option == "by":
        changed = {loose(grouping) for grouping in value}
        kept = [pair for pair in population.by if loose(pair[0]) not in changed]
        changes["by"] = [*kept, *(pair for pair in value.items() if pair[1])]
        changes["levels"] = [row for row in population.levels if loose(row[0]) not in changed]
    change_assumptions(workspace, population=replace(population, **changes))


def _choose_columns(workspace: Workspace, cohort: Cohort, population: Population) -> None:
    source, table = cohort.source, population.table
    columns = [str(name) for name in source.table.columns] if source else []
    change = partial(_change, workspace, population)

    def choose_group(grouping: str, name: str | None) -> None:
        change("by", {grouping: name})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        _choose("age", "Age at the start, or birth", population.age, columns, {}, partial(change, "age"))
        if table.by_sex:
            _choose("sex", "Sex", population.sex, columns, _EVERYONE, partial(change, "sex"))
        _choose("year", "Year or date of the start", population.year, columns, {}, partial(change, "year"))
        by = {loose(grouping): name for grouping, name in population.by}
        for place, name in enumerate(table.groupings):
            everyone = {level: f"All take {level}" for level in table.levels_of(name)}
            label = f"The table's {literal(name)}"
            _choose(f"by-{place}", label, by.get(loose(name)), columns, everyone, partial(choose_group, name))
        button("Remove the table", partial(change_assumptions, workspace, population=None), type="tertiary")


def _choose(
    role: str,
    label: str,
    chosen: str | None,
    columns: list[str],
    everyone: dict[str, str],
    store: Callable[[str | None], object],
) -> None:
    st.selectbox(
        label,
        including(["", *columns, *everyone], chosen or ""),
        format_func=lambda x: x if x in columns else everyone.get(x, x or "Choose a column"),
        **bound(f"life-table-{role}", chosen or "", lambda new: store(new or None)),
    )
