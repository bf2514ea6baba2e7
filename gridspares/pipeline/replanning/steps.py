"""From one run's inputs to another's, one cause at a time, and the plan after each.

The order is fixed: a new release, time, failures, orders and deliveries, the register, loads, settings,
events. So a cause's share is what it changes once those before it have happened.
"""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa

from gridspares import fitting
from gridspares.catalogue import catalogue
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import Cleaned
from gridspares.pipeline.keeping import settings_in_force
from gridspares.pipeline.replanning.reproduction import cleaned_again, load_curves, planned, stored_inputs
from gridspares.pipeline.run import Given, Run
from gridspares.quality.audit import Audit
from gridspares.settings.record import planner_setting
from gridspares.store.replacements import seen_by
from gridspares.store.runs import Results
from gridspares.store.workspace import Workspace
from gridspares.tables.declaration import to_pandas

log = logging.getLogger(__name__)

RELEASE, TIME, FAILURES, ORDERS = "a new release", "time", "failures", "orders and deliveries"
REGISTER, LOADS, SETTINGS, EVENTS = "the register", "loads", "settings", "events"
_IN_ORDER = (RELEASE, TIME, FAILURES, ORDERS, REGISTER, LOADS, SETTINGS, EVENTS)
_MOVE_NO_FIGURE = ("quality", "keep_runs", "currency")
_SOURCES = {"outages": FAILURES, "stations": LOADS, "metered_peaks": LOADS, "events": EVENTS}


class _Unchecked(Audit):
    """These plans are published nowhere, and checking them would take longer than making them."""

    def require(self, *_: object, **__: object) -> None:
        pass


class Steps:
    def __init__(self, workspace: Workspace, old: Results, new: Results) -> None:
        self._workspace, self._runs = workspace, (old, new)
        self._inputs = stored_inputs(old), stored_inputs(new)
        both = pa.concat_tables([each["assets"] for each in self._inputs], promote_options="permissive")
        self._schema, rows, split = both.schema, to_pandas(both), len(self._inputs[0]["assets"])
        self._registers = rows[:split], rows[split:]
        self._edits = _cause_of_each_edit(*self._registers, _failed_between(old, new))

        changed = {*self._edits.values()}
        changed |= {
            cause for name, cause in _SOURCES.items() if _differ(*(each.get(name) for each in self._inputs))
        }
        settings = [
            {k: v for k, v in settings_in_force(run).items() if k not in _MOVE_NO_FIGURE and v != {}}
            for run in (old, new)
        ]
        records = [{each.replacement_id for each in seen_by(run) if not each.withdrawn} for run in (old, new)]
        # A replacement's run holds the fits, so the next refresh is the first to count its failure.
        refitted = old.manifest["trigger"] == "replacement" != new.manifest["trigger"]
        differs = {
            RELEASE: any(
                old.manifest.get(each) != new.manifest.get(each) for each in ("package_version", "versions")
            ),
            TIME: old.as_of != new.as_of,
            FAILURES: records[0] != records[1] or refitted,
            ORDERS: _due_between(self._registers[0], old.as_of, new.as_of).any(),
            LOADS: not old["load_curves"].equals(new["load_curves"]),
            SETTINGS: settings[0] != settings[1],
        }
        self.causes = [cause for cause in _IN_ORDER if cause in changed or differs.get(cause)] or [TIME]
        """Those that differ between the two runs, in order. After the last, the plan is the new run's own."""

    def plan_after(self, cause: str, classes: Collection[str]) -> pd.DataFrame:
        """The actions, at least of these voltage classes, once this cause and those before it are as new."""
        log.info("Planning again, to find the share of %s.", cause)
        taken = _IN_ORDER[: _IN_ORDER.index(cause) + 1]

        def side(of: str) -> Results:
            return self._runs[of in taken]

        inputs = {"assets": self._register(taken)}
        for name, its_cause in _SOURCES.items():
            if (rows := self._inputs[its_cause in taken].get(name)) is not None:
                inputs[name] = rows
        fits = load_curves(side(LOADS))
        if side(FAILURES).manifest["trigger"] == "replacement":
            fits = {table.name: side(FAILURES)[table.name] for table in fitting.TABLES} | fits
        given = Given(
            settings_in_force(side(SETTINGS)) | {"sources": {}}, seen_by(side(FAILURES)), side(ORDERS)
        )
        run, audit = Run(self._workspace.config, side(TIME).as_of, "manual", given), _Unchecked()
        return _actions(run, audit, cleaned_again(run, inputs, side(SETTINGS), fits), classes)

    def _register(self, taken: Collection[str]) -> pa.Table:
        (old, new), edited = self._registers, [name for name, cause in self._edits.items() if cause in taken]
        kept = old[~old["asset_id"].isin(edited)].copy()
        if TIME in taken and ORDERS not in taken:  # time passes as the old plan expected it to
            due = _due_between(kept, *(run.as_of for run in self._runs))
            kept.loc[due, "status"] = "spare"
            kept.loc[due, ["due_date", "in_service_date"]] = pd.NaT
        rows = pd.concat([kept, new[new["asset_id"].isin(edited)]], ignore_index=True)
        return pa.Table.from_pandas(rows.assign(position=rows.index), self._schema, preserve_index=False)


