"""The last step: the cohort that the choices give, or what still stands in its way."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from curemodel.data.build import excluded_rows
from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.unknown_causes import ALL_CAUSE_DEATH, about_ordinary_model
from curemodel.errors import CureModelError
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.report.observed.cohort import baseline_blocks, flow_blocks
from curemodel.report.render.csv import csv_bytes
from curemodel.server.workspace import Workspace
from curemodel.ui.data.building import Unimputed, already_built, start_imputing
from curemodel.ui.data.counts import counts_in_words
from curemodel.ui.data.deaths import ask_about_gap, ask_if_death
from curemodel.ui.data.incomplete import ask_about_incomplete, build_keeping_patients
from curemodel.ui.data.questions import show_problem
from curemodel.ui.data.refinements import complete_rules
from curemodel.ui.data.source import Draft, Upload
from curemodel.ui.data.state import amend
from curemodel.ui.data.widgets import data_button
from curemodel.ui.download import download_button
from curemodel.ui.draw import draw
from curemodel.ui.job_panel import show_job
from curemodel.ui.navigation import step_page
from curemodel.ui.screen import DATA_UNAPPLIED, this_screen
from curemodel.ui.text import literal
from curemodel.ui.widgets import button
from curemodel.values.problems import counted


def show_cohort(
    workspace: Workspace,
    source: Upload,
    draft: Draft,
    to_do: list[str],
    for_counts: DeltaGenerator,
    ask_for_table: Callable[[Workspace, Cohort], Cohort],
) -> None:
    """The counts go to `for_counts`, beside the choices that they would show to be the wrong way round."""
    for_table = st.container()
    st.subheader("Cohort")
    if to_do:
        _take_cohort(workspace, None)
        st.info(literal(" ".join(to_do)), title="Still to do")
        return
    try:
        mapping = Mapping.from_dict(draft | {"subset": complete_rules(draft)})
        known = already_built(workspace, mapping)
        cohort = build_keeping_patients(source, draft, mapping) if known is None else known
        with for_counts:
            undecided = ask_about_gap(draft, mapping, cohort.messages, adopted=known is not None)
        if undecided:
            _take_cohort(workspace, None)
            st.info("Answer the question above, on what came after the last visit.", title="Still to do")
            return
        if isinstance(cohort, Cohort) and cohort.observed.no_cause_known:
            with for_table:
                cohort = ask_for_table(workspace, cohort)
        _take_cohort(workspace, cohort)
    except CureModelError as problem:
        _take_cohort(workspace, None)
        show_problem(workspace, problem)
        ask_about_incomplete(source, draft, None)
        return
    if isinstance(cohort, Unimputed):
        ask_about_incomplete(source, draft, None)
        if not show_job(workspace):
            data_button("Impute again", partial(start_imputing, workspace, cohort), type="primary")
        return
    ask_about_incomplete(source, draft, cohort)
    mapping = cohort.mapping or mapping
    patients = counted(cohort.observed.patients, "patient")
    for_counts.markdown(f"**{patients} analysed:** {literal(counts_in_words(cohort))}.")
    _messages(workspace, cohort)
    ask_if_death(workspace, cohort, mapping)
    if cohort.needs_life_table:
        st.info("Give a life table above, and say which columns match it.", title="Still to do")
        return
    with st.container(horizontal=True):
        if button("Next: explore the curves", type="primary"):
            st.switch_page(step_page("Explore"))
        if button("Go straight to the model"):
            st.switch_page(step_page("Model"))
    if cohort.flow.lost:
        _flow(source.table, cohort, mapping)
    with st.expander("Baseline characteristics"):
        draw(baseline_blocks(cohort))


def _take_cohort(workspace: Workspace, cohort: Cohort | Unimputed | None) -> None:
    """Unless another tab has taken another file meanwhile. What this page offers is then of this cohort."""
    screen = this_screen()
    with workspace.changing:
        if screen.subject != screen.present_subject():
            st.rerun()
        if not isinstance(cohort, Unimputed):
            workspace.set_cohort(cohort)
        elif cohort.job is None:
            start_imputing(workspace, cohort)
        workspace.file_choices.pop(DATA_UNAPPLIED, None)
        screen.version = workspace.changes.of_anything


def _messages(workspace: Workspace, cohort: Cohort) -> None:
    cautions = [x for x in cohort.messages if x.gravity != "info"]
    facts = [x for x in cohort.messages if x.gravity == "info"]
    explained = cohort.observed.no_cause_known or any(
        x.code == ALL_CAUSE_DEATH or (x.code == "one_endpoint" and x.gravity != "info")
        for x in cohort.messages
    )
    source, mapping = cohort.source, cohort.mapping
    if not (cohort.outcome == DEPENDENT).any() and not explained and source and mapping:
        # It reads the file's ages, which need not be done again at every redraw.
        facts.append(
            remembered(
                cohort,
                "ordinary model",
                lambda: about_ordinary_model(source.ledger(mapping), cohort.observed),
            )
        )
    if cohort.time_unit is None:
        text = "No time unit is chosen, so the plots and reports will show times without one."
        facts.append(Message("no_time_unit", "info", text))
    if cautions:
        st.warning("\n".join(f"- {literal(x.text)}" for x in cautions), title="Please check")
        _remedies(workspace, cautions)
    if facts:
        st.markdown("\n".join(f"- {literal(x.text)}" for x in facts))
        _remedies(workspace, facts)


def _remedies(workspace: Workspace, messages: Sequence[Message]) -> None:
    if offers := [x for x in messages if x.remedy]:
        with st.container(horizontal=True):
            for place, offer in enumerate(offers):
                apply = partial(amend, workspace, offer.changes)
                data_button(literal(offer.remedy), apply, key=f"data-remedy-{offer.gravity}-{place}")


def _flow(table: pd.DataFrame, cohort: Cohort, mapping: Mapping) -> None:
    draw(flow_blocks(cohort))
    download_button(
        "Download the excluded rows",
        lambda: csv_bytes(excluded_rows(table, mapping)),
        "excluded-rows.csv",
        key="data-excluded",
        audit={"format": "csv", "content": "excluded rows"},
    )
    st.caption("These are patients' rows, with every column of the file.")
