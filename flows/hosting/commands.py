"""The surroundings of a flow that a command starts."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date
from pathlib import Path

from gridspares.errors import GridsparesError, explain
from gridspares.flows.hosting.address import in_use, served_at
from gridspares.flows.hosting.orchestration import Server, prefect_server
from gridspares.sources.databases.passwords import scrub, without_passwords
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


@contextmanager
def hosted(config: str | Path, trigger: str, as_of: date | None = None) -> Iterator[Server]:
    """A Prefect server for one flow. If the server fails, that is recorded and alerted like any failure."""
    path, workspace = Path(config).absolute(), Workspace(config)
    url, before = _server_of_serve(workspace), set(workspace.runs.glob("*"))
    try:
        with (
            in_use(workspace) if url else nullcontext(),
            prefect_server((lambda: nullcontext(Server(url))) if url else None, path) as server,
        ):
            try:
                yield server
            except Exception as error:
                published = [run.name for run in workspace.runs.glob("*") if run not in before]
                _fail(error, server, path, trigger, as_of, max(published, default=None))
                raise
    finally:
        log.debug("The flow has ended.", extra={"ended": True})


def _server_of_serve(workspace: Workspace) -> str | None:
    """Unless it needs a login that only `serve` has."""
    if url := served_at(workspace):
        import httpx

        with suppress(httpx.HTTPError):
            httpx.post(f"{url}/flows/count", trust_env="//127.0.0.1:" not in url).raise_for_status()
            return url
    return None


def _fail(
    error: Exception, server: Server, config: Path, trigger: str, as_of: date | None, published: str | None
) -> None:
    import httpx

    from gridspares.pipeline.alerts.sending import alert_failure, was_alerted
    from gridspares.pipeline.lifecycle import start_run

    if was_alerted(error):
        return
    # Prefect wraps the error of its first request, which checks the server's version.
    if isinstance(error, httpx.HTTPError) or isinstance(error.__cause__, httpx.HTTPError):
        said = scrub(str(error), server.url).partition("\n")[0]
        error = GridsparesError(
            f"The Prefect server at {without_passwords(server.url)} failed a request ({said}). Check it."
        )
    if published:
        message = f"{explain(error)}\nRun {published} was published meanwhile."
        alert_failure(config, message, published, trigger)
        raise GridsparesError(message) from None
    with start_run(config, as_of, trigger):
        raise error from None
