"""The gate in front of a stand-in for Streamlit, which answers everything."""

import asyncio
import re
from urllib.parse import unquote

import httpx
import pytest
from starlette.datastructures import Headers
from starlette.responses import HTMLResponse

from curemodel.limits import MEGABYTE
from curemodel.server.gate import USER_HEADER, Gate
from curemodel.server.tab import Tab
from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from tests.browser.openid import openid_provider
from tests.server.loops import run_apart
from tests.servers import ROOT, free_port

PROXY = {"CUREMODEL_USER_HEADER": "X-User", "CUREMODEL_TRUSTED_PROXIES": "127.0.0.8/30"}
FIRST = {"X-User": "first"}
UPLOAD = "/_stcore/upload_file/session/"


class Site:
    """`reached` has the user of each request that got past the gate."""

    def __init__(self, **environment):
        self.workspaces, self.reached = Workspaces(read_settings(environment)), []
        self.gate, self.cookies = Gate(self._streamlit, self.workspaces), httpx.Cookies()

    async def _streamlit(self, scope, receive, send):
        self.protocols = Headers(scope=scope).get("sec-websocket-protocol")
        self.reached.append(unquote(Headers(scope=scope).get(USER_HEADER, "")))
        if scope["type"] == "http":
            response = HTMLResponse("app")
            response.set_cookie("streamlit", "value")
            await response(scope, receive, send)

    def ask(self, method, path, peer="127.0.0.9", host="http://localhost", **options):
        async def request():
            transport = httpx.ASGITransport(self.gate, client=(peer, 1))
            async with httpx.AsyncClient(transport=transport, base_url=host, cookies=self.cookies) as client:
                response = await client.request(method, path, **options)
                self.cookies = client.cookies
                return response

        return run_apart(request())

    def connects(self, headers, peer="127.0.0.9"):
        async def ignore(message):
            pass

        raw, before = httpx.Headers(headers).raw, len(self.reached)
        headers = [(name.lower(), value) for name, value in raw]
        scope = {"type": "websocket", "path": "/_stcore/stream", "client": (peer, 1), "headers": headers}
        run_apart(self.gate(scope, None, ignore))
        return len(self.reached) > before

    def open_tab(self, user="first"):
        workspace = self.workspaces.open(user, "browser")
        workspace.tabs["session"] = Tab("session")
        return workspace


@pytest.mark.parametrize(
    ("peer", "sent", "believed"),
    [
        ("127.0.0.9", [("X-User", "first")], ["first"]),
        ("::ffff:127.0.0.9", [("X-User", "first"), (USER_HEADER, "claimed")], ["first"]),
        ("127.0.0.1", [("X-User", "first")], []),
        ("127.0.0.9", [("X-User", "claimed"), ("X-User", "first")], []),
        ("127.0.0.9", [(USER_HEADER, "claimed")], []),
    ],
)
def test_only_the_trusted_proxy_can_name_the_user(peer, sent, believed):
    site = Site(**PROXY)
    site.ask("GET", "/results", peer, headers=sent)
    site.connects(sent, peer)
    assert site.reached == believed * 2


def test_a_visitor_reaches_only_health_and_static_files():
    site = Site(**PROXY)
    site.open_tab()
    for method, path in (
        ("PUT", UPLOAD + "file"),
        ("GET", "/_stcore/metrics"),
        ("GET", "/_stcore/host-config"),
        ("GET", "/download/token"),
        ("POST", "/_stcore/health"),
    ):
        assert site.ask(method, path).status_code == 403
    assert "You are not signed in" in site.ask("GET", "/").text
    assert not site.connects({})
    assert site.reached == []
    assert [site.ask("GET", path).text for path in ("/_stcore/health", "/static/js/a.js")] == ["app", "app"]


@pytest.mark.parametrize(
    "path",
    [
        "/_stcore/metrics",
        "/media/a.pdf",
        "/component/a/b",
        "/_stcore/agent/mcp",
        "/app/static/a",
        "/auth/login",
    ],
)
def test_routes_that_the_app_does_not_use_are_closed_to_everyone(path):
    site = Site()
    assert (site.ask("GET", path).status_code, site.reached) == (404, [])


def test_no_page_uses_the_closed_route_for_media():
    sources = [*ROOT.glob("curemodel/ui/**/*.py"), *ROOT.glob("pages/*.py")]
    assert [x.name for x in sources if re.search(r"\.(download_button|image|pyplot)\(", x.read_text())] == []


