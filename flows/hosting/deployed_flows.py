"""The flows that `serve` starts, one at a time and each in a new process.

They load the stages only when there is work to do. The configuration's path comes from `serve` through the
environment, so a run that was queued before the workspace moved, or sent by a stranger, cannot name another.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import flow, get_client
from prefect.client.schemas import FlowRun
from prefect.context import FlowRunContext

from gridspares.errors import explain
from gridspares.flows.hosting import backlog
from gridspares.pipeline.alerts.sending import alert_failure, was_alerted

log = logging.getLogger(__name__)

CONFIG_VARIABLE = "GRIDSPARES_SERVE_CONFIG"


@flow(name="refresh", persist_result=False)
def refresh(accept_fewer_rows: bool = False, accept_changes: bool = False) -> str:
    """The refresh. It also stands for the scheduled ones that were missed."""
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    trigger = backlog.trigger_of(context.flow_run)
    with _under_serve(trigger) as config:
        if missed := _drop_missed(context.flow_run):
            log.info("This refresh also stands for %d that were missed.", missed)
        from gridspares.flows.refresh import refresh as stages

        return stages.fn(
            config, accept_fewer_rows=accept_fewer_rows, accept_changes=accept_changes, trigger=trigger
        )


@flow(name="replacement", persist_result=False)
def replacement() -> str | None:
    """Sizes the pools of the replacements that events have recorded, in one rerun."""
    with _under_serve("replacement") as config:
        from gridspares.flows.replacement import rerun
        from gridspares.pipeline.unpublished import UP_TO_DATE

        run_id = rerun.fn(config)
        if run_id is None:
            log.info(UP_TO_DATE)
        return run_id


def _drop_missed(own: FlowRun) -> int:
    """A refresh reads the sources as they are now, so the overdue ones have nothing left to do."""
    assert own.deployment_id is not None
    with get_client(sync_client=True) as client:
        missed = [run for run in backlog.due(client, [own.deployment_id]) if run.auto_scheduled]
        for run in missed:
            client.delete_flow_run(run.id)
    return len(missed)


@contextmanager
def _under_serve(trigger: str) -> Iterator[Path]:
    """Reports to the standard error of `serve`, and alerts what fails outside a run."""
    progress = logging.getLogger("gridspares")
    progress.setLevel(logging.INFO)
    progress.addHandler(logging.StreamHandler())
    config = Path(os.environ[CONFIG_VARIABLE])
    try:
        yield config
    except Exception as error:
        log.error("Error: %s", explain(error), exc_info=bool(os.environ.get("GRIDSPARES_DEBUG")))
        if not was_alerted(error):
            alert_failure(config, explain(error), None, trigger)
        raise
