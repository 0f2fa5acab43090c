"""A problem with the data on the page, with a button for each way to settle it."""

from dataclasses import fields
from functools import partial
from typing import Any

import streamlit as st

from curemodel.errors import CureModelError
from curemodel.reading.options import Reading
from curemodel.server.workspace import Workspace
from curemodel.ui.data.state import amend, read_again
from curemodel.ui.data.widgets import data_button
from curemodel.ui.text import literal
from curemodel.values.problems import Question
from curemodel.wording.phrases import capital


def show_problem(workspace: Workspace, problem: CureModelError) -> None:
    if not isinstance(problem, Question):
        st.error(literal(problem))
        return
    st.warning(literal(problem.problem), title="A question about your data")
    with st.container(horizontal=True):
        for place, (option, value, meaning) in enumerate(problem.answers):
            data_button(
                literal(capital(meaning)),
                partial(_answer, workspace, option, value),
                key=f"data-answer-{place}",
            )


def _answer(workspace: Workspace, option: str, value: Any) -> None:
    if option in {field.name for field in fields(Reading)}:
        read_again(workspace, **{option: value})
    else:
        amend(workspace, {option: value})
