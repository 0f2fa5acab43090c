"""A piece of work that runs in a server thread, so that it outlives the page that started it."""

import threading
import time
from collections.abc import Callable
from typing import Any

from curemodel.errors import Cancelled
from curemodel.server.logs import explained
from curemodel.workers.progress import Progress
from curemodel.workers.runner import OnPool, Runner, default_pool


class Job:
    """`state` goes from "running" to "finished", "failed" or "cancelled". A failure leaves a `message`."""

    def __init__(self, title: str, owner: str) -> None:
        self.title = title
        self.state = "running"
        self.message = ""
        self.progress: Progress | None = None
        self.started = time.monotonic()
        self._owner = owner
        self._ended = threading.Event()

    @property
    def running(self) -> bool:
        return self.state == "running"

    def start(self, work: Callable[[Runner], Any], finish: Callable[["Job", Any, str], None]) -> None:
        """Run `work`, then call `finish(job, result, message)`. The message is empty after a success."""
        threading.Thread(target=self._run, args=(work, finish), name="curemodel-job", daemon=True).start()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait until the job's thread has nothing left to do. Returns whether that is so."""
        return self._ended.wait(seconds)

    def _run(self, work: Callable[[Runner], Any], finish: Callable[["Job", Any, str], None]) -> None:
        result, message = None, ""
        try:
            result = work(OnPool(default_pool(), self._watch, self._owner))
        except Exception as error:
            message = explained(error)
        try:
            finish(self, result, message)
        finally:
            self._ended.set()

    def _watch(self, progress: Progress) -> None:
        if not self.running:
            raise Cancelled("The work was cancelled.")
        self.progress = progress
