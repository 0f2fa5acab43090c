"""Progress on standard error, for the command line."""

import shutil
import sys
import time

from curemodel.workers.progress import Progress
from curemodel.workers.runner import Runner, as_runner

LOG_INTERVAL = 10.0


def console_runner(workers: int | None) -> Runner:
    """Like `as_runner`, and shows progress: one live line on a terminal, an occasional line in a log."""
    return as_runner(workers, _Console())


class _Console:
    def __init__(self) -> None:
        self._label: str | None = None
        self._shown = 0.0

    def __call__(self, progress: Progress) -> None:
        live, finished = sys.stderr.isatty(), progress.done == progress.total
        due = time.monotonic() - self._shown >= (0.1 if live else LOG_INTERVAL)
        if not (finished or due or progress.label != self._label):
            return
        self._label, self._shown = None if finished else progress.label, time.monotonic()
        if live:
            width = shutil.get_terminal_size().columns - 1
            print(
                f"{progress!s:{width}.{width}}", end="\n" if finished else "\r", file=sys.stderr, flush=True
            )
        else:
            print(progress, file=sys.stderr, flush=True)
