"""What the shell promises, on the real pages."""

import json

import pytest
from playwright.sync_api import expect

from curemodel.ui.navigation import STEPS
from tests.browser.analysis_steps import JOB_MS, download, expect_plots, fit_one
from tests.browser.analyst import note_hosts
from tests.browser.data_steps import take_example
from tests.browser.driving import go_to, visit

pytestmark = pytest.mark.browser


def test_a_page_opened_too_early_links_to_the_first_step(page):
    for step in STEPS[1:]:
        go_to(page, step)
        expect(page.get_by_text("First upload your data")).to_be_visible()
    page.get_by_role("link", name="Go to Data").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Data")


def test_a_refresh_in_mid_bootstrap_loses_nothing_and_nothing_leaves(app, open_browser):
    page, stranger, earlier = open_browser(), open_browser(), len(app.log())
    hosts = note_hosts(page)
    visit(page, app.url)
    take_example(page)
    fit_one(page, checks=False)
    go_to(page, "Report")
    page.get_by_role("button", name="Bootstrap").click()
    progress = page.get_by_test_id("stSidebar").get_by_text("parts)")
    expect(progress).to_be_visible()
    page.reload()
    expect(progress).to_be_visible()
    visit(stranger, page.url)
    expect(stranger.get_by_text("First upload your data")).to_be_visible()
    expect(stranger.get_by_role("progressbar")).to_have_count(0)
    expect(page.get_by_role("progressbar")).to_have_count(0, timeout=JOB_MS)
    assert download(page, "pdf").startswith(b"%PDF")
    for step in ("Explore", "Checks", "Results"):
        go_to(page, step)
    expect_plots(page)
    expect(
        page.get_by_text("1,000 bootstrap").or_(page.get_by_text("1,000 replicates")).first
    ).to_be_visible()
    records = [json.loads(line) for line in app.log()[earlier:].splitlines() if line.startswith("{")]
    own = [record["action"] for record in records if record["workspace"] == records[-1]["workspace"]]
    assert own == ["fit", "finished", "fit", "finished", "export"]
    assert hosts == {f"127.0.0.1:{app.port}"}
