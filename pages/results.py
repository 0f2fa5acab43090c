import streamlit as st

from curemodel.ui.job_panel import show_job
from curemodel.ui.navigation import step_page
from curemodel.ui.results import choices
from curemodel.ui.results.actions import BOOTSTRAP, offer_bootstrap, show_refusal
from curemodel.ui.results.frame import show_tabs
from curemodel.ui.results.result_tabs import result_tabs
from curemodel.ui.results.summary import show_advice, show_answer, show_meaning
from curemodel.ui.shell import open_page, require_analysis

workspace = open_page("Results")
analysis = require_analysis(workspace)

# A job is shown where the analyst is likely to be looking: the bootstrap under its button, any other on top.
bootstrapping = workspace.job is not None and workspace.job.title == BOOTSTRAP
with st.container():
    show_refusal()
    if not bootstrapping:
        show_job(workspace)
    if workspace.source and workspace.source.simulated:
        st.caption("These patients are simulated.")
show_answer(workspace, analysis)
show_advice(workspace, analysis)
show_meaning(workspace, analysis)

with st.container(horizontal=True, vertical_alignment="bottom", border=True):
    choices.choose_stratum(workspace, analysis)
    choices.choose_horizon(workspace, analysis)
    choices.choose_level(workspace, analysis)
    offer_bootstrap(workspace, analysis)
with st.container():
    if bootstrapping:
        show_job(workspace)
show_tabs(workspace, analysis, "tab", result_tabs(workspace, analysis))
st.page_link(step_page("Checks"), label="Next: how far to trust it", icon=":material/arrow_forward:")
