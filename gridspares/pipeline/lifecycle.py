"""Starting a run in its turn, and leaving a record and nothing else if it fails."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from gridspares.errors import GridsparesError, explain, is_interruption
from gridspares.pipeline.alerts.changes import mark_for_comparing, queue_changes
from gridspares.pipeline.alerts.sending import mark_alerted, queue_failure, send_due, was_alerted
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.quality.data_docs import write_data_docs
from gridspares.store.durable import HeldOpenError, move_into_place, write_json
from gridspares.store.runs import MANIFEST, prune, write_table
from gridspares.store.turns import keep_for_next_turn, turn
from gridspares.store.workspace import Workspace
from gridspares.tables.run import QUALITY_CHECKS, QUARANTINE

log = logging.getLogger(__name__)


@contextmanager
def start_run(config_file: Path, as_of: date | None, trigger: str) -> Iterator[tuple[Run, Audit]]:
    run = None
    try:
        with turn(Workspace(config_file)):
            run, audit = Run(config_file, as_of, trigger), Audit()
            with _staged(run, audit):
                yield run, audit
    except BaseException as error:
        if is_interruption(error):
            raise
        _queue_alert(error, config_file, run.run_id if run else None, trigger)
        send_due(config_file)
        if isinstance(error, Exception):
            raise
        # To Prefect and to callers, what is no `Exception` is a crash or an order to stop.
        failure = GridsparesError(explain(error))
        mark_alerted(failure)
        raise failure from error
    send_due(config_file)


def _queue_alert(error: BaseException, config_file: Path, run_id: str | None, trigger: str) -> None:
    if not (was_alerted(error) or is_interruption(error)):
        queue_failure(config_file, explain(error), run_id, trigger)
        mark_alerted(error)


@contextmanager
def _staged(run: Run, audit: Audit) -> Iterator[None]:
    leftovers = [run.scratch, run.draft]
    try:
        run.scratch.mkdir(exist_ok=True)
        run.draft.mkdir()
        write_json(run.draft / MANIFEST, run.manifest("running"))
        mark_for_comparing(run)
        yield
    except BaseException as error:
        shutil.rmtree(run.scratch, ignore_errors=True)
        if isinstance(error, HeldOpenError) and error.filename == str(run.draft):
            leftovers.remove(run.draft)
            raise keep_for_next_turn(run.workspace, run.run_id) from None
        _queue_alert(error, run.config_file, run.run_id, run.trigger)  # first, in case this process dies
        if run.draft.exists():
            with suppress(OSError):  # a full disk must not hide the first error
                _record_failure(run, audit, explain(error))
        raise
    finally:
        for folder in leftovers:
            shutil.rmtree(folder, ignore_errors=True)
        queue_changes(run)
        prune(run.workspace, run.config.keep_runs)


def _record_failure(run: Run, audit: Audit, error: str) -> None:
    shutil.rmtree(run.draft)
    run.draft.mkdir()
    write_json(run.draft / MANIFEST, run.manifest("failed", error=error, input_hashes=audit.hashes))
    try:
        if audit.validations:
            write_table(run.draft, "quarantine", QUARANTINE.to_arrow(audit.ledger.quarantine()))
            write_table(run.draft, "quality_checks", QUALITY_CHECKS.to_arrow(audit.quality_checks()))
            write_data_docs(run.draft, run.run_id, audit.validations)
    finally:
        move_into_place(run.draft, run.workspace.failed / run.run_id)
    log.info("Nothing was published%s.", "; the last results are still in place" if run.previous else "")
