"""The plan beside the rules that utilities use now."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards import verdict
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import ACTIONS, one_of
from gridspares.model.money import discount_factors
from gridspares.planner.report.fleet_wide import with_fleet_totals
from gridspares.planner.report.plan_tables import POLICY_NAMES
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import POOL


def _names(published: Published) -> dict[str, str]:
    units = one_of(planner_setting(published["settings"], "units_per_spare").values())
    return {
        "plan": "This plan",
        "today": "Buy nothing",
        "one_per_n": f"One spare in {units} units",
        "poisson": "Poisson rule, 95% cover",
        "timing": "Timing method",
        "sharing": "Sharing method",
    }


def of_fleet(published: Published) -> pd.DataFrame:
    rows = published["policies"]
    return rows[rows["region"].isna() & rows["pool"].isna()]


def of_pools(published: Published, pools: pd.DataFrame) -> pd.DataFrame:
    """Give a whole class's pools: one alone may bear the cost of spares that the others use."""
    return with_fleet_totals(published["policies"].merge(pools[POOL])).query("pool.isna()")


def _with_excess(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` are one a policy."""
    excess = rows["total_cost_pv"] - rows.loc[rows["policy"] == "plan", "total_cost_pv"].sum()
    return rows.assign(excess=excess, margin=verdict.STANDARD_ERRORS * rows["excess_standard_error"])


def _levelled_excess(published: Published, policy: str) -> float:
    """Each pool's excess, as the equal yearly payment over its own horizon."""
    costs = (
        published["policies"]
        .dropna(subset="pool")
        .pivot(index=POOL, columns="policy", values="total_cost_pv")
    )
    rates, years = (planner_setting(published["settings"], name) for name in ("discount_rate", "years"))
    excesses = costs[policy] - costs["plan"]
    return sum(excess / discount_factors(rates[key], years[key]).sum() for key, excess in excesses.items())


def against_the_rule(published: Published) -> list[b.KeyFigure]:
    """Against the user's own first plan, or else against one spare in so many."""
    rows = _with_excess(of_fleet(published))
    rows = pd.concat([rows[~rows["policy"].isin(POLICY_NAMES)], rows.query("policy == 'one_per_n'")])
    if rows.empty:
        return []
    policy, excess, margin = rows[["policy", "excess", "margin"]].iloc[0]
    label = (
        f"Against {_names(published)[policy].lower()}"
        if policy in POLICY_NAMES
        else f"Against your plan {policy}"
    )
    if abs(excess) <= margin:
        return [b.KeyFigure(label, "About the same", "any difference is within sampling error")]
    yearly = published.money(abs(_levelled_excess(published, policy)))
    note = f"{'saved' if excess > 0 else 'dearer'} a year; {published.money(abs(excess))} in all"
    return [b.KeyFigure(label, yearly, note)]


def decisions_grid(published: Published) -> b.Grid:
    rows = published["decisions"]

    def in_words(row: pd.Series) -> str:
        if pd.notna(row.asset_id):
            return f"Keep {row.asset_id} as it is"
        bounds = [
            f"{name.replace('_', ' ')} {row[name]:,.0f}"
            for name in ("at_least", "at_most")
            if pd.notna(row[name])
        ]
        return f"Order {' and '.join(bounds)} of {row.design}" + (
            f" for {row.depot}" if pd.notna(row.depot) else ""
        )

    standing = rows["met"].map({True: "Kept", False: "Not met"}).where(rows["in_force"], "Lapsed")
    columns = [
        b.TEXT("Decision", [in_words(row) for _, row in rows.iterrows()]),
        b.TEXT("Reason", rows["reason"]),
        b.TEXT("Standing", standing),
        b.COUNT("Ordered since", rows["placed"].where(rows["design"].notna())),
        b.MONEY("Costs a year", rows["annual_cost"]),
        b.MONEY("Present cost", rows["cost_pv"]),
    ]
    return b.Grid("Your decisions", columns, "Each cost is against the best plan without that one decision.")


def own_plans_grid(published: Published) -> b.Grid:
    rows = published["own_plans"]
    columns = [
        b.TEXT("Your plan", rows["plan"]),
        b.TEXT("Action", rows["action"].map(ACTIONS).fillna("Nothing")),
        b.COUNT("Quantity", rows["quantity"]),
        b.TEXT("Design", rows["design"]),
        *b.unless_empty(b.TEXT("From", rows["from_depot"])),
        b.TEXT("Depot", rows["depot"]),
        *b.unless_empty(b.YEAR("Year", rows["year"])),
    ]
    return b.Grid("Your plans, line by line", columns)


def policies_grid(published: Published, rows: pd.DataFrame, whose: str = "") -> b.Grid:
    rows = _with_excess(rows)
    rules, own = rows["policy"] != "plan", "" if rows["policy"].isin(POLICY_NAMES).all() else "your own and "
    columns = [
        b.TEXT("Rule", rows["policy"].map(_names(published)).fillna("Your plan: " + rows["policy"])),
        b.COUNT("Buys now", rows["order_now"]),
        *b.unless_empty(
            b.MONEY("Spends now, beyond reorders", rows.reindex(columns=["cost_now"])["cost_now"])
        ),
        b.COUNT("Spares then held", rows["spares"]),
        b.PERCENT("Shortage risk", rows["shortage_probability"]),
        b.MONEY("Present cost", rows["total_cost_pv"]),
        b.MONEY("More than the plan", rows["excess"].where(rules)),
        b.MONEY("Give or take", rows["margin"].where(rules)),
    ]
    return b.Grid(
        f"The plan against {own}the usual rules{whose}",
        columns,
        "Each rule places the same reorders, and tops up to its stock now. All are priced on the same "
        "simulated futures. The spares held count reorders, less those that empty positions take. "
        "Give or take is two standard errors.",
        stressed="More than the plan",
        plot=b.Plot("bars", "Rule", ("Present cost",), "Present cost"),
    )