def _actions(run: Run, audit: Audit, cleaned: Cleaned, classes: Collection[str]) -> pd.DataFrame:
    """By the planner alone, with no analysis. Under a budget, every class bears on every other."""
    stages = logging.getLogger("gridspares.pipeline")
    level = stages.level
    stages.setLevel(logging.ERROR)
    try:
        prepared = fit(run, audit, cleaned)
        budgeted = set(planner_setting(prepared.tables["settings"], "budget_per_year").values()) - {None}
        brief = {"sensitivity": False, "simulation_runs": 0}
        prepared.linked = [
            [
                replace(case, settings={"fleet": case.settings["fleet"].model_copy(update=brief)})
                for case in cases
            ]
            for cases in prepared.linked
            if budgeted or any(case.pool.voltage_class in classes for case in cases)
        ]
        prepared.cases = [case for cases in prepared.linked for case in cases]
        if not prepared.cases:
            return catalogue()["actions"].conform(pd.DataFrame())
        return planned(run, audit, prepared)["actions"]
    finally:
        stages.setLevel(level)


def _differ(old: pa.Table | None, new: pa.Table | None) -> bool:
    if old is None or new is None:
        return old is not new
    both = to_pandas(pa.concat_tables([old, new], promote_options="permissive"))
    prints = pd.util.hash_pandas_object(both.drop(columns="position", errors="ignore"), index=False)
    return set(prints[: len(old)]) != set(prints[len(old) :])


def _is_order(rows: pd.DataFrame) -> pd.Series:
    undeclared = rows["status"].isna() & rows["due_date"].notna() & rows["in_service_date"].isna()
    return (rows["status"] == "on_order") | undeclared


def _due_between(rows: pd.DataFrame, start: date, end: date) -> pd.Series:
    due = (rows["due_date"] > pd.Timestamp(start)) & (rows["due_date"] <= pd.Timestamp(end))
    return due & _is_order(rows) & rows["station_id"].isna()


def _failed_between(old: Results, new: Results) -> pd.DataFrame:
    """The old run's rows of the units that have since failed, or whose swap its register had yet to show."""
    columns = ["asset_id", "status", "station_id", "retirement_reason", "empty_since"]
    was, now = old.read("assets", columns), new.read("assets", columns)
    out = now["retirement_reason"].isin(["failure", "condition"]) | now["empty_since"].notna()
    majors = new["outages"].query("severity == 'major'")
    ids = {*now.loc[out | (now["status"] == "in_repair"), "asset_id"], *new["replacements"]["old_asset_id"]}
    ids |= {*majors.loc[majors["started_at"] > pd.Timestamp(old.as_of), "asset_id"]}
    recorded = old["replacements"].query("state == 'applied'")["old_asset_id"]
    waiting = was["empty_since"].notna() | was["asset_id"].isin(recorded)
    return was[(was["asset_id"].isin(ids) & (was["status"] != "retired")) | waiting]


def _cause_of_each_edit(old: pd.DataFrame, new: pd.DataFrame, failed: pd.DataFrame) -> dict[str, str]:
    """By id, for the rows of the register that came, went or changed."""
    prints = [pd.util.hash_pandas_object(rows.drop(columns="position"), index=False) for rows in (old, new)]
    gone, come = old[~prints[0].isin(prints[1])], new[~prints[1].isin(prints[0])]
    was, now = (
        {row["asset_id"]: row for row in rows.assign(is_order=_is_order(rows)).to_dict("records")}
        for rows in (gone, come)
    )
    ids, stations, causes = set(failed["asset_id"]), set(failed["station_id"].dropna()), {}
    for name in {*was, *now}:
        before, after = was.get(name, {}), now.get(name, {})
        edited = {column for column in after if str(before.get(column)) != str(after[column])}
        put_in = (
            after.get("station_id") in stations
            and not after["is_order"]
            and edited & {"station_id", "in_service_date"}
        )
        shelved = _on_shelf(after) - _on_shelf(before)
        moved = _on_shelf(after) and edited & {"depot", "region"}
        if name in ids or put_in:
            causes[name] = FAILURES
        elif before.get("is_order") or after.get("is_order") or shelved > 0 or moved:
            causes[name] = ORDERS
        else:
            causes[name] = FAILURES if shelved < 0 and ids else REGISTER
    return causes


def _on_shelf(row: dict[str, Any]) -> float:
    if row.get("status") != "spare":
        return 0
    return 1 if pd.isna(row.get("quantity")) else float(row["quantity"])
