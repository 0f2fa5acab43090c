"""A fair queue in front of workers that may die or be told to stop.

Each worker is driven by one thread and is handed one task at a time. So a newcomer's work starts as soon as
any task ends, a lost worker costs one task, and cancelling disturbs nobody else. Executors that own their
queue give none of these: they serve in order of arrival and fail every task when one process dies.
"""

import pickle
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

from curemodel.errors import CureModelError
from curemodel.workers.progress import Progress, Watch, seconds_left

ATTEMPTS = 4
WATCH_INTERVAL = 0.1
# A cancelled task that ends by itself within this time leaves its worker warm.
GRACE_SECONDS = 0.5


class WorkerError(CureModelError):
    """The workers cannot be reached, or keep dying."""


class WorkerLost(Exception):
    """A worker died or was stopped."""


class Worker(Protocol):
    """One process that runs the functions of `curemodel.workers.tasks`."""

    def execute(self, key: str, payload: bytes | None, item: bytes) -> bytes | None:
        """Load the payload, if any, and run one task. None means that the payload must be sent again."""

    def drop(self, key: str) -> None: ...

    def interrupt(self, key: str) -> None:
        """Make a running `execute` end soon. Called from another thread; must not block."""


@dataclass(eq=False)
class _Step:
    """One call of `map`. Data and results stay pickled here, so that the lock is never held for long."""

    owner: str
    payload: bytes
    items: list[bytes]
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    waiting: deque[int] = field(default_factory=deque)
    replies: deque[tuple[int, bytes]] = field(default_factory=deque)
    finished: list[float] = field(default_factory=list)
    losses: Counter[int] = field(default_factory=Counter)
    started: bool = False
    error: Exception | None = None


@dataclass(eq=False)
class _Seat:
    worker: Worker
    loaded: set[str] = field(default_factory=set)
    task: tuple[_Step, int] | None = None
    warm: bool = False


