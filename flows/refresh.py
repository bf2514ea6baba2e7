"""The nightly refresh."""

from datetime import date
from pathlib import Path

from prefect import flow

from gridspares.flows.hosting.task_runners import spread
from gridspares.pipeline.lifecycle import start_run
from gridspares.tasks.clean import clean
from gridspares.tasks.combine import check_sizes, combine
from gridspares.tasks.extract import extract
from gridspares.tasks.fit import fit
from gridspares.tasks.publish import publish


@flow(name="refresh", persist_result=False)
def refresh(
    config: Path,
    as_of: date | None = None,
    region: str | None = None,
    accept_fewer_rows: bool = False,
    trigger: str = "manual",
    accept_changes: bool = False,
) -> str:
    with start_run(config, as_of, trigger) as (run, audit):
        cleaned = clean(run, audit, extract(run, audit, accept_fewer_rows, accept_changes))
        prepared = fit(run, audit, cleaned, region)
        sized = check_sizes(run, audit, prepared, spread(run, prepared.regions()))
        combined = combine(run, audit, sized, spread(run, sized.classes()))
        return publish(run, audit, combined)
