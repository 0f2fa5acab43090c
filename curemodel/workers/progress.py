"""How far a step has come."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """`done` of `total` tasks. `queue_position` counts from 1, and is None once the step has a worker."""

    label: str
    done: int
    total: int
    seconds_left: float | None = None
    queue_position: int | None = None

    def __str__(self) -> str:
        if self.queue_position is not None:
            return f"{self.label}: waiting for a free worker, number {self.queue_position} in the queue"
        if self.total == 1:
            return f"{self.label}: done" if self.done else self.label
        count = f"{self.label}: {self.done / self.total:.0%} ({self.done:,} of {self.total:,} parts)"
        if self.seconds_left is None or self.done == self.total:
            return count
        return f"{count}, about {_duration(self.seconds_left)} left"


# A runner calls its watch several times a second. The watch may raise `Cancelled` to stop the work.
Watch = Callable[[Progress], None]


def seconds_left(finished: Sequence[float], total: int) -> float | None:
    """Remaining tasks × the time per task so far, from the `time.monotonic()` at which each finished.

    The clock starts at the first result, so that queueing and the workers' start do not count.
    """
    if len(finished) < 4:
        return None
    return (total - len(finished)) * (time.monotonic() - finished[0]) / (len(finished) - 1)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
