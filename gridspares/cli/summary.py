"""The plan, in a planner's words."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gridspares.changes import changed_actions
from gridspares.cli.printing import as_table, pool_label, print_frame, rows_of, wrapped
from gridspares.cli.warnings import print_run_warnings
from gridspares.dashboards import verdict
from gridspares.dashboards.wording import (
    ACTIONS,
    currency_of,
    designs_of,
    headline,
    later_actions,
    money_in_words,
    one_of,
    percent,
    to_do,
)
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import Results
from gridspares.wording import counted, money

MAX_REASONS = 25
MAX_ACTIONS = 25
MAX_BESIDE = 4

_COLUMNS: dict[str, tuple[str, Callable[[Any], str] | None]] = {
    "plan": ("Plan", None),
    "region": ("Region", None),
    "pool": ("Pool", None),
    "units_in_service": ("Units", str),
    "spares_on_hand": ("Spares\non hand", str),
    "spares_on_order": ("On\norder", str),
    "order_now": ("Order\nnow", str),
    "replacements_to_order": ("Replace\nfailed", str),
    "reorders_to_place": ("Replace\nused", str),
    "next_order_year": ("Next\norder", str),
    "shortage_probability": ("Shortage\nrisk", percent),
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
    if lines:
        print("", *map(wrapped, lines[:MAX_REASONS]), sep="\n")
    if (rest := len(lines) - MAX_REASONS) > 0:
        print(f"The table `recommendations` has the reasons for {counted(rest, 'more pool')}.")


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
    print(
        "\nEach pool has its share of its voltage class's plan. A share can pass from one pool to another."
        "\nShortage risk: the share of failures that find no spare, once an order placed now has arrived."
    )


def print_actions(actions: pd.DataFrame, currency: str = "") -> None:
    """What to do now, with its total cost; then the later years in a sentence."""
    now = actions[actions["now"]]
    print("\n" + wrapped(f"{headline(actions, currency)}."))
    if len(now):
        shown, unit = now.head(MAX_ACTIONS), f" ({currency})" if currency else ""
        columns = {
            "Action": shown["action"].map(ACTIONS),
            "Qty": shown["quantity"],
            "Design": designs_of(shown),
            "Where": [_where(line) for line in shown.to_dict("records")],
            "Unit": shown["asset_id"].mask(shown["action"] == "reorder", "for " + shown["asset_id"]),
            f"Cost{unit}": shown["cost"].map(money),
            f"Saves a year{unit}": shown["annual_saving"].map(money, na_action="ignore"),
        }
        lines = pd.DataFrame(columns).dropna(axis="columns", how="all")
        total = {"Action": "Total", f"Cost{unit}": money(now["cost"].sum())}
        rows = [*rows_of(lines), [total.get(name) for name in lines]]
        left = ("Action", "Design", "Where", "Unit")
        print("\n" + as_table(list(lines), rows, [name not in left for name in lines]))
        if len(rest := now[len(shown) :]):
            more = f"The total includes {counted(len(rest), 'more line')}, to {to_do(rest)}"
            print(wrapped(f"{more}. The table `actions` has them."))
    print("\n" + wrapped(later_actions(actions, currency)))


def _where(line: Mapping[Any, Any]) -> str | None:
    places = [line[name] for name in ("from_depot", "depot", "station_id") if pd.notna(line[name])]
    return ("To " if line["action"] == "relocate" else "") + " to ".join(places) or None


def _print_verdict(results: Results, currency: str) -> None:
    """What the plan achieves, and beside it the user's plans and decisions, and spending less."""
    pools, policies = results["recommendations"], results["policies"]
    if not pools["expected_failures"].any():
        return
    saving = pools["annual_saving"].sum()
    print(
        wrapped(
            f"Against {verdict.baseline(results['actions'])}, it {'costs' if round(saving) < 0 else 'saves'} "
            f"{money_in_words(abs(saving), currency)} a year, and {percent(verdict.risk(pools))} of failures "
            f"in {one_of(pools['risk_year'])} find no spare, against "
            f"{percent(verdict.fleet_risk_without_plan(pools, policies))}."
        )
    )
    lines = verdict.own_plans(policies, currency)
    for row in results["decisions"].query("in_force").to_dict("records"):
        if not row["met"]:
            lines.append(f"Your decision {row['number']} is not met: {row['reason']}")
        elif pd.notna(row["annual_cost"]) and round(row["annual_cost"]):
            cost = money_in_words(row["annual_cost"], currency)
            lines.append(f"Your decision {row['number']} costs {cost} a year: {row['reason']}")
    less = verdict.spending_less(results["fleet_less_now"], currency)
    lines += [f"Less would nearly do. {sentence}" for sentence in less]
    for line in lines[:MAX_BESIDE]:
        print(wrapped(line))
    if len(lines) > MAX_BESIDE:
        print(f"The dashboard has {len(lines) - MAX_BESIDE:,} more of these.")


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


def print_run(results: Results, form: str, config: str | Path = DEFAULT_CONFIG) -> None:
    """As a table, about one screen: the actions, what to check, and where to read more."""
    if form == "table" and "actions" in results:
        print_actions(results["actions"], currency := currency_of(results["settings"]))
        _print_verdict(results, currency)
    else:
        print_plan(results["recommendations"], form)
    print_run_warnings(results["warnings"])
    path = f'"{config}"' if " " in str(config) else config
    flag = "" if Path(config) == Path(DEFAULT_CONFIG) else f" -c {path}"
    print(
        f"\nEach line's reason, and the evidence: gridspares dashboard{flag}\n"
        f"Results as of {results.as_of}: {results.folder.parent.parent / 'results.duckdb'}\n"
        f"Parquet files and Data Docs: {results.folder}",
        file=sys.stdout if form == "table" else sys.stderr,
    )
