"""Codes that have subcodes, as C50 has C50.4 and C509."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from curemodel.values.cells import key

# The ICD's dot follows the third character, and files keep it or drop it.
_DOT = re.compile(r"(?<=^\w{3})\.")
_FAMILY = re.compile(r"[a-z][0-9]{2}(?=$|[.0-9\W])|[0-9]{3}(?=\.[0-9])")


def _undotted(code: str) -> str:
    return _DOT.sub("", key(code))


def is_family(value: str, levels: Iterable[str]) -> bool:
    """A star stands for any ending, unless the file has a value that is written with one."""
    return len(value) > 1 and value.endswith("*") and all(key(level) != key(value) for level in levels)


def named_by(value: str, levels: Collection[str]) -> list[str]:
    """The levels that a value stands for: itself or, as in C50*, all that start so."""
    if is_family(value, levels):
        stem = _undotted(value[:-1])
        return [level for level in levels if _undotted(level).startswith(stem)]
    return [level for level in levels if key(level) == key(value)]


def subcodes(code: str, levels: Collection[str]) -> list[str]:
    """The other levels of a value that is a diagnostic code, with or without their dot."""
    found = [level for level in named_by(f"{code}*", levels) if key(level) != key(code)]
    coded = len(code) >= 3 and " " not in code and any(_FAMILY.match(key(level)) for level in found)
    return found if coded else []


def families(levels: Iterable[str]) -> dict[str, list[str]]:
    """Each family that has several levels, by a name such as C50*."""
    levels, stems = list(levels), defaultdict(list)
    for level in levels:
        stems[key(level)[:3]].append(level)
    return {
        f"{stem.upper()}*": members
        for stem, members in stems.items()
        if len(members) > 1 and any(_FAMILY.match(key(level)) for level in members)
    }
