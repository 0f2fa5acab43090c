import os
import signal

import pytest
from playwright.sync_api import expect

from tests.browser.driving import visit
from tests.browser.probe import upload
from tests.servers import wait_until

pytestmark = [pytest.mark.long, pytest.mark.browser]


def start(page, probe, folder):
    folder.mkdir(exist_ok=True)
    visit(page, f"{probe.url}/model?folder={folder}")
    upload(page)
    page.get_by_role("button", name="Start").click()
    return page


def worker_of(folder, letter):
    path = folder / f"{letter}.started"
    return int(wait_until(lambda: path.exists() and path.read_text()))


def test_a_job_survives_a_refresh_another_page_a_closed_tab_and_a_killed_worker(
    probe, open_browser, tmp_path
):
    page = start(open_browser(), probe, tmp_path)
    (tmp_path / "a.go").touch()
    expect(page.get_by_test_id("stMain").get_by_text("50% (1 of 2 parts)")).to_be_visible()
    page.reload()
    page.get_by_role("link", name="Explore").click()
    expect(page.get_by_test_id("stSidebar").get_by_text("50% (1 of 2 parts)")).to_be_visible()
    context = page.context
    page.close()
    killed = worker_of(tmp_path, "b")
    os.kill(killed, signal.SIGKILL)
    wait_until(lambda: worker_of(tmp_path, "b") != killed)
    page = context.new_page()
    page.goto(f"{probe.url}/results")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    (tmp_path / "b.go").touch()
    expect(page.get_by_text("Result: ['a', 'b']")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)


def test_cancel_hands_the_workers_to_the_analyst_in_the_queue(probe, open_browser, tmp_path):
    first = start(open_browser(), probe, tmp_path / "first")
    for letter in "ab":
        worker_of(tmp_path / "first", letter)
    second = start(open_browser(), probe, tmp_path / "second")
    for letter in "ab":
        (tmp_path / "second" / f"{letter}.go").touch()
    expect(second.get_by_test_id("stMain").get_by_text("number 1 in the queue")).to_be_visible()
    first.get_by_role("button", name="Cancel").click()
    expect(first.get_by_text("Waiting was cancelled.")).to_be_visible()
    expect(second.get_by_text("Result: ['a', 'b']")).to_be_visible()
    expect(first.get_by_text("Result: None")).to_be_visible()
