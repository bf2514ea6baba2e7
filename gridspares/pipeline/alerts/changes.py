"""Alerting each run that changed the actions, even one that died the moment it was published.

A run leaves a mark before it starts. Whichever run ends next compares it with the one before, and only then
removes the mark.
"""

import logging
from contextlib import suppress
from pathlib import Path

from gridspares.errors import GridsparesError, explain
from gridspares.pipeline.alerts.actions import changed_actions
from gridspares.pipeline.alerts.outbox import Outbox
from gridspares.pipeline.alerts.sending import queue_change, receivers
from gridspares.pipeline.run import Run
from gridspares.store.durable import read_json, write_json
from gridspares.store.fulfilment import lines_done
from gridspares.store.results import fault_of_database
from gridspares.store.runs import Results

log = logging.getLogger(__name__)


def mark_for_comparing(run: Run) -> None:
    if run.previous is not None and receivers(run.config.alerts, "changed"):
        folder = Outbox(run.config_file).folder
        folder.mkdir(exist_ok=True)
        write_json(folder / f"{run.run_id}.compare", {"before": run.previous.run_id, "trigger": run.trigger})


def queue_changes(run: Run) -> None:
    """Call this in the run's turn and before pruning, which may take the run before."""
    with suppress(GridsparesError, OSError):  # the marks stay, for the next run
        for mark in sorted(Outbox(run.config_file).folder.glob("*.compare")):
            if not (run.workspace.staging / mark.stem).exists():  # there, it waits to be published
                _compare(mark, run)
                mark.unlink()


def _compare(mark: Path, run: Run) -> None:
    try:
        noted = read_json(mark)
        before, after = (Results(run.workspace.runs / name) for name in (noted["before"], mark.stem))
        both = "actions" in before and "actions" in after
        lines = changed_actions(lines_done(before, after), after["actions"]) if both else []
    except Exception as error:  # the run is published, and this must not fail it or any later one
        log.warning("The plan was not compared with the one before: %s", explain(error))
        return
    if lines:
        caution = fault_of_database(run.workspace, after.run_id)
        queue_change(run.config_file, lines, after.run_id, noted["trigger"], caution)