@pytest.mark.parametrize(
    ("environment", "answered"),
    [
        ({}, ["localhost:8501", "[::1]:8501"]),
        ({"CUREMODEL_PUBLIC_URL": "https://Apps.example"}, ["localhost:8501", "[::1]:8501", "apps.example"]),
        ({"CUREMODEL_ALLOWED_HOSTS": "*.example"}, ["localhost:8501", "[::1]:8501", "apps.example"]),
        ({"CUREMODEL_ADDRESS": "0.0.0.0"}, ["localhost:8501", "[::1]:8501", "apps.example", "other.invalid"]),
    ],
)
def test_the_app_answers_only_to_its_own_names(environment, answered):
    site, hosts = Site(**environment), ["localhost:8501", "[::1]:8501", "apps.example", "other.invalid"]
    assert [host for host in hosts if site.connects({"Host": host})] == answered
    assert [host for host in hosts if site.ask("GET", "/", headers={"Host": host}).text == "app"] == answered
    assert not site.connects({"Host": "localhost:8501", "Origin": "http://localhost:8502"})


@pytest.mark.parametrize(("browser", "resumed"), [("browser", True), ("other", False)])
def test_only_its_own_browser_can_resume_a_session(browser, resumed):
    site = Site(**PROXY)
    asked = {"Sec-WebSocket-Protocol": "streamlit, token, session", "Cookie": f"curemodel_browser={browser}"}
    site.open_tab()
    assert not site.connects(asked | {"X-User": "second"})
    assert site.connects(asked | FIRST)
    assert site.protocols == "streamlit, token" + ", session" * resumed


@pytest.mark.parametrize(
    ("first_browser", "user", "browser", "ended"),
    [
        ("shared", "second", "shared", True),
        ("shared", "first", "shared", False),
        ("shared", "second", "other", False),
        ("shared", "", "shared", False),
        ("", "second", "", False),
    ],
)
def test_a_connection_ends_only_when_its_browser_names_another_user(first_browser, user, browser, ended):
    def scope(kind, path, user, browser):
        headers = [(b"x-user", user.encode()), (b"cookie", f"curemodel_browser={browser}".encode())]
        return {"type": kind, "method": "GET", "path": path, "client": ("127.0.0.9", 1), "headers": headers}

    async def ignore(message):
        pass

    async def next_message():
        clicks, heard, listening = asyncio.Queue(), asyncio.Queue(), asyncio.Event()

        async def streamlit(scope, receive, send):
            if scope["type"] == "websocket":
                listening.set()
                heard.put_nowait(await receive())

        gate = Gate(streamlit, Workspaces(read_settings(PROXY)))
        opening = scope("websocket", "/_stcore/stream", "first", first_browser)
        connection = asyncio.ensure_future(gate(opening, clicks.get, ignore))
        await listening.wait()
        await gate(scope("http", "/", user, browser), None, ignore)
        clicks.put_nowait({"type": "websocket.receive"})
        await connection
        return heard.get_nowait()["type"]

    assert run_apart(next_message()) == ("websocket.disconnect" if ended else "websocket.receive")


