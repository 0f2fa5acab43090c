"""Guesses to offer the user. Nothing here reaches a cohort unless the user accepts it."""

import re
from collections.abc import Sequence

from curemodel.values.cells import NOT_RECORDED, key
from curemodel.values.units import DAYS_IN, units_in

# The likeliest pattern comes first.
_COLUMN_NAMES = {
    "time": [r"^time$", r"surv|follow|futime|\btime\b", r"\b(months|days|weeks|duration|os|pfs|dfs)\b"],
    "status": [r"^(status|outcome|event)$", r"\bcod\b|cause", r"status|outcome|event"],
}
_WORDS = {
    "administrative": r"\b(alive|living|censored|completed|end of)\b|^no (event|relapse)",
    "dependent": r"\b(other|another|unrelated|competing|withdr\w+|drop\w*|non.?cancer)\b",
    "event": r"\b(relaps\w+|recurr\w+|progress\w+|cancer|event)\b",
}
_CODES = {"0": "administrative", "1": "event", "2": "dependent"}
_ROMAN = {
    numeral: n for n, numeral in enumerate(["0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"])
}
_STAGE = re.compile(
    rf"(?:(?:stage|grade|figo|class|type) )?({'|'.join(reversed(_ROMAN))})([a-e]?[0-9]?)(?:\W.*)?"
)
_RANGE = re.compile(
    r"(?P<sign>[<≤>≥]=?|under|below|less than|up to|over|above|more than)? ?(?P<number>[0-9]+(?:[.,][0-9]+)?)"
    r"(?P<rest>.*)"
)
_GRADED = (
    "none never very_low low mild light former intermediate medium moderate current "
    "high severe heavy very_high"
)
_GRADES = {word.replace("_", " "): place for place, word in enumerate(_GRADED.split())}


def words_of(name: str) -> str:
    """A column's name in lower case, with spaces between its words."""
    return key(re.sub(r"[_.]|(?<=[a-z])(?=[A-Z])", " ", name))


def suggest_column(role: str, names: Sequence[str]) -> str | None:
    """The column whose name suggests the role, "time" or "status"."""
    for pattern in _COLUMN_NAMES[role]:
        for name in names:
            words = words_of(name)
            if re.search(pattern, words) and not re.search(r"\b(age|date|flag)\b", words):
                return name
    return None


def suggest_unit(*texts: str) -> str | None:
    """The time unit named in a column's header or its row of units, if there is exactly one."""
    units = units_in(*texts) & DAYS_IN.keys()
    return units.pop() if len(units) == 1 else None


def suggest_roles(levels: Sequence[str]) -> dict[str, str]:
    """An outcome for those status values that hint at one.

    Of codes, only 0/1 and 0/1/2 get a suggestion: 1/2 and 1/2/3 have no usual meaning.
    """
    if set(levels) in ({"0", "1"}, {"0", "1", "2"}):
        return {level: _CODES[level] for level in levels}
    if len(levels) > 6:
        # In a list of causes of death, "Other Leukemia" says nothing about the disease under study.
        return {level: "administrative" for level in levels if key(level) == "alive"}
    roles = {}
    for level in levels:
        hinted = [role for role, pattern in _WORDS.items() if re.search(pattern, key(level))]
        if hinted and key(level) not in NOT_RECORDED:
            roles[level] = hinted[0]
    for level in (level for level in levels if key(level) in ("death", "dead", "died")):
        roles[level] = "dependent" if "event" in roles.values() else "event"
    return roles


def suggest_order(levels: Sequence[str]) -> list[str]:
    """Ranges such as <=20, 20-50 and >50, Roman stages, and low to high. Unknown comes last.

    Levels of any other sort stay as they are.
    """
    known = [level for level in levels if key(level) not in NOT_RECORDED]
    for rank in (_as_range, _as_stage, _as_grade):
        ranks = {level: place for level in known if (place := rank(key(level))) is not None}
        if len(ranks) == len(known) > 1:
            return [*sorted(known, key=ranks.__getitem__), *(x for x in levels if x not in known)]
    return list(levels)


def _as_range(text: str) -> tuple | None:
    if not (match := _RANGE.fullmatch(text)):
        return None
    sign = match["sign"] or ""
    side = 0 if not sign else 1 if sign.startswith((">", "≥", "over", "above", "more")) else -1
    return float(match["number"].replace(",", ".")), side


def _as_stage(text: str) -> tuple | None:
    match = _STAGE.fullmatch(text)
    return (_ROMAN[match[1]], match[2]) if match else None


def _as_grade(text: str) -> tuple | None:
    place = _GRADES.get(text.removesuffix(" risk").removesuffix(" grade"))
    return None if place is None else (place,)