class Pool:
    """Shares workers between the threads that call `map`. Subclasses supply the workers."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._seats: list[_Seat] = []
        self._steps: list[_Step] = []
        self._seconds_used: dict[str, float] = {}
        self._warm_up: _Step | None = None
        self._warmed = threading.Event()
        self._closed = False

    def map(
        self,
        task: Callable[[Any, Any], Any],
        shared: Any,
        items: Sequence[Any],
        *,
        label: str,
        owner: str = "",
        watch: Watch | None = None,
    ) -> list[Any]:
        """Return `task(shared, item)` for each item. A task's error, or the watch's, stops the rest."""
        if not len(items):
            return []
        self.check()
        step = _step(owner, task, shared, items)
        with self._changed:
            # A newcomer starts level with the others: it neither owes nor is owed the past.
            self._seconds_used.setdefault(owner, min(self._seconds_used.values(), default=0.0))
            self._steps.append(step)
            self._changed.notify_all()
        try:
            return self._collect(step, label, watch)
        finally:
            self._withdraw(step)

    def keep_warm(self, task: Callable[[None, None], None]) -> threading.Event:
        """Have every new worker run `task(None, None)` when nothing else waits.

        One worker goes first, so that the others find in the disk cache what it compiled. The event is set
        when it has finished.
        """
        with self._changed:
            self._warm_up = _step("", task, None, [None])
            self._changed.notify_all()
        return self._warmed

    def check(self) -> None:
        """Raise `WorkerError` if no work can be done."""
        if self._closed:
            raise WorkerError("The workers have been shut down. Start the analysis again.")

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._seats.clear()
            self._changed.notify_all()

    def _add(self, worker: Worker) -> None:
        seat = _Seat(worker)
        with self._changed:
            self._seats.append(seat)
        threading.Thread(target=self._drive, args=(seat,), name="curemodel-worker", daemon=True).start()

    def _remove(self, worker: Worker) -> None:
        """Give up on a worker at once, without waiting for its thread to notice."""
        with self._changed:
            for seat in [seat for seat in self._seats if seat.worker is worker]:
                self._seats.remove(seat)
                self._settle(seat, None, 0.0)

    def _collect(self, step: _Step, label: str, watch: Watch | None) -> list[Any]:
        results: dict[int, Any] = {}
        total = len(step.items)
        while len(results) < total:
            with self._changed:
                self._changed.wait_for(lambda: step.replies or step.error, WATCH_INTERVAL)
                position = self._queue_position(step)
            if step.error:
                raise step.error
            while step.replies:
                index, reply = step.replies.popleft()
                succeeded, results[index] = pickle.loads(reply)
                if not succeeded:
                    raise results[index]
            if len(results) < total:
                self.check()
            if watch:
                watch(Progress(label, len(results), total, seconds_left(step.finished, total), position))
        return [results[index] for index in range(total)]

    def _withdraw(self, step: _Step) -> None:
        with self._changed:
            self._steps.remove(step)
            if all(other.owner != step.owner for other in self._steps):
                del self._seconds_used[step.owner]
            self._changed.notify_all()
            if self._seats_on(step):
                timer = threading.Timer(GRACE_SECONDS, self._interrupt, (step,))
                timer.daemon = True
                timer.start()

    def _interrupt(self, step: _Step) -> None:
        with self._changed:
            for seat in self._seats_on(step):
                seat.worker.interrupt(step.key)

    def _seats_on(self, step: _Step) -> list[_Seat]:
        return [seat for seat in self._seats if seat.task and seat.task[0] is step]

    def _queue(self) -> list[_Step]:
        """Steps with waiting tasks: first the owner with fewest workers, then with least time used."""
        running = [seat.task[0] for seat in self._seats if seat.task]
        by_owner, by_step = Counter(step.owner for step in running), Counter(running)
        return sorted(
            (step for step in self._steps if step.waiting),
            key=lambda step: (
                by_owner[step.owner],
                self._seconds_used[step.owner],
                step.started,
                by_step[step],
            ),
        )

    def _queue_position(self, step: _Step) -> int | None:
        return None if step.started else self._queue().index(step) + 1

    def _drive(self, seat: _Seat) -> None:
        while self._serve(seat):
            pass

    def _serve(self, seat: _Seat) -> bool:
        """Wait for one thing to do, and do it. Returns False when the seat has left the pool."""
        with self._changed:
            self._changed.wait_for(lambda: seat not in self._seats or self._stale(seat) or self._assign(seat))
            if seat not in self._seats:
                return False
            task, stale = seat.task, self._stale(seat)
        if task:
            self._execute(seat, *task)
            return True
        for key in stale:
            with suppress(WorkerLost):
                seat.worker.drop(key)
        seat.loaded -= stale
        return True

    def _stale(self, seat: _Seat) -> set[str]:
        return seat.loaded - {step.key for step in self._steps}

    def _assign(self, seat: _Seat) -> bool:
        if queue := self._queue():
            queue[0].started = True
            seat.task = (queue[0], queue[0].waiting.popleft())
        elif self._warm_up and not seat.warm and (self._warmed.is_set() or not self._seats_on(self._warm_up)):
            seat.task = (self._warm_up, 0)
        return seat.task is not None

    def _execute(self, seat: _Seat, step: _Step, index: int) -> None:
        start, reply = time.monotonic(), None
        try:
            if step.key in seat.loaded:
                reply = seat.worker.execute(step.key, None, step.items[index])
            if reply is None and (step in self._steps or step is self._warm_up):
                seat.loaded.add(step.key)
                reply = seat.worker.execute(step.key, step.payload, step.items[index])
        except WorkerLost:
            seat.warm = False
        except Exception as error:
            step.error = error
        with self._changed:
            self._settle(seat, reply, time.monotonic() - start)

    def _settle(self, seat: _Seat, reply: bytes | None, seconds: float) -> None:
        """Record the seat's reply, or queue its task again if there is none."""
        task, seat.task = seat.task, None
        self._changed.notify_all()
        if task is None:
            return
        step, index = task
        if step is self._warm_up:
            # Whatever stopped a warm-up will stop a real task too, and be reported there.
            seat.warm = True
            self._warmed.set()
        elif step in self._steps:
            self._seconds_used[step.owner] += seconds
            if reply is None:
                _retry(step, index)
            else:
                step.replies.append((index, reply))
                step.finished.append(time.monotonic())


def _step(owner: str, task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> _Step:
    payload = pickle.dumps((task, shared), pickle.HIGHEST_PROTOCOL)
    pickled = [pickle.dumps(item, pickle.HIGHEST_PROTOCOL) for item in items]
    return _Step(owner, payload, pickled, waiting=deque(range(len(pickled))))


def _retry(step: _Step, index: int) -> None:
    step.losses[index] += 1
    if step.losses[index] < ATTEMPTS:
        step.waiting.appendleft(index)
    elif step.error is None:
        step.error = WorkerError(
            f"A worker process died {ATTEMPTS} times on the same part of the work, or was paused, most "
            "likely for lack of memory. Try fewer workers or a smaller cohort, or more memory."
        )
