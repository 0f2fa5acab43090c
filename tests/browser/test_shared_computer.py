"""Several users in one browser, and one user in several, behind an nginx whose sign-in is a cookie."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.driving import visit, wait_until_idle
from tests.browser.openid import openid_provider
from tests.browser.probe import CSV, running_probe, upload
from tests.browser.test_nginx import nginx
from tests.browser.test_sign_in import expect_locked, sign_in
from tests.servers import free_port, wait_until

pytestmark = [pytest.mark.long, pytest.mark.browser]

# The cookie names the user, or else how the proxy turns the request away.
BY_COOKIE = {
    'auth_basic "curemodel";': """
        default_type text/html;
        if ($cookie_person = redirected) { return 302 /login; }
        if ($cookie_person = sent-elsewhere) { return 302 https://localhost:$server_port/login; }
        if ($cookie_person = shown-a-form) { return 200 "<h1>Hospital login</h1>"; }
        if ($cookie_person = refused) { return 401; }
        if ($cookie_person = cut-off) { return 502; }
    """,
    "$remote_user": "$cookie_person",
    "location = /curemodel {": """
        location = /login { default_type text/html; return 200 "<h1>Hospital login</h1>"; }
        location = /curemodel {
    """,
}
EXPIRED = "The file was not downloaded, because your sign-in has expired."


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """The proxy's address, and the app behind it."""
    port = free_port()
    url = f"https://127.0.0.1:{port}/curemodel"
    with (
        running_probe(CUREMODEL_PUBLIC_URL=url, CUREMODEL_USER_HEADER="X-Forwarded-User") as app,
        nginx(tmp_path_factory.mktemp("nginx"), port, app.port, BY_COOKIE),
    ):
        yield url, app


@pytest.fixture
def at_work(site, open_browser):
    """Call it for a new browser in which that user has the app open."""

    def start(user, with_data=True):
        page = open_browser(ignore_https_errors=True)
        become(page, user)
        visit(page, site[0])
        if with_data:
            upload(page)
            wait_until_idle(page)
        return page

    return start


def become(page, person):
    page.context.add_cookies([{"name": "person", "value": person, "domain": "127.0.0.1", "path": "/"}])


def expect_closed(page):
    expect(page.get_by_text("Another user has signed in on this browser")).to_be_visible()
    assert "Patients" not in page.content()


def forget(page):
    page.get_by_role("button", name="Forget my data").click()
    page.get_by_role("button", name="Yes, forget them").click()


def test_a_tab_ends_when_another_user_opens_the_app_and_its_work_waits_for_its_owner(site, at_work):
    old, elsewhere = at_work("ann"), at_work("ann")
    address = old.get_by_role("button", name="Download").evaluate("link => link.href")
    become(old, "ben")
    new = old.context.new_page()
    visit(new, site[0])
    expect_closed(old)
    expect(new.get_by_text("Patients: 0")).to_be_visible()
    assert old.request.get(address).status == 404
    old.go_back()
    assert "Patients: 30" not in old.content()
    elsewhere.get_by_role("button", name="Count").click()
    expect(elsewhere.get_by_text("Held:")).to_be_visible()

    become(old, "ann")
    visit(old, site[0])
    expect(old.get_by_text("Patients: 30")).to_be_visible()
    expect_closed(new)
    new.get_by_role("button", name="Open the app").click()
    expect(new.get_by_text("Signed in as ann")).to_be_visible()
    assert "Traceback" not in site[1].log()


@pytest.mark.parametrize("cookies_cleared", [False, True])
def test_a_tab_ends_at_its_next_use_if_the_other_user_signed_in_only_at_the_proxy(at_work, cookies_cleared):
    old = at_work("cai")
    if cookies_cleared:
        old.context.clear_cookies()
    become(old, "dee")
    old.get_by_role("heading", level=1).click()
    expect_closed(old)


def test_a_tab_ends_when_openid_signs_another_in_or_its_user_out(open_browser):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with openid_provider() as settings, running_probe(port=port, CUREMODEL_PUBLIC_URL=url, **settings):
        old = open_browser()
        new = old.context.new_page()
        for page in (old, new):
            page.goto(url)
        sign_in(old, "ann")
        expect(old.get_by_text("Signed in as ann")).to_be_visible()
        wait_until_idle(old)
        upload(old)
        sign_in(new, "ben")
        expect_closed(old)
        expect(new.get_by_text("Patients: 0")).to_be_visible()
        old.goto(f"{url}/auth/logout")
        expect_locked(new)


def test_forgetting_reaches_every_browser_of_the_user_and_nobody_else(site, at_work):
    office, closed, colleague = at_work("eve"), at_work("eve"), at_work("fay")
    ward = at_work("eve", with_data=False)
    closed.goto("about:blank")
    freed = site[1].log().count("A cohort was freed.")
    forget(ward)
    for page in (office, ward):
        expect(page.get_by_text("from every browser in which you had signed in")).to_be_visible()
        expect(page.get_by_text("Patients: 0")).to_be_visible()
    wait_until(lambda: site[1].log().count("A cohort was freed.") == freed + 2)
    records = [json.loads(line) for line in site[1].log().splitlines() if '"forget"' in line]
    assert [(record["user"], record["reason"]) for record in records] == [("eve", "asked")] * 2
    visit(colleague, site[0])
    expect(colleague.get_by_text("Patients: 30")).to_be_visible()

    since = "It holds what you have opened since in another browser."
    expect(ward.get_by_text(since)).to_have_count(0)
    wait_until_idle(office)
    upload(office)
    visit(ward, site[0])
    expect(ward.get_by_text(since)).to_be_visible()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        *((answer, EXPIRED) for answer in ("redirected", "sent-elsewhere", "shown-a-form", "refused")),
        ("cut-off", "The server did not answer. Try again."),
    ],
)
def test_what_the_proxy_answers_in_place_of_a_file_is_not_downloaded(at_work, answer, message):
    page, downloads = at_work("gus"), []
    page.on("download", lambda download: downloads.append(download))
    become(page, answer)
    page.get_by_role("button", name="Download").click()
    expect(page.locator(".cm-download-error")).to_contain_text(message)
    become(page, "gus")
    page.reload()
    with page.expect_download():
        page.get_by_role("button", name="Download").click()
    assert [download.path().read_text() for download in downloads] == [CSV]


def test_a_sign_in_that_expires_while_the_file_is_made_is_noticed(at_work):
    def expire_meanwhile(route):
        response = route.fetch()
        become(page, "redirected")
        route.fulfill(response=response)

    page = at_work("hal")
    page.route("**/download/*", expire_meanwhile, times=1)
    page.get_by_role("button", name="Download").click()
    expect(page.locator(".cm-download-error")).to_contain_text(EXPIRED)


def test_a_download_cannot_be_started_as_a_link_and_so_escape_that_check(at_work):
    button = at_work("ida").get_by_role("button", name="Download")
    allowed = "(link, type) => link.dispatchEvent(new MouseEvent(type, {bubbles: true, cancelable: true}))"
    assert [button.evaluate(allowed, kind) for kind in ("contextmenu", "auxclick")] == [False, False]
