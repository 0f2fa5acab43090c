"""Step 5: the covariates and their kinds."""

from functools import partial

import streamlit as st

from curemodel.data.covariates.typed import FEW_VALUES
from curemodel.data.guessing.suggestions import suggest_order
from curemodel.data.mapping.mapping import OF_COVARIATES, OUTCOME_COLUMNS, TIME_COLUMNS, columns_in
from curemodel.ui.data.preparing import forget, kind_of
from curemodel.ui.data.state import Draft, Upload
from curemodel.ui.data.widgets import control, including
from curemodel.ui.text import literal

_KINDS = {"numeric": "Number", "categorical": "Categories"}


def show_covariates(upload: Upload, draft: Draft) -> None:
    st.subheader("Covariates")
    chosen = draft.get("covariates", [])
    taken = columns_in(draft, (*TIME_COLUMNS, *OUTCOME_COLUMNS, "weight", "combine_rows"))
    st.multiselect(
        "Covariates",
        including([name for name in upload.columns if name not in taken], *chosen),
        placeholder="None, or choose columns such as age and stage",
        label_visibility="collapsed",
        **control("covariates", chosen, partial(_choose, upload, draft)),
    )
    for place, name in enumerate(chosen):
        if place % 3 == 0:
            columns = st.columns(3)
        kind = kind_of(upload, draft, name)
        store = partial(_set_kind, upload, draft, name)
        columns[place % 3].radio(
            literal(name),
            list(_KINDS),
            index=None,
            format_func=_KINDS.__getitem__,
            horizontal=True,
            **control(f"kind-{place}", kind if kind in _KINDS else None, store),
        )


def _choose(upload: Upload, draft: Draft, names: list[str]) -> None:
    """Suggestions are made once, as a covariate is added, so that a saved mapping is never changed."""
    before, draft["covariates"] = draft.get("covariates", []), names
    if "impute_from" in draft:
        draft["impute_from"] = [name for name in draft["impute_from"] if name not in names]
    for name in set(before) - set(names):
        forget(draft, name, OF_COVARIATES)
    for name in (name for name in names if name not in before):
        values = upload.counts(name)
        are_codes = 2 < len(values) <= FEW_VALUES and all(map(str.isdigit, values))
        if upload.kind(name) == "categorical":
            _order(upload, draft, name)
        elif are_codes or (len(values) == 2 and upload.kind(name) == "numeric"):
            _set_kind(upload, draft, name, "categorical")


def _set_kind(upload: Upload, draft: Draft, name: str, kind: str) -> None:
    forget(draft, name, tuple(listed for listed in OF_COVARIATES if listed != "rename"))
    draft.setdefault(kind, []).append(name)
    if kind == "categorical":
        _order(upload, draft, name)


def _order(upload: Upload, draft: Draft, name: str) -> None:
    levels = list(upload.counts(name))
    if (order := suggest_order(levels)) != levels:
        draft.setdefault("recode", {})[name] = [[level, [level]] for level in order]
