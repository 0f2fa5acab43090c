"""Mixture cure models with dependent censoring.

The public names load on first use, so that the app's first page and the command line's help do not wait
for the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from curemodel.errors import CureModelError

if TYPE_CHECKING:
    from curemodel.data.cohort import Cohort

__version__ = "0.1.0"
__all__ = ["Cohort", "CureModelError"]

_HOMES = {
    "Cohort": "data.cohort",
    "read_table": "data.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'curemodel' has no attribute {name!r}")
    return getattr(import_module(f"curemodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
