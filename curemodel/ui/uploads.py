"""Counting an upload against the limits while it arrives, before any page has seen it."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from curemodel.errors import CureModelError
from curemodel.limits import Limits
from curemodel.ui import internals
from curemodel.ui.workspace import Workspace

# The request also carries the file's name and type.
_ENVELOPE = 4096


class Upload:
    """One request to Streamlit's route for uploads: a PUT brings a file, and a DELETE withdraws it."""

    def __init__(self, app: ASGIApp, workspace: Workspace, session: str, file: str) -> None:
        self._app, self._workspace, self._session, self._file = app, workspace, session, file
        self._tab = workspace.tabs[session]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received, stored = 0, False

        async def counting_receive() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if refusal := self._refusal(received):
                raise HTTPException(413, refusal)
            self._tab.uploads[self._file] = received
            return message

        async def noting_send(message: Message) -> None:
            nonlocal stored
            stored |= scope["method"] == "PUT" and message.get("status") == 204
            await send(message)

        if scope["method"] == "PUT" and self._file in self._tab.uploads:
            await PlainTextResponse("This file has been sent already.", 409)(scope, receive, send)
            return
        # A declared size is checked but not counted: that would let a stalled request keep others out.
        declared = Headers(scope=scope).get("content-length", "")
        if refusal := self._refusal(int(declared) if declared.isdecimal() else 0):
            await PlainTextResponse(refusal, 413)(scope, receive, send)
            return
        self._tab.uploads[self._file] = 0
        try:
            await self._app(scope, counting_receive, noting_send)
        finally:
            if not stored or self._session not in self._workspace.tabs:
                self._tab.uploads.pop(self._file, None)
                internals.drop_upload(self._session, self._file)

    def _refusal(self, size: int) -> str:
        """Why the file may not grow to this size, which the page is then told. Empty if it may."""
        if self._session not in self._workspace.tabs:
            return "This page is no longer open. Reload it."
        try:
            Limits(upload_mb=self._workspace.settings.max_upload_mb).check_size(size - _ENVELOPE)
            self._workspace.make_room(size - self._tab.uploads.get(self._file, 0))
        except CureModelError as error:
            self._tab.notice = f"The file was not uploaded. {error}"
            internals.redraw(self._session)
            return str(error)
        return ""
