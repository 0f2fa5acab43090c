"""A guess at how a table keeps its follow-up, and in which columns."""

import re
from dataclasses import dataclass, field
from itertools import permutations, product

import numpy as np
import pandas as pd

from curemodel.data.guessing.endpoints import Endpoints, Options, find_endpoints, find_stretches
from curemodel.data.guessing.meanings import says_the_opposite, words_of
from curemodel.data.guessing.suggestions import as_flags, suggest_column, unit_in
from curemodel.data.names import Names
from curemodel.values.cells import MISSING, NOT_RECORDED, cells_among
from curemodel.values.date_columns import holds_dates
from curemodel.values.problems import joined, listed, quoted
from curemodel.values.units import TIME_UNITS
from curemodel.values.words import BIRTH

_ROWS, _COLUMNS, _NUMERIC = 2_000, 300, 30
_NAMES = {
    "start": r"start|diagnos|\bdx|random|enrol|surgery|transplant|baseline|index",
    "end": r"last|contact|follow|\bfu\b|censor|visit|seen|exit|\bend",
    "event": r"relaps|recur|progress|event|failure|metast|\b(rl|rel|rec|prog) ?(time|date|days)",
    "dependent": r"death|dead|died|\bdod\b|\bos\b|withdr|drop|vital",
}
_COLUMNS_SAY = {
    "start": "the start",
    "event_column": "whether the event happened",
    "event_time": "the event's time",
    "dependent_column": "whether dependent censoring did",
    "dependent_time": "the dependent censoring's time",
    "time": "the last contact",
    "end": "the last contact",
}
_OF_ANY_PAIR = {
    "time",
    "status",
    "event",
    "outcome",
    "to",
    "in",
    "ind",
    "flag",
    "cens",
    "censor",
    *TIME_UNITS,
}
_MOST_RIVALS, _ROUNDING = 12, 1e-6
_WHICH = "Which is the event that cure prevents?"


@dataclass(frozen=True)
class Shape:
    """All hold options of a mapping, None where no column suggests itself.

    `columns` may be preselected. `guess` says what columns mean, and so waits for the user to accept it.
    Where several would do there is none, and the user chooses among `rivals`. `says` has the sentence.
    """

    columns: Options
    guess: Options = field(default_factory=dict)
    rivals: dict[str, Options] = field(default_factory=dict)
    says: str = ""


def suggest_shape(table: pd.DataFrame) -> Shape:
    if stretches := find_stretches(table):
        return _of_stretches(stretches)
    if endpoints := find_endpoints(table):
        return _of_endpoints(endpoints)
    head = table.iloc[:_ROWS, :_COLUMNS]
    names = [str(name) for name in table.columns]
    status = suggest_column("status", names)
    time = suggest_column("time", [name for name in names if name != status])
    plain = Shape({"time": time, "status": status, "time_unit": unit_in(head, time) if time else None})
    twins = _named_alike(head)
    if len(twins) > 1 and status in (twin["status"] for twin in twins):
        rivals = {f"{x['status']}, at {x['time']}": x for x in twins[:_MOST_RIVALS]}
        plain = Shape(dict.fromkeys(twins[0]), {}, rivals, f"Several columns could be the outcome. {_WHICH}")
    if time in head and status in head and not _is_sparse(head[time]) and head[status].nunique() > 2:
        return plain
    if guesses := _pairs(head):
        return _one_or_rivals(guesses)
    dates = [name for name in head if holds_dates(head[name]) and not BIRTH.search(words_of(name))]
    start = next(iter(_named("start", dates) or [name for name in dates if not _is_sparse(head[name])]), None)
    later = [name for name in dates if name != start]
    if len(later) > 1 and (guesses := _for_each_outcome(head, later, "end")):
        return _one_or_rivals([{"start": start} | guess for guess in guesses])
    lengths = [name for name in head if name not in dates and suggest_column("time", [name])]
    if status is None and (guesses := _with_a_death_flag(head, dates)):
        return _one_or_rivals(guesses)
    if len(lengths) > 1 and (guesses := _for_each_outcome(head, lengths, "time")):
        return _one_or_rivals(guesses, status)
    if later and (time is None or time in dates):
        return Shape({"start": start, "end": (_named("end", later) or later)[0], "status": status})
    return plain


def _of_stretches(options: Options) -> Shape:
    start, stop = (options.get(x) or options[y] for x, y in (("entry", "start"), ("time", "end")))
    says = (
        f"A guess: the rows of each {quoted(options['combine_rows'])}, from {quoted(start)} to "
        f"{quoted(stop)}, join into one follow-up{_meanings(options)}."
    )
    return Shape({"time": None, "status": None}, options, {}, says)


def _of_endpoints(found: Endpoints) -> Shape:
    empty, several = {"time": None, "status": None}, f"a row for each {quoted(found.column)}"
    if found.likely is None:
        rivals = {found.titles[level]: way for level, way in found.ways.items()}
        return Shape(empty, {}, rivals, f"Patients have {several}. {_WHICH}")
    way, event = found.ways[found.likely], quoted(found.titles[found.likely])
    if "spread" not in way:
        return Shape(empty, way, {}, f"A guess: only the rows for {event} are needed{_meanings(way)}.")
    death = quoted(found.titles[str(found.death)])
    meaning = f"{event} is the event and {death} is dependent censoring"
    return Shape(empty, way, {}, f"A guess: patients have {several}, where {meaning}.")


