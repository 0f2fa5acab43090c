"""Sign-in through OpenID Connect, with Authlib.

Streamlit's own sign-in would tell only the page who the user is. The gate must know it for every request.
"""

import re
from collections.abc import Awaitable, Callable
from typing import Any

from authlib.integrations.starlette_client import OAuth, OAuthError
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from curemodel.server.logs import log_fault
from curemodel.server.plain_page import plain_page
from curemodel.settings import Deployment, OpenID, SettingError

# With the user's name, a longer ID token would not fit in a cookie. Signing out works without it.
_LONGEST_HINT = 2500
_CLIENT = (
    "The sign-in provider does not accept this app's credentials ({code}). The administrator must check "
    "CUREMODEL_OIDC_CLIENT_ID and CUREMODEL_OIDC_CLIENT_SECRET against the provider's."
)
_REFUSALS = {
    "invalid_client": _CLIENT,
    "unauthorized_client": _CLIENT,
    "access_denied": "The sign-in was cancelled, or the provider does not admit your account to this app.",
    "mismatching_state": (
        "This sign-in was not begun in this browser, or has been used. Sign in again. If this persists, the "
        "administrator must check that CUREMODEL_PUBLIC_URL is the address that browsers use."
    ),
}
_OTHER_REFUSAL = (
    "The sign-in provider refused the request ({code}). The administrator must check how the app is "
    "registered there: its redirect address is {callback}, and its scopes are openid, email and profile."
)
_PROMPT = (
    " The app also sent prompt={prompt}, which some providers refuse. To send no prompt, set "
    "CUREMODEL_OIDC_PROMPT to off."
)


class SignIn:
    """The routes of the code flow. The user is kept in `request.session`, which is a signed cookie."""

    def __init__(self, deployment: Deployment, openid: OpenID) -> None:
        self._openid = openid
        self._home = f"{deployment.url_prefix}/"
        self._callback = f"{deployment.public_url}/oauth2callback"
        self.routes: dict[str, Callable[[Request], Awaitable[Response]]] = {
            "/auth/login": self._begin,
            "/oauth2callback": self._finish,
            "/auth/logout": self._end,
        }

    def locked_page(self) -> Response:
        text = "This app works with patient data. Sign in with your organisation's account to use it."
        return plain_page("Sign in", text, link=f"{self._home}auth/login")

    async def respond(self, path: str, request: Request) -> Response:
        try:
            return await self.routes[path](request)
        except Exception as error:
            cause = self._cause(error, "error" in request.query_params)
            log_fault(SettingError(f"A sign-in failed. {cause}"))
            title = "Signed out of this app only" if path == "/auth/logout" else "The sign-in failed"
            return plain_page(title, cause, 400, f"{self._home}auth/login")

    async def _begin(self, request: Request) -> Response:
        client = await self._client()
        request.session.pop("hint", None)  # Room in the cookie.
        response: Response = await client.authorize_redirect(request, self._callback)
        return response

    async def _finish(self, request: Request) -> Response:
        # With neither, the provider is sending the user back after signing out.
        if request.query_params.keys() & {"code", "error"}:
            token = await (await self._client()).authorize_access_token(request)
            claims = token["userinfo"]
            # A name or address can be changed or reused; the provider's subject cannot.
            subject, name = str(claims["sub"]), claims.get("email") or claims.get("preferred_username")
            request.session.clear()
            request.session["user"] = f"{name} ({subject})" if name and name != subject else subject
            if len(token["id_token"]) <= _LONGEST_HINT:
                request.session["hint"] = token["id_token"]
        return RedirectResponse(self._home, 302)

    async def _end(self, request: Request) -> Response:
        user, hint = request.session.get("user"), request.session.get("hint")
        request.session.clear()
        if user and "end_session_endpoint" in (client := await self._client()).server_metadata:
            address = await client.create_logout_url(self._callback, hint, client_id=self._openid.client_id)
            return RedirectResponse(address["url"], 302)
        return RedirectResponse(self._home, 302)

    async def _client(self) -> Any:
        """A new one each time, so that a change at the provider needs no restart here."""
        client = OAuth().register(
            "provider",
            client_id=self._openid.client_id,
            client_secret=self._openid.client_secret,
            server_metadata_url=f"{self._openid.issuer}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid email profile"},
        )
        if self._openid.prompt:
            client.client_kwargs["prompt"] = self._openid.prompt
        if "S256" in ((await client.load_server_metadata()).get("code_challenge_methods_supported") or []):
            client.client_kwargs["code_challenge_method"] = "S256"
        return client

    def _cause(self, error: Any, sent_back: bool) -> str:
        """With its remedy. It quotes no secret, and of a visitor's text only a short code.

        `sent_back` says that the provider refused the browser's request, which is the one with the prompt.
        """
        provider = f"The sign-in provider at {self._openid.issuer}"
        if isinstance(error, OAuthError):
            code = str(error.error) if re.fullmatch(r"\w{1,40}", str(error.error), re.ASCII) else "no code"
            cause = _REFUSALS.get(code, _OTHER_REFUSAL)
            if sent_back and self._openid.prompt and code not in _REFUSALS:
                cause += _PROMPT
            return cause.format(code=code, callback=self._callback, prompt=self._openid.prompt)
        # By name, because Authlib uses httpx or httpx2, whichever is installed.
        kinds = {kind.__name__ for kind in type(error).__mro__}
        if "TransportError" in kinds:
            return (
                f"{provider} cannot be reached ({str(error) or type(error).__name__}). The administrator "
                "must check CUREMODEL_OIDC_ISSUER and the network, and SSL_CERT_FILE for a certificate."
            )
        if "HTTPStatusError" in kinds:
            return (
                f"{provider} answered {error.request.url.path} with status {error.response.status_code}. "
                "The administrator must check that it is working, and that CUREMODEL_OIDC_ISSUER names it."
            )
        return (
            f"{provider} gave an answer that cannot be trusted ({type(error).__name__}). The administrator "
            "must check CUREMODEL_OIDC_ISSUER, the client's secret, and that both machines' clocks are right."
        )
