"""The far side of `isolation`: pickled requests on standard input, replies on standard output.

On Linux every request is read and answered by a forked copy under caps. The helper itself then never holds
a patient's data, and nothing that one file did is left for the next.
"""

import gc
import os
import pickle
import select
import signal
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.reading.options import Reading
from curemodel.workers.memory import forbid_core_dumps


def main() -> None:
    forbid_core_dumps()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _import_readers()
    if sys.platform == "linux" and os.environ["READER_FORKS"]:
        _answer_in_a_copy(replies)
        _rehearse()
        while True:
            _answer_in_a_copy(replies)
    while True:
        _answer(replies, capped=False)


def _import_readers() -> None:
    # pandas would load Arrow, which only Parquet needs. It is slow to load, and starts a thread before the
    # fork.
    sys.modules["pyarrow"] = None  # type: ignore[assignment]
    import_module("curemodel.reading.tables")
    del sys.modules["pyarrow"]


def _rehearse() -> None:
    """Load now, once, what every copy would load for itself. The first file did not have to wait for this."""
    for name in ("workbooks", "statistical"):
        import_module(f"curemodel.reading.{name}")
    table_in = import_module("curemodel.reading.tables").table_in
    table_in(b"day,word,number\n1 May 2020,a b,1.5\n2 Mai 2020,c,2\n", None, Reading(), Limits())


def _answer_in_a_copy(replies: BinaryIO) -> None:
    gc.freeze()  # A copy that looks through the old objects for garbage has to copy their memory.
    select.select([sys.stdin], [], [])
    if copy := os.fork():
        # The end of the pipe is what tells the asker that no reply will come.
        if os.waitpid(copy, 0)[1]:
            os._exit(1)
        return
    try:
        _answer(replies, capped=True)
        os._exit(0)
    finally:
        os._exit(1)


def _answer(replies: BinaryIO, capped: bool) -> None:
    limits, function, arguments = pickle.load(sys.stdin.buffer)
    if capped:
        _cap(limits)
    try:
        reply = _pickled(function(*arguments), None)
    except DataError as error:
        reply = _pickled(None, error)
    except MemoryError:
        reply = _pickled(None, limits.too_much_memory())
    except Exception as error:
        reply = _pickled(None, _unexpected(error))
    replies.write(reply)
    replies.flush()


def _pickled(result: Any, error: DataError | None) -> bytes:
    return pickle.dumps((result, error), pickle.HIGHEST_PROTOCOL)


def _cap(limits: Limits) -> None:
    import resource

    with suppress(OSError):
        # If the machine runs short all the same, the kernel should end this process and not the server.
        Path("/proc/self/oom_score_adj").write_text("1000")
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    sys.dont_write_bytecode = True
    for kind, most in {
        resource.RLIMIT_AS: in_use + limits.read_memory_mb * MEGABYTE,
        resource.RLIMIT_FSIZE: 0,
    }.items():
        present = [cap for cap in resource.getrlimit(kind) if cap != resource.RLIM_INFINITY]
        resource.setrlimit(kind, (min(most, sys.maxsize, *present),) * 2)
    # The asker keeps the time. This is for the case that it has died.
    signal.alarm(min(limits.read_seconds + 5, 2**31 - 1))


def _unexpected(error: Exception) -> DataError:
    """The kind and place of a fault, without its message, which may quote the data."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).parent == Path(__file__).parent][-1]
    return DataError(
        f"The file could not be read ({type(error).__name__} in {Path(own.filename).name}, line "
        f"{own.lineno}). It may be damaged: export it again, or save it as CSV."
    )
