"""Whatever happens to the process that reads a file, the caller gets a table or a clear refusal."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.reading import isolation
from curemodel.reading.isolation import isolated
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from tests.data.samples import as_csv, clean

CASES = Path(__file__).parents[1] / "cases"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the caps")


@pytest.fixture(
    params=[pytest.param(True, marks=on_linux, id="forked"), pytest.param(False, id="as on Windows")]
)
def either_way(request, monkeypatch):
    monkeypatch.setattr(isolation, "FORKS", request.param)
    isolation.rest()
    yield
    isolation.rest()


def gone(pid):
    for _ in range(500):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def test_a_crash_or_a_hang_costs_only_that_file(either_way):
    with pytest.raises(DataError, match="broke off"):
        isolated(Limits(), os.abort)
    assert isolated(Limits(), os.getpid) != os.getpid()
    with pytest.raises(DataError, match=r"more than 1 s.*CUREMODEL_MAX_READ_SECONDS"):
        isolated(Limits(read_seconds=1), time.sleep, 600)
    assert len(read(as_csv().encode(), Reading())) == 90


@on_linux
def test_memory_is_capped_and_the_disk_is_closed(tmp_path):
    with pytest.raises(DataError, match=r"more than 50 MB.*CUREMODEL_MAX_READ_MEMORY_MB"):
        isolated(Limits(read_memory_mb=50), bytearray, 200 * MEGABYTE)
    with pytest.raises(DataError, match="OSError"):
        isolated(Limits(), (tmp_path / "copy").write_bytes, b"patients")
    assert (tmp_path / "copy").read_bytes() == b""


@on_linux
def test_each_file_has_a_fresh_process_from_one_warm_helper():
    assert isolated(Limits(), os.getpid) != isolated(Limits(), os.getpid)
    assert isolated(Limits(), os.getppid) == isolated(Limits(), os.getppid) != os.getpid()


@on_linux
def test_a_helper_that_died_waiting_is_replaced_and_an_idle_one_ends(monkeypatch):
    psutil.Process(first := isolated(Limits(), os.getppid)).kill()
    assert gone(first)
    monkeypatch.setattr(isolation, "IDLE_SECONDS", 0.05)
    assert gone(isolated(Limits(), os.getppid))


def test_a_fault_does_not_quote_the_data():
    with pytest.raises(DataError, match="ValueError") as caught:
        isolated(Limits(), int, "Jane Doe")
    assert "Jane" not in str(caught.value)


def test_threads_get_their_own_tables():
    def rows(size):
        return len(read(as_csv(clean(size)).encode(), Reading()))

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(rows, range(20, 32))) == list(range(20, 32))


@pytest.mark.parametrize("name", ["stray_cell.ods", "stray_cell_stale_size.xlsx"])
def test_a_stray_cell_needs_no_memory(monkeypatch, name):
    monkeypatch.setenv("CUREMODEL_MAX_READ_MEMORY_MB", "50")
    assert read(CASES / name, Reading())["time"].tolist() == list(range(1, 31))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"1," * 15_000_000, "longer than 2 MB"),
        (lambda: (b"11," * 200_000 + b"\n") * 40, "2,000 columns"),
    ],
)
def test_endless_lines_are_refused_in_little_memory(monkeypatch, content, message):
    monkeypatch.setenv("CUREMODEL_MAX_READ_MEMORY_MB", "120")
    with pytest.raises(DataError, match=message):
        read(content(), Reading())


@on_linux
def test_an_unguarded_script_runs_once_may_fork_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, sys\n"
        "import curemodel as cm\n"
        "from curemodel.limits import Limits\n"
        "from curemodel.reading.isolation import isolated\n"
        "print(len(cm.read_table(sys.argv[1])), isolated(Limits(), os.getppid), flush=True)\n"
        "if not os.fork():\n"
        "    print(isolated(Limits(), os.getppid), flush=True)\n"
        "    os._exit(0)\n"
        "os.wait()\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, tmp_path / "script.py", CASES / "durations.csv"]
    rows, *helpers = map(int, subprocess.check_output(command, env=environment).split())
    assert (rows, len(set(helpers))) == (60, 2)
    assert all(map(gone, helpers))
