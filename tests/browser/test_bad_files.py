"""One analyst's bad files cost another nothing."""

import gzip
import json
import threading
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import JOB_MS, download, fit_one, run_missing_step
from tests.browser.data_steps import take_example
from tests.browser.driving import go_to, visit, wait_until_idle
from tests.servers import ROOT, running_app, workers_paused

pytestmark = [pytest.mark.slow, pytest.mark.browser]

MEGABYTE = 2**20


def bad_files(folder):
    """Each with what the page must then say."""
    (line := folder / "one-line.csv").write_bytes(b"1," * 90_000_000)
    (bomb := folder / "bomb.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 25_000_000) * 20)
    return [
        (line, "A line of the file is longer than"),
        (bomb, "unpacks to more than"),
        (ROOT / "tests" / "cases" / "stray_cell.ods", "Far from the table"),
        (ROOT / "tests" / "cases" / "stray_cell_stale_size.xlsx", "Far from the table"),
    ]


@contextmanager
def watching_memory(server):
    """A list of the server process's resident size in MB, from now on."""
    process, done = psutil.Process(server.process.pid), threading.Event()
    sizes = [process.memory_info().rss / MEGABYTE]

    def watch():
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss / MEGABYTE)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield sizes
    finally:
        done.set()
        thread.join()


def test_a_bootstrap_gives_the_same_numbers_while_another_analyst_uploads_bad_files(open_browser, tmp_path):
    analyst, other, files = open_browser(), open_browser(), bad_files(tmp_path)
    with running_app(CUREMODEL_WORKERS="1", CUREMODEL_MAX_REPLICATES="500") as app:
        for page in (other, analyst):
            visit(page, app.url)
            take_example(page)
            fit_one(page, checks=False)
        run_missing_step(other, "Bootstrap")
        undisturbed = json.loads(download(other, "saved"))["results"]["bootstrap"]

        go_to(analyst, "Report")
        with watching_memory(app) as sizes:
            # Held back, so that the bootstrap is under way during every upload however fast it is.
            with workers_paused(app):
                analyst.get_by_role("button", name="Bootstrap").click()
                for path, message in files:
                    visit(other, app.url)
                    other.get_by_role("button", name="Use other data").click()
                    other.locator("input[type=file]").set_input_files(path)
                    expect(
                        other.get_by_text(path.name if "Far" in message else message).first
                    ).to_be_visible()
                    wait_until_idle(other)
                    expect(other.get_by_text(message)).to_be_visible()
                expect(analyst.get_by_role("button", name="Stop this job")).to_be_visible()
            expect(analyst.get_by_role("button", name="Bootstrap")).to_have_count(0, timeout=JOB_MS)
        wait_until_idle(analyst)
        assert json.loads(download(analyst, "saved"))["results"]["bootstrap"] == undisturbed
        print(f"Server: {sizes[0]:.0f} MB before, {max(sizes):.0f} at most, {sizes[-1]:.0f} after")
        assert max(sizes) - sizes[0] < 300
        assert all(line.startswith("{") for line in app.log().splitlines()[1:])
