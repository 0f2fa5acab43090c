"""The middleware that every request passes. What is not named here never reaches Streamlit."""

import hashlib
import re
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.sessions import SessionMiddleware
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from curemodel.server.connections import Connections
from curemodel.server.plain_page import plain_page
from curemodel.server.polls import WithoutStalePolls
from curemodel.server.routes import DOWNLOAD, STEPS, TAB_CLOSED, TAB_USER
from curemodel.server.uploads import CLOSED, Upload
from curemodel.server.workspace import Workspaces
from curemodel.settings import OpenID, Proxy

BROWSER_COOKIE = "curemodel_browser"
# In which the gate tells the page who has signed in.
USER_HEADER = "x-curemodel-user"
# In which it gives page.js the `user_mark` of whoever is signed in now.
MARK_HEADER = "x-curemodel-user-mark"
SIGN_IN_DAYS = 30

HEADERS = {
    # The browser itself then refuses to contact any other host, whatever a page or a plot asks of it.
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
        "form-action 'self'; frame-ancestors 'self'; base-uri 'self'; object-src 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_HEALTH = "/_stcore/health"
_STATIC = re.compile(r"/static/.+|/favicon\.png|/manifest\.json")
_PAGE = re.compile(r"/?|/[\w-]+/?|/index\.html")
_DOWNLOAD = re.compile(rf"/{DOWNLOAD}/\w+")
_UPLOAD = re.compile(r"/_stcore/upload_file/([\w-]+)/([\w-]+)")


def user_mark(user: str | None) -> str:
    """Tells users apart, and from nobody, in letters that are safe in a header and in a script."""
    return hashlib.sha256((user or "").encode(errors="replace")).hexdigest()


class Gate:
    """Finds out who is asking, and lets through only the app's own routes.

    `sees_peers` is false where the server may take a visitor's word for their address. No proxy is then
    believed.
    """

    def __init__(self, app: ASGIApp, workspaces: Workspaces, sees_peers: bool = True) -> None:
        self._app, self._workspaces, self._sees_peers = app, workspaces, sees_peers
        self._deployment = deployment = workspaces.settings
        self._cookie_path = deployment.url_prefix or "/"
        self._home = f"{deployment.url_prefix}/"
        self._admit: ASGIApp = self._dispatch
        self._connections = Connections()
        self._openid = None
        if isinstance(deployment.sign_in, OpenID):
            from curemodel.server.openid import SignIn  # Authlib is slow to import.

            self._openid = SignIn(deployment, deployment.sign_in)
            self._admit = SessionMiddleware(
                self._dispatch,
                deployment.sign_in.cookie_secret,
                "curemodel_user",
                max_age=SIGN_IN_DAYS * 24 * 3600,
                path=self._cookie_path,
            )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._add_headers(scope, MutableHeaders(scope=message))
            await send(message)

        await (self._app if scope["type"] == "lifespan" else self._admit)(scope, receive, send_with_headers)

    async def _dispatch(self, scope: Scope, receive: Receive, send: Send) -> None:
        user = self._user(scope)
        headers = [header for header in scope["headers"] if header[0] != USER_HEADER.encode()]
        named = [(USER_HEADER.encode(), quote(user, errors="replace").encode())] if user else []
        scope = {**scope, "headers": headers + named}
        browser = HTTPConnection(scope).cookies.get(BROWSER_COOKIE, "")
        # A proxy may pass some requests without a name, but OpenID's cookie comes with every one.
        if user or self._openid:
            self._connections.end_others(user, browser)
        if scope["type"] == "websocket":
            app = self._connect(scope, user, browser)
        else:
            app = await self._route(Request(scope, receive), user, browser)
        await app(scope, receive, send)

    def _connect(self, scope: Scope, user: str | None, browser: str) -> ASGIApp:
        """A browser that reconnects names its session third. A proxy's log of uploads has it too."""
        name = "Sec-WebSocket-Protocol"
        entries = [entry.strip() for entry in Headers(scope=scope).get(name, "").split(",")]
        session = entries[2] if entries[2:] else None
        holder = next((each for each in self._workspaces.all() if session in each.tabs), None)
        # Another user's tab would bring what they had typed into a new session.
        if not self._may_connect(scope, user) or (user and holder and holder.user != user):
            return WebSocketClose(1008)
        if entries[2:] and not (holder and holder is self._workspaces.find(user, browser)):
            MutableHeaders(scope=scope)[name] = ", ".join(entries[:2])
        return self._connections.watched(WithoutStalePolls(self._app), user, browser)

    def _may_connect(self, scope: Scope, user: str | None) -> bool:
        """Streamlit, given an origin that it does not know, would ask the internet for its own address."""
        headers = Headers(scope=scope)
        ours = (headers.get("host"), urlsplit(self._deployment.public_url or "").netloc or None)
        return (
            self._path(scope) == "/_stcore/stream"
            and not self._locked_out(user)
            and self._deployment.answers_to(headers.get("host", ""))
            and ("origin" not in headers or headers["origin"].partition("://")[2] in ours)
        )

    async def _route(self, request: Request, user: str | None, browser: str) -> ASGIApp:
        scope, path, method = request.scope, self._path(request.scope), request.method
        reads = method in ("GET", "HEAD")
        if path is None:
            return PlainTextResponse("Not found.", 404)
        if reads and (path == _HEALTH or _STATIC.fullmatch(path)):
            return self._app
        if not self._deployment.answers_to(request.headers.get("host", "")):
            text = (
                "The app does not answer to this address. Open it at the one that you were given. "
                "Its administrator sets that in CUREMODEL_PUBLIC_URL, and others in CUREMODEL_ALLOWED_HOSTS."
            )
            return plain_page("Unknown address", text, 421)
        if reads and self._openid and path in self._openid.routes:
            return await self._openid.respond(path, request)
        if reads and _PAGE.fullmatch(path):
            return self._locked_page() if self._locked_out(user) else self._page(path)
        if reads and path == f"/{TAB_USER}":
            return Response(status_code=204, headers={MARK_HEADER: user_mark(user)})
        if reads and path == f"/{TAB_CLOSED}":
            return self._closed_page() if user else RedirectResponse(self._home)
        if self._locked_out(user):
            return PlainTextResponse("You are not signed in. Reload the page.", 403)
        if reads and path == "/_stcore/host-config":
            return self._app
        if method in ("GET", "POST") and _DOWNLOAD.fullmatch(path):
            scope["workspace"] = self._workspaces.find(user, browser)
            return self._app
        if method in ("PUT", "DELETE") and (upload := _UPLOAD.fullmatch(path)):
            if workspace := self._workspaces.of_session(user, upload[1]):
                return await Upload(workspace, *upload.groups()).respond(request)
            return PlainTextResponse(CLOSED, 403)
        return PlainTextResponse("Not found.", 404)

    def _path(self, scope: Scope) -> str | None:
        """Without the prefix. None outside it."""
        path, prefix = scope["path"], self._deployment.url_prefix
        return path.removeprefix(prefix) if f"{path}/".startswith(f"{prefix}/") else None

    def _user(self, scope: Scope) -> str | None:
        proxy = self._deployment.sign_in
        if not isinstance(proxy, Proxy):
            return scope["session"].get("user") if self._openid else None
        # Two values mean that the proxy added its own to the visitor's, and we cannot tell which is which.
        names = Headers(scope=scope).getlist(proxy.header)
        believed = len(names) == 1 and self._sees_peers and proxy.trusts(scope["client"][0])
        return names[0].strip() or None if believed else None

    def _locked_out(self, user: str | None) -> bool:
        return user is None and self._deployment.sign_in is not None

    def _locked_page(self) -> ASGIApp:
        if self._openid:
            return self._openid.locked_page()
        if not self._sees_peers:
            text = "Sign-in by a proxy works only when the app is started with “curemodel app”."
            return plain_page("Sign in", f"{text} Tell its administrator.")
        return plain_page(
            "Sign in",
            "You are not signed in. Open the app at the address that you were given. If you did, its "
            "administrator must check CUREMODEL_USER_HEADER and CUREMODEL_TRUSTED_PROXIES.",
        )

    def _closed_page(self) -> ASGIApp:
        text = (
            "Another user has signed in on this browser, so this tab no longer shows the earlier user's "
            "work. If you are the earlier user, sign in again before you open the app."
        )
        return plain_page("This tab was closed", text, link=self._home, label="Open the app")

    def _page(self, path: str) -> ASGIApp:
        # Streamlit knows its first page only as the root, and would call this address unknown.
        first = path == f"/{STEPS[0].lower()}"
        return RedirectResponse(self._home) if first else self._app

    def _add_headers(self, scope: Scope, headers: MutableHeaders) -> None:
        headers.update(HEADERS)
        path = self._path(scope) or ""
        # No cookie on an asset, which a shared cache might keep with it and give to others.
        if not _STATIC.fullmatch(path):
            headers["Cache-Control"] = "no-store"
            is_page = "text/html" in headers.get("Content-Type", "") and _PAGE.fullmatch(path)
            if is_page and not HTTPConnection(scope).cookies.get(BROWSER_COOKIE):
                # It has no expiry date, so it ends with the browser's session.
                cookie = f"{BROWSER_COOKIE}={self._workspaces.new_browser()}"
                headers.append("Set-Cookie", f"{cookie}; Path={self._cookie_path}; HttpOnly; SameSite=Lax")
        if urlsplit(self._deployment.public_url or "").scheme == "https":
            cookies = headers.getlist("Set-Cookie")
            del headers["Set-Cookie"]
            for cookie in cookies:
                headers.append("Set-Cookie", cookie if "; secure" in cookie.lower() else f"{cookie}; Secure")
