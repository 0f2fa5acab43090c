"""What the pages of results are built of: tabs and folds that are worked out only when open."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from curemodel.server.workspace import Workspace
from curemodel.ui.widgets import bound


def kept(workspace: Workspace, key: str, options: list[Any]) -> dict[str, Any]:
    """`bound` for a choice that outlives a refresh. It starts at the first option."""
    name = f"results-{key}"
    value = workspace.choices.get(name)
    return bound(
        name, value if value in options else options[0], lambda new: workspace.choices.update({name: new})
    )


def fold(workspace: Workspace, label: str, fill: Callable[[], object], key: str = "") -> None:
    """An expander, which `fill` draws into once it is open. `label` is Markdown."""
    name, choices = f"results-fold-{key or label}", workspace.choices
    # To Streamlit another label is another widget, which must be told again that it is open.
    state = bound(f"{name}|{label}", choices.get(name, False), lambda new: choices.update({name: new}))
    expander = st.expander(label, **state)
    if expander.open:
        with expander:
            fill()


def unfold(workspace: Workspace, key: str) -> None:
    workspace.choices[f"results-fold-{key}"] = True
