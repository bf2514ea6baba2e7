"""The start of a replacement's run: the last run's rows and fits, with the new records laid over them."""

import json
import logging

from gridspares import fitting
from gridspares.pipeline import carry_over
from gridspares.pipeline.combine import INPUTS
from gridspares.pipeline.fit import Prepared
from gridspares.pipeline.intake import clean_inputs
from gridspares.pipeline.run import Run
from gridspares.pools.forming import form_pools, with_due_dates
from gridspares.store.runs import TableFolder, read_table
from gridspares.tables.catalogue import conformed
from gridspares.tables.declaration import stack

log = logging.getLogger(__name__)

_UNCHANGED = ("settings", "quarantine", "row_counts", *(table.name for table in fitting.TABLES))


def prepare_rerun(run: Run) -> Prepared | None:
    """None if the last results already reflect every record, as when ten arrive at once."""
    last = run.previous
    if last is None:
        raise run.workspace.no_results()
    waiting = carry_over.unpublished(run.replacements, last["replacements"], last.as_of)
    if not waiting:
        return None
    run.as_of = max([last.as_of, *(record.date for record in waiting if not record.withdrawn)])
    waiting = carry_over.unpublished(run.replacements, last["replacements"], run.as_of)
    run.hashes = last.manifest["input_hashes"]

    tables = {name: last[name] for name in _UNCHANGED}
    settings = tables["settings"]
    empty_position_years = json.loads(
        settings.loc[settings["name"] == "empty_position_years", "value"].item()
    )
    inputs = {name: read_table(last.folder / INPUTS, name) for name in TableFolder(last.folder / INPUTS)}
    fleet = clean_inputs(run, inputs, run.as_of, empty_position_years).tables
    fresh = carry_over.touched_pools(waiting, last["assets"], fleet["assets"])
    # A withdrawal can bring back a pool that the last refresh did not see, and so has no fit or settings.
    for _, pool in sorted(unfitted := fresh - carry_over.pool_keys(settings)):
        log.warning('Pool "%s" is sized again at the next refresh.', pool)
    fresh -= unfitted
    run.scope = ", ".join(sorted({pool for _, pool in fresh})) or "no pool"
    log.info("clean    replacements laid over the last run's register, in %s", run.scope)

    pools = form_pools(fleet, fitting.load_shapes(tables), run.as_of)
    pools["pool_spares"] = with_due_dates(pools["pool_spares"], settings)
    tables |= carry_over.by_pool(pools, last, fresh)
    cleaned = {name: fleet[name] for name in ("assets", "stations", "outages")}
    regions = {region for region, _ in fresh}
    tables |= carry_over.by_region(cleaned, last, regions)
    run.require("clean", {name: rows[rows["region"].isin(regions)] for name, rows in cleaned.items()})
    run.require("fit", {name: rows[carry_over.in_pools(rows, fresh)] for name, rows in pools.items()})

    said = last["warnings"]
    kept = (
        said[said["origin"] == "extract"],
        fleet["warnings"],
        said[said["origin"].isin(["fit", "settings"])],
    )
    tables |= conformed(stack(conformed({"warnings": rows}) for rows in kept))
    return Prepared(tables | {"replacements": fleet["replacements"]}, inputs, fresh)
