"""What the report will say first, and the steps that it will name as not run."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS, not_run
from curemodel.analysis.running import with_bootstrap, with_checks
from curemodel.errors import CureModelError
from curemodel.results.records import DEFAULT_REPLICATES
from curemodel.server.workspace import Workspace
from curemodel.ui.text import literal
from curemodel.ui.widgets import button
from curemodel.wording.cautions import advice_for
from curemodel.workers.runner import Runner


def show_subject(analysis: Analysis) -> None:
    """What page one will say, so that its cautions are seen before anything is downloaded."""
    st.markdown(literal(analysis.answer.text))
    if cautions := advice_for(analysis):
        box = st.error if cautions[0].gravity == "grave" else st.warning
        box(f"**Page one adds a caution:** {literal('; '.join(advice.title for advice in cautions))}.")


def show_missing_steps(workspace: Workspace, analysis: Analysis) -> None:
    missing = not_run(analysis)
    if not missing and analysis.bootstrap:
        if failed := [CHECKS[name].title for name in analysis.failures]:
            st.info(
                f"Could not be done: {'; '.join(failed)}. Checks says why. Every other step has been run."
            )
        else:
            st.success("Every step that applies to this model has been run.")
        return
    st.markdown("**Steps not run.** The report names them. Click one to run it now.")
    with st.container(horizontal=True):
        if not analysis.bootstrap:
            replicates = min(DEFAULT_REPLICATES, workspace.settings.max_replicates)
            work = partial(with_bootstrap, analysis, replicates, analysis.settings.seed)
            _offer(workspace, "Bootstrap", f"Bootstrap, {replicates:,} replicates", work, replicates)
        for name in missing:
            _offer(workspace, CHECKS[name].title, CHECKS[name].title, partial(with_checks, analysis, [name]))


def _offer(
    workspace: Workspace, title: str, label: str, work: Callable[[Runner], Analysis], replicates: int = 0
) -> None:
    if button(label, icon=":material/play_arrow:", disabled=workspace.busy):
        start(workspace, title, work, replicates)


def start(workspace: Workspace, title: str, work: Callable[[Runner], Analysis], replicates: int = 0) -> None:
    """Start a job and draw the page afresh, or say why it was refused."""
    try:
        workspace.start_job(title, work, replicates=replicates)
    except CureModelError as refusal:
        st.error(literal(refusal))
    else:
        st.rerun()
