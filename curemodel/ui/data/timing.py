"""Step 3: the columns that hold the times and say what happened."""

from functools import partial

import streamlit as st

from curemodel.data.mapping.mapping import columns_in
from curemodel.data.names import OUTCOMES
from curemodel.ui.data.shape import forget_values, from_dates, guess_is_open, separate, told_by
from curemodel.ui.data.source import Draft, Upload
from curemodel.ui.data.state import unit_of
from curemodel.ui.data.widgets import choose_column, control, including
from curemodel.values.problems import joined
from curemodel.values.units import DAYS_IN, conversion


def show_columns(upload: Upload, draft: Draft) -> list[str]:
    """Returns what the user has yet to do."""
    dates, own = from_dates(draft), separate(draft)
    times = {"start": "Start date", "end": "End date"} if dates else {"time": "Time column"}
    if own:
        times |= {"end": "Date of last contact"} if dates else {"time": "Time to last contact"}
        _own_columns(upload, draft)
    places = iter(st.columns(len(times) + 1 + (told_by(draft) == "status")))
    for name, title in times.items():
        with next(places):
            _time_column(upload, draft, name, title, "None" if own and name != "start" else "Choose a column")
    next(places).selectbox(
        "Time unit",
        including(DAYS_IN, draft.get("time_unit")),
        index=None,
        placeholder="days" if dates else "Choose a unit",
        help="Dates are converted to this unit." if dates else "The unit that the times are in.",
        **control("time_unit", draft.get("time_unit"), partial(_set_unit, draft)),
    )
    if told_by(draft) == "status":
        with next(places):
            choose_column("Status column", draft, "status", upload.columns, partial(_set_status, draft))
    if not own and told_by(draft) == "event_column":
        for place, role in zip(st.columns(3), OUTCOMES, strict=True):
            with place:
                _indicator(upload, draft, role)
    if guess_is_open(upload, draft) and upload.shape.guess:
        return ["Check the guess above and use it, or choose the columns yourself."]
    return _to_do(draft)


def _time_column(upload: Upload, draft: Draft, name: str, title: str, placeholder: str) -> None:
    def store(column: str | None) -> None:
        """The unit belongs to the column, so it does not carry over to another."""
        if not from_dates(draft):
            unit = None if draft.get(name) and not separate(draft) else draft.get("time_unit")
            draft["time_unit"] = unit_of(upload, column) or unit
        draft[name] = column

    choose_column(title, draft, name, upload.columns, store, placeholder=placeholder)


def _indicator(upload: Upload, draft: Draft, role: str) -> None:
    needed = role == "event" and not (separate(draft) and draft.get("dependent_column"))
    hint = "Choose a column" if needed else "None"
    name = f"{role}_column"

    def store(column: str | None) -> None:
        draft["inverted"] = [other for other in draft.get("inverted", []) if other != draft.get(name)]
        draft[name] = column

    title = f"{OUTCOMES[role]} indicator"
    if draft.get(name) in draft.get("inverted", ()):
        title += " (0 is yes)"
    choose_column(title, draft, name, upload.columns, store, placeholder=hint)


def _own_columns(upload: Upload, draft: Draft) -> None:
    indicators, noun = told_by(draft) == "event_column", "date" if from_dates(draft) else "time"
    places = iter(st.columns(4 if indicators else 2))
    for role, hint in (("event", "Choose a column"), ("dependent", "None")):
        if indicators:
            with next(places):
                _indicator(upload, draft, role)
        name, title = f"{role}_time", f"{OUTCOMES[role]} {noun}"
        chosen = columns_in(draft, [name])
        with next(places):
            if indicators and len(chosen) < 2:
                draft[name] = next(iter(chosen), None)
                _time_column(upload, draft, name, title, hint)
            else:
                st.multiselect(
                    f"{title}s",
                    including(upload.columns, *chosen),
                    placeholder=hint,
                    help="Of several columns, such as local and distant relapse, the earliest counts.",
                    **control(f"{name}s", chosen, partial(draft.__setitem__, name)),
                )


def _to_do(draft: Draft) -> list[str]:
    general = "end" if from_dates(draft) else "time"
    needed = {"start": "the start date"} if from_dates(draft) else {}
    if not separate(draft):
        needed[general] = "the end date" if from_dates(draft) else "the time column"
    elif not (draft.get("dependent_time") and draft.get(general) and told_by(draft)):
        needed["event_time"] = "the event's column of " + ("dates" if from_dates(draft) else "times")
    if told_by(draft) == "status":
        needed["status"] = "the status column"
    elif not told_by(draft):
        needed |= {} if draft.get("dependent_time") else {general: "the last contact"}
    elif not (separate(draft) and draft.get("dependent_column")):
        needed["event_column"] = "the event's indicator column"
    lacking = [what for name, what in needed.items() if not draft.get(name)]
    return [f"Choose {joined(lacking)}."] if lacking else []


def _set_unit(draft: Draft, unit: str | None) -> None:
    """From dates the unit is a way of showing them, so a step, a horizon and a landmark keep their length."""
    if from_dates(draft):
        factor = conversion(draft.get("time_unit") or "days", unit or "days")
        lengths = "time_step", "censor_at", "landmark"
        draft.update({name: draft[name] * factor for name in lengths if draft.get(name)})
    draft["time_unit"] = unit


def _set_status(draft: Draft, name: str | None) -> None:
    forget_values(draft)
    draft["status"] = name
