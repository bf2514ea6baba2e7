"""The fit stage, which ends with every pool ready to size."""

import logging

from gridspares.catalogue import conformed
from gridspares.engines.registry import ENGINE_NAMES
from gridspares.errors import GridsparesError
from gridspares.fitting import derive_load_curves, fitted_settings, load_shapes
from gridspares.orders.book import order_book
from gridspares.pipeline import carry_over
from gridspares.pipeline.estimates import estimate
from gridspares.pipeline.intake import Cleaned
from gridspares.pipeline.prepared import MOST_DAYS_CARRIED, Partial, Prepared, is_stale
from gridspares.pipeline.run import Run
from gridspares.pipeline.unpublished import touched_pools, unpublished
from gridspares.pools.events import event_losses, event_warnings
from gridspares.pools.forming import form_pools, with_due_dates
from gridspares.pools.instructions import instruction_tables
from gridspares.pools.matching import check_groups, with_supply_matched
from gridspares.quality.audit import Audit
from gridspares.schema import nearest
from gridspares.settings.defaults import default_warnings
from gridspares.settings.record import pool_settings, with_current_defaults
from gridspares.store import FORMAT_VERSION
from gridspares.tables.declaration import Tables, stack
from gridspares.tables.pools import BY_POOL, POOL_TABLES
from gridspares.wording import counted

log = logging.getLogger(__name__)

EVERY_POOL = "every pool"
"""The scope of a partial run that follows a run of an earlier release, or of long before."""
_FORMED = [table.name for table in BY_POOL]


def fit(run: Run, audit: Audit, cleaned: Cleaned, region: str | None = None) -> Prepared:
    fits = estimate(run.config, cleaned.records, run.as_of) | cleaned.load_curves
    fits = {name: carry_over.in_order(name, rows) for name, rows in fits.items()}
    tables = _with_pools(run, cleaned, fits)
    regions = tables["pools"]["region"]
    log.info("fit      %s in %s", counted(len(regions), "pool"), counted(regions.nunique(), "region"))
    partial = None
    if region is not None:
        tables, partial = _for_one_region(run, tables, region)
    tables = with_supply_matched(tables) | event_losses(tables)
    tables |= order_book(tables, run.previous, run.as_of)
    tables |= instruction_tables(tables, run.previous, run.as_of)
    checked = [*fits, "orders", "recent_failures", *(table.name for table in POOL_TABLES)]
    audit.require("fit", {name: tables[name] for name in checked if name != "warnings"})
    return Prepared(tables, cleaned.inputs, partial)


def preview_pools(run: Run, cleaned: Cleaned) -> Tables:
    """The pool tables that a run would have, and all warnings so far, with no failure rate fitted."""
    tables = with_supply_matched(_with_pools(run, cleaned, derive_load_curves(cleaned.records.loads)))
    tables |= event_losses(tables)
    instruction_tables(tables, None, run.as_of)  # for its refusals
    return {name: tables[name] for name in (*(table.name for table in POOL_TABLES), "warnings")}


def _with_pools(run: Run, cleaned: Cleaned, fits: Tables) -> Tables:
    fleet = cleaned.records.tables
    pools = form_pools(fleet, load_shapes(fits), run.as_of)
    check_groups(run.config, pools["pool_units"], fleet["assets"])
    settings = conformed({"settings": pool_settings(run.config, pools["pools"], fitted_settings(fits))})[
        "settings"
    ]
    pools["pool_spares"] = with_due_dates(pools["pool_spares"], settings)
    said = (event_warnings(fleet["events"], settings), default_warnings(settings))
    more = {"settings": settings} | stack(conformed({"warnings": each}) for each in said)
    return conformed(stack([conformed(cleaned.tables), conformed(fits), pools, conformed(more)]))


def _for_one_region(run: Run, tables: Tables, region: str) -> tuple[Tables, Partial]:
    known = set(tables["pools"]["region"])
    if region not in known:
        raise GridsparesError(f'--region: the register has no region "{region}". {nearest(region, known)}')
    if run.previous is None:
        raise GridsparesError("--region needs earlier results for the other regions. Run once without it.")
    waiting = unpublished(run.replacements, run.previous["replacements"], run.as_of)
    touched = touched_pools(waiting, run.previous["assets"], tables["assets"])
    regions = {region} | {name for name, _ in touched}
    pools = carry_over.pool_keys(tables["pools"]) | carry_over.pool_keys(run.previous["pools"])
    if is_stale(run.previous, run.as_of):
        log.info(
            "fit      the last plans are over %d days from this date, so every region is planned",
            MOST_DAYS_CARRIED,
        )
        return tables, Partial(pools, EVERY_POOL, run.as_of, region)
    if not tables["events"].equals(run.previous["events"]):
        log.info("fit      the events have changed, so every region is planned")
        return tables, Partial(pools, EVERY_POOL, run.as_of, region)
    warnings = run.previous["warnings"]
    # The engines' warnings are carried over later, with their other rows.
    last = dict(run.previous) | {"warnings": warnings[~warnings["origin"].isin(ENGINE_NAMES)]}
    if run.previous.format_version == FORMAT_VERSION:
        fresh = {key for key in pools if key[0] in regions}
        partial = Partial(fresh, ", ".join(sorted(regions)), run.as_of, region)
        return carry_over.by_region(tables, last, regions), partial
    log.info("fit      the last run was by an earlier release, so every pool is sized again")
    last["settings"] = with_current_defaults(last["settings"], last["pools"])
    merged = carry_over.by_region(
        {name: tables[name] for name in tables if name not in _FORMED}, last, regions
    )
    formed = form_pools(merged, load_shapes(merged), run.as_of)
    formed["pool_spares"] = with_due_dates(formed["pool_spares"], merged["settings"])
    known = pools | carry_over.pool_keys(formed["pool_mobile_units"])
    merged |= {name: rows[carry_over.in_pools(rows, known)] for name, rows in formed.items()}
    return conformed(merged), Partial(pools, EVERY_POOL, run.as_of, region)
