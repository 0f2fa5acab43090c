"""What the analyst wants to compare, asked before anything is fitted."""

import streamlit as st

from curemodel.analysis.assumed import stratum_for
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.server.workspace import Workspace
from curemodel.ui.model.state import change_view, view_of
from curemodel.ui.widgets import bound


def ask_question(workspace: Workspace, cohort: Cohort) -> None:
    view, analysis = view_of(workspace), workspace.analysis
    stratum = analysis.stratum if analysis else stratum_for(cohort, Settings((), view=view))
    if stratum is None:
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.selectbox(
            "Which groups do you want to compare?",
            list(cohort.covariates),
            help="The other covariates are adjusted for. A number with over six values is cut in thirds.",
            width=320,
            **bound("model-stratum", stratum, lambda name: change_view(workspace, stratum=name)),
        )
        st.checkbox(
            "Patients were assigned to them at random",
            help="Only then does the answer speak of cause.",
            **bound(
                "model-randomised",
                view.is_randomised(stratum),
                lambda yes: change_view(workspace, stratum=stratum, randomised=stratum if yes else None),
            ),
        )
