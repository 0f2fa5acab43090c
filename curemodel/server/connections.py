"""The open WebSockets, so that one user's end when their browser passes to another.

A WebSocket names its user only as it opens, and would go on working for whoever next sits at the computer.
"""

import asyncio
from dataclasses import dataclass, field
from functools import partial

from starlette.types import ASGIApp, Message, Receive, Scope, Send


@dataclass(eq=False)
class _Connection:
    user: str | None
    browser: str
    ended: asyncio.Event = field(default_factory=asyncio.Event)


class Connections:
    """For the server's event loop only."""

    def __init__(self) -> None:
        self._open: set[_Connection] = set()

    def end_others(self, user: str | None, browser: str) -> None:
        """End this browser's connections that are not this user's. Without a cookie, no browser is known."""
        for connection in self._open:
            if browser and connection.browser == browser and connection.user != user:
                connection.ended.set()

    def watched(self, app: ASGIApp, user: str | None, browser: str) -> ASGIApp:
        """The app, for one WebSocket that `end_others` can end."""
        return partial(self._serve, app, _Connection(user, browser))

    async def _serve(
        self, app: ASGIApp, connection: _Connection, scope: Scope, receive: Receive, send: Send
    ) -> None:
        ended = asyncio.ensure_future(connection.ended.wait())

        async def receive_until_ended() -> Message:
            arriving = asyncio.ensure_future(receive())
            try:
                await asyncio.wait([arriving, ended], return_when=asyncio.FIRST_COMPLETED)
                return {"type": "websocket.disconnect", "code": 1008} if ended.done() else arriving.result()
            finally:
                arriving.cancel()

        self._open.add(connection)
        try:
            # Told that the browser has gone, the app returns, and the server then closes the socket.
            await app(scope, receive_until_ended, send)
        finally:
            self._open.remove(connection)
            ended.cancel()
