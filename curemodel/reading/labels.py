"""Value labels, which name the codes in a column."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from curemodel.reading.provenance import Provenance
from curemodel.values.cells import is_absent, key, label
from curemodel.values.problems import joined, quoted

# With more different numbers than this, a column is a measure and not a set of codes.
_FEW_CODES = 8
_NO_VALUE = re.compile(
    r"unknown|missing|refus|declin|n.t know|unbekannt|inconnu|desconocid"
    r"|\bno (data|answer|response|information)"
    r"|not (done|measured|asked|assessed|examined|tested|evalu|record|report|known|avail|applic|stat|spec)"
)


def labelled(name: str, column: pd.Series, labels: Mapping[Any, str], found: Provenance) -> pd.Series:
    """Categories in their codes' order if every value has a label, and else labels among the numbers."""
    present = set(column.dropna().unique())
    used = {code: text for code, text in labels.items() if code in present and text.strip()}
    if not used or not found.reading.value_labels:
        return column
    bare = present - set(used)
    if values := _still_numbers(used, bare):
        pairs = joined([f"{label(code)} ({quoted(text)})" for code, text in values.items()])
        note = f"In {quoted(name)}, {pairs} stayed a number like the values without a label."
        found.note("label_ignored", note, name)
        found.codes[name] = {text: label(code) for code, text in values.items()}
        used = {code: text for code, text in used.items() if code not in values}
    if not used:
        return column
    record_labels(name, used, found)
    named = column.astype(object).map(lambda code: used.get(code, code))
    if bare:
        return named
    return named.astype(pd.CategoricalDtype(list(dict.fromkeys(used[code] for code in sorted(used)))))


def record_labels(name: str, used: Mapping[Any, str], found: Provenance) -> None:
    pairs = joined([f"{label(code)} as {quoted(text)}" for code, text in used.items()])
    found.note("value_labels", f"In {quoted(name)}, the file's value labels were used: {pairs}.", name)
    found.codes.setdefault(name, {}).update({text: label(code) for code, text in used.items()})


def _still_numbers(used: dict[Any, str], bare: set) -> dict[Any, str]:
    """The labelled values of a count or a measure that are values all the same, as 0 for "No nodes" is.

    A code for "unknown" says so, or lies away from the other values.
    """
    if not bare or any(isinstance(value, str) for value in bare):
        return {}
    least, most = min(bare), max(bare)

    def is_value(code: float, text: str) -> bool:
        if is_absent(text) or _NO_VALUE.search(key(text)):
            return False
        if code == 0 or label(code) in re.findall(r"\d+(?:\.\d+)?", text):
            return True
        if least < code < most:
            return len(bare) > _FEW_CODES
        # The ends of a scale, as in 1 "poor" to 5 "excellent". A row of nines is the usual code for unknown.
        return len(bare) > 2 and code in (least - 1, most + 1) and code > 0 and set(label(code)) != {"9"}

    return {code: text for code, text in used.items() if is_value(code, text)}
