"""A mapping's arguments, brought from whatever the caller wrote to one immutable form."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from curemodel.errors import DataError
from curemodel.values.cells import label, tidy
from curemodel.values.problems import quoted

_LONGEST_NAME = 80


def texts(option: str, given: object, spell: Callable[[Any], str] = label) -> tuple[str, ...]:
    """One value or several, each once, as text."""
    if given is None:
        return ()
    values = _several(given)
    for value in values:
        if not isinstance(value, str | Real | np.bool_ | date):
            raise DataError(f"The option {option} takes text or numbers, not {quoted(value)}.")
    return tuple(dict.fromkeys(map(spell, sorted(values, key=str) if isinstance(given, set) else values)))


def name(option: str, given: object) -> str | None:
    """What the analyst calls something. An empty name is none."""
    if given is not None and not (isinstance(given, str) and len(given) <= _LONGEST_NAME):
        raise DataError(
            f"The option {option} must be text of up to {_LONGEST_NAME} characters, not {quoted(given)}."
        )
    return tidy(given or "") or None


def positive(option: str, given: object) -> float | None:
    if given is not None and not (_is_finite(given) and float(given) > 0):  # type: ignore[arg-type]
        raise DataError(f"The option {option} must be a number above zero, not {quoted(given)}.")
    return None if given is None else float(given)  # type: ignore[arg-type]


def rising(option: str, given: object) -> tuple[float, ...]:
    values = [] if given is None else _several(given)
    if not all(map(_is_finite, values)):
        raise DataError(f"The option {option} takes numbers, such as 50 and 65, not {quoted(given)}.")
    return tuple(sorted(set(map(float, values))))


def replacements(option: str, given: object) -> tuple[tuple[float, float], ...]:
    """Each number, with the one to take in its place."""
    pairs = [_several(pair) for pair in (given.items() if isinstance(given, dict) else _several(given))]
    if not all(len(pair) == 2 and all(map(_is_finite, pair)) for pair in pairs):
        raise DataError(
            f"The option {option} takes pairs of numbers, such as 300 and 90, not {quoted(given)}."
        )
    return tuple(sorted({float(old): float(new) for old, new in pairs}.items()))


def levels(option: str, given: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Each new level with the values that it takes in, in order. A bare value stands for itself."""
    found: dict[str, tuple[str, ...]] = {}
    for item in given.items() if isinstance(given, dict) else _several(given):
        paired = isinstance(item, list | tuple) and len(item) == 2
        level, values = item if paired else (item, ())
        titles = texts(option, [level])
        if not titles[0]:
            raise DataError(f"A level in the option {option} has no name. Give it one.")
        found[titles[0]] = found.get(titles[0], ()) + (texts(option, values) or titles)
    return tuple(found.items())


def by_column(option: str, given: Any, take: Callable[[str, Any], Any], example: str) -> tuple:
    """Pairs in place of a dictionary, so that a mapping stays immutable."""
    pairs = isinstance(given, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in given)
    if not (pairs or given is None or isinstance(given, dict)):
        raise DataError(f"The option {option} lists values by column, as in {example}, not {quoted(given)}.")
    columns = {str(column): take(option, value) for column, value in dict(given or {}).items()}
    return tuple(sorted((column, value) for column, value in columns.items() if value))


def _several(given: object) -> list:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
