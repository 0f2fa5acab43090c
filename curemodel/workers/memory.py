"""Keeping a process's memory off the disk, and giving it back."""

import ctypes
import sys

_M_ARENA_MAX = -8


def forbid_core_dumps() -> None:
    """A crash must not write patients' data to disk."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def trim_heap() -> None:
    """Return freed memory to the system, which glibc otherwise keeps."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def share_one_heap() -> None:
    """Call it before threads start. glibc gives them heaps of their own, whose ends are never trimmed."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_ARENA_MAX, 1)
