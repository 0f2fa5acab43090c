"""Which of several dates or times is the last contact."""

import re

import numpy as np
import pandas as pd

from curemodel.data.guessing.meanings import ends_something_else, words_of
from curemodel.values.date_columns import holds_dates, read_dates
from curemodel.values.numbers import read_numbers

_SURELY = re.compile(
    r"(last|latest|final|recent|letzte|derni|[uú]ltim).*"
    r"(contact|follow|\bf/?u|seen|visit|alive|news|review|kontakt|nouvelles|seguimiento)|follow.*\b(end|last)"
    r"|\bend\b.*follow|\bl(fu|tfu|ka)\b"
)
_PERHAPS = re.compile(r"last|contact|follow|\bfu\b|censor|visit|seen|exit|\bend")


def suggest_last_contact(table: pd.DataFrame, names: list[str], event: str | None = None) -> str | None:
    """The best named, and among those the latest. None of them can be it if most events come after it."""
    times = {
        name: _roughly(table[name])
        for name in names
        if (_SURELY.search(words_of(name)) or _PERHAPS.search(words_of(name)))
        and not ends_something_else(name)
    }
    if event:
        when = _roughly(table[event])
        times = {name: own for name, own in times.items() if (when > own).sum() <= (when <= own).sum()}

    def merit(name: str) -> tuple[bool, int]:
        latest = np.fmax.reduce(list(times.values()))
        return bool(_SURELY.search(words_of(name))), int((times[name] == latest).sum())

    return max(times, key=merit, default=None)


def _roughly(column: pd.Series) -> np.ndarray:
    """Good enough to put columns in order, without asking about decimal marks or days and months."""
    if holds_dates(column):
        dates = read_dates("", column)
        return dates.rows(dates.days[:, np.isfinite(dates.days).sum(axis=0).argmax()])
    return read_numbers(column).roughly
