import streamlit as st

from curemodel.ui.job_panel import show_job
from curemodel.ui.navigation import step_page
from curemodel.ui.results.actions import show_refusal
from curemodel.ui.results.check_list import show_checks
from curemodel.ui.shell import open_page, require_analysis

workspace = open_page("Checks")
analysis = require_analysis(workspace)
with st.container():
    show_refusal()
    show_job(workspace)
show_checks(workspace, analysis)
st.page_link(step_page("Report"), label="Next: the report", icon=":material/arrow_forward:")
