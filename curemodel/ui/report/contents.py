"""What the report will warn of, and the steps that it will name as not run."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.running import not_applicable, with_bootstrap, with_checks
from curemodel.analysis.settings import CHECKS
from curemodel.errors import CureModelError
from curemodel.inference.bootstrapping import DEFAULT_REPLICATES
from curemodel.inference.intervals import method
from curemodel.ui.text import literal
from curemodel.ui.workspace import Workspace
from curemodel.workers.runner import Runner


def show_subject(analysis: Analysis) -> None:
    count = len(analysis.diagnostics)
    warnings = f" **{count} warning{'s' * (count > 1)}** below will lead the report." if count else ""
    intervals = method(analysis.source, analysis.settings.view.level)
    st.markdown(
        f"{literal(analysis.fit.label)}, fitted to {len(analysis.cohort):,} patients. {intervals}.{warnings}"
    )


def show_warnings(analysis: Analysis) -> None:
    if analysis.diagnostics:
        st.subheader("Warnings in the report")
    for diagnostic in analysis.diagnostics:
        st.warning(literal(diagnostic.message))


def show_missing_steps(workspace: Workspace, analysis: Analysis) -> None:
    missing = [x for x in CHECKS if getattr(analysis, x) is None and not not_applicable(analysis.fit, x)]
    if not missing and analysis.bootstrap:
        st.success("Every step that applies to this model has been run.")
        return
    st.subheader("Steps not run")
    st.write("The report names these as not run. Click one to run it now.")
    with st.container(horizontal=True):
        if not analysis.bootstrap:
            replicates = min(DEFAULT_REPLICATES, workspace.settings.max_replicates)
            work = partial(with_bootstrap, analysis, replicates, analysis.settings.seed)
            _offer(workspace, "Bootstrap", f"Bootstrap, {replicates:,} replicates", work, replicates)
        for name in missing:
            _offer(workspace, CHECKS[name], CHECKS[name], partial(with_checks, analysis, [name]))


def _offer(
    workspace: Workspace, title: str, label: str, work: Callable[[Runner], Analysis], replicates: int = 0
) -> None:
    if st.button(label, icon=":material/play_arrow:", disabled=workspace.busy):
        start(workspace, title, work, replicates)


def start(workspace: Workspace, title: str, work: Callable[[Runner], Analysis], replicates: int = 0) -> None:
    """Start a job and draw the page afresh, or say why it was refused."""
    try:
        workspace.start_job(title, work, replicates=replicates)
    except CureModelError as refusal:
        st.error(literal(refusal))
    else:
        st.rerun()
