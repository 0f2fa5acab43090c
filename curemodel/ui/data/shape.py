"""Step 2: how the file keeps follow-up. The shape is not stored: it shows in which options the draft has."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from curemodel.data.mapping.mapping import OUTCOME_COLUMNS, ROLES, TIME_COLUMNS
from curemodel.ui.data.state import Draft, Upload, with_columns

_CARD_PIXELS = 232
_CELL = "padding:0 .3em;border:1px solid rgba(128,128,128,.35);white-space:nowrap;text-align:left"
_OF_THE_SHAPE = (
    "start",
    "date_order",
    "gap",
    "time_unit",
    "display_unit",
    "time_step",
    "time_rounding",
    "censor_at",
)


@dataclass(frozen=True)
class _Shape:
    options: tuple[str, ...]
    picture: tuple[str, str, str]


_SHAPES = {
    "A time and a status": _Shape(("time", "status"), ("months|status", "14|relapsed", "60|alive")),
    "Two dates and a status": _Shape(
        ("start", "end", "status"),
        ("start|end|status", "2 Jan 15|9 Mar 16|relapsed", "5 Jun 15|1 Jun 20|alive"),
    ),
    "A time for each outcome": _Shape(
        ("event_column", "event_time", "dependent_column", "dependent_time"),
        ("relapse|months|death|months", "1|14|1|20", "0|60|0|60"),
    ),
    "A date for each outcome": _Shape(
        ("start", "event_time", "dependent_time", "end"),
        ("start|relapse|death|last seen", "Jan 15|Mar 16|Sep 16|Sep 16", "Jun 15|||Jun 20"),
    ),
}


def from_dates(draft: Draft) -> bool:
    return "start" in draft


def separate(draft: Draft) -> bool:
    return "event_time" in draft or "dependent_time" in draft


def _title(draft: Draft) -> str:
    return list(_SHAPES)[from_dates(draft) + 2 * separate(draft)]


def show_shapes(upload: Upload, draft: Draft) -> None:
    st.subheader("How the file keeps follow-up")
    with st.container(horizontal=True, gap="xsmall"):
        for title, shape in _SHAPES.items():
            chosen = title == _title(draft)
            with st.container(width=_CARD_PIXELS, gap="xxsmall"):
                st.button(
                    title,
                    icon=f":material/radio_button_{'checked' if chosen else 'unchecked'}:",
                    type="primary" if chosen else "secondary",
                    width="stretch",
                    on_click=partial(_switch, upload, draft, title),
                )
                st.html(_picture(shape))


def _picture(shape: _Shape) -> str:
    rows = (
        "".join(f'<{tag} style="{_CELL}">{cell}</{tag}>' for cell in row.split("|"))
        for tag, row in zip(("th", "td", "td"), shape.picture, strict=True)
    )
    style = "width:100%;font-size:.8rem;line-height:1.45;border-collapse:collapse;opacity:.8"
    return f'<table role="presentation" style="{style}">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'


def _switch(upload: Upload, draft: Draft, title: str) -> None:
    """What the status values mean stays, as long as there is still a status."""
    if title == _title(draft):
        return
    suggested = upload.shape.columns
    columns = dict(suggested) if _title(suggested) == title else dict.fromkeys(_SHAPES[title].options)
    if "status" in columns and draft.get("status"):
        columns["status"] = draft["status"]
    else:
        for name in (*ROLES, "otherwise"):
            draft.pop(name, None)
    for name in (*TIME_COLUMNS, *OUTCOME_COLUMNS, *_OF_THE_SHAPE):
        draft.pop(name, None)
    draft.update(with_columns(upload, columns))
