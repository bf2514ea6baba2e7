"""The Prefect server that a flow reports to: the user's own, that of `serve`, or one for the command alone.

Prefect is imported inside the functions, so that a temporary server is already starting by then.
"""

import logging
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO

from gridspares.errors import GridsparesError
from gridspares.flows.hosting.children import start_child, stop_child
from gridspares.flows.hosting.proxies import no_proxy_for_loopback
from gridspares.sources.databases.passwords import without_passwords

START_SECONDS = 300
"""Generous: with no compiled bytecode on a busy machine, Prefect's imports alone take a minute."""


class Server:
    def __init__(self, url: str, own_log: IO[bytes] | None = None) -> None:
        self.url = url
        self._own_log = own_log

    def wait(self) -> None:
        """Call this after other start-up work, which then overlaps the server's."""
        import httpx

        if self._own_log is None:
            return self._require_login()
        try:
            httpx.get(f"{self.url}/health", timeout=START_SECONDS, trust_env=False).raise_for_status()
        except httpx.HTTPError as error:
            self._own_log.seek(0)
            said = self._own_log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise GridsparesError(
                f"gridspares' own Prefect server did not start: {said or error}\n"
                "Start one with `prefect server start`, and set PREFECT_API_URL to its address."
            ) from None

    def _require_login(self) -> None:
        import httpx
        from prefect import get_client
        from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

        try:
            with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}), get_client(sync_client=True) as client:
                client.read_flows(limit=1)  # its /health would answer anyone
        except (httpx.HTTPError, ValueError) as error:
            status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
            if status in (401, 403):
                fault = f"refused the login ({status}). Check PREFECT_API_AUTH_STRING or PREFECT_API_KEY"
            elif status == 404 or isinstance(error, ValueError):
                fault = "does not answer as Prefect's API does. Check the address, which usually ends in /api"
            else:
                fault = f"does not answer ({status or type(error).__name__}). Start it"
            raise GridsparesError(
                f"The Prefect server at {without_passwords(self.url)} {fault}, "
                "or unset PREFECT_API_URL to run without one."
            ) from None


@contextmanager
def prefect_server(
    own: Callable[[], AbstractContextManager[Server]] | None = None, config: Path | None = None
) -> Iterator[Server]:
    """`own` gives a server if the user has none. By default that one is temporary."""
    with ExitStack() as stack:
        early = None if own or os.environ.get("PREFECT_API_URL") else stack.enter_context(_temporary_server())
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker
        from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

        if url := get_current_settings().api.url:
            stack.close()  # the user's is named in a Prefect profile, so the early one is not needed
            server = Server(url)
        else:
            server = early or stack.enter_context((own or _temporary_server)())
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}))
            stack.enter_context(no_proxy_for_loopback(lambda: _alert_hosts(config)))
        stack.enter_context(_quiet_console())
        try:
            yield server
        finally:
            # What Prefect still has to send would otherwise be lost, or meet a server that has gone.
            EventsWorker.drain_all()
            APILogWorker.drain_all()


@contextmanager
def _temporary_server() -> Iterator[Server]:
    with (
        tempfile.TemporaryFile() as errors,
        tempfile.TemporaryDirectory(prefix="gridspares-prefect-", ignore_cleanup_errors=True) as folder,
        child_server("temporary_server", errors, folder) as server,
    ):
        yield server


@contextmanager
def child_server(module: str, errors: IO[bytes], *arguments: object, grace: float = 0) -> Iterator[Server]:
    home = Path(os.path.expanduser(os.environ.get("PREFECT_HOME", "~/.prefect")))  # noqa: PTH111 - never fails
    template = home / f"gridspares-empty-{version('prefect')}.db"
    process = start_child(module, template, *arguments, stdout=subprocess.PIPE, stderr=errors)
    try:
        assert process.stdout is not None
        yield Server(f"http://127.0.0.1:{process.stdout.readline().decode().strip() or 0}/api", errors)
    finally:
        stop_child(process, grace)


def _alert_hosts(config: Path | None) -> list[str]:
    from gridspares.pipeline.alerts.sending import alert_hosts

    return alert_hosts(config) if config else []


@contextmanager
def _quiet_console() -> Iterator[None]:
    """The command reports progress and errors in its own words. Prefect's server still gets the full log."""
    from prefect.logging.configuration import ensure_logging_setup
    from prefect.logging.handlers import PrefectConsoleHandler

    ensure_logging_setup()
    loggers = [logging.getLogger(), *map(logging.getLogger, list(logging.root.manager.loggerDict))]
    consoles = {h: h.level for each in loggers for h in each.handlers if isinstance(h, PrefectConsoleHandler)}
    for handler in consoles:
        handler.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for handler, level in consoles.items():
            handler.setLevel(level)