def _meanings(options: Options) -> str:
    names = Names().in_text._asdict()
    said = [f"{listed(options[role])} for {name}" for role, name in names.items() if role in options]
    return f", and {quoted(options['status'])} is {joined(said)}" if said else ""


def _one_or_rivals(guesses: list[Options], status: str | None = None) -> Shape:
    columns = dict.fromkeys(guesses[0]) | ({"status": status} if status else {})
    if len(guesses) == 1:
        said = [f"{quoted(column)} is {_COLUMNS_SAY[name]}" for name, column in guesses[0].items() if column]
        return Shape(columns, guesses[0], {}, f"A guess: {joined(said)}.")

    def title(guess: Options) -> str:
        event, other = (guess.get(f"{x}_column") or guess.get(f"{x}_time") for x in ("event", "dependent"))
        return f"{event}, unless {other} comes first" if other else str(event)

    rivals = {title(guess): guess for guess in guesses[:_MOST_RIVALS]}
    return Shape(columns, {}, rivals, f"Several columns could be the outcomes. {_WHICH}")


def _named(role: str, names: list[str]) -> list[str]:
    found = [name for name in names if re.search(_NAMES[role], words_of(name))]
    return [name for name in found if role in ("start", "end") or not says_the_opposite(name)]


def _is_sparse(column: pd.Series) -> bool:
    return bool(cells_among(column, MISSING | NOT_RECORDED, absent=True).mean() > 0.1)


def _named_alike(head: pd.DataFrame) -> list[Options]:
    """Times and statuses that share the rest of their names, as os_months and os_status do."""

    def stem(name: str) -> frozenset[str]:
        return frozenset(re.findall(r"[^\W\d]+|\d+", words_of(name))) - _OF_ANY_PAIR

    times = {stem(x): x for x in head if suggest_column("time", [x]) and head[x].nunique() > 10}
    statuses = [x for x in head if suggest_column("status", [x]) and 1 < head[x].nunique() <= 10]
    return [{"time": times[stem(x)], "status": x} for x in statuses if stem(x) and stem(x) in times]


def _for_each_outcome(head: pd.DataFrame, names: list[str], last: str) -> list[Options]:
    """A column that is filled only where its outcome happened, and a last contact."""
    sparse = [name for name in names if _is_sparse(head[name])]
    events = _named("event", sparse) or _named("dependent", sparse)
    guesses: list[Options] = []
    for event in events:
        deaths: list[str | None] = [name for name in _named("dependent", sparse) if name != event]
        for dependent in deaths or [None]:
            ends = _named("end", [name for name in names if name not in (*events, dependent)])
            guesses.append({"event_time": event, "dependent_time": dependent, last: next(iter(ends), None)})
    return guesses


def _with_a_death_flag(head: pd.DataFrame, dates: list[str]) -> list[Options]:
    """A time that is filled only where the event happened, a last contact, and whether that was a death."""
    numeric = [name for name in head.select_dtypes("number") if name not in dates]
    events = _named("event", [name for name in numeric if _is_sparse(head[name])])
    deaths = _named("dependent", [name for name in head if as_flags(head[name]) is not None])
    last = suggest_column("time", [x for x in numeric if x not in deaths and not _is_sparse(head[x])])
    return [
        {"event_time": event, "dependent_column": death, "time": last}
        for event, death in product(events, deaths)
        if last and (head[event] > head[last]).mean() < 0.1
    ]


def _pairs(head: pd.DataFrame) -> list[Options]:
    """Two times, the first often equal to the second and never later, and a yes where it is earlier."""
    flags = {name: said for name in head if (said := as_flags(head[name])) is not None}
    numeric = [name for name in head.select_dtypes("number") if head[name].nunique() > 10][:_NUMERIC]
    times = {name: head[name].to_numpy(float, na_value=np.nan) for name in numeric}
    events: dict[tuple[str, str], str] = {}
    for first, second in permutations(times if len(flags) > 1 else (), 2):
        same = np.isclose(times[first], times[second], rtol=_ROUNDING, atol=0)
        earlier = (times[first] < times[second]) & ~same
        nested = earlier.any() and same.mean() > 0.2 and (earlier | same).mean() > 0.9
        if marking := [name for name, said in flags.items() if nested and said[earlier].mean() > 0.8]:
            events[first, second] = min(marking, key=lambda name: flags[name].sum())
    guesses: list[Options] = []
    # A time that comes before yet another is an event's, and the last of all is the death's.
    for (first, second), event in events.items():
        if not any(other == second for other, _ in events):
            others = [x for x in flags if x not in events.values() and not says_the_opposite(x)]
            deaths: list[str | None] = [*(_named("dependent", others) or _numbered_like(second, others))]
            guesses += [
                {
                    "event_column": event,
                    "event_time": first,
                    "dependent_column": death,
                    "dependent_time": second,
                }
                for death in deaths or [None]
            ]
    return guesses


def _numbered_like(name: str, others: list[str]) -> list[str]:
    """As d1 goes with t1."""
    digits = re.findall(r"\d+", name)
    return [other for other in others if digits and re.findall(r"\d+", other) == digits]
