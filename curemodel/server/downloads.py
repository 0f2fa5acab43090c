"""Downloads that are made at the click, and served only to the browser that they were offered to.

Streamlit's own button keeps its files where any browser can fetch them, and may delete them before that.
"""

import asyncio
import mimetypes
import time
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from curemodel.server.logs import explained
from curemodel.server.tab import Offer, Tab

# A browser asks for its file at once. This is for one that was closed meanwhile.
HOLD_SECONDS = 30
_GONE = "This file is no longer on offer in this browser. Reload the page."
_OFFICE = "application/vnd.openxmlformats-officedocument"
# A slim image has no list of media types, and Python's own lacks these.
_MEDIA_TYPES = {"xlsx": f"{_OFFICE}.spreadsheetml.sheet", "docx": f"{_OFFICE}.wordprocessingml.document"}


async def serve_download(request: Request) -> Response:
    """POST makes the file, so that the page can show the wait or the failure. GET hands it over."""
    token, workspace = request.path_params["token"], request.scope["workspace"]
    tabs = list(workspace.tabs.values()) if workspace else []
    for tab in tabs:
        if offer := tab.offer(token):
            workspace.last_used = time.monotonic()
            return await _deliver(tab, token, offer, request.method)
    return PlainTextResponse(_GONE, 404)


async def _deliver(tab: Tab, token: str, offer: Offer, method: str) -> Response:
    content = tab.made.pop(token, None)
    if content is None or method == "POST":
        try:
            content = await run_in_threadpool(offer.make)
        except Exception as error:
            return PlainTextResponse(explained(error), 500)
    if method == "POST":
        tab.made[token] = content
        asyncio.get_running_loop().call_later(HOLD_SECONDS, tab.made.pop, token, None)
        return Response(status_code=204)
    name = offer.file_name
    return Response(
        content,
        media_type=_MEDIA_TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0],
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"},
    )
