"""The plan and its warnings, in a planner's words."""

import shutil
import sys
import textwrap
from collections.abc import Callable
from typing import Any

import pandas as pd

from gridspares.cli.printing import as_table, print_frame, rows_of
from gridspares.engines.registry import ENGINE_NAMES
from gridspares.store.runs import Results
from gridspares.wording import counted, money

MAX_REASONS = 25
MAX_WARNINGS = 12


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
    wanted = (
        plans["plan"] == "after"
        if "plan" in plans
        else plans["order_now"] + plans["replacements_to_order"] > 0
    )
    if wanted.any():
        print()
    for plan in plans[wanted].nlargest(MAX_REASONS, "annual_saving").itertuples():
        print(_wrapped(f"{_label(plan.region, plan.pool)}: {plan.reason}"))
    if (left_out := wanted.sum() - MAX_REASONS) > 0:
        print(f"The table `recommendations` has the reasons for {counted(left_out, 'more pool')}.")


def print_run(results: Results, form: str) -> None:
    print_plan(results["recommendations"], form)
    # Doubts about the fits weigh most, so they come before the list is cut short.
    warnings = results["warnings"].sort_values("origin", key=lambda origin: origin != "fit", kind="stable")
    defaults = warnings["code"] == "default_used"
    aside = warnings["origin"].isin(ENGINE_NAMES) & (warnings["origin"] != "fleet")
    print_warnings(warnings[defaults], "Defaults that matter most; give your own under [assumptions]")
    print_warnings(warnings[~defaults & ~aside])
    if aside.any():
        print(
            f"\nThe table `warnings` has {aside.sum():,} more, on the published methods.",
            file=sys.stderr,
        )
    print(
        f"\nResults as of {results.as_of}: {results.folder.parent.parent / 'results.duckdb'}\n"
        f"Parquet files and Data Docs: {results.folder}",
        file=sys.stdout if form == "table" else sys.stderr,
    )


def print_warnings(warnings: pd.DataFrame, title: str = "Warnings") -> None:
    """A warning that many pools share stands once."""
    if warnings.empty:
        return
    scopes = warnings.reindex(columns=["region", "pool"]).itertuples(index=False)
    pools = pd.Series(
        [None if pd.isna(pool) else _label(region, pool) for region, pool in scopes], warnings.index
    )
    kinds = warnings["code"].where(pools.notna(), warnings["message"])
    lines = []
    for _, same in warnings.groupby([warnings["origin"], kinds], sort=False):
        named = pools[same.index].dropna().unique()
        others = f", and the like in {len(named) - 1:,} more" if len(named) > 1 else ""
        lines.append(
            _wrapped("- " + (f"{named[0]}{others}: " if len(named) else "") + same["message"].iloc[0])
        )
    if len(lines) > MAX_WARNINGS:
        lines[MAX_WARNINGS:] = [f"- and {len(lines) - MAX_WARNINGS} more, in the table `warnings`."]
    sys.stdout.flush()
    print(f"\n{title}:", *lines, sep="\n", file=sys.stderr)


def _label(region: str, pool: str) -> str:
    """Two regions may each have a pool of one name."""
    return pool if pool.startswith(region) else f"{pool} ({region})"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size((110, 24)).columns, 110), subsequent_indent="  ")
