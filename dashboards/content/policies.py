"""The plan beside the rules that utilities use now."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.published import POOL, Published
from gridspares.dashboards.wording import one_of
from gridspares.model.money import discount_factors
from gridspares.planner.report.fleet_wide import with_fleet_totals
from gridspares.settings.record import planner_setting

STANDARD_ERRORS = 2
"""A difference within this many may be the simulation's noise."""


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


def of_class(published: Published, voltage_class: str | None) -> pd.DataFrame:
    """Not of one pool, which may bear the cost of spares that the others use."""
    rows = published["policies"].dropna(subset="pool")
    rows = rows[rows["voltage_class"].isin([voltage_class])]
    return with_fleet_totals(rows).query("pool.isna()")


def _with_excess(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` are one a policy."""
    excess = rows["total_cost_pv"] - rows.loc[rows["policy"] == "plan", "total_cost_pv"].sum()
    return rows.assign(excess=excess, margin=STANDARD_ERRORS * rows["excess_standard_error"])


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
    rows = _with_excess(of_fleet(published)).query("policy == 'one_per_n'")
    if rows.empty:
        return []
    excess, margin = rows[["excess", "margin"]].iloc[0]
    label = f"Against {_names(published)['one_per_n'].lower()}"
    if abs(excess) <= margin:
        return [b.KeyFigure(label, "About the same", "any difference is within sampling error")]
    yearly = published.money(abs(_levelled_excess(published, "one_per_n")))
    note = f"{'saved' if excess > 0 else 'dearer'} a year; {published.money(abs(excess))} in all"
    return [b.KeyFigure(label, yearly, note)]


def policies_grid(published: Published, rows: pd.DataFrame, whose: str = "") -> b.Grid:
    rows = _with_excess(rows)
    rules = rows["policy"] != "plan"
    columns = [
        b.TEXT("Rule", rows["policy"].map(_names(published))),
        b.COUNT("Buys now", rows["order_now"]),
        b.COUNT("Spares then held", rows["spares"]),
        b.PERCENT("Shortage risk", rows["shortage_probability"]),
        b.MONEY("Present cost", rows["total_cost_pv"]),
        b.MONEY("More than the plan", rows["excess"].where(rules)),
        b.MONEY("Give or take", rows["margin"].where(rules)),
    ]
    return b.Grid(
        f"The plan against the usual rules{whose}",
        columns,
        "Each rule tops up to its stock now. All are priced on the same simulated futures. "
        "Give or take is two standard errors.",
        stressed="More than the plan",
        plot=b.Plot("bars", "Rule", ("Present cost",), "Present cost"),
    )
