"""What differs between two runs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from gridspares.store.fulfilment import PURCHASES, lines_done
from gridspares.store.runs import Results, read_table
from gridspares.tables.declaration import POOL, SCOPE, Column, Row, Table, to_pandas
from gridspares.wording import abridged

CHANGES = Table(
    "changes",
    "What differs between two runs. Rows with no pool concern them all.",
    (
        *SCOPE[:2],
        Column(
            "kind",
            "text",
            "`order`: the cost of all actions for now. `cause`: a share of its change. `action`: one line.",
            choices=("order", "cause", "action", "recommendation", "input", "fit", "setting"),
        ),
        Column("name", "text", "What changed."),
        Column("before", "text", "What it was.", nullable=True),
        Column("after", "text", "What it is.", nullable=True),
        replace(SCOPE[2], meaning="The voltage class of a cause or an action."),
        Column("quantity_change", "integer", "The change in the units to order now.", nullable=True),
        Column("cost_change", "number", "The change in the cost of the actions for now.", "money", True),
        Column("note", "text", "The runs compared; or what became of a line: `2 ordered`.", nullable=True),
    ),
)

NOTICED_SHARE = 0.01
"""A day's ageing moves every computed figure a little; a smaller move than this is not listed."""
MAX_IDS = 5

_PLAN = ["order_now", "replacements_to_order", "next_order_year", "shortage_probability", "annual_saving"]
_LIFE = ["law", "shape", "scale_years", "mean_years", "sd_years", "chance_rate_per_year", "failures", "basis"]
_RATES = ["failures", "rate_per_year", "mean_duration_hours", "basis"]
_ACTION = ["action", "when", "voltage_class", "design", "from_depot", "depot", "asset_id", "station_id"]


def changes(old: Results, new: Results) -> pd.DataFrame:
    rows = [
        *_actions(old, new),
        *_figures("recommendation", old["recommendations"], new["recommendations"], _PLAN),
        *_sources(old, new),
        *_figures(
            "input",
            old["pools"],
            new["pools"],
            ["positions", "positions_empty", "spares_on_hand", "spares_on_order"],
        ),
        *_records("units", *_stored_by_both("assets", old, new), "asset_id"),
        *_records("stations", *_stored_by_both("pool_stations", old, new), "station_id"),
        *_records("outages of units", *_stored_by_both("outages", old, new), "asset_id"),
        *_fits(old, new),
        *_settings(old["settings"], new["settings"]),
    ]
    frame = CHANGES.conform(CHANGES.frame(rows))
    actions = frame["kind"] == "action"
    by_pool = frame[~actions].sort_values(POOL, kind="stable", na_position="first")
    return pd.concat([frame[actions], by_pool], ignore_index=True)


