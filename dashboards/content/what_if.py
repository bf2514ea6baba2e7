"""A pool's class planned again by the fleet engine, with other assumptions. Nothing is saved."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import pool as charts
from gridspares.dashboards.content.actions import actions_grid
from gridspares.dashboards.content.cautions import by_gravity
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, headline, listed, percent, plain
from gridspares.pools.questions.what_if import IN_PROPORTION, plan_again
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import POOL, PoolKey, Tables

SETTINGS = (
    *("lead_time_years", "spare_cost", "interruption_cost_per_mwh"),
    *("emergency_cost_per_mwh", "emergency_days", "emergency_mw"),
)


class WhatIf:
    def __init__(self, published: Published, key: PoolKey) -> None:
        self.published, self.key = published, key
        self.given: dict[str, Any] = {
            **{name: planner_setting(published["settings"], name)[key] for name in SETTINGS},
            "spares_on_hand": int(published.of_pool("recommendations", key)["spares_on_hand"].iloc[0]),
        }
        self.baseline = self.plan({})
        summary = self.baseline["fleet_summary"]
        then = published["fleet_summary"].merge(summary[POOL])
        self.reproduced = math.isclose(
            then["total_cost_pv"].sum(), summary["total_cost_pv"].sum(), rel_tol=1e-6
        )

    def plan(self, changes: Mapping[str, Any]) -> Tables:
        """`changes` are to `given`."""
        settings = {name: value for name, value in changes.items() if name in SETTINGS}
        return plan_again(self.published.tables, self.key, settings, changes.get("spares_on_hand"))

    def blocks(self, changes: Mapping[str, Any]) -> list[b.Block]:
        published, varied = self.published, self.plan(changes) if changes else self.baseline
        base = "As published" if self.reproduced else "With nothing changed"
        was, now = (int(tables["recommendations"]["order_now"].sum()) for tables in (self.baseline, varied))
        verdict = f"stays at {counted(now, 'spare')}"
        if now != was:
            verdict = f"{'rises' if now > was else 'falls'} from {was:,} to {counted(now, 'spare')}"
        pools = published.labels(varied["recommendations"])
        scope = f" These pools are planned together: {listed(pools)}." if len(pools) > 1 else ""
        compared = _measures(published)
        return [
            b.Heading(f"The order {verdict}" if changes else "Nothing is changed yet"),
            b.Text(f"{headline(varied['actions'], published.currency)}.{scope}", "lead"),
            *self._cautions(changes, varied),
            b.Grid(
                "Side by side",
                [
                    b.TEXT("", compared),
                    b.TEXT(base, (show(self.baseline) for show in compared.values())),
                    b.TEXT("What if", (show(varied) for show in compared.values())),
                ],
            ),
            *b.if_any(actions_grid(published, varied["actions"].query("now"), "What to do now")),
            self._charts(base, varied),
        ]

    def _charts(self, base: str, varied: Tables) -> b.Charts:
        risks = [_risk_by_year(tables) for tables in (self.baseline, varied)]
        # Years before a delivery would hide what the plan does.
        first = max(tables["recommendations"]["risk_year"].max() for tables in (self.baseline, varied))
        before, after = (percent(risk.loc[first:].mean()) for risk in risks)
        title = f"Once orders arrive, shortage risk averages {after}, against {before} {base.lower()}"
        lines = dict(zip((base, "What if"), risks, strict=True))
        return b.Charts([charts.risk_lines(title, risks[1].index.to_series(), lines)])

    def _cautions(self, changes: Mapping[str, Any], varied: Tables) -> list[b.Block]:
        lines: list[str] = []
        if "warnings" in varied:
            grave = by_gravity(
                varied["warnings"].query("level == 'act' or code == 'against_sensitivity'")
            ).drop_duplicates("code")
            lines += map(plain, grave["message"])
        if not self.reproduced:
            lines.append(
                "Planned by itself, with nothing changed, this class differs from the published plan: a "
                "budget ties it to other classes, or another version of gridspares made the run."
            )
        if changes.keys() & set(IN_PROPORTION):
            lines.append("Pools, designs and stations with a figure of their own move in proportion.")
        if "spares_on_hand" in changes:
            lines.append("Spares on hand count as paid for: their price is in none of these costs.")
        return [b.Text("\n".join(lines), "caution")] if lines else []


def _risk_by_year(tables: Tables) -> pd.Series:
    """Expected shortages over expected failures, in all the pools."""
    years = tables["fleet_years"]
    shortages = (years["shortage_probability"] * years["expected_failures"]).groupby(years["year"]).sum()
    return (shortages / years.groupby("year")["expected_failures"].sum()).fillna(0)


def _later_orders(tables: Tables) -> str:
    orders = tables["actions"].query("action == 'buy' and not now").groupby("year")["quantity"].sum()
    return listed([f"{quantity:,} in {year}" for year, quantity in orders.items()]) or "None"


def _first_risk(tables: Tables) -> str:
    year = tables["recommendations"]["risk_year"].max()
    return f"{percent(_risk_by_year(tables)[year])} in {year}"


def _measures(published: Published) -> dict[str, Callable[[Tables], str]]:
    def total(column: str) -> Callable[[Tables], str]:
        return lambda tables: published.money(tables["fleet_summary"][column].sum())

    return {
        "Spares to buy now": lambda tables: f"{tables['recommendations']['order_now'].sum():,}",
        "Cost of all that is done now": lambda tables: published.money(
            tables["actions"].query("now")["cost"].sum()
        ),
        "Later orders": _later_orders,
        "Shortage risk once orders arrive": _first_risk,
        "Present cost of interruptions": total("interruption_cost_pv"),
        "Present cost of the response to failures": total("response_cost_pv"),
        "Present cost of what the plan buys and moves": total("capital_cost_pv"),
        "Total present cost": total("total_cost_pv"),
    }
