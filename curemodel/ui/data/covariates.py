"""Step 4: the covariates and their kinds."""

from functools import partial

import streamlit as st

from curemodel.ui.data.state import Draft, Upload
from curemodel.ui.data.widgets import bound, including
from curemodel.ui.text import literal

_KINDS = {"numeric": "Number", "categorical": "Categories"}
_NOT_COVARIATES = ("time", "end", "status", "event_column", "dependent_column", "administrative_column")


def show_covariates(source: Upload, draft: Draft) -> None:
    st.subheader("Covariates")
    chosen = draft.get("covariates", [])
    taken = {draft.get(name) for name in _NOT_COVARIATES}
    st.multiselect(
        "Covariates",
        including([name for name in source.columns if name not in taken], *chosen),
        placeholder="None, or choose columns such as age and stage",
        label_visibility="collapsed",
        **bound("covariates", chosen, partial(_choose, draft)),
    )
    for place, name in enumerate(chosen):
        if place % 3 == 0:
            columns = st.columns(3)
        kind = next((kind for kind in _KINDS if name in draft.get(kind, [])), source.kind(name))
        columns[place % 3].radio(
            literal(name),
            list(_KINDS),
            index=None,
            format_func=_KINDS.__getitem__,
            horizontal=True,
            **bound(f"kind-{place}", kind if kind in _KINDS else None, partial(_set_kind, draft, name)),
        )


def _choose(draft: Draft, names: list[str]) -> None:
    draft["covariates"] = names
    for kind in _KINDS:
        draft[kind] = [name for name in draft.get(kind, []) if name in names]


def _set_kind(draft: Draft, name: str, chosen: str) -> None:
    for kind in _KINDS:
        draft[kind] = [other for other in draft.get(kind, []) if other != name] + [name] * (kind == chosen)
