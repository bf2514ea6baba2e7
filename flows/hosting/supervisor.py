"""Keeping the schedule and the event served: starting, watching and stopping."""

import logging
import os
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Any

import httpx
from prefect import get_client
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from gridspares.errors import GridsparesError
from gridspares.flows.hosting import deployed_flows
from gridspares.flows.hosting.address import advertised, wait_for_users
from gridspares.flows.hosting.children import environment
from gridspares.flows.hosting.deployments import deploy
from gridspares.flows.hosting.event import REPLACED
from gridspares.flows.hosting.events import Events
from gridspares.flows.hosting.lasting_server import CLOSING_SECONDS
from gridspares.flows.hosting.orchestration import Server, child_server, prefect_server
from gridspares.flows.hosting.runner import Runner
from gridspares.pipeline.alerts.sending import FALLBACK_VARIABLE, as_fallback
from gridspares.settings.operating import Serve
from gridspares.sources.databases.passwords import without_passwords
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)

OWN_POLL_SECONDS, SHARED_POLL_SECONDS = 0.3, 1
OWN_PATIENCE_SECONDS, SHARED_PATIENCE_SECONDS = 6, 60
"""How long a server may be silent. The user's may be restarting, but nothing restarts our own."""


def serve_until(stopped: Callable[[], bool], config: Path, settings: Serve, workspace: Workspace) -> None:
    shared = bool(get_current_settings().api.url)
    with prefect_server(partial(_lasting_server, config, settings, workspace), config) as server:
        starting = _in_background(server.wait)
        while not starting.done():
            if stopped():
                return
            time.sleep(0.1)
        starting.result()
        address = without_passwords(server.url) if shared else server.url
        try:
            with (
                get_client(sync_client=True) as client,
                environment(_told_to_runs(config)),
                advertised(workspace, address),
            ):
                flows = deploy(client, settings, workspace.folder, shared=shared)
                runner = Runner(client, flows, config, Events(client, config, settings.name, shared=shared))
                runner.recover()
                _announce(settings, workspace, address, shared)
                _keep_running(runner, stopped, shared)
            if not shared:
                wait_for_users(workspace)
        except httpx.HTTPError as error:
            fault = type(error).__name__
            if isinstance(error, httpx.HTTPStatusError):
                fault = f"{error.response.status_code} for {error.request.url.path}"
            remedy = "Check that server" if shared else f"See {workspace.folder / 'prefect' / 'server.log'}"
            raise GridsparesError(
                f"`serve` has stopped, because the Prefect server at {address} failed a request ({fault}).\n"
                f"{remedy}, then start `serve` again."
            ) from None


def _keep_running(runner: Runner, stopped: Callable[[], bool], shared: bool) -> None:
    patience = SHARED_PATIENCE_SECONDS if shared else OWN_PATIENCE_SECONDS
    answered = time.monotonic()
    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):  # its retries take a minute
            while not stopped():
                try:
                    runner.step()
                    answered = time.monotonic()
                except httpx.HTTPError as error:
                    # Our own server answers 503 while its database is locked, and is none the worse.
                    busy = isinstance(error, httpx.HTTPStatusError)
                    if time.monotonic() - answered > (SHARED_PATIENCE_SECONDS if busy else patience):
                        raise
                time.sleep(SHARED_POLL_SECONDS if shared else OWN_POLL_SECONDS)
    finally:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 2}):
            runner.stop()


@contextmanager
def _lasting_server(config: Path, settings: Serve, workspace: Workspace) -> Iterator[Server]:
    port = settings.port
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise GridsparesError(
            f'{config}: "serve.port": port {port} on 127.0.0.1 cannot be used '
            f"({os.strerror(error.errno or 0)}).\nSet another port under [serve]. If a Prefect server is "
            f"running there, use it: set PREFECT_API_URL=http://127.0.0.1:{port}/api"
        ) from None
    folder = workspace.folder / "prefect"
    folder.mkdir(exist_ok=True)
    with (
        (folder / "server.log").open("a+b") as errors,
        child_server("lasting_server", errors, folder, port, settings.name, grace=CLOSING_SECONDS) as server,
    ):
        yield server


def _told_to_runs(config: Path) -> dict[str, str]:
    return {
        deployed_flows.CONFIG_VARIABLE: str(config),
        FALLBACK_VARIABLE: as_fallback(config),
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # a run reports in its own words
    }


def _announce(settings: Serve, workspace: Workspace, address: str, shared: bool) -> None:
    log.info("Serving %s", workspace.folder)
    log.info("  Prefect  %s (%s)", address, "from PREFECT_API_URL" if shared else "started here")
    log.info('  refresh  on the schedule "%s", %s', settings.cron, settings.timezone)
    log.info('  replace  on the event %s for the resource "%s"', REPLACED, settings.name)
    if not workspace.results.exists():
        log.info("There are no results yet: events are refused until the first refresh or `gridspares run`.")
    log.info("Ready. Stop with Ctrl+C.")


def _in_background(work: Callable[[], Any]) -> Future[Any]:
    """Unlike an executor's, this thread does not hold up the exit."""
    outcome: Future[Any] = Future()

    def carry_out() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=copy_context().run, args=(carry_out,), daemon=True).start()
    return outcome
