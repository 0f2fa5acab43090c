import streamlit as st

from curemodel.report.cautions import note_blocks
from curemodel.report.findings import finding_blocks
from curemodel.ui.job_panel import show_job
from curemodel.ui.navigation import step_page
from curemodel.ui.results import choices
from curemodel.ui.results.actions import BOOTSTRAP, offer_bootstrap
from curemodel.ui.results.frame import draw, show_heading, show_tabs, show_warnings
from curemodel.ui.results.result_tabs import result_tabs
from curemodel.ui.shell import open_page, require_analysis

workspace = open_page("Results")
analysis = require_analysis(workspace)

show_heading(workspace, analysis)
# A job is shown where the analyst is likely to be looking: the bootstrap under its button, any other on top.
bootstrapping = workspace.job is not None and workspace.job.title == BOOTSTRAP
with st.container():
    if not bootstrapping:
        show_job(workspace)
show_warnings(workspace, analysis)
with st.container():
    draw(workspace, finding_blocks(analysis))
    if notes := note_blocks(analysis):
        with st.expander("Notes on the data and the fit", expanded=bool(analysis.fit.notes)):
            draw(workspace, notes)

with st.container(horizontal=True, vertical_alignment="bottom", border=True):
    choices.choose_stratum(workspace, analysis)
    choices.choose_axis(workspace, analysis)
    choices.choose_horizon(workspace, analysis)
    choices.choose_level(workspace, analysis)
    offer_bootstrap(workspace, analysis)
with st.container():
    if bootstrapping:
        show_job(workspace)
show_tabs(workspace, analysis, "tab", result_tabs(analysis))
st.page_link(step_page("Checks"), label="Next: how far to trust it", icon=":material/arrow_forward:")
