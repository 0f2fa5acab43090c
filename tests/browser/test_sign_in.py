import pytest
from playwright.sync_api import expect

from curemodel.server.routes import HELP, STEPS
from tests.browser.driving import visit, wait_until_idle
from tests.browser.openid import openid_provider
from tests.browser.probe import running_probe, upload
from tests.servers import free_port, streamlit_run

pytestmark = [pytest.mark.long, pytest.mark.browser]


def expect_locked(page):
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
    expect(page.get_by_role("button", name="Forget my data")).to_have_count(0)


def sign_in(page, name):
    page.get_by_role("button", name="Sign in").click()
    page.get_by_label("Name").fill(name)
    page.get_by_role("button", name="Continue").click()


def test_streamlit_run_believes_no_proxy(open_browser):
    with streamlit_run(CUREMODEL_USER_HEADER="X-Forwarded-User") as server:
        page = open_browser(extra_http_headers={"X-Forwarded-User": "analyst"})
        page.goto(f"{server.url}/results")
        expect_locked(page)
        expect(page.get_by_text("curemodel app")).to_be_visible()


def test_the_openid_flow_under_a_prefix(open_browser):
    port, signed_out = free_port(), []
    url = f"http://127.0.0.1:{port}/tools/cure"
    with (
        openid_provider(signed_out) as settings,
        running_probe(port=port, CUREMODEL_PUBLIC_URL=url, **settings) as server,
    ):
        page = open_browser()
        for step in (*STEPS, HELP):
            page.goto(f"{url}/{step.lower()}")
            expect_locked(page)
        sign_in(page, "forged")
        expect(page.get_by_text("an answer that cannot be trusted (BadSignatureError)")).to_be_visible()
        sign_in(page, "Zoë")
        expect(page.get_by_text("Signed in as Zoë (id-Zoë)")).to_be_visible()
        wait_until_idle(page)
        upload(page)
        page.reload()
        expect(page.get_by_text("Patients: 30")).to_be_visible()
        other_tab = page.context.new_page()
        visit(other_tab, url)
        page.get_by_role("button", name="Sign out").click()
        expect_locked(other_tab)
        expect_locked(page)
        assert set(signed_out) == {"id-Zoë"}
        sign_in(page, "second")
        expect(page.get_by_text("Patients: 0")).to_be_visible()
        assert '(id-Zo\\u00eb)", "action": "forget"' in server.log()
        assert "PROBE" not in server.log()
