"""The one way in which the library hands out work."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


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

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], *, label: str
    ) -> list[Result]:
        return [task(shared, item) for item in items]


def as_runner(workers: int | Runner | None) -> Runner:
    """Turn a public function's `workers` argument into a runner."""
    return InProcess() if workers is None or isinstance(workers, int) else workers
