"""Keeping a job's progress bar from undoing a change of page.

The browser asks for the progress twice a second, and each request names the page that it is showing.
Streamlit queues a request that arrives during a run. If that run goes to another page, the request then
takes the browser back to the old one and leaves it blank.
"""

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

# Larger messages are tables and figures.
_LARGEST_OF_INTEREST = 2**16


class WithoutStalePolls:
    """One WebSocket, without the timed requests that come during a run or from a former page."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._running, self._page = app, False, ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def receive_current() -> Message:
            message = await receive()
            while self._is_stale(message.get("bytes") or b""):
                message = await receive()
            return message

        async def send_noting_runs(message: Message) -> None:
            if len(frame := message.get("bytes") or b"") < _LARGEST_OF_INTEREST:
                self._note(ForwardMsg.FromString(frame))
            await send(message)

        await self._app(scope, receive_current, send_noting_runs)

    def _is_stale(self, frame: bytes) -> bool:
        try:
            message = BackMsg.FromString(frame)
        except Exception:
            return False  # Streamlit closes the connection.
        request = message.rerun_script
        if request.is_auto_rerun:
            return self._running or request.page_script_hash not in ("", self._page)
        self._running |= message.HasField("rerun_script") and not request.fragment_id
        return False

    def _note(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "new_session":  # Despite its name, it starts every run.
                self._running = True
            case "navigation":
                self._page = message.navigation.page_script_hash
            case "script_finished":
                self._running = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
