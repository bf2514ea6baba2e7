"""The plan, in a planner's words."""

import sys
from collections.abc import Callable
from typing import Any

import pandas as pd

from gridspares.changes import changed_actions
from gridspares.cli.printing import as_table, pool_label, print_frame, rows_of, wrapped
from gridspares.cli.warnings import print_run_warnings
from gridspares.dashboards.wording import (
    ACTIONS,
    currency_of,
    designs_of,
    headline,
    later_actions,
    money_in_words,
)
from gridspares.store.runs import Results
from gridspares.wording import counted, money

MAX_REASONS = 25
MAX_ACTIONS = 60


def _risk(probability: float) -> str:
    return "<0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str] | None]] = {
    "plan": ("Plan", None),
    "region": ("Region", None),
    "pool": ("Pool", None),
    "units_in_service": ("Units", str),
    "spares_on_hand": ("Spares\non hand", str),
    "spares_on_order": ("On\norder", str),
    "order_now": ("Order\nnow", str),
    "replacements_to_order": ("Replace\nfailed", str),
    "next_order_year": ("Next\norder", str),
    "shortage_probability": ("Shortage\nrisk", _risk),
    "annual_saving": ("Saving\na year", money),
    "basis": ("Basis", None),
}


def print_plan(plans: pd.DataFrame, form: str) -> None:
    if form != "table":
        print_frame(plans, form)
        return
    _print_pools(plans)
    wanted = (
        plans["plan"] == "after"
        if "plan" in plans
        else plans["order_now"] + plans["replacements_to_order"] > 0
    )
    reasons = plans[wanted].sort_values("annual_saving", ascending=False, kind="stable")
    lines = [f"{pool_label(plan.region, plan.pool)}: {plan.reason}" for plan in reasons.itertuples()]
    _print_some(lines, "The table `recommendations` has the reasons for", "more pool")


def _print_some(lines: list[str], rest: str, noun: str) -> None:
    if lines:
        print("", *map(wrapped, lines[:MAX_REASONS]), sep="\n")
    if len(lines) > MAX_REASONS:
        print(f"{rest} {counted(len(lines) - MAX_REASONS, noun)}.")


def _print_pools(plans: pd.DataFrame) -> None:
    names = [name for name in _COLUMNS if name in plans]
    if all(pool.startswith(region) for region, pool in zip(plans["region"], plans["pool"], strict=True)):
        names.remove("region")
    headings, styles = zip(*(_COLUMNS[name] for name in names), strict=True)
    rows = [
        ["-" if value is None else (style or str)(value) for value, style in zip(row, styles, strict=True)]
        for row in rows_of(plans[names])
    ]
    print("\n" + as_table(headings, rows, [style is not None for style in styles]))
    print("\nShortage risk: the share of failures that find no spare, once an order placed now has arrived.")


def print_actions(actions: pd.DataFrame, currency: str = "") -> None:
    """What to do now, numbered, with its total cost; then each line's reason."""
    now = actions[actions["now"]]
    print("\n" + wrapped(f"{headline(actions, currency)}."))
    if len(now):
        shown, unit = now.head(MAX_ACTIONS), f" ({currency})" if currency else ""
        moved = shown["from_depot"].notna()
        columns = {
            "": range(1, len(shown) + 1),
            "Action": shown["action"].map(ACTIONS),
            "Qty": shown["quantity"],
            "Design": designs_of(shown),
            "Depot": shown["depot"].mask(moved, shown["from_depot"] + " to " + shown["depot"]),
            "Station": shown["station_id"],
            "Unit": shown["asset_id"],
            f"Cost{unit}": shown["cost"].map(money),
            f"Saving\na year{unit}": shown["annual_saving"].map(money, na_action="ignore"),
        }
        lines = pd.DataFrame(columns).dropna(axis="columns", how="all")
        total = {"Action": "Total", f"Cost{unit}": money(now["cost"].sum())}
        rows = [*rows_of(lines), [total.get(name) for name in lines]]
        left = ("Action", "Design", "Depot", "Station", "Unit")
        print("\n" + as_table(list(lines), rows, [name not in left for name in lines]))
        if len(now) > len(shown):
            print(
                f"The total includes {counted(len(now) - len(shown), 'more line')}, in the table `actions`."
            )
    reasons = [f"{number}. {reason}" for number, reason in enumerate(now["reason"], 1)]
    _print_some(reasons, "The table `actions` has the reasons for", "more line")
    print("\n" + wrapped(later_actions(actions, currency)))


def print_changed_actions(before: pd.DataFrame | None, after: pd.DataFrame, currency: str = "") -> None:
    """The actions for now that differ between two runs. `before` is None for a run that stored no actions."""
    if before is None:
        print_actions(after, currency)
        return
    before, after = (actions[actions["now"]] for actions in (before, after))
    changed = changed_actions(before, after)
    if changed.empty:
        print("\nThe actions for now are unchanged.")
        return
    print(
        "\n" + as_table(["Actions that changed", "Was", "Is"], rows_of(changed[["name", "before", "after"]]))
    )
    was, cost = (money_in_words(actions["cost"].sum(), currency) for actions in (before, after))
    print(f"The actions for now cost {cost}; they cost {was} before.")


def print_run(results: Results, form: str) -> None:
    if form == "table" and "actions" in results:
        print_actions(results["actions"], currency_of(results["settings"]))
        _print_pools(results["recommendations"])
    else:
        print_plan(results["recommendations"], form)
    print_run_warnings(results["warnings"])
    print(
        f"\nResults as of {results.as_of}: {results.folder.parent.parent / 'results.duckdb'}\n"
        f"Parquet files and Data Docs: {results.folder}",
        file=sys.stdout if form == "table" else sys.stderr,
    )
