"""SEER*Stat's text export, whose column names and value labels are in a separate dictionary (.dic)."""

import re

import pandas as pd

from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.reading.decoding import decode
from curemodel.reading.delimited import read_delimited
from curemodel.reading.grid import Grid
from curemodel.reading.labels import record_labels
from curemodel.reading.provenance import Provenance
from curemodel.values.cells import label, tidy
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
    grid = read_delimited(content, found, limits, _DELIMITERS.get(options.get("field delimiter", "")))
    if len(names) != grid.cells.shape[1]:
        raise DataError(
            f"The SEER*Stat dictionary lists {counted(len(names), 'variable')}, but the data have "
            f"{counted(grid.cells.shape[1], 'column')}. Use the two files of one export, and have SEER*Stat "
            "separate the fields by tabs."
        )
    named = options.get("variable names included") == "true" or list(grid.cells[0]) == names
    found.format, found.decimal, grid.names = "SEER*Stat", ".", names
    if named and all(map(tidy, grid.cells[0])):
        grid.names = [tidy(name) for name in grid.cells[0]]
    grid.known = {"header_row": int(named), "units_row": False}
    if found.reading.value_labels and "label" not in options.get("variable format", ""):
        for column, name in enumerate(names):
            labels = {label(code): text for code, text in sections.get(f"Format={name}", {}).items()}
            codes, written = pd.factorize(grid.cells[int(named) :, column])
            used = {code: labels[label(code)] for code in sorted(written) if label(code) in labels}
            if used:
                grid.cells[int(named) :, column] = pd.Index([used.get(code, code) for code in written])[codes]
                record_labels(grid.names[column], used, found)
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
