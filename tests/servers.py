"""Real servers on loopback, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
# For a child process that must import the tests.
IMPORT_PATH = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=60):
    """Return the condition's first true value. The limit is generous because CI machines stall."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} s")
        time.sleep(0.05)
    return value


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def keeps_listening(port):
    """A starting app opens its port for an instant, to see whether it is free."""
    if not listens(port):
        return False
    time.sleep(0.2)
    return listens(port)


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log_file: Path
    prefix: str = ""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}{self.prefix}"

    def log(self):
        """All that the server has written to standard output and standard error."""
        return self.log_file.read_text()


@contextmanager
def running(command, port, environment=None, cwd=None):
    """Start a command, wait until it listens on the port, and stop it afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder) / "server.log"
        with log_file.open("w") as log:
            process = subprocess.Popen(
                [str(part) for part in command],
                env=os.environ | (environment or {}),
                cwd=cwd or folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            wait_until(lambda: process.poll() is not None or keeps_listening(port))
            assert process.poll() is None, log_file.read_text()
            yield Server(process, port, log_file)
        except Exception as error:
            error.add_note(f"The end of the server's log:\n{log_file.read_text()[-4000:]}")
            raise
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def running_app(port=None, command=(sys.executable, "-m", "curemodel"), **environment):
    """Start `curemodel app` with these environment variables."""
    port = port or free_port()
    with running([*command, "app", "--port", port], port, environment) as server:
        server.prefix = environment.get("CUREMODEL_URL_PREFIX", "")
        yield server


@contextmanager
def streamlit_run(**environment):
    """Start `streamlit run app.py` with these environment variables."""
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", ROOT / "app.py", "--server.port", port]
    with running(command, port, environment) as server:
        server.prefix = environment.get("CUREMODEL_URL_PREFIX", "")
        yield server


def workers_of(server):
    """Not the processes that read files or typeset reports, which may end at any moment."""
    workers = []
    for child in psutil.Process(server.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            workers += [child] * ("workers.child" in " ".join(child.cmdline()))
    return workers


@contextmanager
def workers_paused(server):
    workers = workers_of(server)
    for worker in workers:
        worker.suspend()
    try:
        yield
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):  # Stopping a job ends its workers.
                worker.resume()
