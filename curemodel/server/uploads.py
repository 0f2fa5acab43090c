"""Receiving an upload: in memory only, and counted against the limits while it arrives.

This takes the place of Streamlit's route, which knows nothing of the limits, moves a large file to the disk
and then holds it twice. Another site cannot use it: a browser asks before a PUT, and the gate never agrees.
"""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response

from curemodel.errors import CureModelError
from curemodel.limits import MEGABYTE, Limits
from curemodel.server import internals
from curemodel.server.holdings import LimitError
from curemodel.server.workspace import Workspace

CLOSED = "This page is no longer open. Reload it."
STALL_SECONDS = 60.0
# The request also carries the file's name and type.
_ENVELOPE = 4096


class _InMemory(MultiPartParser):
    # The size above which a file moves to the disk. 0 means never.
    spool_max_size = 0


async def receive_file(headers: Headers, body: AsyncGenerator[bytes, None]) -> tuple[str, bytes]:
    """The name and the content of a form's one file."""
    form = await _InMemory(headers, body, max_files=1, max_fields=0).parse()
    upload: Any = next(iter(form.values()), None)
    if upload is None:
        raise MultiPartException("There is no file.")
    with upload.file as spool:
        # Unlike `read`, this makes no copy. On the disk, the file would have no such method.
        return upload.filename or "", spool._file.getvalue()


async def check_uploads_stay_in_memory() -> None:
    """Starlette's attribute is no promise, so the start tries it."""

    async def body() -> AsyncGenerator[bytes, None]:
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="zeros"\r\n\r\n'
        yield bytes(3 * MEGABYTE) + b"\r\n--x--\r\n"

    with internals.relying_on("Starlette", "keep uploads off the disk"):
        await receive_file(Headers({"content-type": "multipart/form-data; boundary=x"}), body())


class Upload:
    """One file for one tab: a PUT brings it, and a DELETE withdraws it."""

    def __init__(self, workspace: Workspace, session: str, file: str) -> None:
        self._workspace, self._session, self._file = workspace, session, file
        self._tab = workspace.tabs[session]

    async def respond(self, request: Request) -> Response:
        if request.method == "DELETE":
            self._drop()
            return Response(status_code=204)
        if self._file in self._tab.uploads:
            return PlainTextResponse("This file has been sent already.", 409)
        response: Response = PlainTextResponse("The request does not hold one whole file.", 400)
        try:
            self._tab.uploads[self._file] = 0
            name, content = await receive_file(request.headers, self._counted(request))
            self._check(0)
            internals.add_upload(self._session, self._file, name, content)
            response = Response(status_code=204)
        except CureModelError as error:
            self._tab.notice = f"The file was not uploaded. {error}"
            internals.redraw(self._session)
            response = PlainTextResponse(str(error), 413)
        except (MultiPartException, ClientDisconnect, TimeoutError, KeyError, ValueError):
            pass  # The response above says so.
        finally:
            if response.status_code != 204:
                self._drop()
        return response

    async def _counted(self, request: Request) -> AsyncGenerator[bytes, None]:
        # A declared size is checked but not counted: that would let a stalled request keep others out.
        self._check(int(request.headers.get("content-length", 0)))
        received = 0
        async with aclosing(request.stream()) as chunks:
            while chunk := await asyncio.wait_for(anext(chunks, b""), STALL_SECONDS):
                received += len(chunk)
                self._check(received)
                self._tab.uploads[self._file] = received
                yield chunk

    def _check(self, size: int) -> None:
        """Raise unless the file may grow to this size."""
        if self._session not in self._workspace.tabs:
            raise LimitError(CLOSED)
        Limits(upload_mb=self._workspace.settings.max_upload_mb).check_size(size - _ENVELOPE)
        self._workspace.make_room(max(size - self._tab.uploads.get(self._file, 0), 0))

    def _drop(self) -> None:
        self._tab.uploads.pop(self._file, None)
        internals.drop_upload(self._session, self._file)
