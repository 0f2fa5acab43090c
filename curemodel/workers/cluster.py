"""Workers on a Dask cluster, behind the same fair queue as local ones.

Dask carries the messages and restarts dead workers. Each task is pinned to a worker that already holds its
step's data, so the data travel once per worker and stay out of Dask's own store, which can spill to disk.
"""

import concurrent.futures
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from curemodel.workers import remote
from curemodel.workers.pool import Pool, WorkerError, WorkerLost

CONNECT_SECONDS = 5
POLL_SECONDS = 0.25
# A restarting worker is back well within this time.
PATIENCE_SECONDS = 60.0
# Dask pauses a worker that is short of memory. One whose task has just ended resumes within this time.
PAUSE_SECONDS = 3.0
# A paused one has been told to drop our data. If that has not helped by now, nothing will.
PAUSED_PATIENCE_SECONDS = 10.0


class ClusterPool(Pool):
    """One seat for each worker process that takes tasks. It reconnects when next used."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        self._client: Any = None
        self._connecting = threading.Lock()
        self._staffed_at = 0.0
        self._paused = False

    def check(self) -> None:
        super().check()
        with self._connecting:
            if self._client is None:
                self._client = _connect(self._address)
                self._staffed_at, self._paused = time.monotonic(), False
                threading.Thread(target=self._follow, name="curemodel-cluster", daemon=True).start()
        unstaffed = time.monotonic() - self._staffed_at
        if self._paused and unstaffed > PAUSED_PATIENCE_SECONDS:
            raise WorkerError(
                f"Every worker of the Dask cluster at {self._address} is paused for lack of memory. "
                "Ask its administrator to restart the workers with a higher memory limit, and try again."
            )
        if unstaffed > PATIENCE_SECONDS:
            raise WorkerError(
                f"The Dask cluster at {self._address} has no workers. "
                "Ask its administrator to start some, and try again."
            )

    def close(self) -> None:
        super().close()
        if client := self._client:
            # The workers outlive us, so they must be told to let go of the data.
            with suppress(Exception):
                client.run(remote.abandon, client.id, on_error="ignore", callback_timeout=CONNECT_SECONDS)
            client.close()

    def _follow(self) -> None:
        """Keep the seats in step with the scheduler's list of workers, until the connection ends."""
        client = self._client
        workers: dict[str, _DaskWorker] = {}
        paused_since: dict[str, float] = {}
        while not self._closed and (listed := _list_workers(client)) is not None:
            now = time.monotonic()
            paused_since = {x: paused_since.get(x, now) for x, worker in listed.items() if _is_stuck(worker)}
            stuck = {address for address, since in paused_since.items() if now - since > PAUSE_SECONDS}
            for address in listed.keys() - workers.keys() - paused_since.keys():
                workers[address] = _DaskWorker(client, address)
                self._add(workers[address])
            for address in workers.keys() - (listed.keys() - stuck):
                self._dismiss(worker := workers.pop(address))
                if address in stuck:
                    worker.abandon()
            if workers:
                self._staffed_at = now
            self._paused = bool(paused_since)
            time.sleep(POLL_SECONDS)
        for worker in workers.values():
            self._dismiss(worker)
        if not self._closed:
            self._client = None
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)

    def _dismiss(self, worker: "_DaskWorker") -> None:
        self._remove(worker)
        worker.gone.set()


class _DaskWorker:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.gone = threading.Event()

    def execute(self, key: str, payload: bytes | None, item: bytes) -> bytes | None:
        with self._losses():
            if payload is not None:
                self._check_version()
                self._run(remote.load, self._client.id, key, payload)
            future = self._client.submit(remote.execute, key, item, workers=[self._address], pure=False)
            try:
                return self._result(future)
            finally:
                future.release()

    def drop(self, key: str) -> None:
        with self._losses():
            self._run(remote.drop, key)

    def interrupt(self, key: str) -> None:
        self._send(remote.drop, key)

    def abandon(self) -> None:
        """Have the worker drop all our data, which may free the memory that it lacks."""
        self._send(remote.abandon, self._client.id)

    def _send(self, function: Any, argument: str) -> None:
        def send() -> None:
            with suppress(WorkerLost), self._losses():
                self._run(function, argument)

        threading.Thread(target=send, daemon=True).start()

    def _run(self, function: Any, *arguments: Any) -> Any:
        return self._client.run(function, *arguments, workers=[self._address])[self._address]

    def _result(self, future: Any) -> bytes | None:
        # A task pinned to a dead worker would wait for ever.
        while not self.gone.is_set():
            with suppress(TimeoutError):
                future.exception(timeout=POLL_SECONDS)
                return future.result()
        raise WorkerLost

    def _check_version(self) -> None:
        try:
            version = self._run(remote.version)
        except ImportError:
            version = "none"
        if version != remote.version():
            raise WorkerError(
                f"The Dask worker at {self._address} needs curemodel {remote.version()}, "
                f"and has {version}. Install the same version on the scheduler and on every worker."
            )

    @contextmanager
    def _losses(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (OSError, RuntimeError, KilledWorker, concurrent.futures.CancelledError):
            # Give the scheduler time to notice, or the retry would go to the same dead worker.
            self.gone.wait(4 * POLL_SECONDS)
            raise WorkerLost from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise WorkerError(
            "CUREMODEL_DASK_SCHEDULER is set, but Dask is not installed. "
            "Install curemodel with its `cluster` extra, or unset the setting."
        ) from None

    class Connection(Client):
        def start(self, **options: Any) -> None:
            """Leave nothing to the garbage collector.

            It closes a half-started client under a lock that a starting one holds. When it ran in the new
            client's thread, each waited for the other until Dask gave up.
            """
            try:
                super().start(**options)
            except BaseException:
                self.close()
                # A client that has closed itself leaves its thread running.
                self._loop_runner.stop()
                raise

    try:
        return Connection(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise WorkerError(
            f"The Dask scheduler at {address} cannot be reached ({str(error).partition(chr(10))[0]}). "
            "Check that it is running, and that CUREMODEL_DASK_SCHEDULER holds its address."
        ) from None


def _list_workers(client: Any) -> dict[str, Any] | None:
    """What the scheduler knows of each worker, by address. None once the scheduler is gone."""
    try:
        if client.status != "running":
            return None
        return dict(client.sync(client.scheduler.identity, callback_timeout=6 * CONNECT_SECONDS)["workers"])
    except Exception:
        return None


def _is_stuck(worker: dict[str, Any]) -> bool:
    """A paused worker ends the task that it is running, but starts no other."""
    return worker["status"] == "paused" and not worker["metrics"].get("task_counts", {}).get("executing")
