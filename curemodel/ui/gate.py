"""The middleware that every request passes before it reaches Streamlit."""

import secrets
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from curemodel.settings import Deployment, Proxy
from curemodel.ui import internals
from curemodel.ui.navigation import STEPS

BROWSER_COOKIE = "curemodel_browser"

HEADERS = {
    # The browser itself then refuses to contact any other host, whatever a page or a plot asks of it.
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
        "form-action 'self'; frame-ancestors 'self'; base-uri 'self'; object-src 'none'"
    ),
    "Referrer-Policy": "same-origin",
}


class Gate:
    """Gives each browser a secret, keeps its downloads to itself, and believes only the trusted proxy."""

    def __init__(self, app: ASGIApp, settings: Deployment) -> None:
        self._app, self._settings = app, settings
        # For each open connection, the browser's secret and the files that its pages have offered.
        self._offers: dict[object, tuple[str | None, set[str]]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        scope = self._without_forged_user(scope)
        browser = HTTPConnection(scope).cookies.get(BROWSER_COOKIE) or None
        if scope["type"] == "websocket":
            await self._connect(scope, receive, send, browser)
        else:
            await self._respond(scope, receive, send, browser)

    def _without_forged_user(self, scope: Scope) -> Scope:
        proxy = self._settings.sign_in
        if not isinstance(proxy, Proxy):
            return scope
        name = proxy.header.lower().encode()
        others = [header for header in scope["headers"] if header[0] != name]
        # Two values mean that the proxy added its own to the visitor's, and we cannot tell which is which.
        if len(scope["headers"]) - len(others) == 1 and proxy.trusts(scope["client"][0]):
            return scope
        return {**scope, "headers": others}

    async def _connect(self, scope: Scope, receive: Receive, send: Send, browser: str | None) -> None:
        connection = object()
        offered: set[str] = set()

        async def send_noting_files(message: Message) -> None:
            offered.update(internals.files_offered(message.get("bytes") or b""))
            await send(message)

        self._offers[connection] = (browser, offered)
        try:
            await self._app(scope, receive, send_noting_files)
        finally:
            del self._offers[connection]

    async def _respond(self, scope: Scope, receive: Receive, send: Send, browser: str | None) -> None:
        path = scope["path"].removeprefix(self._settings.url_prefix)
        is_file = path.startswith("/media/")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if is_file:
                    headers["Cache-Control"] = "no-store"
                # Never on an asset, which a shared cache might keep with the cookie and give to others.
                elif browser is None and _is_page(scope):
                    headers["Cache-Control"] = "no-store"
                    headers.append("Set-Cookie", self._new_cookie())
            await send(message)

        app = self._app
        if is_file and not self._was_offered(path.removeprefix("/media/"), browser):
            app = PlainTextResponse("This file is not available in this browser.", 404)
        elif path == f"/{STEPS[0].lower()}":
            # Streamlit knows its first page only as the root, and would call this address unknown.
            app = RedirectResponse(f"{self._settings.url_prefix}/")
        await app(scope, receive, send_with_headers)

    def _was_offered(self, name: str, browser: str | None) -> bool:
        return bool(browser) and any(browser == to and name in files for to, files in self._offers.values())

    def _new_cookie(self) -> str:
        """It has no expiry date, so it ends with the browser's session."""
        secure = "; Secure" if urlsplit(self._settings.public_url or "").scheme == "https" else ""
        path = self._settings.url_prefix or "/"
        return f"{BROWSER_COOKIE}={secrets.token_urlsafe(32)}; Path={path}; HttpOnly; SameSite=Lax{secure}"


def _is_page(scope: Scope) -> bool:
    return "text/html" in HTTPConnection(scope).headers.get("accept", "")
