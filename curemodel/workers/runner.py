"""The one way in which the library hands out work."""

import atexit
import os
import threading
import time
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Protocol, TypeVar

from curemodel.errors import ModelError
from curemodel.settings import dask_scheduler, worker_count
from curemodel.workers.pool import Pool
from curemodel.workers.processes import ProcessPool
from curemodel.workers.progress import Progress, Watch, seconds_left

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_WORKERS = 1024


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
        results: list[Result] = []
        finished: list[float] = []
        if self._watch and len(items):
            self._watch(Progress(label, 0, len(items)))
        for item in items:
            results.append(task(shared, item))
            finished.append(time.monotonic())
            if self._watch:
                self._watch(Progress(label, len(results), len(items), seconds_left(finished, len(items))))
        return results


class OnPool:
    """Runs tasks on a pool, which shares its workers fairly between owners."""

    def __init__(self, pool: Pool, watch: Watch | None = None, owner: str = "") -> None:
        self._pool, self._watch, self._owner = pool, watch, owner

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        return self._pool.map(task, shared, items, label=label, owner=self._owner, watch=self._watch)


class _OnPoolIfSeveral(OnPool):
    """Keeps a lone task in this process, where it need not wait for a worker to start."""

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        runner: Runner = InProcess(self._watch) if len(items) == 1 else OnPool(self._pool, self._watch)
        return runner.map(task, shared, items, label=label)


def as_runner(workers: int | Runner | None, watch: Watch | None = None) -> Runner:
    """Turn a public function's `workers` argument into a runner.

    1 means this process, and a larger number that many worker processes, which are kept for later calls.
    None means the Dask cluster if one is set, or else one process for each CPU that we may use.
    """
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
    return InProcess(watch) if workers == 1 else _OnPoolIfSeveral(_pool(int(workers)), watch)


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
