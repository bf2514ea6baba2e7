"""A Prefect server that lasts as long as the process that started it. It prints its port.

Prefect's own starts only when a flow asks for it, gives up after 20 seconds, and outlives a parent that is
killed. This one starts while the parent is still importing, and ends with it.
"""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

from gridspares.parent import end_with


def main(parent: int, template: Path, folder: Path) -> None:
    """`template` caches an empty database, since migrating one takes longer than all the rest."""
    # The port is open before the slow imports, so the parent's first request simply waits its turn.
    listener = listen(0)
    end_with(parent, lambda: shutil.rmtree(folder, ignore_errors=True))
    print(listener.getsockname()[1], flush=True)
    gc.set_threshold(200_000, 20, 100)  # a quarter of the start-up is otherwise spent collecting nothing
    database = keep_state_in(folder)
    os.environ.update(PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false", PREFECT_SERVER_UI_ENABLED="false")
    asyncio.run(_serve(listener, database, template))


def listen(port: int) -> socket.socket:
    listener = socket.create_server(("127.0.0.1", port))
    # asyncio sets this only on sockets of its own making. Without it, many an answer's body is 40 ms late.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def keep_state_in(folder: Path) -> Path:
    """Call this before importing Prefect, so that it leaves the user's own database alone."""
    database = folder / "prefect.db"
    for name in [name for name in os.environ if name.startswith(("PREFECT_API_DATABASE", "PREFECT_PROFILE"))]:
        del os.environ[name]
    os.environ.update(
        PREFECT_HOME=str(folder),
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{database}",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )
    return database


async def _serve(listener: socket.socket, database: Path, template: Path) -> None:
    import httpx
    import uvicorn
    from prefect.server.api.server import create_app

    await create_database(database, template)
    app = create_app(ephemeral=True, final=True)
    # Its first answer takes a third of a second, which it has to spare while the parent is still importing.
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1") as itself:
        await itself.post("/api/flows/count")
    await uvicorn.Server(uvicorn.Config(app, log_level="error")).serve([listener])


async def create_database(database: Path, template: Path) -> None:
    from prefect.server.database import provide_database_interface

    if template.exists():
        Path(shutil.copyfile(template, database.with_suffix(".draft"))).replace(database)
    else:
        await provide_database_interface().create_db()
        _keep_copy(database, template)


def _keep_copy(database: Path, template: Path) -> None:
    draft = template.with_suffix(f".{os.getpid()}")
    with suppress(OSError, sqlite3.Error):  # with no room or no right to write, the next start is slow too
        template.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(template)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]))
