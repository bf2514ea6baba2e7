"""Trying a request again at once, when SQLite has refused it because another was writing.

Prefect's server then answers 503, and its clients wait two seconds. That befalls about one event in four.
"""

import asyncio
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

WAITS = (0.02, 0.05, 0.15)
"""After these the 503 goes out, and the client's own, longer waits take over."""


class RetryWhenBusy:
    """Middleware for the server."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        heard: list[Message] = []
        for wait in WAITS if scope["type"] == "http" else ():
            if await self._answered(scope, _from_the_start(heard, receive), send):
                return
            await asyncio.sleep(wait)
        await self._app(scope, _from_the_start(heard, receive) if heard else receive, send)

    async def _answered(self, scope: Scope, receive: Receive, send: Send) -> bool:
        refused = False

        async def unless_refused(message: Message) -> None:
            nonlocal refused
            refused |= message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
            if not refused:
                await send(message)

        try:
            await self._app(dict(scope), receive, unless_refused)  # routing writes to the scope
        except Exception:
            if not refused:  # Starlette raises an error again after its handler has answered
                raise
        return not refused


def _from_the_start(heard: list[Message], receive: Receive) -> Receive:
    again = heard.copy()

    async def receive_again() -> Message:
        if again:
            return again.pop(0)
        heard.append(await receive())
        return heard[-1]

    return receive_again
