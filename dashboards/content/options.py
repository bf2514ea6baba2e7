"""Every way to spend the money: spares, moves, mobile units and renewals, and then the published methods."""

from collections.abc import Callable

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards import verdict
from gridspares.dashboards.charts import fleet as charts
from gridspares.dashboards.content import published_methods
from gridspares.dashboards.content.budget import what_it_buys
from gridspares.dashboards.content.cautions import cautions
from gridspares.dashboards.content.spending import spending
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import ACTIONS, YES_OR_NO, counted, one_of, priced_earlier

STEPS_PAST_THE_PLAN = 8
"""The curve runs on to steps that save next to nothing, which would squeeze the part that matters."""


def ranking(published: Published, budget: float | None = None) -> list[b.Block]:
    curve = published["fleet_budget_curve"].sort_values("step")
    if len(curve) < 2:
        return [b.Text("There is nothing to weigh: no spare, move, mobile unit or renewal lowers the risk.")]
    steps = curve["step"]
    curve = curve[steps <= steps.where(curve["in_plan"], 0).max() + STEPS_PAST_THE_PLAN]
    taken = curve["step"] > 0
    pools = pd.Series(published.labels(curve), curve.index).where(curve["pool"].notna())
    curve = curve.assign(label=curve["design"].fillna(pools).where(taken))
    columns = [
        b.COUNT("Step", curve["step"]),
        b.TEXT("Action", curve["action"].map(ACTIONS).where(taken, "Nothing")),
        *b.unless_empty(b.COUNT("Quantity", curve["quantity"])),
        b.TEXT("What", curve["label"]),
        *b.unless_empty(b.TEXT("Depot", curve["depot"])),
        *b.unless_empty(b.UNIT("Unit", curve["asset_id"])),
        b.MONEY("Spent so far", curve["purchase_cost"]),
        b.MONEY("A year's interruptions", curve["interruption_cost_pv"]),
        *b.unless_empty(b.MONEY("A year's response", curve["response_cost_pv"])),
        b.PERCENT("Fleet's shortage risk", curve["shortage_probability"]),
        b.TEXT("In the plan", curve["in_plan"].map(YES_OR_NO).where(taken)),
    ]
    note = (
        "Costs and risk are of the first full year after an order placed now arrives, with the same sum to "
        "spend next year. Those costs are at present value."
    )
    plot = b.Plot("curve", "Spent so far", ("A year's interruptions",), "A year's interruptions")
    advice = "If money is short, work down this list: each step is the best value of those left."
    if owed := verdict.reorders_owed(published["actions"], published.currency):
        advice += f" It leaves out what is owed in any case: {owed}."
    return [
        *([] if budget is None else what_it_buys(published, budget)),
        b.Text(advice),
        *([needs_a_new_run("moves, mobile units and renewals")] if published.is_earlier_release else []),
        b.Charts([charts.budget_curve(curve, published.currency)]),
        b.Grid("Steps in order of value", columns, note, most_rows=100, plot=plot),
    ]


def mobile(published: Published) -> list[b.Block]:
    rows = published["fleet_mobile"].sort_values("annual_saving", ascending=False)
    columns = [
        b.TEXT("Depot", rows["depot"]),
        b.TEXT("For", rows["voltage_class"]),
        b.COUNT("Quantity", rows["quantity"]),
        b.NUMBER("Rating (MVA)", rows["rating_mva"]),
        b.MONEY("Cost", rows["cost"]),
        b.MONEY("Saving a year", rows["annual_saving"]),
        b.TEXT("Standing", rows["in_plan"].map({True: "In the plan", False: "An option"})),
    ]
    finding = b.Text("Beside the plan's spares, no further mobile unit pays for itself.")
    if published.is_earlier_release:
        finding = needs_a_new_run("mobile units weighed together with the spares")
    elif len(rows):
        finding = b.Text(
            f"Beside the plan's spares, {counted(rows['quantity'].sum(), 'mobile unit')} would pay."
        )
    note = "The saving is after the unit's own cost."
    if not rows["in_plan"].all():
        note += (
            " An option is no part of the plan, since its price and rating are defaults. Give your own, as "
            "mobile_cost and mobile_rating_mw, and the plan takes it up if it still pays."
        )
    grid = b.Grid("Mobile units that pay", columns, note, ("Quantity", "Cost"))
    return [finding, *b.if_any(grid), *published_methods.mobile(published)]


