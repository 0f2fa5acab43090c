"""The list of earlier analyses: to name them, set them side by side, and bring one back."""

from datetime import timedelta, timezone
from functools import partial

import streamlit as st

from curemodel.report.answer.side_by_side import side_by_side
from curemodel.server.holdings import MOST_EARLIER, Label, Work
from curemodel.server.workspace import Workspace
from curemodel.ui.data.state import set_draft
from curemodel.ui.draw import draw
from curemodel.ui.model.restore import choices_for
from curemodel.ui.model.state import choices_of, set_choices
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button
from curemodel.wording.side_by_side import covariates_of

_LONGEST_NAME = 40


def show_history(workspace: Workspace) -> None:
    """Draws nothing until an analysis has been displaced."""
    if not (workspace.earlier or workspace.dropped):
        return
    works = [work for work in (workspace.present, *workspace.earlier) if work.analysis is not None]
    ticked = workspace.choices.setdefault("history", {})
    # The two latest are compared until the analyst says otherwise.
    compared = [work for place, work in enumerate(works) if ticked.get(work.label.number, place < 2)]
    with st.container(border=True):
        for work in works:
            _row(workspace, work, work in compared, ticked)
    dropped = literal(", ".join(map(str, workspace.dropped)))
    st.caption(
        f"Up to {MOST_EARLIER} earlier analyses are kept with their data, while there is memory for them; "
        "those with a name go last." + (f" Dropped to make room: {dropped}." if dropped else "")
    )
    if len(compared) > 1:
        table = side_by_side({_heading(work.label): work.analysis for work in compared})
        draw([table], content="earlier analyses")


def _row(workspace: Workspace, work: Work, compared: bool, ticked: dict[int, bool]) -> None:
    label, number = work.label, work.label.number
    name, facts, actions = st.columns([2, 5, 3], vertical_alignment="center")
    name.text_input(
        f"Name of analysis {number}",
        placeholder=f"Analysis {number}",
        max_chars=_LONGEST_NAME,
        label_visibility="collapsed",
        **bound(f"history-name-{number}", label.name, partial(_rename, label)),
    )
    facts.caption(literal(_description(work)))
    with actions.container(horizontal=True, vertical_alignment="center"):
        tick = partial(ticked.__setitem__, number)
        st.checkbox("Compare", **bound(f"history-tick-{number}", compared, tick))
        if label is workspace.label:
            st.badge("In use")
            return
        button(
            "Restore",
            partial(_restore, workspace, label),
            key=f"history-restore-{number}",
            help="Brings back its data, choices and results, with no refit. The present analysis is kept.",
            disabled=workspace.busy,
        )
        discard = partial(workspace.discard, label)
        button("Remove", discard, key=f"history-remove-{number}", type="tertiary")


def _rename(label: Label, name: str) -> None:
    label.name = name.strip()


def _heading(label: Label) -> str:
    """Two analyses may be given one name."""
    return f"{label.number}: {label.name}" if label.name else str(label)


def _description(work: Work) -> str:
    analysis, zone = work.analysis, timezone(-timedelta(minutes=st.context.timezone_offset or 0))
    facts = [
        f"{work.label.fitted.astimezone(zone):%H:%M}",
        work.source and work.source.name,
        f"{analysis.cohort.observed.patients:,} patients",
        covariates_of(analysis),
        analysis.fit.label,
        analysis.bootstrap and "bootstrapped",
    ]
    return " · ".join(filter(None, facts))


def _restore(workspace: Workspace, label: Label) -> None:
    """The Data and Model pages then show the choices that gave it."""
    workspace.restore(label)
    if workspace.label is label and (cohort := workspace.cohort) is not None:
        if cohort.mapping:
            set_draft(workspace, cohort.mapping.to_dict())
        if choices := choices_for(workspace.analysis.settings, cohort):
            set_choices(workspace, choices)
        choices_of(workspace).population = workspace.analysis.settings.population
