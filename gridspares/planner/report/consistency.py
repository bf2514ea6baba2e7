"""The sums that must hold between a run's tables. Each side is read from a table that was made apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridspares.planner.report.wording import rounded
from gridspares.tables.declaration import Tables

ROUNDING = 1e-6
RISK_TOLERANCE = 0.01
"""The curve leaves out the orders of later years that a short lead time brings within its own."""


def disagreements(tables: Tables) -> Iterator[dict[str, str]]:
    """As rows of `warnings`."""
    scale = tables["fleet_summary"]["total_cost_pv_without_plan"].sum() + 1
    said = [
        f"{one} is {_shown(a)}, but {other} is {_shown(b)}"
        for one, a, other, b in _sums(tables)
        if abs(a - b) > ROUNDING * max(abs(a), abs(b), ROUNDING * scale)
    ]
    for text in (*said, *_risks(tables), *_lines(tables["actions"])):
        message = (
            f"Two figures that should agree do not: {text}. This is a fault in gridspares; please report it."
        )
        yield {"code": "figures_disagree", "level": "check", "message": message}


def _shown(value: float) -> str:
    return f"{value:,.0f}"


def _sums(tables: Tables) -> Iterator[tuple[str, float, str, float]]:
    actions, summary, years, policies = (
        tables[n] for n in ("actions", "fleet_summary", "fleet_years", "policies")
    )
    plans, curve = tables["recommendations"], tables["fleet_budget_curve"]
    lines, now = (
        actions[actions["action"].isin(["buy", "move", "add_mobile"])],
        actions[actions["now"].astype(bool)],
    )
    yield "the lines' saving a year", lines["annual_saving"].sum(), "the pools'", plans["annual_saving"].sum()
    bought = now.loc[now["action"] == "buy", "cost"].sum()
    yield "the cost of the spares to buy now", bought, "the pools' order_cost", plans["order_cost"].sum()
    chosen = now.loc[now["action"].isin(["buy", "move", "add_mobile", "renew"]), "cost"].sum()
    if len(curve):
        spent = curve.loc[curve["in_plan"].astype(bool), "purchase_cost"].max()
        yield "the cost of what the plan chooses now", chosen, "its point on the budget curve", spent
    by_year = (years["interruption_cost"] + years["response_cost"]) @ years["discount_factor"]
    running = (summary["interruption_cost_pv"] + summary["response_cost_pv"]).sum()
    if by_year > running * (1 + RISK_TOLERANCE) or by_year < running * (
        1 - ROUNDING
    ):  # a year is never below 0
        yield "the years' discounted cost", by_year, "the summary's", running
    of_fleet = policies[policies["pool"].isna()].set_index("policy")["total_cost_pv"]
    for policy, column in (("plan", "total_cost_pv"), ("today", "total_cost_pv_without_plan")):
        if policy in of_fleet:
            yield f"the policy {policy}", of_fleet[policy], f"the summary's {column}", summary[column].sum()
    best = tables["fleet_levels"].query("best")["total_cost_pv"].sum()
    yield "the total at the best levels", best, "the summary's", summary["total_cost_pv"].sum()


def _risks(tables: Tables) -> Iterator[str]:
    plans, curve = tables["recommendations"], tables["fleet_budget_curve"].query("in_plan")
    if len(curve) > 1 and plans["expected_failures"].any():
        planned = np.average(plans["shortage_probability"], weights=plans["expected_failures"])
        if abs(planned - (point := curve["shortage_probability"].iloc[-1])) > RISK_TOLERANCE:
            yield f"the plan's risk is {planned:.1%}, but its point on the budget curve has {point:.1%}"


def _lines(actions: pd.DataFrame) -> Iterator[str]:
    losing = actions[(actions["loss_if_dropped"].astype(float) < 0) & actions["required_by"].isna()]
    for row in losing.itertuples():
        gain = rounded(-row.loss_if_dropped)
        yield f"the plan would gain {gain} a year without its line to {row.action} {row.design}"