def renewals(published: Published) -> list[b.Block]:
    if published.is_earlier_release:
        return [needs_a_new_run("the best age at which to renew each unit")]
    rows = published["fleet_renewals"].dropna(subset="year")
    if rows.empty:
        return [b.Text("No unit is worth renewing before it fails.")]
    rows = rows.sort_values(["year", "saving_pv"], ascending=[True, False])
    units = rows[["asset_id"]].merge(published["pool_units"], how="left")
    first = rows[rows["year"] == rows["year"].min()]
    text = (
        f"Renewing before failure would pay for {counted(len(rows), 'unit')}. The first orders fall in "
        f"{first['year'].iloc[0]}: {counted(len(first), 'unit')}, "
        f"for {published.money(first['cost'].sum())}, "
        f"which saves {published.money(first['saving_pv'].sum())} at present value."
    )
    if not rows["in_plan"].any():
        text += " This is advice, and no part of the plan unless plan_renewals is true."
    columns = [
        b.UNIT("Unit", rows["asset_id"]),
        b.STATION("Station", units["station_id"]),
        b.COUNT("Age (years)", units["age_years"]),
        b.COUNT("Best age (years)", rows["best_age_years"]),
        b.YEAR("Order in", rows["year"]),
        b.MONEY("Cost", rows["cost"]),
        b.MONEY("A failure's lost load", rows["loss_per_failure"]),
        b.MONEY("Saving", rows["saving_pv"]),
        b.TEXT("Standing", rows["in_plan"].map({True: "In the plan", False: "Advice"})),
    ]
    note = "The saving is at present value, against running the unit until it fails."
    return [b.Text(text), b.Grid("Units to renew early", columns, note, most_rows=50)]


def sharing(published: Published) -> list[b.Block]:
    rows = published["fleet_sharing"]
    if rows.empty:
        return [b.Text("No two pools with units have the same voltages, so there is nothing to share.")]
    groups = rows[rows["pool"].isna()]
    days = one_of(groups["transport_days"])
    columns = [
        b.TEXT("Voltage class", rows["voltage_class"]),
        b.TEXT("Member", published.labels(rows, "All together")),
        b.COUNT("Units", rows["units"]),
        b.COUNT("Order now, as planned", rows["order_now_alone"]),
        b.COUNT("Order now, shared", rows["order_now_shared"]),
        b.PERCENT("Share of the cost", rows["cost_share"]),
        b.MONEY("Saving a year", rows["annual_saving"]),
    ]
    transport = "Moving a spare between pools is taken to need no time, which flatters sharing."
    return [
        b.Text(
            "The plan keeps to your depots. This is what one depot for each voltage class would save. "
            + (transport if days == "0" else f"Moving a spare between pools is taken to add {days} days.")
        ),
        b.Charts([charts.sharing(groups, published.currency)]),
        *b.if_any(
            cautions(published, published["warnings"].query("code == 'sharing_terms_differ'"), "Notes")
        ),
        b.Grid(
            "Who gains by sharing",
            columns,
            f"A negative saving is a loss to that member. {priced_earlier(rows)}".strip(),
        ),
    ]


OPTIONS: dict[str, Callable[[Published], list[b.Block]]] = {
    "A smaller budget": ranking,
    "Spending": spending,
    "Mobile units": mobile,
    "Renewals": renewals,
    "Sharing": sharing,
    "Switchgear": published_methods.switchgear,
    "Parts": published_methods.parts,
}
