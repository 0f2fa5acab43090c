"""The tabs of the Explore page: all that the data say before any cure model is fitted."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import streamlit as st

from curemodel.analysis.settings import View
from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.round_times import table_times
from curemodel.memory import remembered
from curemodel.report.adjusted.groups import adjusted_blocks, difference_blocks
from curemodel.report.adjusted.sensitivity import curve_blocks, dependence_blocks, map_blocks
from curemodel.report.blocks import Block, Section
from curemodel.report.observed.cohort import baseline_blocks
from curemodel.report.observed.comparisons import observed_blocks, ratio_blocks
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.observed.follow_up import follow_up_blocks
from curemodel.results.comparison import Comparison
from curemodel.results.dependence import without_a_model
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import draw
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound
from curemodel.values.typed import number_or_text


@dataclass(frozen=True)
class Explored:
    workspace: Workspace
    cohort: Cohort
    by: str | None
    horizon: float
    view: View
    tau_range: tuple[float, float]

    def show(self, key: Hashable, make: Callable[[], list[Block]]) -> None:
        with st.spinner("Working…"):
            blocks = remembered(self.cohort, ("explore", self.by, self.view.level, key), make)
        draw(blocks)


def _curves(x: Explored) -> None:
    def make() -> list[Block]:
        cohort, by, level = x.cohort, x.by, x.view.level
        follow_up = follow_up_blocks(cohort, None, level) + (
            follow_up_blocks(cohort, by, level) if by else []
        )
        return [
            *kaplan_meier_blocks(cohort, by, level),
            Section("Is follow-up long enough?", follow_up),
            Section("What happened first?", cumulative_incidence_blocks(cohort, by, level)),
        ]

    x.show("curves", make)


def _dependence(x: Explored) -> None:
    def make() -> list[Block]:
        assumed, doubts = without_a_model(
            x.cohort, x.by, x.horizon, x.tau_range, x.view.is_randomised(x.by), x.view.level
        )
        parts = adjusted_blocks, curve_blocks, dependence_blocks, difference_blocks, map_blocks
        return [*doubts, *(block for part in parts for block in part(assumed))]

    x.show((x.horizon, x.tau_range, x.view.randomised), make)


def _comparisons(x: Explored) -> None:
    clock = clock_of(x.cohort)
    usual = [f"{time / clock.size:.10g}" for time in sorted({*table_times(x.cohort), x.horizon})]
    made_for, chosen = x.workspace.file_choices.get("explore_times", (None, []))
    chosen = chosen if made_for == usual else usual
    st.multiselect(
        literal(clock.heading("Times to tabulate")),
        list(dict.fromkeys([*usual, *chosen])),
        accept_new_options=True,
        max_selections=20,
        help="Type a time and press Enter to add it.",
        width=560,
        **bound(
            "explore-times",
            chosen,
            lambda times: x.workspace.file_choices.update(explore_times=(usual, times)),
        ),
    )
    numbers = {text: _time(text) for text in chosen}
    if wrong := [f"“{text}”" for text, time in numbers.items() if time is None]:
        st.error(literal(f"Left out: {', '.join(wrong)}. Write a time as a number above zero, such as 2.5."))
    times = tuple(sorted({time * clock.size for time in numbers.values() if time}))
    compared = Comparison(x.cohort, x.by, times, x.view.level)
    x.show(("comparisons", times), lambda: [*observed_blocks(compared), *ratio_blocks(compared)])


def _time(text: str) -> float | None:
    time = number_or_text(text)
    return time if isinstance(time, float) and time > 0 else None


def _patients(x: Explored) -> None:
    x.show("patients", lambda: baseline_blocks(x.cohort, x.by))


def tabs_for(cohort: Cohort) -> dict[str, Callable[[Explored], None]]:
    dependence = {"Dependence": _dependence} if cohort.observed.total(DEPENDENT) else {}
    return {"Curves": _curves, **dependence, "Comparisons": _comparisons, "Patients": _patients}
