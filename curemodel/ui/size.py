"""How much memory an analyst's objects hold."""

import sys
from collections.abc import Mapping
from types import FunctionType, ModuleType


def size_in_bytes(*roots: object) -> int:
    """Estimate the size of everything that the roots refer to, counting each object once."""
    total, waiting = 0, list(roots)
    seen: dict[int, object] = {}
    while waiting:
        value = waiting.pop()
        if id(value) in seen or isinstance(value, type | ModuleType | FunctionType):
            continue
        seen[id(value)] = value
        if type(value).__module__.startswith("pandas."):
            total += sys.getsizeof(value)  # pandas counts its columns and their text
        elif isinstance(nbytes := getattr(value, "nbytes", None), int):
            total += nbytes
        else:
            total += sys.getsizeof(value)
            waiting += _parts(value)
    return total


def _parts(value: object) -> list[object]:
    if isinstance(value, Mapping):
        return [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    return list(getattr(value, "__dict__", {}).values())
