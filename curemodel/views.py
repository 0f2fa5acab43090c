"""The one way up the layers: a result's `.text`, tables and plots are views that a later layer makes."""

from importlib import import_module
from typing import Any


def view(module: str, name: str) -> Any:
    """A name from one of the later layers. It is loaded at first use, so that no worker pays for it."""
    return getattr(import_module(f"curemodel.{module}"), name)
