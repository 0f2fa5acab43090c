"""What every page does first: set-up, the access check and the sidebar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

import streamlit as st

from curemodel.errors import CureModelError
from curemodel.ui import internals
from curemodel.ui.access import browser_secret, can_sign_out, signed_in_user
from curemodel.ui.job import FAULT
from curemodel.ui.job_panel import show_job, show_job_sign
from curemodel.ui.logs import log_fault
from curemodel.ui.navigation import current_page, step_page
from curemodel.ui.service import Service, the_service
from curemodel.ui.text import literal
from curemodel.ui.workspace import Workspace

if TYPE_CHECKING:
    from curemodel.data.cohort import Cohort

SIDEBAR_PIXELS = 240
# A survival curve that ends on a plateau, and the name.
WORDMARK = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="140" height="24" viewBox="0 0 140 24">'
    '<path d="M1 3h4v6h4v5h5v4h13" fill="none" stroke="#0072B2" stroke-width="2.5"/>'
    '<text x="34" y="18" font-family="sans-serif" font-size="17" font-weight="600" fill="#31333F">'
    "curemodel</text></svg>"
)


def run_app() -> None:
    """Run the page that the browser asked for, and turn its errors into messages."""
    # Before anything is drawn: the browser takes the sidebar's width only once.
    st.set_page_config(layout="wide", initial_sidebar_state=SIDEBAR_PIXELS)
    try:
        current_page().run()
    except Exception as error:
        if not isinstance(error, CureModelError):
            log_fault(error)
        show_error(error)


def show_error(error: Exception) -> bool:
    """Put an error on the page in the analyst's words. Returns True, which tells Streamlit it is handled."""
    st.error(literal(error) if isinstance(error, CureModelError) else FAULT)
    return True


def open_page(title: str) -> Workspace:
    """Check access, draw the sidebar and the title, and return the analyst's workspace."""
    if internals.skipped_app_script():
        current_page()
        st.switch_page(step_page(title))
    st.set_page_config(page_title=f"{title} · curemodel")
    st.logo(WORDMARK)
    service = the_service()
    user = signed_in_user(service)
    workspace = service.workspaces.open(user, browser_secret())
    workspace.sessions.add(internals.session_id())
    _stop_if_forgotten(workspace)
    with st.sidebar:
        _sidebar(service, workspace, user)
    st.title(title)
    service.warm_up_soon()
    return workspace


def require_cohort(workspace: Workspace) -> Cohort:
    """Return the cohort, or stop the page with a notice and a link to where it is made."""
    cohort = workspace.cohort
    if cohort is None:
        _send_to("Data", "First upload your data, or take an example, and say what its columns mean.")
    return cohort


def require_analysis(workspace: Workspace) -> Any:
    """Return the analysis, or stop the page with the running job, or with a notice and a link."""
    require_cohort(workspace)
    analysis = workspace.analysis
    if analysis is None:
        if show_job(workspace):
            st.stop()
        _send_to("Model", "First fit a model. Its results will then appear here.")
    return analysis


def _send_to(step: str, notice: str) -> NoReturn:
    st.info(notice)
    st.page_link(step_page(step), label=f"Go to {step}", icon=":material/arrow_forward:")
    st.stop()


def _stop_if_forgotten(workspace: Workspace) -> None:
    """Draw one page without widgets after the data were dropped, so that the browser lets go of them too."""
    previous = st.session_state.setdefault("_workspace", workspace)
    if previous is workspace:
        return
    internals.clear_this_session()
    if not previous.lost_data:
        st.rerun()
    st.title("Your data have been forgotten")
    _send_to(
        "Data",
        "The server no longer holds your file or your results. It drops them when you ask, "
        f"and after {_idle_time(workspace)} without use.",
    )


def _sidebar(service: Service, workspace: Workspace, user: str | None) -> None:
    with st.container():
        show_job_sign(workspace)
    with st.popover("Forget my data", width="stretch"):
        st.write("Remove your file and all results from the server now? This cannot be undone.")
        st.button("Yes, forget them", type="primary", on_click=service.forget, args=(workspace, "asked"))
    st.caption(f"Data stay in the server's memory only, until {_idle_time(workspace)} after their last use.")
    if user:
        st.caption(f"Signed in as {literal(user)}")
    if can_sign_out(service):
        st.button("Sign out", width="stretch", on_click=_sign_out, args=(service, workspace))


def _sign_out(service: Service, workspace: Workspace) -> None:
    internals.sign_out_other_tabs(workspace.sessions)
    service.forget(workspace, "signed out")
    st.logout()


def _idle_time(workspace: Workspace) -> str:
    minutes = workspace.settings.idle_minutes
    return "1 minute" if minutes == 1 else f"{minutes:g} minutes"
