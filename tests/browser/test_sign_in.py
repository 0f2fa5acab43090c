import sys

import pytest
from playwright.sync_api import expect

from curemodel.ui.navigation import STEPS
from tests.browser.driving import visit, wait_until_idle
from tests.browser.openid import openid_provider
from tests.browser.probe import running_probe, upload
from tests.servers import ROOT, free_port, running, running_app

pytestmark = pytest.mark.browser


def expect_locked(page):
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
    expect(page.get_by_role("button", name="Forget my data")).to_have_count(0)


def sign_in(page, name):
    page.get_by_role("button", name="Sign in").click()
    page.get_by_label("Name").fill(name)
    page.get_by_role("button", name="Continue").click()
    page.get_by_test_id("stApp").wait_for()
    wait_until_idle(page)


def test_every_real_page_is_locked_from_a_cold_deep_link_on(open_browser):
    with running_app(CUREMODEL_USER_HEADER="X-Forwarded-User") as server:
        page = open_browser()
        visit(page, f"{server.url}/report")
        for step in STEPS:
            expect_locked(page)
            page.get_by_role("link", name=step).click()
            wait_until_idle(page)
        expect_locked(page)


def test_streamlit_run_stays_locked_on_a_cold_deep_link(open_browser):
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port", port]
    with running(command, port, {"CUREMODEL_USER_HEADER": "X-Forwarded-User"}, cwd=ROOT) as server:
        page = open_browser(extra_http_headers={"X-Forwarded-User": "analyst"})
        visit(page, f"{server.url}/results")
        expect_locked(page)
        expect(page.get_by_test_id("stSidebarNavLink")).to_have_text(list(STEPS))


def test_the_openid_flow_under_a_prefix(open_browser):
    port = free_port()
    url = f"http://127.0.0.1:{port}/tools/cure"
    with (
        openid_provider() as settings,
        running_probe(port=port, CUREMODEL_PUBLIC_URL=url, **settings) as server,
    ):
        page = open_browser()
        visit(page, f"{url}/results")
        expect_locked(page)
        sign_in(page, "forged")
        expect_locked(page)
        sign_in(page, "first")
        expect(page.get_by_text("Signed in as first (id-first)")).to_be_visible()
        upload(page)
        page.reload()
        expect(page.get_by_text("Patients: 30")).to_be_visible()
        other_tab = page.context.new_page()
        visit(other_tab, url)
        page.get_by_role("button", name="Sign out").click()
        expect_locked(other_tab)
        expect_locked(page)
        wait_until_idle(page, 1000)
        sign_in(page, "second")
        expect(page.get_by_text("Patients: 0")).to_be_visible()
        assert '"user": "first (id-first)", "action": "forget"' in server.log()
        assert "PROBE" not in server.log()
