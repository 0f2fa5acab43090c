"""Who is asking: the signed-in user, and the secret that tells their browser from any other."""

import secrets
from typing import NoReturn

import streamlit as st

from curemodel.settings import OpenID, Proxy
from curemodel.ui.gate import BROWSER_COOKIE
from curemodel.ui.internals import xsrf_secret
from curemodel.ui.service import Service


def signed_in_user(service: Service) -> str | None:
    """The user's name, or None where sign-in is off. Stops the page for anyone who is not signed in."""
    sign_in = service.settings.sign_in
    if sign_in is None:
        return None
    if not service.gated:
        _refuse("Sign-in works only when the app is started with `curemodel app`. Tell its administrator.")
    if isinstance(sign_in, Proxy):
        user = st.context.headers.get(sign_in.header, "").strip()
        return user or _refuse("You are not signed in. Open the app at the address that you were given.")
    if not st.user.get("is_logged_in"):
        st.title("Sign in")
        st.write("This app works with patient data. Sign in with your organisation's account to use it.")
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    # A name or address can be changed or reused; the provider's subject cannot.
    subject = str(st.user["sub"])
    name = st.user.get("email") or st.user.get("preferred_username")
    return f"{name} ({subject})" if name and name != subject else subject


def can_sign_out(service: Service) -> bool:
    return isinstance(service.settings.sign_in, OpenID)


def browser_secret() -> str:
    """A random value that survives a refresh and is never part of a URL."""
    cookies = st.context.cookies
    # `streamlit run app.py` has no gate to set our cookie, but Streamlit's own serves the same end.
    secret = cookies.get(BROWSER_COOKIE) or xsrf_secret(cookies)
    if isinstance(secret, str):
        return secret
    return str(st.session_state.setdefault("_browser", secrets.token_urlsafe(32)))


def _refuse(message: str) -> NoReturn:
    st.title("Sign in")
    st.error(message)
    st.stop()