def put(site, name, megabytes, sent=None, headers=FIRST):
    """With a list, the file comes in parts and with no declared size, and the list counts those taken."""
    parts = [b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n']
    parts += [bytes(MEGABYTE)] * megabytes + [b"\r\n--x--\r\n"]

    async def stream():
        for part in parts:
            sent.append(len(part))
            yield part

    headers = headers | {"Content-Type": "multipart/form-data; boundary=x"}
    return site.ask(
        "PUT", UPLOAD + name, headers=headers, content=b"".join(parts) if sent is None else stream()
    )


def test_uploads_count_as_they_arrive_and_until_they_are_withdrawn_or_idle():
    site, sent = Site(CUREMODEL_MAX_MEMORY_MB="5", **PROXY), []
    workspace = site.open_tab()
    assert put(site, "a", 1, headers={"X-User": "second"}).status_code == 403
    assert [put(site, name, 3).status_code for name in "aab"] == [204, 409, 413]
    assert (put(site, "b", 50, sent).status_code, sent.count(MEGABYTE)) == (413, 2)
    assert "the limit is 5 MB" in workspace.tabs["session"].notice
    assert site.ask("PUT", UPLOAD + "b", headers=FIRST, content=b"no form").status_code == 400
    assert workspace.bytes_held // MEGABYTE == 3
    site.ask("DELETE", UPLOAD + "a", headers=FIRST)
    assert workspace.bytes_held == 0
    workspace.last_used -= 7200
    assert site.workspaces.forget_idle() == []
    put(site, "c", 1)
    assert site.workspaces.forget_idle() == [workspace]


def test_a_stalled_upload_is_dropped(monkeypatch):
    async def stalling():
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n1,2'
        await asyncio.sleep(30)

    monkeypatch.setattr("curemodel.server.uploads.STALL_SECONDS", 0.05)
    site, headers = Site(), {"Content-Type": "multipart/form-data; boundary=x"}
    workspace = site.open_tab(None)
    assert site.ask("PUT", UPLOAD + "a", headers=headers, content=stalling()).status_code == 400
    assert workspace.bytes_held == 0


def test_an_upload_stops_at_the_largest_size():
    site, sent = Site(CUREMODEL_MAX_UPLOAD_MB="2"), []
    site.open_tab(None)
    assert put(site, "a", 2).status_code == 204
    assert "larger than 2 MB" in put(site, "b", 50, sent).text
    assert sent.count(MEGABYTE) == 3


@pytest.fixture(scope="module")
def openid():
    with openid_provider() as settings:
        yield settings | {"CUREMODEL_PUBLIC_URL": "https://apps.example"}


def sign_in(site):
    """Every response of the app, up to the first that is not a redirect."""
    responses = [site.ask("GET", "/auth/login", host="https://apps.example")]
    if responses[0].is_redirect:
        back = httpx.get(responses[0].headers["location"] + "&name=first", trust_env=False)
        responses.append(site.ask("GET", back.headers["location"]))
        if responses[1].is_redirect:
            responses.append(site.ask("GET", "/", host="https://apps.example"))
    return responses


def test_every_cookie_is_secure_behind_https_and_a_changed_one_signs_nobody_in(openid):
    site = Site(**openid)
    cookies = [cookie for response in sign_in(site) for cookie in response.headers.get_list("set-cookie")]
    assert {cookie.partition("=")[0] for cookie in cookies} == {
        "curemodel_user",
        "curemodel_browser",
        "streamlit",
    }
    assert all(cookie.endswith("; Secure") for cookie in cookies)
    assert site.reached == ["first (id-first)"]
    genuine = site.cookies["curemodel_user"]
    for cookie, admitted in ((genuine, True), (genuine[:20] + genuine[24:], False)):
        assert site.connects({"Host": "apps.example", "Cookie": f"curemodel_user={cookie}"}) == admitted


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("CLIENT_SECRET", "Quokka", "does not accept this app.*invalid_client.*CUREMODEL_OIDC_CLIENT_SECRET"),
        ("ISSUER", f"http://127.0.0.1:{free_port()}", "cannot be reached.*CUREMODEL_OIDC_ISSUER"),
    ],
    ids=["secret", "issuer"],
)
def test_a_failed_sign_in_gives_its_cause_on_the_page_and_in_the_log(openid, name, value, cause, capsys):
    site = Site(**openid | {f"CUREMODEL_OIDC_{name}": value})
    for text in (sign_in(site)[-1].text, capsys.readouterr().err):
        assert re.search(cause, text)
        assert "Quokka" not in text
    assert site.reached == []


@pytest.mark.parametrize(
    ("setting", "known", "admitted"),
    [
        ("", "select_account", True),
        ("off", None, True),
        ("login  consent", "login consent", True),
        ("", None, False),
        ("login", "select_account", False),
    ],
)
def test_the_prompt_is_a_setting_that_a_refusal_names(setting, known, admitted, capsys):
    with openid_provider(prompts=[known]) as settings:
        site = Site(**settings, CUREMODEL_PUBLIC_URL="https://apps.example", CUREMODEL_OIDC_PROMPT=setting)
        page = sign_in(site)[-1].text
    assert site.reached == (["first (id-first)"] if admitted else [])
    remedy = f"prompt={setting or 'select_account'}, .* CUREMODEL_OIDC_PROMPT to off"
    for text in (page, capsys.readouterr().err):
        assert bool(re.search(remedy, text)) != admitted
