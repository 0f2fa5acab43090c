"""The buttons that start work: the bootstrap, further checks, and adopting another model."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.analysis.running import adopt, left_behind, with_bootstrap, with_checks, within_range
from curemodel.diagnostic import MARGIN_SENSITIVE
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import IRREGULAR_WINNER
from curemodel.inference.intervals.bootstrapping import DEFAULT_REPLICATES
from curemodel.inference.intervals.draws import FEWEST
from curemodel.message import Message
from curemodel.report.cautions import NO_SOUND_ALTERNATIVE
from curemodel.server.workspace import Workspace
from curemodel.ui.text import literal
from curemodel.workers.runner import Runner

_REFUSAL = "results-refusal"


def show_refusal() -> None:
    if message := st.session_state.pop(_REFUSAL, None):
        st.error(literal(message))
        st.toast(literal(message))  # The button can be far down the page.


def start_work(
    workspace: Workspace, shown: Analysis, title: str, work: Callable[[Runner], Analysis], replicates: int = 0
) -> None:
    try:
        if workspace.analysis is None or workspace.analysis.fit is not shown.fit:
            raise CureModelError(
                "The results have changed in another tab, so nothing was started. Try again."
            )
        workspace.start_job(title, work, replicates=replicates)
    except CureModelError as refusal:
        st.session_state[_REFUSAL] = str(refusal)


def follow_range(workspace: Workspace) -> None:
    """Choose the model again if a new range of tau moves the tau of its estimates."""
    if (analysis := workspace.analysis) and left_behind(analysis):
        start_work(workspace, analysis, "Changing the assumption", partial(within_range, analysis))


def offer_adoption(workspace: Workspace, analysis: Analysis, other: Fit, label: str, key: str) -> None:
    st.button(
        literal(label),
        key=f"results-adopt-{key}",
        help="Report this model instead. The checks are run again for it"
        + (", and the bootstrap is dropped." if analysis.bootstrap else "."),
        disabled=workspace.busy,
        on_click=start_work,
        args=(workspace, analysis, "Adopting another model", partial(adopt, analysis, other)),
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
    others = {
        label + " (unreliable)" * (not fit.regular): fit
        for label, fit in fits.items()
        if fit.model != analysis.fit.model
    }
    if not others:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = st.selectbox("Report another model", list(others), width=620, key=f"results-other-{key}")
        offer_adoption(workspace, analysis, others[label], "Adopt this model", key)


def offer_checks(workspace: Workspace, analysis: Analysis, name: str) -> None:
    st.button(
        "Run this check",
        key=f"results-run-{name}",
        icon=":material/play_arrow:",
        disabled=workspace.busy,
        on_click=start_work,
        args=(workspace, analysis, CHECKS[name].title, partial(with_checks, analysis, [name])),
    )


def offer_bootstrap(workspace: Workspace, analysis: Analysis) -> None:
    most = workspace.settings.max_replicates

    def start() -> None:
        replicates, seed = st.session_state["results-replicates"], st.session_state["results-seed"]
        work = partial(with_bootstrap, workspace.analysis, replicates, seed)
        start_work(workspace, analysis, "Bootstrap", work, replicates)

    label = "Bootstrap again" if analysis.bootstrap else "Bootstrap"
    with (
        st.popover(label, disabled=workspace.busy, key=f"results-bootstrap-{workspace.busy}"),
        st.form("bootstrap", border=False),
    ):
        st.caption(
            "Refits the model to resamples of your patients, for intervals that allow for rival peaks and "
            "skewness. Use it for anything that you will report."
        )
        replicates = max(min(analysis.settings.replicates or DEFAULT_REPLICATES, most), FEWEST)
        st.number_input("Replicates", FEWEST, None, replicates, 100, key="results-replicates")
        seed_help = "The same seed gives the same intervals."
        st.number_input(
            "Seed", 0, None, min(analysis.settings.seed, 2**53 - 1), key="results-seed", help=seed_help
        )
        st.form_submit_button("Run the bootstrap", type="primary", on_click=start)
