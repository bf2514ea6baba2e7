"""How the order has changed and why, in money; and how far the signed plan has been carried out."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.wording import ACTIONS, capitalised, counted, day, money, money_in_words
from gridspares.store.runs import Results
from gridspares.store.workspace import run_number

MAX_CHANGES = 30
_HOW = (
    "A cause's share is what it changes once those before it have happened, in this order: time, failures, "
    "orders and deliveries, the register, loads, settings, events. The total is of the unrounded figures."
)


def _with_sign(show: Callable[[float], str]) -> Callable[[float], str]:
    return lambda value: ("+" if round(value) > 0 else "") + show(value)


_MORE_UNITS = replace(b.COUNT, show=_with_sign(b.COUNT.show), number_format="+#,##0;-#,##0;0")
_MORE_MONEY = replace(b.MONEY, show=_with_sign(money), number_format="+#,##0;-#,##0;0")


def run_in_words(run: Results, signed: bool) -> str:
    return (
        f"{'the signed plan, ' if signed else ''}run {run_number(run.run_id)} (data as of {day(run.as_of)})"
    )


def order_change(changes: pd.DataFrame, against: str, currency: str) -> list[b.Text | b.Grid]:
    """`changes` is what `diff` gives."""
    lines = changes[changes["kind"] == "action"]
    grids = [_causes(changes[changes["kind"] == "cause"]), _lines(lines)]
    return [b.Text(f"Against {against}, {_verdict(changes, currency)}."), *filter(len, grids)]


def _verdict(changes: pd.DataFrame, currency: str) -> str:
    if (order := changes[changes["kind"] == "order"]).empty:
        return "the actions for now are the same"
    total = order.iloc[0]
    was, now = (money_in_words(float(total[side]), currency) for side in ("before", "after"))
    units, cost = int(total["quantity_change"]), total["cost_change"]
    size = f"{counted(abs(units), 'unit')} {'more' if units > 0 else 'fewer'}" if units else "as many units"
    if not round(cost):
        return (
            f"there {'is' if abs(units) == 1 else 'are'} {size} to order now, and the cost now is still {now}"
        )
    return (
        f"there {'is' if abs(units) == 1 else 'are'} {size} to order now, and the cost now has "
        f"{'risen' if cost > 0 else 'fallen'} by {money_in_words(abs(cost), currency)}, from {was} to {now}"
    )


def _causes(shares: pd.DataFrame) -> b.Grid:
    rows = shares.groupby("name", as_index=False)[["quantity_change", "cost_change"]].sum()
    rows = rows.sort_values("cost_change", key=abs, ascending=False, kind="stable")
    columns = [
        b.TEXT("Cause", map(capitalised, rows["name"])),
        _MORE_UNITS("Units to order", rows["quantity_change"]),
        _MORE_MONEY("Cost now", rows["cost_change"]),
    ]
    return b.Grid("Why it changed", columns, _HOW, ("Units to order", "Cost now"), stressed="Cost now")


def _lines(rows: pd.DataFrame) -> b.Grid:
    columns = [
        b.TEXT("Action", map(capitalised, rows["name"])),
        b.COUNT("Was", map(int, rows["before"])),
        b.COUNT("Now", map(int, rows["after"])),
        *b.unless_empty(b.TEXT("Since then", rows["note"])),
        *b.unless_empty(_MORE_MONEY("Cost now", rows["cost_change"].where(rows["note"].notna()))),
    ]
    return b.Grid("Actions that changed", columns, most_rows=MAX_CHANGES)


def signed_lines(approvals: pd.DataFrame) -> list[b.Block]:
    if approvals.empty:
        return []
    columns = [
        b.TEXT("Action", approvals["action"].map(ACTIONS)),
        b.TEXT("Design", approvals["design"]),
        b.TEXT("Depot", approvals["depot"]),
        *b.unless_empty(b.UNIT("Unit", approvals["asset_id"])),
        *(b.COUNT(name.capitalize(), approvals[name]) for name in ("approved", "done", "outstanding")),
    ]
    first = approvals.iloc[0]
    note = f"Run {run_number(first['run_id'])} was {signature(first)}."
    note += f" Note: {first['note']}" if pd.notna(first["note"]) else ""
    return [b.Grid("The signed plan", columns, note, stressed="Outstanding")]


def signature(row: pd.Series) -> str:
    by = f" by {row['approved_by']}" if pd.notna(row["approved_by"]) else ""
    return f"signed{by} on {day(row['approved_at'])}"
