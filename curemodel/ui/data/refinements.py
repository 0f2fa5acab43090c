"""The choices that most analyses do without: a subset, and the handling of unusual values."""

from functools import partial
from typing import Any

import streamlit as st

from curemodel.ui.data.state import Draft, Upload
from curemodel.ui.data.widgets import bound, including, option
from curemodel.ui.text import literal
from curemodel.values.cells import label
from curemodel.values.dates import ORDERS
from curemodel.values.numbers import both_readings

_ZERO_TIME = {"exclude": "Exclude the row", "half": "Set to half a unit (half a day with dates)"}
_INVALID_TIME = {"refuse": "Stop and show the rows", "exclude": "Exclude the row"}


def complete_rules(draft: Draft) -> list[dict[str, Any]]:
    """A filter whose column is chosen but nothing else yet keeps every row."""
    return [
        rule
        for rule in draft.get("subset", [])
        if rule.get("values") or rule.get("minimum") is not None or rule.get("maximum") is not None
    ]


def show_subset(source: Upload, draft: Draft) -> None:
    rules = draft.get("subset", [])
    with st.expander("Analyse a subset of the patients"):
        names = [rule["column"] for rule in rules]
        st.multiselect(
            "Restrict by",
            including(source.columns, *names),
            placeholder="Choose columns",
            **bound("subset", including(names), partial(_choose_rules, draft)),
        )
        for place, rule in enumerate(rules):
            limited = "minimum" in rule or "maximum" in rule
            if rule.get("values") or (not limited and source.kind(rule["column"]) == "categorical"):
                _values(source, rule, place)
            else:
                _limits(source, rule, place)


def _choose_rules(draft: Draft, names: list[str]) -> None:
    kept = [rule for rule in draft.get("subset", []) if rule["column"] in names]
    known = {rule["column"] for rule in kept}
    draft["subset"] = kept + [{"column": name} for name in names if name not in known]


def _values(source: Upload, rule: dict[str, Any], place: int) -> None:
    counts, chosen = source.counts(rule["column"]), rule.get("values", [])
    st.multiselect(
        f"{literal(rule['column'])} is one of",
        including(counts, *chosen),
        format_func=lambda level: f"{level} ({counts[level]:,})" if level in counts else level,
        placeholder="Any value",
        **bound(f"keep-{place}", chosen, lambda values: rule.update(values=values)),
    )


def _limits(source: Upload, rule: dict[str, Any], place: int) -> None:
    dates = source.kind(rule["column"]) == "date"
    for column, (side, word) in zip(st.columns(2), [("minimum", "from"), ("maximum", "up to")], strict=True):
        shown = "" if rule.get(side) is None else label(rule[side])
        column.text_input(
            f"{literal(rule['column'])} {word}",
            placeholder="A year, or a date such as 2001-12-31" if dates else "No limit",
            help="The limit itself is included.",
            **bound(f"{side}-{place}", shown, partial(_set_limit, rule, side)),
        )


def _set_limit(rule: dict[str, Any], side: str, text: str) -> None:
    """Anything but a number stays text, for the mapping to take as a date or to refuse."""
    numbers = [number for number in both_readings(text) if number == number]
    rule[side] = numbers[0] if numbers else text.strip() or None


def show_rare_options(source: Upload, draft: Draft) -> None:
    with st.expander("Zero times, missing values and other options"):
        left, right = st.columns(2)
        zero, invalid = option(draft, "zero_time", "exclude"), option(draft, "invalid_time", "refuse")
        left.radio("A time of zero", list(_ZERO_TIME), format_func=_ZERO_TIME.__getitem__, **zero)
        right.radio("A negative time", list(_INVALID_TIME), format_func=_INVALID_TIME.__getitem__, **invalid)
        st.selectbox(
            "Order of dates",
            list(ORDERS),
            index=None,
            format_func=ORDERS.__getitem__,
            placeholder="Detect",
            **option(draft, "date_order"),
        )
        _missing_values(source, draft)
        st.checkbox("Keep levels apart that differ only in letter case", **option(draft, "keep_case", False))


def _missing_values(source: Upload, draft: Draft) -> None:
    missing = draft.get("missing", {})
    st.multiselect(
        "Columns with their own codes for “not recorded”, such as 9 or Unknown",
        including(source.columns, *missing),
        placeholder="Choose columns",
        **bound(
            "missing",
            list(missing),
            lambda names: draft.update(missing={n: missing.get(n, []) for n in names}),
        ),
    )
    for place, (name, values) in enumerate(missing.items()):
        st.multiselect(
            f"Missing in {literal(name)}",
            including(source.counts(name), *values),
            accept_new_options=True,
            placeholder="Choose or type values",
            **bound(f"missing-{place}", values, partial(missing.__setitem__, name)),
        )
