"""The sentences for what the statistical packages report. Each module here words one of their subjects."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module

from curemodel.statement import Statement

Wording = Callable[..., str]
_WORDINGS: dict[str, Wording] = {"as_saved": lambda text: text}


def says(code: str) -> Callable[[Wording], Wording]:
    """Declares the function that words this code. Its arguments are the statement's values, by name."""

    def declare(wording: Wording) -> Wording:
        if _WORDINGS.setdefault(code, wording) is not wording:
            raise ValueError(f"Two functions word the statement {code}.")
        return wording

    return declare


@cache
def wordings() -> dict[str, Wording]:
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        import_module(module.name)
    return _WORDINGS


def text_of(statement: Statement) -> str:
    return wordings()[statement.code](**dict(statement.values))
