"""The running job on a page."""

import math
import time

import streamlit as st

from curemodel.server.job import Job
from curemodel.server.workspace import Workspace
from curemodel.ui.text import literal

POLL_SECONDS = 0.5
# Most jobs end within this time. Until then the page waits for the end, and draws nothing that would delay
# it.
BRIEF_SECONDS = 3.0


def show_job(workspace: Workspace) -> bool:
    """Draw the running job with its progress and Cancel, or say why the last one gave no result.

    The page runs again when the job ends. Returns whether a job is running. Call it once on a page, after
    any `start_job`.
    """
    job = workspace.job
    if job is None:
        return False
    # Polling also covers a job that this very run started and that has ended already.
    if job.running or job.started != st.session_state.get("_ended_job"):
        with st.container(border=True):
            _poll(workspace, job, "page", time.monotonic())
        return True
    if job.state == "failed":
        st.error(f"**{literal(job.title)} did not finish.** {literal(job.message)}")
    elif job.state == "cancelled":
        kept = " The earlier results are unchanged." if workspace.analysis is not None else ""
        st.info(f"{literal(job.title)} was cancelled.{kept}")
    return False


def show_job_sign(workspace: Workspace) -> None:
    """Draw the job in the sidebar, which every page has."""
    job = workspace.job
    running = job is not None and job.running
    st.session_state["_ended_job"] = job.started if job and not running else None
    if job and running:
        _poll(workspace, job, "sidebar", math.inf)
    elif job and job.state == "failed":
        st.error(f"{literal(job.title)} did not finish.")


@st.fragment(run_every=POLL_SECONDS)
def _poll(workspace: Workspace, job: Job, place: str, drawn: float) -> None:
    if drawn + POLL_SECONDS / 2 < time.monotonic() < job.started + BRIEF_SECONDS:
        job.wait(0.9 * POLL_SECONDS)
    if not job.running:
        st.rerun()
    progress = job.progress
    st.markdown(f"**{literal(job.title)}**")
    st.progress(progress.done / progress.total if progress else 0.0, literal(progress or "Starting"))
    if place == "page":
        starting = progress is None or (progress.done == 0 and progress.queue_position is None)
        st.caption(
            "You can move between pages or reload this one, and the work goes on."
            + (" The very first fit on a computer is slower to start." if starting else "")
        )
    st.button(
        "Cancel" if place == "page" else "Stop this job",
        key=f"_cancel_{place}",
        on_click=workspace.cancel_job,
    )
