"""This module is all that a Dask worker imports, so it leaves out the store and Great Expectations."""

from gridspares.pools.assembly import RegionWork
from gridspares.pools.sizing import size_alone
from gridspares.tables.declaration import Tables
from gridspares.tasks import stage


@stage
def size_region(work: RegionWork) -> Tables:
    return size_alone(work.cases)
