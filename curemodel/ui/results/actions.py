"""The buttons that start work: the bootstrap, further checks, and adopting another model."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.analysis.running import adopt, left_behind, with_bootstrap, with_checks, within_range
from curemodel.diagnostic import MARGIN_SENSITIVE
from curemodel.errors import CureModelError
from curemodel.message import Message
from curemodel.results.records import DEFAULT_REPLICATES, IRREGULAR_WINNER, MIN_REPLICATES, Fit
from curemodel.server.workspace import Workspace
from curemodel.ui.text import literal
from curemodel.ui.widgets import (
    button,
    kept,
    key_of,
    submit_button,
)
from curemodel.wording.cautions import NO_SOUND_ALTERNATIVE
from curemodel.wording.fitted import marked
from curemodel.workers.runner import Runner

Step = Callable[[Analysis, Runner], Analysis]
_REFUSAL = "results-refusal"


def show_refusal() -> None:
    if message := st.session_state.pop(_REFUSAL, None):
        st.error(literal(message))
        st.toast(literal(message))  # The button can be far down the page.


def start_work(workspace: Workspace, title: str, step: Step, replicates: int = 0) -> None:
    """The step starts from the analysis as it is now, which another tab may have taken further."""
    try:
        workspace.start_job(title, partial(step, workspace.analysis), replicates=replicates)
    except CureModelError as refusal:
        st.session_state[_REFUSAL] = str(refusal)


def follow_range(workspace: Workspace) -> None:
    """Choose the model again if a new range of tau moves the tau of its estimates."""
    if (analysis := workspace.analysis) and left_behind(analysis):
        start_work(workspace, "Changing the assumption", within_range)


def offer_adoption(workspace: Workspace, analysis: Analysis, other: Fit, label: str, key: str) -> None:
    def step(present: Analysis, runner: Runner) -> Analysis:
        return adopt(present, other, runner)

    button(
        literal(label),
        partial(start_work, workspace, "Adopting another model", step),
        key=f"results-adopt-{key}",
        help="Report this model instead. The checks are run again for it"
        + (", and the bootstrap is dropped." if analysis.bootstrap else "."),
        disabled=workspace.busy,
    )


def offer_remedy(workspace: Workspace, analysis: Analysis, notice: Message) -> None:
    """The model that this warning names, if it names one, or what to do if that model is unreliable too."""
    other, label = None, ""
    if notice.code == IRREGULAR_WINNER:
        other, label = analysis.selection.best_regular, "Adopt the best regular model"
    elif notice.code == MARGIN_SENSITIVE.code and analysis.margins:
        other, label = analysis.margins.alternative, "Adopt the alternative"
    if other and other.regular:
        offer_adoption(workspace, analysis, other, f"{label}: {other.label}", label)
    elif other:
        st.markdown(NO_SOUND_ALTERNATIVE)


def offer_choice(workspace: Workspace, analysis: Analysis, fits: Mapping[str, Fit], key: str) -> None:
    """Any of these but the reported model, the first of them with one click."""
    others = {marked(label, fit): fit for label, fit in fits.items() if fit.model != analysis.fit.model}
    if not others:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = kept(workspace.file_choices, f"results-other-{key}", list(others))
        label = st.selectbox("Report another model", list(others), width=620, **chosen)
        offer_adoption(workspace, analysis, others[label], "Adopt this model", key)


def offer_checks(workspace: Workspace, name: str) -> None:
    def step(present: Analysis, runner: Runner) -> Analysis:
        return with_checks(present, [name], runner)

    button(
        "Run this check",
        partial(start_work, workspace, CHECKS[name].title, step),
        key=f"results-run-{name}",
        icon=":material/play_arrow:",
        disabled=workspace.busy,
    )


def offer_bootstrap(workspace: Workspace, analysis: Analysis) -> None:
    most = workspace.settings.max_replicates

    replicates_key, seed_key = key_of("results-replicates"), key_of("results-seed")

    def start() -> None:
        replicates, seed = st.session_state[replicates_key], st.session_state[seed_key]
        start_work(
            workspace,
            "Bootstrap",
            lambda present, runner: with_bootstrap(present, replicates, seed, runner),
            replicates,
        )

    label = "Bootstrap again" if analysis.bootstrap else "Bootstrap"
    with (
        st.popover(label, disabled=workspace.busy, key=key_of("results-bootstrap", workspace.busy)),
        st.form("bootstrap", border=False),
    ):
        st.caption(
            "Refits the model to resamples of your patients, which gives more reliable intervals. Use it "
            "for anything that you will report."
        )
        replicates = max(min(analysis.settings.replicates or DEFAULT_REPLICATES, most), MIN_REPLICATES)
        st.number_input("Replicates", MIN_REPLICATES, None, replicates, 100, key=replicates_key)
        seed_help = "The same seed gives the same intervals."
        st.number_input("Seed", 0, None, min(analysis.settings.seed, 2**53 - 1), key=seed_key, help=seed_help)
        submit_button("Run the bootstrap", start, type="primary")
