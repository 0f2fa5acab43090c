"""The promises of a pool, on local processes and on Dask alike."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from curemodel.errors import Cancelled, DataError
from curemodel.workers.pool import WorkerError
from curemodel.workers.processes import ProcessPool
from tests.servers import wait_until
from tests.workers import sample_tasks as sample


def started(folder):
    return sorted(path.stem for path in folder.glob("*.started"))


def release(folder, *names):
    for name in names:
        (folder / f"{name}.go").touch()


def test_results_come_in_order(pool):
    assert pool.map(sample.power, 2, range(20), label="Powers") == [2**n for n in range(20)]
    assert pool.map(sample.power, 2, [], label="Nothing") == []


def test_two_other_processes_work_at_once(pool, tmp_path):
    assert len(set(pool.map(sample.meet, tmp_path, [2, 2], label="Meeting")) - {os.getpid()}) == 2


def test_data_are_unpickled_once_per_worker(pool, tmp_path):
    workers = pool.map(sample.process_id, sample.Counted(tmp_path / "loads"), range(30), label="Counting")
    assert sorted(map(int, (tmp_path / "loads").read_text().split())) == sorted(set(workers))


def test_data_are_dropped_after_the_map(pool, tmp_path):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        assert pool.map(sample.steps_held, tmp_path / name, [2, 2], label=name) == [1, 1]


def test_a_tasks_error_arrives_as_itself(pool):
    with pytest.raises(DataError, match=r"^Row 3 is wrong\.$"):
        pool.map(sample.refuse, 3, range(9), label="Refusing")
    with pytest.raises(RuntimeError, match="Unpicklable: this and that"):
        pool.map(sample.raise_unpicklable, None, [0], label="Failing")


def test_a_newcomer_gets_the_next_free_worker_and_sees_the_queue(pool, tmp_path):
    seen = {"b": [], "c": []}
    long_job = [f"a{n}" for n in range(6)]

    def run(owner, items, watch=None):
        return pool.map(sample.until_released, tmp_path, items, label=owner, owner=owner, watch=watch)

    with ThreadPoolExecutor() as threads:
        try:
            first = threads.submit(run, "a", long_job)
            wait_until(lambda: started(tmp_path) == ["a0", "a1"])
            for owner, progress in seen.items():
                threads.submit(run, owner, [owner], progress.append)
                wait_until(progress.__len__)
            assert [progress[-1].queue_position for progress in seen.values()] == [1, 2]
            release(tmp_path, "a0")
            wait_until(lambda: len(started(tmp_path)) == 3)
            assert started(tmp_path) == ["a0", "a1", "b"]
            release(tmp_path, "b")
            wait_until(lambda: len(started(tmp_path)) == 4)
            assert started(tmp_path) == ["a0", "a1", "b", "c"]
        finally:
            release(tmp_path, *long_job, "b", "c")
    assert first.result() == long_job
    assert (seen["c"][-1].done, seen["c"][-1].queue_position) == (1, None)


def test_cancelling_frees_the_worker_and_spares_other_jobs(pool, tmp_path):
    def cancel_once_started(progress):
        if "endless" in started(tmp_path):
            raise Cancelled

    with ThreadPoolExecutor() as threads:
        other = threads.submit(pool.map, sample.until_released, tmp_path, ["other"], label="Other", owner="b")
        try:
            wait_until(lambda: started(tmp_path))
            worker = wait_until((tmp_path / "other.started").read_text)
            with pytest.raises(Cancelled):
                pool.map(
                    sample.until_released, tmp_path, ["endless"] * 5, label="", watch=cancel_once_started
                )
            # One worker is still busy, so only the freed one can do this.
            assert pool.map(sample.power, 3, [2], label="Next") == [9]
        finally:
            release(tmp_path, "other")
    assert other.result() == ["other"]
    assert (tmp_path / "other.started").read_text() == worker


def test_a_killed_worker_changes_no_number(pool, tmp_path):
    values = np.random.default_rng(1).exponential(size=200)
    undisturbed = [sample.resampled_mean((values, None), seed) for seed in range(20)]
    assert pool.map(sample.resampled_mean, (values, tmp_path / "killed"), range(20), label="") == undisturbed
    assert (tmp_path / "killed").exists()


def test_a_task_that_always_kills_its_worker_fails_alone():
    pool = ProcessPool(1)
    with pytest.raises(WorkerError, match="died 4 times"):
        pool.map(sample.die, None, [0], label="Dying")
    assert pool.map(sample.power, 2, [5], label="Next") == [32]
    pool.close()


def test_warming_up_happens_before_any_job_and_survives_failure():
    pool = ProcessPool(1)
    assert pool.keep_warm(sample.die).wait(60)
    assert pool.map(sample.power, 2, [5], label="Next") == [32]
    pool.close()
