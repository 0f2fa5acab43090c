"""A guess at how a table keeps its follow-up, and in which columns."""

import re
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import pandas as pd

from curemodel.data.guessing.suggestions import suggest_column, words_of
from curemodel.values.cells import MISSING, NOT_RECORDED, cells_among, distinct, key
from curemodel.values.date_columns import holds_dates
from curemodel.values.words import BIRTH, yes_or_no

_ROWS, _COLUMNS, _NUMERIC = 2_000, 300, 30
_NAMES = {
    "start": r"start|diagnos|\bdx|random|enrol|surgery|transplant|baseline|index",
    "end": r"last|contact|follow|\bfu\b|censor|visit|seen|exit|\bend",
    "event": r"relaps|recur|progress|event|failure|metast|\b(rl|rel|rec|prog) ?(time|date|days)",
    "dependent": r"death|dead|died|\bdod\b|\bos\b|withdr|drop|vital",
}
ColumnOptions = dict[str, str | None]


@dataclass(frozen=True)
class Shape:
    """Both hold options of a mapping, None where no column suggests itself.

    `columns` may be preselected. `guess` says what columns mean, and so waits for the user to accept it.
    """

    columns: ColumnOptions
    guess: ColumnOptions = field(default_factory=dict)


def suggest_shape(table: pd.DataFrame) -> Shape:
    head = table.iloc[:_ROWS, :_COLUMNS]
    names = [str(name) for name in table.columns]
    status = suggest_column("status", names)
    time = suggest_column("time", [name for name in names if name != status])
    plain = Shape({"time": time, "status": status})
    if time in head and status in head and not _is_sparse(head[time]) and head[status].nunique() > 2:
        return plain
    if guess := _pairs(head):
        return Shape(dict.fromkeys(guess), guess)
    dates = [name for name in head if holds_dates(head[name]) and not BIRTH.search(words_of(name))]
    start = _named("start", dates) or next((name for name in dates if not _is_sparse(head[name])), None)
    later = [name for name in dates if name != start]
    if len(later) > 1 and (guess := _for_each_outcome(head, later, "end")):
        return Shape(dict.fromkeys(["start", *guess]), {"start": start} | guess)
    lengths = [name for name in head if name not in dates and suggest_column("time", [name])]
    if status is None and (guess := _with_a_death_flag(head, dates)):
        return Shape(dict.fromkeys(guess), guess)
    if len(lengths) > 1 and (guess := _for_each_outcome(head, lengths, "time")):
        return Shape(dict.fromkeys(guess) | ({"status": status} if status else {}), guess)
    if later and (time is None or time in dates):
        return Shape({"start": start, "end": _named("end", later) or later[0], "status": status})
    return plain


def _named(role: str, names: list[str]) -> str | None:
    return next((name for name in names if re.search(_NAMES[role], words_of(name))), None)


def _is_sparse(column: pd.Series) -> bool:
    return bool(cells_among(column, MISSING | NOT_RECORDED, absent=True).mean() > 0.1)


def _for_each_outcome(head: pd.DataFrame, names: list[str], last: str) -> ColumnOptions:
    """A column that is filled only where its outcome happened, and a last contact."""
    sparse = [name for name in names if _is_sparse(head[name])]
    event = _named("event", sparse) or _named("dependent", sparse)
    if event is None:
        return {}
    dependent = _named("dependent", [name for name in sparse if name != event])
    others = [name for name in names if name not in (event, dependent)]
    return {"event_time": event, "dependent_time": dependent, last: _named("end", others)}


def _with_a_death_flag(head: pd.DataFrame, dates: list[str]) -> ColumnOptions:
    """A time that is filled only where the event happened, a last contact, and whether that was a death."""
    numeric = [name for name in head.select_dtypes("number") if name not in dates]
    event = _named("event", [name for name in numeric if _is_sparse(head[name])])
    death = _named("dependent", [name for name in head if _as_flags(head[name]) is not None])
    last = suggest_column("time", [name for name in numeric if name != death and not _is_sparse(head[name])])
    if event and death and last and (head[event] > head[last]).mean() < 0.1:
        return {"event_time": event, "dependent_column": death, "time": last}
    return {}


def _pairs(head: pd.DataFrame) -> ColumnOptions:
    """Two times, the first often equal to the second and never later, and a yes where it is earlier."""
    flags = {name: said for name in head if (said := _as_flags(head[name])) is not None}
    numeric = [name for name in head.select_dtypes("number") if head[name].nunique() > 10][:_NUMERIC]
    times = {name: head[name].to_numpy(float, na_value=np.nan) for name in numeric}
    for first, second in permutations(times if len(flags) > 1 else (), 2):
        earlier, same = times[first] < times[second], times[first] == times[second]
        if earlier.any() and same.mean() > 0.2 and (earlier | same).mean() > 0.9:
            marking = [name for name, said in flags.items() if said[earlier].mean() > 0.8]
            if marking:
                event = min(marking, key=lambda name: flags[name].sum())
                others = [name for name in flags if name != event]
                death = _named("dependent", others) or _numbered_like(second, others)
                return {
                    "event_column": event,
                    "event_time": first,
                    "dependent_column": death,
                    "dependent_time": second,
                }
    return {}


def _numbered_like(name: str, others: list[str]) -> str | None:
    """As d1 goes with t1."""
    digits = re.findall(r"\d+", name)
    return next((other for other in others if digits and re.findall(r"\d+", other) == digits), None)


def _as_flags(column: pd.Series) -> np.ndarray | None:
    codes, written = distinct(column)
    said = [yes_or_no(key(value)) for value in written[:5]]
    return np.array([*said, False])[codes] if len(written) < 5 and set(said) == {True, False} else None
