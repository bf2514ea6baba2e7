"""Results of format 1, which planned each pool apart and listed no actions, in today's tables."""

import pandas as pd

from gridspares.dashboards.blocks import Text
from gridspares.model.life import cut_normal_moments
from gridspares.planner.report.plan_tables import ACTIONS, SPENDING
from gridspares.tables.declaration import POOL, SCOPE_NAMES, Tables


def needs_a_new_run(what: str) -> Text:
    return Text(f"An earlier release made these results. A new run adds {what}.", "caution")


def as_of_today(tables: Tables) -> Tables:
    """Only what those results already say: nothing is planned again."""
    plan = tables["recommendations"]
    first_years = tables["fleet_years"].groupby(POOL)["year"].min().rename("first_year")
    actions = _actions(tables, plan.join(first_years, on=POOL, how="inner"))
    # Under a budget it varied the plan without it, which cannot be set beside the plan.
    varied = tables["fleet_sensitivity"].head(0 if plan["limited_by_budget"].any() else None)
    prices = varied[POOL].merge(plan, how="left")["spare_cost"]
    return {
        "actions": actions,
        "spending": _spending(actions, tables["fleet_years"]),
        "fleet_sensitivity": varied.assign(order_cost=varied["order_now"] * prices),
        "fleet_budget_curve": tables["fleet_budget_curve"].assign(action="buy"),
        "life_fits": _with_moments(tables["life_fits"]),
    }


def _actions(tables: Tables, plan: pd.DataFrame) -> pd.DataFrame:
    """`fleet_orders` ignored the budget then, and `fleet_budget_orders` kept to it."""
    free, held = (
        tables[name][[*POOL, "year", "quantity", "purchase_cost"]].merge(plan, on=POOL)
        for name in ("fleet_orders", "fleet_budget_orders")
    )
    buys = pd.concat([free[~free["limited_by_budget"]], held[held["limited_by_budget"]]])
    buys = buys.assign(action="buy", now=buys["year"] == buys["first_year"], cost=buys["purchase_cost"])
    buys["reason"] = buys["reason"].where(buys["now"], "A later order of this pool's plan.")
    empty = plan[plan["replacements_to_order"] > 0]
    reorders = empty.assign(
        action="reorder",
        now=True,
        year=empty["first_year"],
        quantity=empty["replacements_to_order"],
        cost=empty["replacements_to_order"] * empty["spare_cost"],
        reason="For positions that stand empty and have no spare.",
    )
    rows = pd.concat([buys, reorders]).sort_values(["now", "year"], ascending=[False, True])
    kept = [*SCOPE_NAMES, "action", "year", "now", "quantity", "cost", "reason"]
    return ACTIONS.scoped().conform(rows[kept].assign(rating_mva=rows["order_rating_mva"].to_numpy()))


def _spending(actions: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """By planning year, with no range."""
    expected = years.assign(action="reorder", cost=years["reorder_cost"])
    rows = pd.concat([actions, expected]).groupby(["year", "action"], as_index=False)["cost"].sum()
    return rows.rename(columns={"year": "fiscal_year"}).reindex(columns=SPENDING.names)


def _with_moments(lives: pd.DataFrame) -> pd.DataFrame:
    """A normal law's parameters are its mean and deviation only before it is cut at age 0."""
    mean, sd, normal = lives["mean_years"], lives["sd_years"], lives["law"] == "normal"
    cut_mean, cut_sd = cut_normal_moments(mean.to_numpy(), sd.to_numpy())
    return lives.assign(mean_life_years=mean.mask(normal, cut_mean), sd_life_years=sd.mask(normal, cut_sd))
