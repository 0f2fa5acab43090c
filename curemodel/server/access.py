"""Who is asking, as the gate has told the page: the user, and the secret that marks their browser."""

import secrets
from urllib.parse import unquote

import streamlit as st

from curemodel.server import internals
from curemodel.server.gate import BROWSER_COOKIE, USER_HEADER
from curemodel.server.service import Service
from curemodel.settings import SettingError


def signed_in_user(service: Service) -> str | None:
    """The user's name, or None where sign-in is off. Refuses a page that is served without the gate."""
    user = unquote(st.context.headers.get(USER_HEADER, "")) if service.started else ""
    if (service.settings.sign_in and not user) or (internals.is_serving() and not service.started):
        raise SettingError("This page cannot run by itself. Start the app with “curemodel app”.")
    return user or None


def browser_secret() -> str:
    """A random value that survives a refresh and is never part of a URL."""
    secret = st.context.cookies.get(BROWSER_COOKIE)
    if secret and isinstance(secret, str):
        return secret
    return str(st.session_state.setdefault("_browser", secrets.token_urlsafe(32)))
