"""Step 2: follow-up time."""

from functools import partial

import streamlit as st

from curemodel.ui.data.state import Draft, Upload, unit_of
from curemodel.ui.data.widgets import bound, choose_column, including, option
from curemodel.values.units import DAYS_IN


def show_time(source: Upload, draft: Draft) -> list[str]:
    """Returns what the user has yet to do."""
    st.subheader("Follow-up time")
    from_dates = "start" in draft
    *columns, last = st.columns(3 if from_dates else [2, 1])
    if from_dates:
        for column, name in zip(columns, ("start", "end"), strict=True):
            with column:
                choose_column(f"{name.title()} date", draft, name, source.columns)
    else:
        columns[0].selectbox(
            "Time column",
            including(source.columns, draft.get("time")),
            index=None,
            placeholder="Choose a column",
            **bound("time", draft.get("time"), lambda name: _set_time(source, draft, name)),
        )
    last.selectbox(
        "Time unit",
        including(DAYS_IN, draft.get("time_unit")),
        index=None,
        placeholder="days" if from_dates else "Choose a unit",
        help="Dates are converted to this unit." if from_dates else "The unit that the column is in.",
        **option(draft, "time_unit"),
    )
    st.toggle("Work it out from two dates", **bound("from-dates", from_dates, partial(_switch, draft)))
    if from_dates:
        return [] if draft.get("start") and draft.get("end") else ["Choose the start and end dates."]
    return [] if draft.get("time") else ["Choose the time column."]


def _set_time(source: Upload, draft: Draft, name: str | None) -> None:
    """The unit belongs to the column, so it does not carry over to another."""
    unit = None if draft.get("time") else draft.get("time_unit")
    draft.update(time=name, time_unit=unit_of(source, name) or unit)


def _switch(draft: Draft, from_dates: bool) -> None:
    for name in ("time", "start", "end", "date_order", "time_unit"):
        draft.pop(name, None)
    if from_dates:
        draft.update(start=None, end=None, time_unit="years")
