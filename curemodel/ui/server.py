"""Starting Streamlit so that it calls nobody and shows no traceback, wherever it is installed."""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from starlette.middleware import Middleware

from curemodel.settings import Deployment, OpenID, SettingError, dask_scheduler, worker_count
from curemodel.ui.gate import Gate
from curemodel.ui.internals import always_run_app_script
from curemodel.ui.logs import append_to_audit
from curemodel.ui.navigation import APP_FOLDER
from curemodel.ui.service import the_service
from curemodel.ui.shell import show_error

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


def serve(settings: Deployment) -> None:
    """Run the app until Ctrl-C or SIGTERM. Raises `SettingError` first if it could not work."""
    _check_port(settings)
    if settings.audit_log:
        append_to_audit(settings.audit_log, "")
    workers = f"the Dask cluster at {dask_scheduler()}" if dask_scheduler() else f"{worker_count()} workers"
    # The gate must see who really connects, not whom X-Forwarded-For names.
    os.environ["FORWARDED_ALLOW_IPS"] = ""
    the_service(settings)
    always_run_app_script()
    app = st.App(
        APP_FOLDER / "app.py",
        secrets=_secrets(settings),
        middleware=[Middleware(Gate, settings=settings)],
        on_script_error=show_error,
    )
    print(f"curemodel is starting at {_address(settings)} with {workers}. Ctrl-C stops it.", flush=True)
    # The first page needs pandas. It loads while the browser is still fetching the page's scripts.
    threading.Thread(target=import_module, args=("pandas",), daemon=True).start()
    # Streamlit puts the folder of sys.argv[0] first on the import path, which must not be our package's own.
    sys.argv = [str(APP_FOLDER / "app.py")]
    # End as after Ctrl-C, so that a cluster's workers are told to drop their data.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        app.run(config=_options(settings))


def _options(settings: Deployment) -> dict[str, Any]:
    public = urlsplit(settings.public_url or "")
    return OPTIONS | {
        "logger.hideWelcomeMessage": True,
        "server.address": settings.address,
        "server.port": settings.port,
        "server.baseUrlPath": settings.url_prefix.strip("/"),
        "server.maxUploadSize": settings.max_upload_mb,
        "server.corsAllowedOrigins": [f"{public.scheme}://{public.netloc}"] if public.netloc else [],
    }


def _secrets(settings: Deployment) -> dict[str, Any] | None:
    if not isinstance(settings.sign_in, OpenID):
        return None
    return {
        "auth": {
            "redirect_uri": f"{settings.public_url}/oauth2callback",
            "cookie_secret": settings.sign_in.cookie_secret,
            "client_id": settings.sign_in.client_id,
            "client_secret": settings.sign_in.client_secret,
            "server_metadata_url": f"{settings.sign_in.issuer}/.well-known/openid-configuration",
        }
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
