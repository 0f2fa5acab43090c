"""The middleware that every request passes. What is not named here never reaches Streamlit."""

import re
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.sessions import SessionMiddleware
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from curemodel.server.plain_page import plain_page
from curemodel.server.polls import WithoutStalePolls
from curemodel.server.routes import DOWNLOAD, STEPS
from curemodel.server.uploads import CLOSED, Upload
from curemodel.server.workspace import Workspaces
from curemodel.settings import OpenID, Proxy

BROWSER_COOKIE = "curemodel_browser"
# In which the gate tells the page who has signed in.
USER_HEADER = "x-curemodel-user"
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


class Gate:
    """Finds out who is asking, and lets through only the app's own routes.

    `sees_peers` is false where the server may take a visitor's word for their address. No proxy is then
    believed.
    """

    def __init__(self, app: ASGIApp, workspaces: Workspaces, sees_peers: bool = True) -> None:
        self._app, self._workspaces, self._sees_peers = app, workspaces, sees_peers
        self._deployment = deployment = workspaces.settings
        self._cookie_path = deployment.url_prefix or "/"
        self._admit: ASGIApp = self._dispatch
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
        if scope["type"] == "websocket":
            admitted = self._may_connect(scope, user)
            self._resume_only_own_session(scope, user)
            app: ASGIApp = WithoutStalePolls(self._app) if admitted else WebSocketClose(1008)
        else:
            app = await self._route(Request(scope, receive), user)
        await app(scope, receive, send)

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

    def _resume_only_own_session(self, scope: Scope, user: str | None) -> None:
        """A browser that reconnects names its session third. A proxy's log of uploads has it too."""
        name = "Sec-WebSocket-Protocol"
        entries = [entry.strip() for entry in Headers(scope=scope).get(name, "").split(",")]
        workspace = self._workspaces.find(user, HTTPConnection(scope).cookies.get(BROWSER_COOKIE, ""))
        if entries[2:] and not (workspace and entries[2] in workspace.tabs):
            MutableHeaders(scope=scope)[name] = ", ".join(entries[:2])

    async def _route(self, request: Request, user: str | None) -> ASGIApp:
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
        if self._locked_out(user):
            return PlainTextResponse("You are not signed in. Reload the page.", 403)
        if reads and path == "/_stcore/host-config":
            return self._app
        if method in ("GET", "POST") and _DOWNLOAD.fullmatch(path):
            scope["workspace"] = self._workspaces.find(user, request.cookies.get(BROWSER_COOKIE, ""))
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

    def _page(self, path: str) -> ASGIApp:
        # Streamlit knows its first page only as the root, and would call this address unknown.
        first = path == f"/{STEPS[0].lower()}"
        return RedirectResponse(f"{self._deployment.url_prefix}/") if first else self._app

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
