"""The Prefect server that `serve` starts. It fires schedules, takes events and keeps its database.

Like the temporary one, it prints its port and ends with its parent.
"""

import asyncio
import json
import os
import socket
import sys
import time
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING

from starlette.middleware.base import RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from gridspares.errors import GridsparesError
from gridspares.flows.hosting.event import PREFIX, as_letter
from gridspares.flows.hosting.temporary_server import create_database, keep_state_in, listen
from gridspares.parent import end_with
from gridspares.store.inbox import Inbox

if TYPE_CHECKING:
    import uvicorn

CLOSING_SECONDS = 10
Middleware = Callable[[Request, RequestResponseEndpoint], Awaitable[Response]]


def main(parent: int, template: Path, folder: Path, port: int, name: str) -> None:
    listener = listen(port)
    running: list[uvicorn.Server] = []
    end_with(parent, lambda: _close(running))
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # no one reads the pipe from here on
    database = keep_state_in(folder)
    os.environ.update(
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="true",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "ui"),
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
        # By default, any web page that is open on this machine could use the API.
        PREFECT_SERVER_CORS_ALLOWED_ORIGINS=f"http://127.0.0.1:{port}",
    )
    os.environ.setdefault("PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED", "events,flow_runs")
    asyncio.run(_serve(listener, database, template, storing_events(Inbox(folder.parent), name), running))


def storing_events(inbox: Inbox, name: str) -> Middleware:
    """Prefect replies 204 while an event is only in its memory. This holds the reply until it is safe."""
    from prefect.events import Event

    async def store_first(request: Request, call_next: RequestResponseEndpoint) -> Response:
        if (request.method, request.scope["path"]) != ("POST", "/api/events"):
            return await call_next(request)
        body = await request.body()
        reply = await call_next(request)  # which checks the login and the form
        if reply.status_code == HTTPStatus.NO_CONTENT:
            events = map(Event.model_validate, json.loads(body))
            ours = [as_letter(e) for e in events if e.event.startswith(PREFIX) or e.resource.id == name]
            try:
                inbox.put(ours)  # in this thread, so that they are stored in the order of the replies
            except GridsparesError as error:
                return JSONResponse({"detail": str(error)}, HTTPStatus.SERVICE_UNAVAILABLE)
        return reply

    return store_first


async def _serve(
    listener: socket.socket,
    database: Path,
    template: Path,
    storing: Middleware,
    running: "list[uvicorn.Server]",
) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    if not database.exists():
        await create_database(database, template)
    app = create_app(final=True)
    app.middleware("http")(storing)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error"))
    running.append(server)
    await server.serve([listener])
    os._exit(0)  # all is stored, and the database's threads can hold up an ordinary exit


def _close(running: "list[uvicorn.Server]") -> None:
    for server in running:
        server.should_exit = True  # frees the port first, then stores the events that it still holds
        time.sleep(CLOSING_SECONDS)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]), sys.argv[5])
