import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from curemodel.errors import CureModelError
from curemodel.workers import cluster as cluster_module
from curemodel.workers import remote, tasks
from curemodel.workers.cluster import ClusterPool
from curemodel.workers.pool import WorkerError
from curemodel.workers.runner import as_runner, close_pools
from tests.certificates import self_signed
from tests.servers import free_port, wait_until
from tests.workers import sample_tasks as sample
from tests.workers.dask_cluster import dask_cluster


def test_the_setting_sends_work_to_the_cluster(cluster, monkeypatch):
    monkeypatch.setenv("CUREMODEL_DASK_SCHEDULER", cluster)
    try:
        assert as_runner(None).map(sample.environment, "TEST_PLACE", [0], label="Where") == ["cluster"]
    finally:
        close_pools()


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}", "127.0.0.1:x"])
def test_an_unreachable_scheduler_is_a_clear_error(address, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    pool = ClusterPool(address.format(port=free_port()))
    with pytest.raises(CureModelError, match=r"cannot be reached.*CUREMODEL_DASK_SCHEDULER"):
        pool.map(sample.power, 2, [1], label="Powers")


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "127.0.0.1:x"])
def test_a_failed_connection_leaves_nothing_to_block_the_next(address, monkeypatch):
    """The collector may run in any thread. Here it runs in the one that Dask is waiting for."""
    from distributed import utils

    factory, threads = utils.get_loop_factory, set(threading.enumerate())
    monkeypatch.setattr(utils, "get_loop_factory", lambda: (gc.collect(), factory())[1])
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    for _ in range(2):
        with pytest.raises(WorkerError, match="cannot be reached"):
            ClusterPool(address.format(port=free_port())).check()
    assert "IO loop" not in {thread.name for thread in set(threading.enumerate()) - threads}


def test_a_cluster_without_workers_and_then_without_scheduler(monkeypatch):
    monkeypatch.setattr(cluster_module, "PATIENCE_SECONDS", 0.3)
    with dask_cluster(workers=0) as address:
        pool = ClusterPool(address)
        with pytest.raises(WorkerError, match="has no workers"):
            pool.map(sample.power, 2, [1], label="Powers")
    monkeypatch.setattr(cluster_module, "PATIENCE_SECONDS", 60)
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with pytest.raises(WorkerError, match="cannot be reached"):
        pool.map(sample.power, 2, [1], label="Powers")
    pool.close()


def set_memory_limit(dask_worker, limit):
    """Dask's own monitor then pauses or resumes the worker."""
    dask_worker.memory_manager.memory_limit = limit


def test_work_moves_off_a_paused_worker_and_fails_with_the_reason_when_all_are(cluster, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(cluster_module, "PAUSE_SECONDS", 0.5)
    monkeypatch.setattr(cluster_module, "PAUSED_PATIENCE_SECONDS", 0.5)
    with Client(cluster, set_as_default=False) as client, closing(ClusterPool(cluster)) as pool:
        client.wait_for_workers(2)
        (first, _), (second, process) = client.run(os.getpid).items()
        wait_until(lambda: len(set(pool.map(sample.process_id, None, range(8), label="Where"))) == 2)

        def limit(address, size, status):
            client.run(set_memory_limit, limit=size, workers=[address])
            wait_until(lambda: client.scheduler_info()["workers"][address]["status"] == status)

        try:
            limit(first, 2**20, "paused")
            assert pool.map(sample.process_id, None, range(8), label="Where") == [process] * 8
            limit(second, 2**20, "paused")
            with pytest.raises(WorkerError, match="paused for lack of memory"):
                pool.map(sample.power, 2, [1], label="Powers")
        finally:
            for address in (first, second):
                limit(address, 2**33, "running")
        wait_until(lambda: not pool._paused)
        assert pool.map(sample.power, 2, [3], label="Powers") == [8]


def test_data_that_a_crashed_client_left_are_dropped(monkeypatch):
    monkeypatch.setattr(remote, "LEASE_SECONDS", 0.2)
    remote.load("client", "step", pickle.dumps((sample.power, 2)))
    wait_until(lambda: "step" not in tasks._held)
    assert remote.execute("step", pickle.dumps(3)) is None


@pytest.mark.slow
def test_tls_as_the_manual_sets_it_up(tmp_path):
    certificate, key = map(str, self_signed(tmp_path))
    options = {"require_encryption": "true", "tls__ca_file": certificate}
    for role in ("scheduler", "worker", "client"):
        options |= {f"tls__{role}__cert": certificate, f"tls__{role}__key": key}
    environment = {f"DASK_DISTRIBUTED__COMM__{name.upper()}": value for name, value in options.items()}
    script = (
        "from curemodel.workers.runner import as_runner; print(as_runner(None).map(pow, 2, [5], label=''))"
    )
    with dask_cluster(workers=1, protocol="tls", **environment) as address:
        without, with_certificate = (
            subprocess.run(
                [sys.executable, "-c", script],
                env=os.environ | {"CUREMODEL_DASK_SCHEDULER": address} | extra,
                capture_output=True,
                text=True,
            )
            for extra in ({}, environment)
        )
    assert "cannot be reached" in without.stderr
    assert (with_certificate.stdout, with_certificate.stderr) == ("[32]\n", "")
