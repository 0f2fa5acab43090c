"""Everything that relies on a library's undocumented parts, which is why their versions are held.

`check` runs at the start, so that a version that has moved one of them stops the app and leaks nothing.
"""

import asyncio
from collections.abc import AsyncGenerator, Callable, Mapping
from typing import Any

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from streamlit import config, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx

from curemodel.settings import SettingError

_loop: asyncio.AbstractEventLoop | None = None


async def attach() -> None:
    """Call it on the server's event loop, once Streamlit's runtime has started."""
    global _loop
    _loop = asyncio.get_running_loop()
    # Starlette moves an upload over 1 MB to a temporary file. A size of 0 means never.
    MultiPartParser.spool_max_size = 0
    await check(runtime.get_instance())


async def check(server: Any) -> None:
    for library, promise, holds in (
        ("Starlette", "keep uploads off the disk", _uploads_stay_in_memory),
        ("Streamlit", "forget an analyst's data", _sessions_can_be_reached),
    ):
        try:
            kept = await holds(server)
        except (AttributeError, TypeError):
            kept = False
        if not kept:
            raise SettingError(
                f"With this version of {library} the app cannot {promise}. "
                "Install the versions in requirements.txt."
            )


async def _uploads_stay_in_memory(server: Any) -> bool:
    async def body() -> AsyncGenerator[bytes, None]:
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="zeros"\r\n\r\n'
        yield bytes(3 * 2**20) + b"\r\n--x--\r\n"

    form: Any = await MultiPartParser(
        Headers({"content-type": "multipart/form-data; boundary=x"}), body()
    ).parse()
    with form["file"].file as file:
        return file.name is None  # On disk it would have a name or a descriptor.


async def _sessions_can_be_reached(server: Any) -> bool:
    server.uploaded_file_mgr.remove_file("", "")
    server.uploaded_file_mgr.remove_session_files("")
    found = server._session_mgr.get_active_session_info("") or server.is_active_session("")
    return not found and callable(server.close_session) and callable(AppSession.request_rerun)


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


def drop_upload(session: str, file: str) -> None:
    """Streamlit would keep every upload until its session ends."""
    if _loop:
        server: Any = runtime.get_instance()
        server.uploaded_file_mgr.remove_file(session, file)


def redraw(session: str) -> None:
    """Run the page again in this tab, if it is open."""

    def request(server: Any) -> None:
        if active := server._session_mgr.get_active_session_info(session):
            active.session.request_rerun(None)

    _on_event_loop(0, request)


def close_session(
    session: str, seconds: float, closed: Callable[[], object], even_if_open: bool = False
) -> None:
    """After that time, drop all that Streamlit holds for the session, unless its tab is connected."""

    def close(server: Any) -> None:
        if even_if_open or not server.is_active_session(session):
            server.uploaded_file_mgr.remove_session_files(session)
            server.close_session(session)
            closed()

    _on_event_loop(seconds, close)


def _on_event_loop(seconds: float, function: Callable[[Any], None]) -> None:
    """Streamlit's list of sessions may be touched from its own thread only."""
    if _loop and not _loop.is_closed():
        _loop.call_soon_threadsafe(_loop.call_later, seconds, function, runtime.get_instance())
