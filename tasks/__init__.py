"""Prefect tasks, one module a stage, each a thin call into the library."""

from prefect import task
from prefect.cache_policies import NO_CACHE

stage = task(cache_policy=NO_CACHE, persist_result=False)
"""Every run reads its sources afresh, and a utility's data stay out of Prefect's storage."""
