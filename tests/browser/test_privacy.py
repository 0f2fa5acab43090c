import json

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from curemodel.server.routes import HELP, STEPS
from tests.browser.data_steps import take_example
from tests.browser.driving import go_to, visit, wait_until_idle
from tests.browser.probe import CSV, running_probe, upload
from tests.servers import streamlit_run, wait_until

pytestmark = pytest.mark.browser

NOTHING = "Held: 0 cohorts, 0 uploads"


def held(page):
    page.get_by_role("button", name="Count").click()
    wait_until_idle(page)
    return page.get_by_text("Held:").inner_text()


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name, exact=True).click()
    return started.value


def test_a_refresh_keeps_the_data_and_a_copied_address_shows_nothing(probe, open_browser):
    owner, stranger = open_browser(), open_browser()
    visit(owner, f"{probe.url}/data")
    upload(owner)
    go_to(owner, "Results")
    owner.reload()
    expect(owner.get_by_text("Patients: 30")).to_be_visible()
    wait_until_idle(owner)
    visit(stranger, owner.url)
    expect(stranger.get_by_text("Patients: 0")).to_be_visible()
    file = download(owner, "Download")
    assert (file.path().read_text(), file.suggested_filename) == (CSV, "copy ü.csv")
    assert owner.request.get(file.url).headers["cache-control"] == "no-store"
    assert (owner.request.get(file.url).status, stranger.request.get(file.url).status) == (200, 404)


@pytest.mark.long
def test_forgetting_empties_the_server_and_every_tab(open_browser):
    with running_probe() as server:
        tab, inspector = open_browser(), open_browser()
        visit(tab, server.url)
        upload(tab)
        tab.reload()  # Streamlit keeps the first session, which refers to the cohort.
        wait_until_idle(tab)
        upload(tab, CSV + "\n")
        wait_until_idle(tab)
        other_tab = tab.context.new_page()
        visit(other_tab, server.url)
        visit(inspector, server.url)
        assert held(inspector) == "Held: 2 cohorts, 0 uploads"
        tab.get_by_role("button", name="Forget my data").click()
        tab.get_by_role("button", name="Yes, forget them").click()
        for page in (tab, other_tab):
            expect(page.get_by_text("Your data from this browser have been forgotten")).to_be_visible()
        wait_until(lambda: held(inspector) == NOTHING, 30)
        expect(tab.get_by_text("Patients: 0")).to_be_visible()
        expect(tab.get_by_text("cohort.csv")).to_have_count(0)
        record = json.loads(next(line for line in server.log().splitlines() if line.startswith("{")))
        assert (record["action"], record["reason"], record["patients"]) == ("forget", "asked", 30)


@pytest.mark.long
def test_idle_data_are_dropped_and_the_open_page_is_blanked(open_browser):
    with running_probe(CUREMODEL_IDLE_MINUTES="0.06") as server:
        page = open_browser()
        visit(page, server.url)
        upload(page)
        expect(page.get_by_text("Your data from this browser have been forgotten")).to_be_visible()
        expect(page.get_by_text("after 0.06 minutes without use")).to_be_visible()
        assert held(page) == NOTHING


@pytest.mark.long
def test_the_last_analyst_to_leave_leaves_nothing_behind(open_browser):
    with running_probe(CUREMODEL_IDLE_MINUTES="0.06") as server:
        page = open_browser()
        visit(page, server.url)
        upload(page)
        page.close()
        wait_until(lambda: "A cohort was freed." in server.log(), 30)


@pytest.mark.long
def test_the_page_says_that_a_restart_dropped_the_data(open_browser):
    page, notice = open_browser(), "The server has restarted"
    with running_probe() as server:
        visit(page, server.url)
        upload(page)
        expect(page.get_by_text(notice)).to_have_count(0)
    with running_probe(port=server.port):
        expect(page.get_by_text(notice)).to_be_visible()
        wait_until_idle(page)
        upload(page)
        expect(page.get_by_text(notice)).to_have_count(0)


@pytest.mark.long
def test_the_page_and_the_log_give_the_cause_of_a_refusal(open_browser, tmp_path):
    audit = tmp_path / "audit"
    with running_probe(CUREMODEL_AUDIT_LOG=str(audit), CUREMODEL_MAX_MEMORY_MB="1") as server:
        page = open_browser()
        visit(page, server.url)
        upload(page)
        file = {"name": "large.csv", "mimeType": "text/csv", "buffer": bytes(2_000_000)}
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_text("The server has no room for this now")).to_be_visible()
        assert held(page) == "Held: 1 cohorts, 0 uploads"
        audit.unlink()
        audit.mkdir()
        page.get_by_role("button", name="Download").click()
        cause = f"The audit log {audit} cannot be written: Is a directory. The administrator must"
        expect(page.get_by_text(cause)).to_be_visible()
        assert cause in server.log()


@pytest.mark.long
def test_streamlit_run_keeps_downloads_private_and_limits_uploads(open_browser):
    with streamlit_run(CUREMODEL_MAX_UPLOAD_MB="1", CUREMODEL_URL_PREFIX="/cure") as server:
        owner, stranger = open_browser(), open_browser()
        visit(owner, f"{server.url}/explore")
        visit(stranger, server.url)
        expect(owner.get_by_test_id("stSidebarNavLink")).to_have_text([*STEPS, HELP])
        go_to(owner, "Data")
        expect(owner.get_by_test_id("stFileUploader")).to_contain_text("1MB")
        take_example(owner)
        go_to(owner, "Explore")
        with owner.expect_download() as started:
            owner.get_by_role("button", name="SVG").first.click()
        address = started.value.url
        assert (owner.request.get(address).status, stranger.request.get(address).status) == (200, 404)


def test_an_upload_reaches_neither_disk_nor_log(probe, open_browser):
    page = open_browser()
    visit(page, probe.url)
    upload(page, "time,status,name\n" + "".join(f"{n + 1},{n % 3},{'Quokka' * 10_000}\n" for n in range(30)))
    page.get_by_role("button", name="Fail").click()
    expect(page.get_by_text("Something went wrong in the app itself")).to_be_visible()
    assert "Traceback" not in page.inner_text("body")
    wait_until(lambda: "ValueError (message withheld)" in probe.log())
    assert "Quokka" not in probe.log()
    assert "PROBE" not in probe.log()


def test_an_unknown_origin_is_refused_without_a_look_up(probe):
    stream = f"ws://127.0.0.1:{probe.port}/_stcore/stream"
    with (
        pytest.raises(InvalidStatus, match="403"),
        connect(stream, origin="http://other.invalid", proxy=None),
    ):
        pass
    assert "PROBE" not in probe.log()
