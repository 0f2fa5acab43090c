"""Everything that relies on Streamlit's undocumented parts, which is why its version is held.

`attach` tries them at the start, so that a version that has moved one stops the app and leaks nothing.
"""

import asyncio
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from streamlit import config, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SessionState
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from curemodel.settings import SettingError

_loop: asyncio.AbstractEventLoop | None = None


def attach() -> None:
    """Call it on the server's event loop, once Streamlit's runtime has started."""
    global _loop
    _loop = asyncio.get_running_loop()
    with relying_on("Streamlit", "forget an analyst's data"):
        server: Any = runtime.get_instance()
        add_upload("trial", "trial", "trial", b"")
        drop_upload("trial", "trial")
        _redraw("trial", server)
        _close("trial", server.is_active_session("trial"), lambda: None, server)
        _empty(SessionState())
        inspect.signature(AppSession.request_rerun).bind(None, None)


@contextmanager
def relying_on(library: str, promise: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, TypeError):
        raise SettingError(
            f"With this version of {library} the app cannot {promise}. "
            "Install the versions in requirements.txt."
        ) from None


def is_serving() -> bool:
    """False under Streamlit's test harness, which has only a stand-in for the server."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


def set_options(options: Mapping[str, Any]) -> None:
    """`st.set_option` refuses the server's options."""
    for name, value in options.items():
        config.set_option(name, value)


def session_id() -> str:
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else ""


def add_upload(session: str, file: str, name: str, content: bytes) -> None:
    """Put a file where the session's uploader will look for it."""
    if _loop:
        server: Any = runtime.get_instance()
        server.uploaded_file_mgr.add_file(session, UploadedFileRec(file, name, "", content))


def drop_upload(session: str, file: str) -> None:
    """Streamlit would keep every upload until its session ends."""
    if _loop:
        server: Any = runtime.get_instance()
        server.uploaded_file_mgr.remove_file(session, file)


def redraw(session: str) -> None:
    """Run the page again in this tab, if it is open."""
    _on_event_loop(0, partial(_redraw, session))


def close_session(
    session: str, seconds: float, closed: Callable[[], object], even_if_open: bool = False
) -> None:
    """After that time, drop all that Streamlit holds for the session, unless its tab is connected."""
    _on_event_loop(seconds, partial(_close, session, even_if_open, closed))


def _redraw(session: str, server: Any) -> None:
    if active := server._session_mgr.get_active_session_info(session):
        active.session.request_rerun(None)


def _close(session: str, even_if_open: bool, closed: Callable[[], object], server: Any) -> None:
    if even_if_open or not server.is_active_session(session):
        server.uploaded_file_mgr.remove_session_files(session)
        found = server._session_mgr.get_session_info(session)
        server.close_session(session)
        if found:
            # Streamlit's main loop holds on to the session that it served last, and so to its callbacks.
            _empty(found.session.session_state)
            found.session._fragment_storage.clear()
        closed()


def _empty(state: SessionState) -> None:
    state.clear()
    state._new_widget_state.widget_metadata.clear()


def _on_event_loop(seconds: float, function: Callable[[Any], None]) -> None:
    """Streamlit's list of sessions may be touched from its own thread only."""
    if _loop and not _loop.is_closed():
        _loop.call_soon_threadsafe(_loop.call_later, seconds, function, runtime.get_instance())
