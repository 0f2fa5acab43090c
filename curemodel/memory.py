"""Results kept on the object that they came from, so that they belong to one analyst and go when it goes."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")
_MOST = 400


class _Kept(dict[Hashable, Any]):
    """Empty when pickled: a job sends the cohort to its workers while a page may be adding to this."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Kept, ()


def recalled(owner: object, key: Hashable) -> Any:
    """What `owner` has under this key, or None."""
    return vars(owner).get("_remembered", {}).get(key)


def remembered(owner: object, key: Hashable, compute: Callable[[], Result], lasting: bool = False) -> Result:
    """`compute()`, unless `owner` still has its result under this key. Callers must not change the result.

    The oldest results make room for new ones. A `lasting` one is not pushed out by those of a page.
    """
    kept = vars(owner).setdefault("_lasting" if lasting else "_remembered", _Kept())
    # A page and a download can be here at once, so each step is one operation on the dictionary.
    result = kept.get(key)
    if result is None:
        result = kept[key] = compute()
        for old in list(kept)[:-_MOST]:
            kept.pop(old, None)
    return result
