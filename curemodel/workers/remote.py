"""What runs inside a Dask worker. Unlike a local one, it is not ours to kill and it outlives its client."""

import ctypes
import threading
import time
from dataclasses import dataclass, field
from importlib import import_module

from curemodel.workers import tasks
from curemodel.workers.memory import forbid_core_dumps, trim_heap

# Data that a crashed client left behind are dropped after this long without a task.
LEASE_SECONDS = 600.0


class _Interrupted(BaseException):
    """Not an `Exception`, so that no handler inside a task swallows it."""


@dataclass
class _Lease:
    client: str
    thread: int | None = None
    used: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)


_lock = threading.Lock()
_leases: dict[str, _Lease] = {}


def version() -> str:
    """By name, because the package's root imports every layer."""
    return str(import_module("curemodel").__version__)


def load(client: str, key: str, payload: bytes) -> None:
    forbid_core_dumps()
    drop(key)
    with _lock:
        tasks.load(key, payload)
        lease = _leases[key] = _Lease(client)
    threading.Thread(target=_expire, args=(key, lease), daemon=True).start()


def execute(key: str, item: bytes) -> bytes | None:
    """Like `tasks.execute`. Returns None if the data are not here, or are dropped meanwhile."""
    try:
        with _lock:
            if (lease := _leases.get(key)) is None:
                return None
            lease.thread = threading.get_ident()
        try:
            return tasks.execute(key, item)
        finally:
            with _lock:
                lease.thread, lease.used = None, time.monotonic()
    except _Interrupted:
        return None
    finally:
        if key not in _leases:
            tasks.drop(key)  # The task may have stored its unpickled data after they were dropped.


def drop(key: str) -> None:
    """Forget a step's data, and stop its running task at the next line of Python."""
    with _lock:
        tasks.drop(key)
        if lease := _leases.pop(key, None):
            lease.ended.set()
            if lease.thread is not None:
                thread, error = ctypes.c_ulong(lease.thread), ctypes.py_object(_Interrupted)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)


def abandon(client: str) -> None:
    for key, lease in list(_leases.items()):
        if lease.client == client:
            drop(key)
    trim_heap()


def _expire(key: str, lease: _Lease) -> None:
    while not lease.ended.wait(LEASE_SECONDS / 10):
        if lease.thread is None and time.monotonic() - lease.used > LEASE_SECONDS:
            drop(key)
