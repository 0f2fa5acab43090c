"""What needs no cure model, shown while the cure models are being fitted."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.defaults import default_horizon
from curemodel.analysis.running import run
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.report.adjusted.sensitivity import curve_blocks
from curemodel.report.observed.curves import cumulative_incidence_blocks
from curemodel.results.records import Assumed, Sensitivity
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import draw
from curemodel.ui.job_panel import BRIEF_SECONDS, POLL_SECONDS
from curemodel.ui.model.state import tau_range_of, view_of
from curemodel.workers.runner import Runner

_KEY = "model-preview"


@dataclass
class _Preview:
    settings: Settings
    found: Sensitivity | None = None


def run_with_preview(workspace: Workspace, cohort: Cohort, settings: Settings, runner: Runner) -> Analysis:
    choices = workspace.file_choices
    preview = choices[_KEY] = _Preview(settings)
    try:
        return run(cohort, settings, runner, on_sensitivity=lambda found: setattr(preview, "found", found))
    finally:
        # It holds the cohort. A cancelled job can end after the next has begun.
        if choices.get(_KEY) is preview:
            choices.pop(_KEY, None)


def show_preview(workspace: Workspace, cohort: Cohort) -> None:
    preview, view = workspace.file_choices.get(_KEY), view_of(workspace)
    if _is_brief(workspace):
        _await(lambda: not _is_brief(workspace))
        return
    st.subheader("Meanwhile, what the data show without a cure model")
    with st.container():
        if preview and preview.found:
            horizon = view.horizon or default_horizon(cohort)
            assumed = Assumed(preview.found, horizon, tau_range_of(workspace), preview.settings.assumed_tau)
            draw(curve_blocks(assumed))
        else:
            _await(lambda: (latest := workspace.file_choices.get(_KEY)) and latest.found)
    draw(cumulative_incidence_blocks(cohort))


def _is_brief(workspace: Workspace) -> bool:
    return workspace.job is not None and time.monotonic() < workspace.job.started + BRIEF_SECONDS


@st.fragment(run_every=POLL_SECONDS)
def _await(ready: Callable[[], object]) -> None:
    if ready():
        st.rerun()
