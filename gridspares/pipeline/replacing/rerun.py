"""The start of a replacement's run: the last run's rows and fits, with the new records laid over them."""

import json
import logging
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pandas as pd

from gridspares import fitting
from gridspares.catalogue import conformed
from gridspares.cleaning.loads import LOAD_WARNINGS
from gridspares.cleaning.steps import clean_records
from gridspares.orders.book import known_from, order_book
from gridspares.pipeline import carry_over
from gridspares.pipeline.fit import EVERY_POOL
from gridspares.pipeline.prepared import MOST_DAYS_CARRIED, Partial, Prepared, is_stale
from gridspares.pipeline.run import Run
from gridspares.pipeline.unpublished import touched_pools, unpublished
from gridspares.pools.events import event_losses
from gridspares.pools.forming import form_pools, with_due_dates
from gridspares.pools.instructions import instruction_tables
from gridspares.pools.matching import with_supply_matched
from gridspares.quality.audit import Audit
from gridspares.settings.defaults import default_warnings
from gridspares.settings.record import with_current_defaults
from gridspares.store import FORMAT_VERSION
from gridspares.store.replacements import Replacement
from gridspares.store.runs import INPUTS_FOLDER, Results
from gridspares.tables.declaration import WARNINGS, PoolKey, Tables, stack
from gridspares.tables.inputs import PLACE
from gridspares.wording import quoted

log = logging.getLogger(__name__)

_UNCHANGED = ("settings", "quarantine", "row_counts", *(table.name for table in fitting.TABLES))


def prepare_rerun(run: Run, audit: Audit) -> Prepared | None:
    """None if the last results already reflect every record, as when ten arrive at once."""
    last = run.previous
    if last is None:
        raise run.workspace.no_results()
    waiting = unpublished(run.replacements, last["replacements"], last.as_of)
    if not waiting:
        return None
    as_of = max([last.as_of, *(record.date for record in waiting if not record.withdrawn)])
    waiting = unpublished(run.replacements, last["replacements"], as_of)
    audit.hashes = last.manifest["input_hashes"]

    tables = {name: last[name] for name in _UNCHANGED}
    outdated = last.format_version < FORMAT_VERSION
    if outdated:
        log.info("clean    the last run was by an earlier release, so every pool is sized again")
        tables["settings"] = with_current_defaults(tables["settings"], last["pools"])
    settings = tables["settings"]
    if stale := is_stale(last, as_of):
        log.info(
            "clean    the last plans are over %d days older, so every pool is sized again", MOST_DAYS_CARRIED
        )
    fleet, touched = _clean_again(run, last, waiting, settings, as_of, outdated or stale)
    # A withdrawal can bring back a pool that the last refresh did not see, and so has no fit or settings.
    fresh = touched & carry_over.pool_keys(settings)
    fleet["warnings"] = stack([{"warnings": fleet["warnings"]}, _what_waits(touched - fresh, last, stale)])[
        "warnings"
    ]
    scope = EVERY_POOL if outdated or stale else ", ".join(sorted({pool for _, pool in fresh})) or "no pool"
    log.info("clean    replacements laid over the last run's register, in %s", scope)

    regions = {region for region, _ in fresh}
    cleaned = {name: fleet[name] for name in ("assets", "stations", "outages")}
    audit.require("clean", {name: rows[rows["region"].isin(regions)] for name, rows in cleaned.items()})
    nearby = _around(fleet, fresh)
    # The cleaned tables are the longest, and no engine reads them, so they are merged during the sizing.
    background = ThreadPoolExecutor(1)
    merging = background.submit(carry_over.by_region, cleaned, last, regions)
    background.shutdown(wait=False)

    pools = form_pools(nearby, fitting.load_shapes(tables), as_of)
    pools["pool_spares"] = with_due_dates(pools["pool_spares"], settings)
    tables |= carry_over.by_pool(pools, last, fresh)
    tables |= {name: fleet[name] for name in ("events", "replacements")}
    tables["warnings"] = _warnings(last, fleet, settings)
    tables = with_supply_matched(tables) | event_losses(tables)
    tables |= order_book(tables | cleaned, last, as_of)
    tables |= instruction_tables(tables, last, as_of, strict=False)
    formed = {name: tables[name][carry_over.in_pools(tables[name], fresh)] for name in pools}
    audit.require(
        "fit", formed | {name: tables[name] for name in ("designs", "depots", "orders", "recent_failures")}
    )
    return Prepared(tables, last.folder / INPUTS_FOLDER, Partial(fresh, scope, as_of), merging.result)


def _clean_again(
    run: Run,
    last: Results,
    waiting: Sequence[Replacement],
    settings: pd.DataFrame,
    as_of: date,
    all_pools: bool,
) -> tuple[Tables, set[PoolKey]]:
    """The fleet, and the pools that the records touch. Its outages are whole in those pools' regions."""
    stored = last.part(INPUTS_FOLDER)
    inputs = {name: stored.stored(name) for name in stored}
    years = json.loads(settings.loc[settings["name"] == "empty_position_years", "value"].item())
    touched = touched_pools(waiting, last.read("assets", PLACE))
    if all_pools:
        touched |= carry_over.pool_keys(last["pools"])

    def touched_regions(assets: pd.DataFrame) -> set[str]:
        touched.update(touched_pools(waiting, assets))
        if all_pools:
            touched.update(carry_over.pool_keys(assets[assets["status"] == "in_service"]))
        return {region for region, _ in touched}

    fleet = clean_records(
        inputs, as_of, run.replacements, years, choose_regions=touched_regions, last=known_from(last)
    )
    return fleet.tables, touched


def _what_waits(unfitted: Collection[PoolKey], last: Results, stale: bool) -> Tables:
    """Warnings of what only a refresh can bring up to date."""
    said = []
    if unfitted:
        names = quoted(sorted(pool for _, pool in unfitted), 5)
        message = f"Pools that the last refresh did not see have no fit, and so no plan: {names}."
        said.append({"code": "pool_not_planned", "level": "act", "message": message})
    if stale:
        message = f"The register, the fits and the loads are those of the run as of {last.as_of}."
        said.append({"code": "old_fits", "level": "check", "message": message})
    remedy = " `gridspares run` mends that."
    return {
        "warnings": WARNINGS.frame(
            row | {"origin": "clean", "message": row["message"] + remedy} for row in said
        )
    }


def _warnings(last: Results, fleet: Tables, settings: pd.DataFrame) -> pd.DataFrame:
    """Cleaning's are new. Those about the loads, and of the stages that were not run again, still stand."""
    said = last["warnings"]
    in_order = (
        said[said["origin"] == "extract"],
        fleet["warnings"],
        said[said["code"].isin(LOAD_WARNINGS) | (said["origin"] == "fit")],
        default_warnings(settings),
    )
    return conformed(stack(conformed({"warnings": rows}) for rows in in_order))["warnings"]


def _around(fleet: Tables, pools: Collection[PoolKey]) -> Tables:
    """All that forming these pools needs: their units, and the others that carry their stations' load."""
    assets, stations = fleet["assets"], fleet["stations"]
    own = carry_over.in_pools(assets, pools)
    ids = assets.loc[own, "station_id"].dropna().unique()
    return {
        "assets": assets[own | assets["station_id"].isin(ids)],
        "stations": stations[stations["station_id"].isin(ids)],
    }
