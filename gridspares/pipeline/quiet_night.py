"""Analyses that still stand are taken from the last run, under the name of the run that priced them."""

from datetime import date

import pandas as pd

from gridspares.engines.engine import SEARCHES
from gridspares.pipeline import carry_over
from gridspares.pipeline.prepared import MOST_DAYS_CARRIED
from gridspares.pipeline.run import Run
from gridspares.store.runs import RERUN_FOLDER, Results
from gridspares.tables.declaration import POOL, Tables

_PRICED = ["priced_by_run", "priced_as_of"]


def last_searches(previous: Results | None) -> pd.DataFrame | None:
    kept = previous.part(RERUN_FOLDER) if previous else {}
    return kept.get(SEARCHES)


def recent_searches(run: Run, as_of: date, *, partial: bool) -> Tables:
    """A refresh that repeats the last one's date, or follows an upgrade, searches and prices everything."""
    last = run.previous
    if last is None or (rows := last_searches(last)) is None or not (partial or last.as_of < as_of):
        return {}
    if last.manifest.get("versions") != run.versions:
        return {}
    return {SEARCHES: rows[(pd.Timestamp(as_of) - rows["priced_as_of"]).dt.days <= MOST_DAYS_CARRIED]}


def with_standing_analyses(tables: Tables, searches: pd.DataFrame, previous: Results) -> Tables:
    """The planner leaves out the rows of the pools for which `searches` names an earlier run."""
    earlier = searches[searches["priced_by_run"].notna()]
    earlier = earlier.assign(**{name: earlier[name].mask(earlier["as_if_new"]) for name in _PRICED})
    pools = earlier.loc[~carry_over.in_pools(earlier, carry_over.pool_keys(tables["fleet_sensitivity"]))]
    classes = earlier[~earlier["voltage_class"].isin(tables["fleet_sharing"]["voltage_class"])]
    # The comparison with one depot is priced again whenever any pool of its class is.
    classes = classes.sort_values(_PRICED[::-1], na_position="first").drop_duplicates(
        "voltage_class", keep="last"
    )
    carried = {}
    for name, priced, keys in (
        ("fleet_sensitivity", pools, POOL),
        ("fleet_sensitivity_orders", pools, POOL),
        ("fleet_sharing", classes, ["voltage_class"]),
    ):
        if len(priced):
            rows = previous[name].drop(columns=_PRICED).merge(priced[keys + _PRICED])
            carried[name] = carry_over.in_order(name, tables[name], rows, by=keys)
    return tables | carried
