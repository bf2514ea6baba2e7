"""The Prefect server that `serve` starts. It fires schedules, takes events and keeps its database.

Like the temporary one, it prints its port and ends with its parent.
"""

import asyncio
import os
import socket
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from gridspares.flows.hosting.busy_database import RetryWhenBusy
from gridspares.flows.hosting.temporary_server import create_database, keep_state_in, listen
from gridspares.parent import end_with

if TYPE_CHECKING:
    import uvicorn

CLOSING_SECONDS = 10


def main(parent: int, template: Path, folder: Path, port: int) -> None:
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
    asyncio.run(_serve(listener, database, template, running))


async def _serve(
    listener: socket.socket, database: Path, template: Path, running: "list[uvicorn.Server]"
) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    if not database.exists():
        await create_database(database, template)
    app = create_app(final=True)
    app.add_middleware(RetryWhenBusy)  # within the app, since the server's automations call that directly
    server = uvicorn.Server(uvicorn.Config(app, log_level="error"))
    running.append(server)
    await server.serve([listener])
    os._exit(0)  # all is stored, and the database's threads can hold up an ordinary exit


def _close(running: "list[uvicorn.Server]") -> None:
    for server in running:
        server.should_exit = True  # frees the port first, then stores the events that it still holds
        time.sleep(CLOSING_SECONDS)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
