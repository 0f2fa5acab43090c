"""Starting Streamlit so that it calls nobody and shows no traceback, wherever it is installed."""

import os
import signal
import socket
import sys
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import streamlit as st
from starlette.middleware import Middleware
from starlette.routing import Route

from curemodel.server import internals
from curemodel.server.downloads import serve_download
from curemodel.server.gate import Gate
from curemodel.server.logs import append_to_audit
from curemodel.server.routes import APP_FOLDER, DOWNLOAD
from curemodel.server.service import the_service
from curemodel.server.uploads import check_uploads_stay_in_memory
from curemodel.settings import (
    Deployment,
    SettingError,
    dask_scheduler,
    read_settings,
    unknown_settings,
    worker_count,
)
from curemodel.workers.memory import share_one_heap
from curemodel.workers.runner import close_pools

# .streamlit/config.toml repeats these for `streamlit run app.py`; a test keeps the two alike.
OPTIONS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "browser.serverAddress": "localhost",
    # The CSV button on Streamlit's own tables would bypass the formula-safe writer and the audit log.
    "client.disableDataExport": True,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "logger.enableRich": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    # A full collection after every run would cost more than most runs. The service collects instead.
    "runner.postScriptGC": False,
    "server.address": "127.0.0.1",
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    # With a light and a dark theme, the page follows the browser's.
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#2F8FCB",
}


class Pages(NamedTuple):
    """What is served: the script that Streamlit runs for every page, and what shows an error it lets out."""

    script: Path
    show_error: Callable[[Exception], bool]


def serve(settings: Deployment, pages: Pages) -> None:
    """Run the app until Ctrl-C or SIGTERM. Raises `SettingError` first if it could not work."""
    _check_port(settings)
    # The gate must see who really connects, not whom X-Forwarded-For names.
    os.environ["FORWARDED_ALLOW_IPS"] = ""
    app = st.App(**_parts(settings, pages, sees_peers=True))
    # Streamlit puts the folder of sys.argv[0] first on the import path, which must not be our package's own.
    sys.argv = [str(APP_FOLDER / "app.py")]
    # End as after Ctrl-C, with no traceback.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    listening = {"server.address": settings.address, "server.port": settings.port}
    with suppress(KeyboardInterrupt):
        app.run(config=OPTIONS | _options(settings) | listening | {"logger.hideWelcomeMessage": True})


def parts_for_streamlit_run(pages: Pages) -> dict[str, Any]:
    """The arguments of `st.App`. Streamlit is listening already, where its own options say."""
    environment = {
        "CUREMODEL_URL_PREFIX": st.get_option("server.baseUrlPath"),
        **os.environ,
        "CUREMODEL_ADDRESS": st.get_option("server.address") or "0.0.0.0",
        "CUREMODEL_PORT": str(st.get_option("server.port")),
    }
    try:
        settings = read_settings(environment)
        parts = _parts(settings, pages, sees_peers=False)
    except SettingError as error:
        raise SystemExit(f"curemodel: {error}") from None
    internals.set_options(_options(settings))
    return parts


def _parts(settings: Deployment, pages: Pages, sees_peers: bool) -> dict[str, Any]:
    share_one_heap()
    append_to_audit(settings.audit_log, "")
    for name in unknown_settings():
        print(f"curemodel: {name} is not a setting and has no effect. Check its spelling.", file=sys.stderr)
    workers = f"the Dask cluster at {dask_scheduler()}" if dask_scheduler() else f"{worker_count()} workers"
    print(f"curemodel is starting at {_address(settings)} with {workers}. Ctrl-C stops it.", flush=True)
    route = f"{settings.url_prefix}/{DOWNLOAD}/{{token}}"
    return {
        "script_path": pages.script,
        "lifespan": _lifespan,
        "routes": [Route(route, serve_download, methods=["GET", "POST"])],
        "middleware": [Middleware(Gate, the_service(settings).workspaces, sees_peers)],
        "on_script_error": pages.show_error,
    }


@asynccontextmanager
async def _lifespan(app: object) -> AsyncIterator[None]:
    internals.attach()
    await check_uploads_stay_in_memory()
    the_service().start()
    # The first page needs pandas. It loads while the browser is still fetching the page's scripts.
    threading.Thread(target=import_module, args=("pandas",), daemon=True).start()
    yield
    # A cluster's workers must be told to drop their data, and SIGTERM may skip Python's exit handlers.
    close_pools()


def _options(settings: Deployment) -> dict[str, Any]:
    public = urlsplit(settings.public_url or "")
    return {
        "server.allowedHosts": list(settings.allowed_hosts),
        "server.baseUrlPath": settings.url_prefix.strip("/"),
        "server.maxUploadSize": settings.max_upload_mb,
        "server.corsAllowedOrigins": [f"{public.scheme}://{public.netloc}"] if public.netloc else [],
    }


def _address(settings: Deployment) -> str:
    host = "localhost" if settings.address in ("0.0.0.0", "::") else settings.address
    host = f"[{host}]" if ":" in host else host
    return settings.public_url or f"http://{host}:{settings.port}{settings.url_prefix}"


def _check_port(settings: Deployment) -> None:
    family = socket.AF_INET6 if ":" in settings.address else socket.AF_INET
    try:
        socket.create_server((settings.address, settings.port), family=family).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "Unknown address"
        raise SettingError(
            f"The app cannot listen on port {settings.port} of {settings.address}: {reason}. "
            "Choose another port with --port, or another address with CUREMODEL_ADDRESS."
        ) from None
