"""Spreading the size stage: one task a region, on this machine's cores or on a Dask cluster."""

import os
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from gridspares.errors import GridsparesError
from gridspares.pipeline.fit import Prepared
from gridspares.pipeline.run import Run
from gridspares.tables.declaration import Tables
from gridspares.tasks.size import size_region


def size_regions(run: Run, prepared: Prepared) -> list[Tables]:
    with _runner(run.config.dask.address) as runner:
        futures = [runner.submit(size_region, {"work": work}) for work in prepared.regions()]
        return [future.result() for future in futures]


def _runner(dask_address: str | None) -> TaskRunner[Any]:
    if dask_address is None:
        return ThreadPoolTaskRunner(max_workers=os.cpu_count())
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise GridsparesError('[dask] needs an extra. Install it: pip install "gridspares[dask]"') from None
    return DaskTaskRunner(address=dask_address)
