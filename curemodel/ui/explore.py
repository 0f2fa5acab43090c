"""The tabs of the Explore page: all that the data say before any cure model is fitted."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import streamlit as st

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.summaries.round_times import table_times
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.sensitivity.event_free import sensitivity
from curemodel.memory import remembered
from curemodel.report import cohort as describe
from curemodel.report.blocks import Block, Section
from curemodel.report.comparisons import Compared, comparison_blocks
from curemodel.report.sensitivity import doubt_blocks, picture_blocks, sensitivity_blocks
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import show
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound

# Beyond this many rows the sensitivity analysis takes seconds, so it waits until its own tab is opened.
_QUICK_ROWS = 50_000


@dataclass(frozen=True)
class Explored:
    workspace: Workspace
    cohort: Cohort
    by: str | None
    horizon: float
    tau_range: tuple[float, float]

    def show(self, key: Hashable, make: Callable[[], list[Block]]) -> None:
        with st.spinner("Working…"):
            blocks = remembered(self.cohort, ("explore", self.by, key), make)
        show(blocks, on_download=lambda kind: self.workspace.audit("export", format=kind))

    def show_assumed(self, *parts: Callable[[Assumed], list[Block]]) -> None:
        def make() -> list[Block]:
            assumed = Assumed(sensitivity(self.cohort, self.by), self.horizon, self.tau_range)
            return [block for part in parts for block in part(assumed)]

        self.show((parts, self.horizon, self.tau_range), make)


def _curves(x: Explored) -> None:
    cohort, by = x.cohort, x.by
    x.show("curve", lambda: describe.kaplan_meier_blocks(cohort, by))
    if len(cohort) <= _QUICK_ROWS and cohort.observed.total(DEPENDENT):
        st.markdown("### How much could dependence matter?")
        x.show_assumed(picture_blocks, doubt_blocks)

    def rest() -> list[Block]:
        follow_up = describe.follow_up_blocks(cohort) + (describe.follow_up_blocks(cohort, by) if by else [])
        return [
            Section("Is follow-up long enough?", follow_up),
            Section("What happened first?", describe.cumulative_incidence_blocks(cohort, by)),
        ]

    x.show("follow-up", rest)


def _dependence(x: Explored) -> None:
    x.show_assumed(doubt_blocks, *[picture_blocks] * (len(x.cohort) > _QUICK_ROWS), sensitivity_blocks)


def _comparisons(x: Explored) -> None:
    usual = [f"{time:.10g}" for time in sorted({*table_times(x.cohort), x.horizon})]
    made_for, chosen = x.workspace.choices.get("explore_times", (None, []))
    chosen = chosen if made_for == usual else usual
    st.multiselect(
        "Times to tabulate" + (f" ({literal(x.cohort.time_unit)})" if x.cohort.time_unit else ""),
        list(dict.fromkeys([*usual, *chosen])),
        accept_new_options=True,
        max_selections=20,
        help="Type a time and press Enter to add it.",
        width=560,
        **bound(
            "explore-times", chosen, lambda times: x.workspace.choices.update(explore_times=(usual, times))
        ),
    )
    numbers = {text: _time(text) for text in chosen}
    if wrong := [f"“{text}”" for text, time in numbers.items() if time is None]:
        st.error(
            literal(
                f"Left out: {', '.join(wrong)}. Write a time as a number above zero, such as 2.5 or 1825."
            )
        )
    times = tuple(sorted({time for time in numbers.values() if time}))
    x.show(("comparisons", times), lambda: comparison_blocks(Compared(x.cohort, x.by, times)))


def _time(text: str) -> float | None:
    try:
        return time if 0 < (time := float(text)) < math.inf else None
    except ValueError:
        return None


def _patients(x: Explored) -> None:
    x.show("patients", lambda: describe.baseline_blocks(x.cohort))


TABS = {"Curves": _curves, "Dependence": _dependence, "Comparisons": _comparisons, "Patients": _patients}
