"""How much memory an analyst's objects hold."""

import sys
from collections.abc import Mapping
from types import ModuleType

_SAMPLE = 2000


def size_in_bytes(*roots: object) -> int:
    """Estimate the size of everything that the roots refer to, counting each object once."""
    total, waiting = 0, list(roots)
    seen: dict[int, object] = {}
    while waiting:
        value = waiting.pop()
        # Code is shared by everyone, and a compiled formula leads into the compiler's own objects.
        if id(value) not in seen and not (callable(value) or isinstance(value, ModuleType)):
            seen[id(value)] = value
            size, parts = _measure(value)
            total += size
            waiting += parts
    return total


def _measure(value: object) -> tuple[int, list[object]]:
    """An object's own size, and the objects that it refers to."""
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return 0, [value.index, *(column for _, column in value.items())]
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        if value.dtype != object or not value.size:
            return value.nbytes, []
        # pandas' own deep count is slow, and fails on a read-only array.
        sample = np.asarray(value).flat[:: max(1, value.size // _SAMPLE)]
        return value.nbytes + sum(map(sys.getsizeof, sample)) * value.size // len(sample), []
    if isinstance(value, Mapping):
        return sys.getsizeof(value), [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        return sys.getsizeof(value), list(value)
    return sys.getsizeof(value), list(getattr(value, "__dict__", {}).values())
