"""Files are parsed in another process, so that a bad one can cost no more than its own reading.

A helper is a fresh interpreter that talks through pipes: it never runs the user's script again, is safe to
start from any thread, and needs no file. One is kept warm for a while, since its imports are most of the
cost.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.workers.processes import start_interpreter

Result = TypeVar("Result")

# Elsewhere forking is absent or unsafe, and memory cannot be capped: there the helper itself reads.
FORKS = sys.platform == "linux"
IDLE_SECONDS = 60.0
_AT_ONCE = 4


def isolated(limits: Limits, function: Callable[..., Result], *arguments: Any) -> Result:
    """The function's result or its `DataError`. A crash, and too much memory or time, are `DataError`s
    too."""
    with _helpers.turns:
        helper = _helpers.take()
        try:
            result, error = helper.ask(limits, function, arguments)
        except BaseException:
            helper.stop()
            raise
        if error and not FORKS:
            helper.stop()  # The file may have left it in disorder.
        else:
            _helpers.keep(helper)
    if error:
        raise error
    return result


def warm() -> None:
    """Start a helper for a file that is expected soon, without waiting for it."""
    with suppress(DataError):
        _helpers.keep(_helpers.take())


def rest() -> None:
    """End the waiting helper, if there is one."""
    _helpers.keep(None)


class _Helper:
    def __init__(self) -> None:
        self._late = False
        try:
            # What a parser prints as it fails may quote a patient's data, so none of it is kept.
            self.process = start_interpreter(
                "curemodel.reading.helper",
                {"READER_FORKS": "1" if FORKS else "", "ARROW_DEFAULT_MEMORY_POOL": "system"},
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            raise DataError(
                f"The process that reads files could not start: {error.strerror}. Try again in a moment."
            ) from None

    def ask(self, limits: Limits, function: Callable, arguments: tuple) -> tuple[Any, DataError | None]:
        assert self.process.stdin and self.process.stdout
        deadline = _after(limits.read_seconds, self._give_up)
        try:
            pickle.dump((limits, function, arguments), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise (limits.too_slow() if self._late else limits.crashed()) from None
        finally:
            deadline.cancel()
            deadline.join()

    @property
    def usable(self) -> bool:
        return not self._late and self.process.poll() is None

    def stop(self) -> None:
        self._kill()
        # Leaving the block closes the pipes and waits for the process.
        with suppress(OSError), self.process:
            pass

    def _give_up(self) -> None:
        self._late = True
        self._kill()

    def _kill(self) -> None:
        if sys.platform == "win32":
            self.process.kill()
        elif self.process.returncode is None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)


class _Helpers:
    """Each reading has a helper to itself. Between readings at most one waits."""

    def __init__(self) -> None:
        self._waiting: tuple[_Helper, threading.Timer] | None = None
        self.forget()

    def forget(self) -> None:
        """A forked copy of this process must not share the original's helper, nor wait for its locks."""
        self._inherited, self._waiting = self._waiting, None
        self._lock = threading.Lock()
        self.turns = threading.BoundedSemaphore(_AT_ONCE)

    def take(self) -> _Helper:
        helper = self._swap(None)
        if helper and helper.usable:
            return helper
        if helper:
            helper.stop()
        return _Helper()

    def keep(self, helper: _Helper | None) -> None:
        if displaced := self._swap(helper):
            displaced.stop()

    def _swap(self, helper: _Helper | None) -> _Helper | None:
        with self._lock:
            before, self._waiting = self._waiting, (helper, _after(IDLE_SECONDS, rest)) if helper else None
        if before is None:
            return None
        before[1].cancel()
        return before[0]


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), action)
    timer.daemon = True
    timer.start()
    return timer


_helpers = _Helpers()
atexit.register(rest)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_helpers.forget)
