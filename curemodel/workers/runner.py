"""The one way in which the library hands out work."""

import atexit
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from numbers import Integral
from typing import ClassVar, Protocol, TypeVar

from curemodel.errors import ModelError
from curemodel.settings import dask_scheduler, worker_count
from curemodel.workers.pool import Pool
from curemodel.workers.processes import ProcessPool
from curemodel.workers.progress import Progress, Watch, seconds_left

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_WORKERS = 1024
# Workers take a second or two to start. That pays for a step with so many seconds to go, or after so many.
_LONG_STEP, _PATIENCE = 4.0, 4.0


class Runner(Protocol):
    """Runs tasks somewhere. Progress, cancelling and retries are the runner's business."""

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        """Return `task(shared, item)` for each item, in order.

        `task` is a module-level function without side effects. `shared` holds the data and reaches each
        worker once. `label` names the step for a progress display.
        """


class InProcess:
    """Runs each task in the calling thread."""

    def __init__(self, watch: Watch | None = None) -> None:
        self._watch = watch

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        return list(self.each(task, shared, items, label))

    def each(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], label: str
    ) -> Iterator[Result]:
        finished: list[float] = []
        if self._watch and len(items):
            self._watch(Progress(label, 0, len(items)))
        for item in items:
            result = task(shared, item)
            finished.append(time.monotonic())
            if self._watch:
                self._watch(Progress(label, len(finished), len(items), seconds_left(finished, len(items))))
            yield result


class OnPool:
    """Runs tasks on a pool, which shares its workers fairly between owners."""

    def __init__(self, pool: Pool, watch: Watch | None = None, owner: str = "") -> None:
        self._pool, self._watch, self._owner = pool, watch, owner

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        return self._pool.map(task, shared, items, label=label, owner=self._owner, watch=self._watch)


class _OnPoolIfWorthIt(OnPool):
    """Keeps a lone task in this process. If `patient`, it keeps all work until that proves long."""

    # Seconds that this process has spent on work that workers could have shared.
    spent: ClassVar[float] = 0.0

    def __init__(self, pool: Pool, watch: Watch | None, patient: bool) -> None:
        super().__init__(pool, watch)
        self._patient = patient

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        here = InProcess(self._watch).each(task, shared, items, label)
        results: list[Result] = []
        if len(items) == 1:
            return list(here)
        started, before = time.monotonic(), _OnPoolIfWorthIt.spent
        while self._patient and _OnPoolIfWorthIt.spent < _PATIENCE and len(results) < len(items):
            results.append(next(here))
            used = time.monotonic() - started
            long = used / len(results) * (len(items) - len(results)) > _LONG_STEP
            _OnPoolIfWorthIt.spent = math.inf if long else before + used
        done, watch = len(results), self._watch

        def watch_rest(progress: Progress) -> None:
            if watch:
                watch(replace(progress, done=done + progress.done, total=len(items)))

        return results + self._pool.map(task, shared, items[done:], label=label, watch=watch_rest)


def side_by_side(runner: int | Runner, steps: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of independent steps. Where every task goes to a pool, they share its workers at once."""
    if type(runner) is not OnPool or len(steps) < 2:
        return [step() for step in steps]
    with ThreadPoolExecutor(len(steps), "curemodel-step") as threads:
        return list(threads.map(lambda step: step(), steps))


def as_runner(workers: int | Runner | None, watch: Watch | None = None) -> Runner:
    """Turn a public function's `workers` argument into a runner.

    1 means this process, and a larger number that many worker processes, which are kept for later calls.
    None means the Dask cluster if one is set, or else one process for each CPU that we may use, and
    those start only once the work proves long.
    """
    patient = workers is None
    if workers is None:
        if dask_scheduler():
            return OnPool(default_pool(), watch)
        workers = worker_count()
    if callable(getattr(workers, "map", None)):
        return workers  # type: ignore[return-value]
    if (
        isinstance(workers, bool)
        or not isinstance(workers, Integral)
        or not 1 <= int(workers) <= MOST_WORKERS
    ):
        raise ModelError(
            f"The number of workers is {workers!r}. Give a whole number from 1 to {MOST_WORKERS}, "
            "or leave it out to use every processor."
        )
    return InProcess(watch) if workers == 1 else _OnPoolIfWorthIt(_pool(int(workers)), watch, patient)


def default_pool() -> Pool:
    """The pool that the settings ask for. It always works outside this process."""
    return _pool(dask_scheduler() or worker_count())


def _pool(kind: int | str) -> Pool:
    with _lock:
        # A forked child must not talk to its parent's workers.
        key = (os.getpid(), kind)
        if key not in _pools:
            if isinstance(kind, str):
                from curemodel.workers.cluster import ClusterPool

                _pools[key] = ClusterPool(kind)
            else:
                _pools[key] = ProcessPool(kind)
        return _pools[key]


@atexit.register
def close_pools() -> None:
    """Stop every worker that this process started."""
    with _lock:
        for key in [key for key in _pools if key[0] == os.getpid()]:
            _pools.pop(key).close()


_lock = threading.Lock()
_pools: dict[tuple[int, int | str], Pool] = {}
