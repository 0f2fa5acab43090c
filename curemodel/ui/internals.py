"""Everything that reaches behind Streamlit's public interface, which is why its version is held.

Streamlit keeps its own copies of uploads, downloads and tables for each session, well after a refresh.
The browser tests fail if a new version moves any of them.
"""

import threading
import uuid
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

from starlette.formparsers import MultiPartParser
from streamlit import net_util, runtime
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.pages_manager import PagesManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.web.server.starlette.starlette_app_utils import decode_xsrf_token_string
from streamlit.web.server.starlette.starlette_server_config import XSRF_COOKIE_NAME

DOWNLOAD_SECONDS = 30


def keep_to_ourselves() -> None:
    """Close the ways out that no option closes."""
    # Starlette moves an upload over 1 MB to a temporary file. A size of 0 means never.
    MultiPartParser.spool_max_size = 0
    # Streamlit asks the internet for its own address when a request comes from an unknown origin.
    for name in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, name, lambda: None)


def always_run_app_script() -> None:
    """Stop Streamlit from running a file in pages/ directly when the first request is a deep link."""
    PagesManager.uses_pages_directory = False


def skipped_app_script() -> bool:
    """Whether this page runs without app.py, as a first deep link does under `streamlit run`."""
    return bool(PagesManager.uses_pages_directory) and is_serving()


def is_serving() -> bool:
    """False under Streamlit's test harness, which has only a stand-in for the server."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


def session_id() -> str:
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else ""


def clear_this_session() -> None:
    """`st.session_state.clear()` would leave widgets that have no key, and what fragments refer to."""
    if context := get_script_run_ctx():
        with context.session_state._lock:
            context.session_state._state.clear()
        context.fragment_storage.clear()


def xsrf_secret(cookies: Mapping[str, str]) -> str | None:
    """The random token in Streamlit's anti-forgery cookie, whose mask changes with each visit."""
    cookie = cookies.get(XSRF_COOKIE_NAME)
    token = decode_xsrf_token_string(cookie)[0] if isinstance(cookie, str) else None
    return token.hex() if token else None


def files_offered(frame: bytes) -> list[str]:
    """The downloads and images that a message to the browser points to. An address in a text is not one."""
    if b"/media/" not in frame:
        return []
    message = ForwardMsg.FromString(frame)
    element = message.delta.new_element
    on_click = message.backend_operation_response.deferred_file.url
    urls = (on_click, element.download_button.url, *(image.url for image in element.imgs.imgs))
    return [url.rpartition("/")[2] for url in urls if url]


def hold_downloads() -> None:
    """Keep a download that is made on a click for long enough to be fetched.

    It belongs to no session, so any two page runs, by any analysts, would delete it. On a busy server that
    happens before the browser has even been told its address.
    """
    make, store = MediaFileManager.execute_deferred, MemoryMediaFileStorage.load_and_get_id
    holder: ContextVar[str | None] = ContextVar("holder", default=None)

    def make_and_hold(files: MediaFileManager, file_id: str) -> str:
        name = uuid.uuid4().hex
        token = holder.set(name)
        try:
            return make(files, file_id)
        finally:
            holder.reset(token)
            release = threading.Timer(DOWNLOAD_SECONDS, _drop_files, (runtime.get_instance(), name))
            release.daemon = True
            release.start()

    def store_and_hold(*arguments: Any, **keywords: Any) -> str:
        # This runs under the manager's lock, so nothing can delete the file before it has its holder.
        stored = store(*arguments, **keywords)
        if name := holder.get():
            runtime.get_instance().media_file_mgr._files_by_session_and_coord[name][""] = stored
        return stored

    MediaFileManager.execute_deferred = make_and_hold  # type: ignore[method-assign, assignment]
    MemoryMediaFileStorage.load_and_get_id = store_and_hold  # type: ignore[method-assign]


def purge_sessions(sessions: set[str]) -> None:
    """Drop all that Streamlit holds for these sessions, and redraw the tabs that are still open."""
    if is_serving():
        server = runtime.get_instance()
        for session in set(sessions):
            _drop_files(server, session)
            _on_event_loop(_reset, server, session, session_id())


def sign_out_other_tabs(sessions: set[str]) -> None:
    """`st.logout` leaves the browser's other tabs signed in until they reconnect."""
    for session in sessions - {session_id()}:
        runtime.get_instance().clear_user_info_for_session(session)


def purge_ended_sessions(sessions: set[str]) -> None:
    """Drop the files of those sessions that can no longer reconnect, and take them out of the set."""

    def purge(server: Any) -> None:
        for session in set(sessions):
            if server._session_mgr.get_session_info(session) is None:
                _drop_files(server, session)
                sessions.discard(session)

    if is_serving():
        _on_event_loop(purge, runtime.get_instance())


def _on_event_loop(function: Callable[..., None], server: Any, *arguments: object) -> None:
    """Streamlit's list of sessions may be touched from its own thread only."""
    server._get_async_objs().eventloop.call_soon_threadsafe(function, server, *arguments)


def _drop_files(server: Any, session: str) -> None:
    server.uploaded_file_mgr.remove_session_files(session)
    server.dataframe_source_mgr.clear_all_for_session(session)
    server.media_file_mgr.clear_session_refs(session)
    # The first call only marks a download; the second deletes it.
    server.media_file_mgr.remove_orphaned_files()
    server.media_file_mgr.remove_orphaned_files()


def _reset(server: Any, session: str, asking: str) -> None:
    active = server._session_mgr.get_active_session_info(session)
    if active is None:
        server.close_session(session)
    elif session != asking:
        active.session.request_rerun(None)
