"""Tables with several rows for a patient: one for each endpoint, or one for each stretch of follow-up."""

import re
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.columns.levels import read_levels
from curemodel.data.guessing.meanings import (
    event_named,
    is_cdisc_flag,
    names_death,
    says_the_opposite,
    words_of,
)
from curemodel.data.guessing.suggestions import as_flags, as_options, suggest_column, suggest_roles, unit_in
from curemodel.values.cells import label
from curemodel.values.date_columns import holds_dates
from curemodel.values.identifiers import Codes, patient_numbers, varies

Options = dict[str, Any]
_MOST_ENDPOINTS, _MOST_COLUMNS, _MOST_TIMES = 12, 300, 12
_ENDPOINT = re.compile(r"^param ?cd$|^e ?type$|endp[ou]|^param|\btype\b|\btyp\b|outcome|event")
_COUNTER = re.compile(r"visit|cycle|\bseq|enum|period|interval|episode|repeat|instance|\barm\b|wave|redcap")


@dataclass(frozen=True)
class Endpoints:
    """Each `patient` has a row for each of the `levels` of `column`, which `titles` spell out.

    `ways` has the options of a mapping that take a level as the event, and `likely` the level, if one stands
    out. Where the way spreads the rows, `death` is the level that becomes the dependent censoring.
    """

    patient: str
    column: str
    titles: dict[str, str]
    ways: dict[str, Options]
    likely: str | None = None
    death: str | None = None

    @property
    def levels(self) -> list[str]:
        return list(self.titles)

    def only(self, level: str) -> Options:
        return {"column": self.column, "values": [level]}


def _several_each(table: pd.DataFrame) -> tuple[str, Codes, pd.DataFrame] | None:
    """The identifier, if many patients have several rows, and the columns in which those rows differ."""
    numbers = patient_numbers(table)
    if not numbers or not table.columns.is_unique or not all(isinstance(x, str) for x in table.columns):
        return None
    name = max(numbers, key=lambda name: numbers[name].max())
    patients = numbers[name]
    if (np.bincount(patients) > 1).mean() < 0.1:
        return None
    return name, patients, table[[x for x in table.columns[:_MOST_COLUMNS] if varies(table[x], patients)]]


def find_stretches(table: pd.DataFrame) -> Options | None:
    """The options that join rows of which each starts where the patient's last one stopped."""
    if not (found := _several_each(table)):
        return None
    name, patients, rows = found
    times = [x for x in rows if rows[x].dtype.kind in "iuf" and rows[x].nunique() > 1]
    times = sorted(times, key=lambda x: -rows[x].nunique())[:_MOST_TIMES]
    dates = {x: pd.to_datetime(rows[x], format="ISO8601", errors="coerce") for x in rows if _dated(rows[x])}
    for columns in ({x: rows[x].to_numpy(float, na_value=np.nan) for x in times}, dates):
        for first, second in permutations(columns, 2):
            start, stop = np.asarray(columns[first]), np.asarray(columns[second])
            order = np.lexsort((start, patients))
            same = np.diff(patients[order]) == 0
            if (start < stop).mean() > 0.95 and (start[order][1:] == stop[order][:-1])[same].mean() > 0.8:
                timed = {"start": first, "end": second} if columns is dates else {"time": second}
                timed |= {} if columns is dates else {"entry": first}
                others = [x for x in rows if x not in (first, second)]
                status = suggest_column("status", others)
                levels = list(read_levels(rows[status]).values.categories) if status else []
                roles = suggest_roles(levels, status or "")
                return {"combine_rows": name, **timed, "status": status, **as_options(roles)}
    return None


def _dated(column: pd.Series) -> bool:
    return column.dtype.kind not in "iufb" and holds_dates(column, partial=False)


