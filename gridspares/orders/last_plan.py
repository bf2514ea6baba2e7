"""What is left of the last run's plan, for the planner to keep unless another is clearly better.

It is offered for a voltage class only while the register has changed in the ways that the plan foresaw: its
lines have been followed, orders have arrived, and units have failed.
"""

from datetime import date

import numpy as np
import pandas as pd

from gridspares.engines.engine import LAST_ACTIONS
from gridspares.model.fiscal import fiscal_year
from gridspares.orders.moves import gone_from_depots
from gridspares.orders.snapshot import Snapshot
from gridspares.pools.sizing import last_actions
from gridspares.settings.record import planner_setting
from gridspares.store import FORMAT_VERSION
from gridspares.store.runs import Results
from gridspares.tables.declaration import Tables

SAME_LOAD = 0.02
"""Metered peaks move a little with every reading."""


def what_is_left(tables: Tables, previous: Results | None, as_of: date) -> Tables:
    if previous is None or previous.format_version < FORMAT_VERSION or previous.as_of > as_of:
        return {}
    now, last = Snapshot(tables, as_of), Snapshot(previous, previous.as_of)
    if _given(now["settings"]) != _given(last["settings"]) or _in_force(now) != _in_force(last):
        return {}
    rows = last_actions(previous)[LAST_ACTIONS]
    placed = now["orders"][~now["orders"]["entry"].isin(last["orders"]["entry"])]
    done = rows["line_id"].map(placed["line_id"].value_counts().to_dict()).astype(float).fillna(0)
    gone = gone_from_depots(now, last)  # a spare that has been used can no more be moved than one that was
    moved = [gone[key] for key in zip(rows["asset_id"], rows["from_depot"], strict=True)]
    rows["quantity"] = (rows["quantity"] - np.where(rows["action"] == "move", moved, done)).astype("int64")
    changed = _changed_classes(now, last, placed) | _classes_with_other_events(now, last)
    start = next(iter(planner_setting(now["settings"], "fiscal_year_start").values()), "01-01")
    if fiscal_year(as_of, start) != fiscal_year(previous.as_of, start):
        # What it left for next year would otherwise be next year's for ever.
        due = rows[(rows["action"] == "buy") & (rows["year"] == rows["first_year"] + 1)]
        changed |= set(due["voltage_class"].fillna(""))
    return {LAST_ACTIONS: rows[(rows["quantity"] > 0) & ~rows["voltage_class"].fillna("").isin(changed)]}


def _given(settings: pd.DataFrame) -> set[str]:
    """Defaults and fitted values follow the register, and so does the number of pools."""
    rows = settings[settings["given"]]
    scope = rows[["region", "pool"]].where(rows["origin"].isin(["regions", "pools"]))
    return set(rows.assign(**scope).to_csv(index=False).splitlines())


def _in_force(run: Snapshot) -> list[int]:
    """A decision lapses with no change to the settings."""
    decisions = run["decisions"]
    return sorted(decisions.loc[decisions["in_force"].astype(bool), "number"])


def _classes_with_other_events(now: Snapshot, last: Snapshot) -> set[str]:
    new, old = now["event_losses"], last["event_losses"]
    if new.equals(old):
        return set()
    changed = pd.concat([new, old]).drop_duplicates(keep=False)[["region", "pool"]].drop_duplicates()
    return set(changed.merge(now["pools"])["voltage_class"].fillna(""))


def _changed_classes(now: Snapshot, last: Snapshot, placed: pd.DataFrame) -> set[str]:
    """Free spares should have risen by the lines placed, and fallen by the new failures."""

    def total(rows: pd.DataFrame, register: Snapshot, column: str | None = None) -> pd.Series:
        classes = rows[["region", "pool"]].merge(register["pools"], how="left")["voltage_class"].fillna("")
        return (
            pd.Series(rows[column].to_numpy(float) if column else 1.0, classes.index).groupby(classes).sum()
        )

    def figures(register: Snapshot) -> dict[str, pd.Series]:
        units = register["pool_units"]
        return {
            "positions": total(units, register),
            "load": total(units, register, "station_peak_mw"),
            "spares": total(register["pool_spares"], register),
            "empty": total(units[units["out_days"].notna() & units["repair_years"].isna()], register),
        }

    def drew(register: Snapshot) -> pd.DataFrame:
        return register["recent_failures"].query("state != 'no_spare_used'")

    key = ["asset_id", "failed_date"]
    failed = drew(now).merge(drew(last)[key], how="left", indicator=True).query("_merge == 'left_only'")
    stock = placed[placed["action"].isin(["buy", "reorder"])]
    by_class = pd.DataFrame(
        figures(now)
        | {f"{name}_before": values for name, values in figures(last).items()}
        | {"failed": total(failed, now), "listed": total(stock[stock["line_id"].notna()], now)}
        | {"unlisted": total(stock[stock["line_id"].isna()], now)}
    ).fillna(0)
    foreseen = by_class.eval(
        "positions == positions_before and unlisted == 0 and abs(load - load_before) <= @SAME_LOAD * load "
        "and spares - empty == spares_before - empty_before + listed - failed"
    )
    return set(by_class.index[~foreseen])
