"""deploy/nginx.conf in a real nginx, changed only in its ports and file names."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.browser.driving import go_to, visit
from tests.browser.probe import CSV, running_probe, upload
from tests.certificates import self_signed
from tests.programs import program
from tests.servers import ROOT, free_port, running

pytestmark = [pytest.mark.long, pytest.mark.browser]


@contextmanager
def nginx(folder, port, app_port, changes=None):
    certificate, _ = self_signed(folder)
    (folder / "users").write_text("first:{PLAIN}password\n")
    site = (ROOT / "deploy" / "nginx.conf").read_text()
    for example, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8501": f"127.0.0.1:{app_port}",
        "/etc/ssl/curemodel": certificate.parent,
        "/etc/nginx/curemodel.htpasswd": folder / "users",
        **(changes or {}),
    }.items():
        assert example in site
        site = site.replace(example, str(ours))
    spool = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; master_process off; pid {folder}/pid; error_log stderr warn; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {spool}\n{site} }}")
    with running([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"], port) as server:
        yield server


def test_the_app_works_behind_nginx_with_tls_a_prefix_and_its_sign_in(open_browser, tmp_path):
    port = free_port()
    url = f"https://127.0.0.1:{port}/curemodel"
    settings = {"CUREMODEL_PUBLIC_URL": url, "CUREMODEL_USER_HEADER": "X-Forwarded-User"}
    with running_probe(**settings) as app, nginx(tmp_path, port, app.port) as proxy:
        assert open_browser(ignore_https_errors=True).request.get(url).status == 401
        page = open_browser(
            ignore_https_errors=True,
            http_credentials={"username": "first", "password": "password"},
            extra_http_headers={"X-Forwarded-User": "claimed"},
        )
        visit(page, url)
        expect(page.get_by_text("Signed in as first")).to_be_visible()
        large = CSV + "\n" * 2_000_000
        upload(page, large)
        go_to(page, "Report")
        assert page.url == f"{url}/report"
        visit(page, page.url)
        with page.expect_download() as started:
            page.get_by_role("button", name="Download", exact=True).click()
        assert started.value.path().read_text() == large
        cookies = {each["name"]: each for each in page.context.cookies()}
        assert len(cookies) > 1 and all(each["secure"] for each in cookies.values())
        assert (cookies["curemodel_browser"]["httpOnly"], cookies["curemodel_browser"]["path"]) == (
            True,
            "/curemodel",
        )
        assert page.goto(url).headers["strict-transport-security"] == "max-age=31536000"
        assert "buffered to a temporary file" not in proxy.log()
