"""Setting this run's rows beside the last run's, for the gate on meaning."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

import pandas as pd
import pyarrow as pa

from gridspares.cleaning.outages import PAPERWORK_DAYS
from gridspares.cleaning.steps import Records
from gridspares.errors import GridsparesError
from gridspares.pipeline.run import Run
from gridspares.quality.gate import nothing_emptied, nothing_vanished
from gridspares.quality.ledger import Ledger
from gridspares.quality.plausibility import Finding
from gridspares.quality.vanishing import vanished
from gridspares.store.runs import INPUTS_FOLDER, TableFolder
from gridspares.tables.declaration import to_pandas

Inputs = dict[str, pa.Table]


def last_inputs(run: Run) -> Inputs:
    """Not by way of `run.previous`, which would keep a copy: no figure depends on these."""
    if run.previous is None:
        return {}
    stored = TableFolder(run.previous.folder / INPUTS_FOLDER)
    with run.skipped.if_damaged(run.previous):
        return {name: stored.stored(name) for name in stored}
    return {}


def columns_read(inputs: Inputs) -> dict[str, frozenset[str]]:
    return {
        name: frozenset(column for column in rows.column_names if rows[column].null_count < len(rows))
        for name, rows in inputs.items()
    }


def against_last_run(
    run: Run,
    before: Inputs,
    after: Inputs,
    records: Records,
    ledger: Ledger,
    clean: Callable[[Inputs, date], Records],
) -> Iterator[Finding]:
    yield from nothing_emptied(before, after, run.config.quality)
    if run.previous is None or "assets" not in before or before["assets"].equals(after["assets"]):
        return
    try:
        cleaned_before = clean({"assets": before["assets"]}, run.as_of)
    except GridsparesError:  # it had no unit in service on this date, and so none to lose
        return
    old, new = _whole_register(cleaned_before, before, run.as_of), _whole_register(records, after, run.as_of)
    found = vanished(old, new, _ended(run, old, after) | _succeeded(old, new, run.as_of))
    quarantined = set(ledger.extracts["assets"].rows["asset_id"].to_pylist()) - set(new["asset_id"])
    yield from nothing_vanished(found, quarantined, run.config.quality)


def _whole_register(records: Records, inputs: Inputs, as_of: date) -> pd.DataFrame:
    """With the units that enter service after the as-of date, since one may have been a spare until then."""
    cleaned = records.tables["assets"]
    rows = to_pandas(inputs["assets"].select(["asset_id", "station_id", "in_service_date"]))
    later = rows[
        (rows["in_service_date"] > pd.Timestamp(as_of)) & ~rows["asset_id"].isin(cleaned["asset_id"])
    ]
    return pd.concat([cleaned, later.assign(status="in_service", quantity=1)]) if len(later) else cleaned


def _succeeded(old: pd.DataFrame, new: pd.DataFrame, as_of: date) -> set[str]:
    """Older units beside one that came within the year and has no forerunner on record."""
    since = pd.Timestamp(as_of) - pd.DateOffset(years=1)
    come, left = (
        new.loc[new[day] > since, "station_id"].value_counts() for day in ("in_service_date", "retired_date")
    )
    stations = come.index[come > left.reindex(come.index, fill_value=0)]
    return set(old.loc[old["station_id"].isin(stations) & (old["in_service_date"] <= since), "asset_id"])


def _ended(run: Run, old: pd.DataFrame, inputs: Mapping[str, pa.Table]) -> set[str]:
    """The units that a register may drop: those that were replaced, were due to be, or have failed."""
    assert run.previous is not None
    ended = {record.old_asset_id for record in run.replacements if not record.withdrawn}
    ended |= set(old.loc[old["planned_replacement_date"] <= pd.Timestamp(run.as_of), "asset_id"])
    if "outages" in inputs:
        log = to_pandas(inputs["outages"].select(["asset_id", "ended_at", "kind", "severity"]))
        lasted = ~(log["ended_at"] < pd.Timestamp(run.previous.as_of) - pd.Timedelta(days=PAPERWORK_DAYS))
        major = (log["severity"] == "major") | (log["severity"].isna() & log["ended_at"].isna())
        ended |= set(log.loc[(log["kind"] != "planned") & major & lasted, "asset_id"])
    return ended
