"""The promises of a pool, on local processes and on Dask alike."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import curemodel as cm
from curemodel.errors import Cancelled, DataError
from curemodel.model.examples import EXAMPLES
from curemodel.workers.pool import WorkerError
from curemodel.workers.processes import ProcessPool
from curemodel.workers.runner import OnPool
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


def test_a_worker_killed_in_mid_bootstrap_changes_no_number(pool, tmp_path):
    trial = EXAMPLES["trial"]
    fit = cm.fit(cm.Cohort.from_frame(trial.table(), **trial.mapping), cm.Model("frank"), workers=1)
    victim = pool.map(sample.meet, tmp_path, [2, 2], label="Meeting")[0]
    killed_at = []

    def kill_once(progress):
        if progress.label == "Bootstrap" and progress.done and not killed_at:
            os.kill(victim, signal.SIGKILL)
            killed_at.append(progress.done / progress.total)

    disturbed = cm.bootstrap(fit, 100, seed=3, paired=False, workers=OnPool(pool, kill_once))
    undisturbed = cm.bootstrap(fit, 100, seed=3, paired=False, workers=1)
    assert killed_at[0] < 1
    assert len(disturbed.usable) > 90
    np.testing.assert_array_equal(disturbed.coefficients, undisturbed.coefficients)


def test_a_task_that_always_kills_its_worker_fails_alone():
    pool = ProcessPool(1)
    with pytest.raises(WorkerError, match="died 4 times"):
        pool.map(sample.die, None, [0], label="Dying")
    assert pool.map(sample.power, 2, [5], label="Next") == [32]
    pool.close()


def test_workers_that_die_between_tasks_fail_no_job(tmp_path):
    pool = ProcessPool(6)
    for worker in map(psutil.Process, pool.map(sample.meet, tmp_path, [6] * 6, label="Meeting")):
        worker.kill()
        wait_until(lambda worker=worker: not worker.is_running() or worker.status() == "zombie")
    assert [pool.map(pow, 2, [n], label="Next") for n in range(3)] == [[1], [2], [4]]
    pool.close()


def test_a_warm_up_that_kills_its_worker_harms_no_job():
    pool = ProcessPool(1)
    assert pool.keep_warm(sample.die).wait(60)
    assert pool.map(sample.power, 2, [5], label="Next") == [32]
    pool.close()
