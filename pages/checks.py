import streamlit as st

from curemodel.analysis.check_list import CHECKS, checks_named, not_run
from curemodel.report.wording import listing
from curemodel.ui.job_panel import show_job
from curemodel.ui.navigation import step_page
from curemodel.ui.results.actions import offer_checks
from curemodel.ui.results.check_tabs import tabs_for
from curemodel.ui.results.frame import show_folded_warnings, show_heading, show_tabs
from curemodel.ui.shell import open_page, require_analysis

workspace = open_page("Checks")
analysis = require_analysis(workspace)

show_heading(workspace, analysis)
show_folded_warnings(workspace, analysis)
with st.container():
    missing = [name for name in not_run(analysis) if name in checks_named("all")]
    if not show_job(workspace) and missing:
        offer_checks(workspace, analysis, missing, f"Run {listing(CHECKS[x].title.lower() for x in missing)}")
show_tabs(workspace, analysis, "check", tabs_for(analysis))
st.page_link(step_page("Report"), label="Next: the report", icon=":material/arrow_forward:")
