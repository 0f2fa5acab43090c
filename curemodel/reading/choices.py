"""Choosing one of the several sheets, files or data sets that a file may hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from curemodel.reading.provenance import Provenance
from curemodel.values.cells import key
from curemodel.values.problems import Question, listed, quoted

# A table with fewer rows than this, beside one with many, is a cover or a legend.
_FEW_ROWS = 15
_MOST_OFFERED = 50


def named(option: str, noun: str, names: Sequence[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if key(name) == key(wanted):
            return name
    raise Question(f"There is no {noun} called {quoted(wanted)}.", *_offers(option, names))


def only(option: str, noun: str, names: Sequence[str]) -> str:
    if len(names) > 1:
        raise Question(f"Several {noun}s hold a table: {listed(names)}.", *_offers(option, names))
    return names[0]


def sizeable(shapes: Mapping[str, tuple[int, int]]) -> list[str]:
    """The names whose rows and columns could be a cohort's, or all of them if none could."""
    wide = [name for name, (_, columns) in shapes.items() if columns > 1] or list(shapes)
    return [name for name in wide if shapes[name][0] > _FEW_ROWS] or wide


def table_among(noun: str, names: list[str], likely: list[str], found: Provenance) -> str:
    """The table that the option `sheet` names, or else the only likely one."""
    if len(names) == 1:
        return names[0]
    wanted = found.reading.sheet
    return chosen(
        noun, named("sheet", noun, names, wanted) if wanted else only("sheet", noun, likely), names, found
    )


def chosen(noun: str, name: str, names: list[str], found: Provenance) -> str:
    """Records the choice, with a note if it was not the user's."""
    found.sheets, found.detected = names, replace(found.detected, sheet=name)
    if len(names) > 1 and not found.reading.sheet:
        found.note("table_chosen", f"The {noun} {quoted(name)} was read: no other holds a sizeable table.")
    return name


def _offers(option: str, names: Sequence[str]) -> list[tuple[str, str, str]]:
    return [(option, name, f"read {quoted(name)}") for name in names[:_MOST_OFFERED]]