def changed_actions(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The actions whose quantity differs, those for now first: each one's `name`, `before` and `after`.

    An action for now stays the same one when the year turns, and when another pool is credited with it.
    Where `old` says how many of each are `done`, those are listed too.
    """
    both = pd.concat(
        [new.assign(before=0, after=new["quantity"]), old.assign(before=old["quantity"], after=0)],
        ignore_index=True,
    )
    both["station_id"] = both.get("station_id")
    both["done"] = both["done"].fillna(0) if "done" in both else 0
    both["cost_change"] = both["cost"].where(both["after"] > 0, -both["cost"]) * both["now"]
    both["when"] = ["now" if now else f"in {year}" for now, year in both[["now", "year"]].to_numpy()]
    taken = dict.fromkeys([*POOL, "now", "year"], "first")
    taken |= dict.fromkeys(["before", "after", "done", "cost_change"], "sum")
    rows = both.groupby(_ACTION, dropna=False, sort=False, as_index=False).agg(taken)
    rows = rows[(rows["before"] != rows["after"]) | (rows["done"] > 0)]
    rows = rows.sort_values("year", key=lambda years: years.mask(rows["now"], 0), kind="stable")
    return rows.assign(name=[_action_name(row) for row in rows.to_dict("records")])


def _action_name(row: Row) -> str:
    action = row["action"]
    parts = {
        "design": "",
        "asset_id": "for " if action == "reorder" else "unit ",
        "from_depot": "from ",
        "depot": {"move": "to ", "install": "from "}.get(action, "at "),
        "station_id": "at " if action == "install" else "to ",
    }
    details = ", ".join(f"{word}{row[name]}" for name, word in parts.items() if pd.notna(row[name]))
    return f"{action.replace('_', ' ')} {row['when']}: {details}"


def lines_changed(old: Results, new: Results) -> pd.DataFrame:
    """As `changed_actions`, with how many of each line have been carried out."""
    return changed_actions(pd.concat([lines_done(old, new), old["actions"].query("not now")]), new["actions"])


def _actions(old: Results, new: Results) -> Iterator[Row]:
    """A run of format 1 lists no actions, which does not mean that it had nothing to do."""
    if "actions" in old and "actions" in new:
        for row in lines_changed(old, new).itertuples():
            yield _row((row.region, row.pool), "action", row.name, row.before, row.after) | {
                "voltage_class": row.voltage_class,
                "quantity_change": (row.after - row.before) * (row.now and row.action in PURCHASES),
                "cost_change": row.cost_change,
                "note": _fate(row.action, int(row.done), int(row.after - row.before + row.done))
                if row.now
                else None,
            }


def _fate(action: str, done: int, more: int) -> str:
    """A line that was carried out must not read as one that was dropped."""
    verb = "ordered" if action in ("buy", "reorder", "add_mobile") else "done"
    parts = {verb: done, "added": more, "no longer listed": -more}
    return ", ".join(f"{number:,} {what}" for what, number in parts.items() if number > 0)


def _sources(old: Results, new: Results) -> Iterator[Row]:
    if old.as_of != new.as_of:
        yield _row(None, "input", "as_of", old.as_of, new.as_of)
    hashes = [run.manifest["input_hashes"] for run in (old, new)]
    counts = [run["row_counts"].set_index("table_name")["rows_read"] for run in (old, new)]
    for name in sorted({*hashes[0], *hashes[1]}):
        if hashes[0].get(name) != hashes[1].get(name):
            sizes = [f"{each[name]:,} rows" if name in each else None for each in counts]
            yield _row(None, "input", f"source of {name}", *sizes)
    states = [run["replacements"].set_index("replacement_id") for run in (old, new)]
    for number, record in states[1].iterrows():
        if (was := states[0]["state"].get(number)) != record["state"]:
            name = f"replacement of {record['old_asset_id']} by {record['new_asset_id']}"
            yield _row(None, "input", name, was, record["state"])


def _fits(old: Results, new: Results) -> Iterator[Row]:
    before, after = (run["life_fits"].query("selected") for run in (old, new))
    yield from _figures("fit", before, after, _LIFE, "life ")
    for severity in ("major", "minor"):
        before, after = (
            rates[rates["severity"] == severity] for rates in (old["failure_rates"], new["failure_rates"])
        )
        yield from _figures("fit", before, after, _RATES, f"{severity} ")


def _figures(
    kind: str, old: pd.DataFrame, new: pd.DataFrame, names: list[str], prefix: str = ""
) -> Iterator[Row]:
    before, after = (rows.dropna(subset="pool").set_index(POOL).to_dict("index") for rows in (old, new))
    for key in sorted({*before, *after}):
        for name in names:
            was, now = (rows.get(key, {}).get(name) for rows in (before, after))
            if _differ(was, now):
                yield _row(key, kind, prefix + name, was, now)


def _stored_by_both(name: str, old: Results, new: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column that a later format added is no change to any record."""
    before, after = (read_table(run.folder, name) for run in (old, new))
    columns = [column for column in before.column_names if column in after.column_names]
    return to_pandas(before.select(columns)), to_pandas(after.select(columns))


def _records(what: str, old: pd.DataFrame, new: pd.DataFrame, id_column: str) -> Iterator[Row]:
    """The ids whose rows are not the same in both runs: as they were, and as they are."""
    prints = [pd.util.hash_pandas_object(rows, index=False) for rows in (old, new)]
    gone, come = (
        rows[~own.isin(other)].groupby(POOL)[id_column].unique().to_dict()
        for rows, own, other in ((old, *prints), (new, *reversed(prints)))
    )
    for key in sorted({*gone, *come}):
        yield _row(key, "input", f"{what} that differ", _some(gone.get(key, [])), _some(come.get(key, [])))


def _settings(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Row]:
    """A change that is the same in every pool stands once."""
    keys = [*POOL, "engine", "name"]
    both = old[[*keys, "value", "origin"]].merge(new[[*keys, "value", "origin"]], on=keys, how="outer")
    # A fitted value moves with the records each night, and nobody has changed it.
    both = both[(both["origin_x"] != "fitted") | (both["origin_y"] != "fitted")]
    in_both = {*old["pool"].dropna()} & {*new["pool"].dropna()}
    both = both[both["pool"].isna() | both["pool"].isin(in_both)]
    pools = len(both[POOL].dropna().drop_duplicates())
    moved = both[both["value_x"] != both["value_y"]]
    for (engine, name, was, now), rows in moved.groupby(
        ["engine", "name", "value_x", "value_y"], dropna=False
    ):
        label = name if pd.isna(engine) else f"engines.{engine}.{name}"
        everywhere = len(rows) == pools > 1 or rows["pool"].isna().all()
        for key in [None] if everywhere else rows[POOL].itertuples(index=False, name=None):
            yield _row(key, "setting", label, was, now)


def _differ(was: Any, now: Any) -> bool:
    if pd.isna(was) or pd.isna(now):
        return pd.isna(was) != pd.isna(now)
    if isinstance(was, float) or isinstance(now, float):
        return not math.isclose(was, now, rel_tol=NOTICED_SHARE, abs_tol=1e-6)
    return was != now


def _some(ids: Any) -> str | None:
    return abridged(sorted(ids), MAX_IDS) or None


def _row(key: tuple[str, str] | None, kind: str, name: str, was: Any, now: Any) -> Row:
    region, pool = key or (None, None)
    return {
        "region": region,
        "pool": pool,
        "kind": kind,
        "name": name,
        "before": _text(was),
        "after": _text(now),
    }


def _text(value: Any) -> str | None:
    if pd.isna(value):
        return None
    return f"{float(f'{value:.4g}'):.12g}" if isinstance(value, float) else str(value)