def find_endpoints(table: pd.DataFrame) -> Endpoints | None:
    if not (found := _several_each(table)):
        return None
    name, patients, rows = found
    keys = [x for x in rows if not _COUNTER.search(words_of(x)) and _tells_apart(rows[x], patients)]
    if not keys:
        return None
    column = min(keys, key=lambda x: (not _ENDPOINT.search(words_of(x)), "cd" not in words_of(x)))
    kinds = read_levels(rows[column]).values
    others = [x for x in rows if x not in keys]
    numbers = [x for x in others if rows[x].dtype.kind in "iuf" and rows[x].nunique() > 10]
    time = suggest_column("time", numbers) or (numbers[0] if len(numbers) == 1 else None)
    flags = [x for x in others if is_cdisc_flag(x)] or [x for x in others if as_flags(rows[x]) is not None]
    status = flags[0] if len(flags) == 1 else suggest_column("status", [x for x in others if x != time])
    if not (time and status):
        return None
    titles = {level: _title(rows[keys][kinds == level], level) for level in kinds.categories}
    death = _death(titles, pd.DataFrame({"id": patients, "kind": kinds, "time": rows[time].to_numpy()}))
    events = [level for level in titles if level != death]
    if death is None and not (_ENDPOINT.search(words_of(column)) or any(map(event_named, titles.values()))):
        return None
    endpoints = Endpoints(name, column, titles, {}, None, death)
    ways = {level: _way(endpoints, level, table, kinds, time, status) for level in titles}
    sure = len(events) == 1 and (titles[events[0]].isdigit() or _is_cure_endpoint(titles[events[0]]))
    return Endpoints(name, column, titles, ways, events[0] if sure else None, death)


def _tells_apart(column: pd.Series, patients: Codes) -> bool:
    """Whether most patients have one row, and no more, for most of its few values."""
    if not 2 <= (count := column.nunique()) <= _MOST_ENDPOINTS or column.isna().any():
        return False
    pairs = patients * count + pd.factorize(column)[0]
    return len(np.unique(pairs)) == len(pairs) > 0.7 * count * (patients.max() + 1)


def _title(rows: pd.DataFrame, level: str) -> str:
    """The longest of a level's names, as CDISC's PARAM is beside PARAMCD."""
    return max([level, *map(label, rows.iloc[0])], key=len)


def _is_cure_endpoint(title: str) -> bool:
    """Survival that is free of something counts a death as the event too, so it is never taken unasked."""
    return bool(event_named(title)) and not re.search(r"free|surviv|death|\bor\b", words_of(title))


def _death(titles: dict[str, str], rows: pd.DataFrame) -> str | None:
    """By its name or, among bare codes, as the one that never ends before another and often with it."""
    if not all(title.isdigit() for title in titles.values()):
        named = [level for level, title in titles.items() if names_death(title)]
        return named[0] if len(named) == 1 else None
    times = rows.pivot(index="id", columns="kind", values="time").dropna().astype(float)
    for level in titles if len(times) else ():
        lead = times.drop(columns=level).rsub(times[level], axis=0).to_numpy()
        if (lead >= 0).mean() > 0.98 and 0.2 < (lead == 0).mean() < 0.95:
            return level
    return None


def _way(
    found: Endpoints, level: str, table: pd.DataFrame, kinds: pd.Categorical, time: str, status: str
) -> Options:
    """With the deaths beside it if they can be told. An endpoint that codes its censorings stands alone."""
    own = table[kinds == level]
    values, unit = list(read_levels(own[status]).values.categories), unit_in(own, time)
    clear = is_cdisc_flag(status) or not says_the_opposite(status)
    if found.death in (None, level) or as_flags(own[status]) is None or not clear:
        roles = as_options(suggest_roles(values, status))
        return {"subset": [found.only(level)], "time": time, "status": status, "time_unit": unit} | roles
    way: Options = {"combine_rows": found.patient, "spread": found.column, "time_unit": unit}
    for role, kind in (("event", level), ("dependent", found.death)):
        way |= {f"{role}_column": f"{status} {kind}", f"{role}_time": f"{time} {kind}"}
    if is_cdisc_flag(status):
        way["inverted"] = [way["event_column"], way["dependent_column"]]
    if names_death(found.titles[str(found.death)]):
        way["dependent_is_death"] = True
    if unit and (other := unit_in(table[kinds == found.death], time)) not in (None, unit):
        way["unit_of"] = {way["dependent_time"]: other}
    return way
