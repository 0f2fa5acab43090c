"""A real Dask cluster on loopback, started as an administrator would."""

import sys
from contextlib import ExitStack, contextmanager

from tests.servers import IMPORT_PATH, free_port, running

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask_cluster(workers=2, protocol="tcp", **environment):
    """Yield the scheduler's address. Each worker has a nanny, which restarts it if it dies."""
    environment |= {"PYTHONPATH": IMPORT_PATH, "TEST_PLACE": "cluster"}
    port = free_port()
    address = f"{protocol}://127.0.0.1:{port}"
    with ExitStack() as stack:
        scheduler = [*DASK, "scheduler", "--protocol", protocol, "--port", port, *LOOPBACK]
        stack.enter_context(running(scheduler, port, environment))
        if workers:
            first_nanny = free_port()
            ports = ("--nanny-port", f"{first_nanny}:{first_nanny + 50}")
            command = [*DASK, "worker", address, "--nworkers", workers, "--nthreads", 1, *ports, *LOOPBACK]
            stack.enter_context(running(command, first_nanny, environment))
        yield address
