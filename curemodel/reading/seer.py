"""SEER*Stat's text export, whose column names and value labels are in a separate dictionary (.dic)."""

import re

import pandas as pd

from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.reading.decoding import decode
from curemodel.reading.delimited import read_delimited
from curemodel.reading.formats import HEAD
from curemodel.reading.grid import Grid
from curemodel.reading.labels import record_labels
from curemodel.reading.provenance import Provenance
from curemodel.values.cells import label, tidy
from curemodel.values.numbers import is_number
from curemodel.values.problems import counted

_DELIMITERS = {"tab": "\t", "comma": ",", "semi-colon": ";", "semicolon": ";", "space": " "}


def read_export(content: bytes, dictionary: bytes, found: Provenance, limits: Limits) -> Grid:
    """An export of codes becomes the very grid that an export of labels would give."""
    sections = _sections(decode(dictionary, found.reading.encoding)[0])
    options = {
        name.casefold(): value.casefold() for name, value in sections.get("Export Options", {}).items()
    }
    variables = next((entries for title, entries in sections.items() if title.endswith("Variables")), {})
    names = [tidy(value) for name, value in variables.items() if re.fullmatch(r"Var\d+Name", name)]
    delimiter = _DELIMITERS.get(options.get("field delimiter", ""))
    # An export that was edited and saved again may have another delimiter, and other columns.
    grid = read_delimited(
        content, found, limits, delimiter if (delimiter or "").encode() in content[:HEAD] else None
    )
    first = [tidy(cell) for cell in grid.cells[:1].flat]
    named = not set(first).isdisjoint(names) or options.get("variable names included") == "true"
    if not named and len(names) != len(first):
        if not any(map(is_number, first)):
            found.note(
                "dictionary_unused",
                "The SEER*Stat dictionary that came with the file does not fit it, and was not used.",
            )
            return grid
        raise DataError(
            f"The SEER*Stat dictionary lists {counted(len(names), 'variable')}, but the data have "
            f"{counted(len(first), 'column')}. Use the two files of one export, and have SEER*Stat "
            "separate the fields by tabs."
        )
    found.format = "SEER*Stat"
    found.decimal = "." if found.detected.delimiter == delimiter else None
    grid.known = {"header_row": int(named), "units_row": False}
    grid.names = None if named else names
    shown = first if named else names
    if named:
        # A column whose name was only respelled is known by its place.
        same_places = len(first) == len(names)
        names = [
            names[p] if same_places and name not in names and names[p] not in first else name
            for p, name in enumerate(first)
        ]
    if found.reading.value_labels and "label" not in options.get("variable format", ""):
        for column, name in enumerate(names):
            labels = {label(code): text for code, text in sections.get(f"Format={name}", {}).items()}
            codes, written = pd.factorize(grid.cells[int(named) :, column])
            used = {code: labels[label(code)] for code in sorted(written) if label(code) in labels}
            if used:
                grid.cells[int(named) :, column] = pd.Index([used.get(code, code) for code in written])[codes]
                record_labels(shown[column], used, found)
    return grid


def _sections(text: str) -> dict[str, dict[str, str]]:
    """configparser would refuse the repeated keys and the brackets in titles that real dictionaries have."""
    sections: dict[str, dict[str, str]] = {}
    entries: dict[str, str] = {}
    for line in map(str.strip, text.splitlines()):
        if line.startswith("[") and line.endswith("]"):
            entries = sections.setdefault(tidy(line[1:-1]), {})
        elif "=" in line:
            name, _, value = line.partition("=")
            entries[name.strip().strip('"')] = value.strip().strip('"')
    return sections
