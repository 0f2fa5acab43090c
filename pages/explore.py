import streamlit as st

from curemodel.report import cohort as describe
from curemodel.report.blocks import Block, Section
from curemodel.ui.draw import show
from curemodel.ui.navigation import step_page
from curemodel.ui.shell import open_page, require_cohort

workspace = open_page("Explore")
cohort = require_cohort(workspace)


def content(by: str) -> list[Block]:
    follow_up = describe.follow_up_blocks(cohort) + (describe.follow_up_blocks(cohort, by) if by else [])
    return [
        *describe.kaplan_meier_blocks(cohort, by),
        Section("Is follow-up long enough?", follow_up),
        Section("What happened first?", describe.cumulative_incidence_blocks(cohort, by)),
        Section("Who are the patients?", describe.baseline_blocks(cohort)),
    ]


show(describe.size_blocks(cohort))
options = ["", *cohort.covariates.columns]
remembered = workspace.choices.get("explore_by", "")
by = remembered if remembered in options else ""
if len(options) > 1:
    by = st.selectbox(
        "Split by",
        options,
        index=options.index(by),
        format_func=lambda column: column or "All patients together",
        key="explore_by",
        help="A numeric covariate with more than six values is split into thirds.",
        width=360,
    )
workspace.choices["explore_by"] = by

wanted = (cohort.fingerprint, cohort.time_unit, cohort.mapping, by)
made_for, blocks = workspace.choices.get("explore_blocks", (None, []))
if made_for != wanted:
    blocks = content(by)
    workspace.choices["explore_blocks"] = wanted, blocks
show(blocks, on_download=lambda kind: workspace.audit("export", format=kind))
st.page_link(step_page("Model"), label="Next: fit a model", icon=":material/arrow_forward:")
