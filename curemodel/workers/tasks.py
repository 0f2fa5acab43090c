"""What runs inside a worker, local or remote: it keeps each step's data and applies the task to items."""

import pickle
import traceback
from importlib import import_module
from typing import Any

# A step's task and data: pickled until first used. Never given to a store that might spill to disk.
_held: dict[str, Any] = {}


def load(key: str, payload: bytes) -> None:
    _held[key] = payload


def drop(key: str) -> None:
    _held.pop(key, None)


def execute(key: str, item: bytes) -> bytes | None:
    """Return the pickle of (True, result) or (False, error), or None if the step's data are not here.

    No error reaches the worker's own log.
    """
    if (held := _held.get(key)) is None:
        return None
    try:
        if isinstance(held, bytes):
            held = _held[key] = pickle.loads(held)
        task, shared = held
        return pickle.dumps((True, task(shared, pickle.loads(item))), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> bytes:
    # Tracebacks are not pickled, so the frames travel as text.
    frames = "".join(traceback.format_tb(error.__traceback__))
    try:
        error.worker_frames = frames  # type: ignore[attr-defined]
        reply = pickle.dumps((False, error))
        pickle.loads(reply)
    except Exception:
        reply = pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}\n{frames}")))
    return reply


def warm_up(shared: None, item: None) -> None:
    """A task that loads the numerical code. By name, because this package lies below it."""
    import_module("curemodel.model.warm_up").warm_up()
    for module in ("curemodel.analysis.running", "scipy.optimize"):
        import_module(module)
