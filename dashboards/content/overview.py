"""The answer for the whole fleet: what to order, what it costs and what it buys."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import fleet as charts
from gridspares.dashboards.content import history
from gridspares.dashboards.content.assumptions import defaults_caution
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import BASIS, counted, listed, money_in_words, one_of, percent

SHORTAGE_RISK = (
    "Shortage risk is the share of failures that find no spare, in the first full year after an order placed "
    "now arrives. A high risk can be the cheaper choice, where stations can carry their load with a unit out."
)


def overview(published: Published) -> list[b.Block]:
    return [*the_plan(published), *history.what_changed(published), *history.freshness(published)]


def the_plan(published: Published) -> list[b.Block]:
    blocks = answer(published)
    if len(published["fleet_years"]):
        blocks.append(
            b.Charts([charts.riskiest_pools(published.plan), charts.spending_by_year(spending(published))])
        )
    return [*blocks, plan_grid(published)]


def answer(published: Published) -> list[b.Block]:
    plan = published.plan
    spares, replacements = plan["order_now"].sum(), plan["replacements_to_order"].sum()
    cost = plan["order_cost"].sum() + plan["replacement_cost"].sum()
    wanted = [counted(n, noun) for n, noun in ((spares, "spare"), (replacements, "replacement")) if n]
    headline = f"Order {listed(wanted)} now, for {money_in_words(cost)}" if wanted else "Order nothing now"
    failures = plan["expected_failures"]
    before, after = (
        percent((plan[name] * failures).sum() / failures.sum()) if failures.any() else b.MISSING
        for name in ("shortage_probability_without_plan", "shortage_probability")
    )
    figures = [
        b.KeyFigure(
            "Cost of the order",
            money_in_words(cost),
            f"{money_in_words(plan['replacement_cost'].sum())} of it replaces failed units"
            if replacements
            else f"in {plan['orders'].sum():,} of {counted(len(plan), 'pool')}",
        ),
        saving_figure(plan["annual_saving"].sum()),
        b.KeyFigure(
            f"Shortage risk in {one_of(plan['risk_year'])}", after, f"against {before} if nothing is ordered"
        ),
        b.KeyFigure(
            "Spares on hand",
            f"{plan['spares_on_hand'].sum():,}",
            f"and {plan['spares_on_order'].sum():,} on order, "
            f"for {counted(plan['units_in_service'].sum(), 'unit')}",
        ),
    ]
    return [
        b.Heading(headline, 1),
        history.stamp(published),
        *history.staleness(published),
        b.KeyFigures(figures),
        *_limits(plan),
        *defaults_caution(published),
    ]


def saving_figure(saving: float) -> b.KeyFigure:
    if round(saving) < 0:
        return b.KeyFigure(
            "Net cost a year", money_in_words(-saving), "the price of keeping to the risk limit"
        )
    return b.KeyFigure(
        "Saving a year", money_in_words(saving), "of the whole plan, after paying for its spares"
    )


def _limits(plan: pd.DataFrame) -> list[b.Block]:
    sentences = []
    if limited := plan["limited_by_budget"].sum():
        free = plan["order_now_without_budget"]
        sentences.append(
            f"The budget changes the plan in {counted(limited, 'pool')}. Without it the order would be "
            f"{counted(free.sum(), 'spare')}, for {money_in_words((free * plan['spare_cost']).sum())}."
        )
    if missed := plan.loc[~plan["risk_limit_met"].astype("boolean").fillna(True), "label"].tolist():
        sentences.append(f"The risk limit is not met in {listed(missed)}.")
    return [b.Text(" ".join(sentences), "caution")] if sentences else []


def plan_grid(published: Published, *, with_reasons: bool = False) -> b.Grid:
    plan = published.plan
    planned, replacements = plan["units_in_service"] > 0, plan["replacements_to_order"]
    names = [b.TEXT("Region", plan["region"]), b.TEXT("Pool", plan["pool"])]
    columns = [
        *(names if with_reasons else [b.TEXT("Pool", plan["label"])]),
        b.COUNT("Units", plan["units_in_service"]),
        b.COUNT("Spares on hand", plan["spares_on_hand"]),
        b.COUNT("On order", plan["spares_on_order"]),
        b.COUNT("Order now", plan["order_now"]),
        *([b.COUNT("Replace failed", replacements)] if replacements.any() else []),
        b.NUMBER("Rating (MVA)", plan["order_rating_mva"]),
        b.MONEY("Cost now", plan["order_cost"] + plan["replacement_cost"]),
        b.YEAR("Next order", plan["next_order_year"]),
        b.PERCENT("Risk, nothing ordered", plan["shortage_probability_without_plan"].where(planned)),
        b.PERCENT("Risk with the plan", plan["shortage_probability"].where(planned)),
        b.MONEY("Saving a year", plan["annual_saving"]),
        b.TEXT("Ageing from", plan["basis"].map(BASIS).where(planned)),
        *([b.TEXT("Why", plan["reason"])] if with_reasons else []),
    ]
    return b.Grid(
        "The plan, pool by pool",
        columns,
        f"{SHORTAGE_RISK} The saving is against ordering nothing, levelled over the horizon. "
        "Totals are of the unrounded figures.",
        ("Units", "Spares on hand", "On order", "Order now", "Replace failed", "Cost now", "Saving a year"),
        most_rows=len(plan),
        stressed="Order now",
    )


def reasons(published: Published) -> b.Grid:
    plan = published.plan
    columns = [b.TEXT("Pool", plan["label"]), b.TEXT("Recommendation", plan["reason"])]
    return b.Grid("The reasons", columns, most_rows=len(plan))


def spending(published: Published) -> pd.DataFrame:
    """Purchases by year, not discounted. Positions that stand empty now are filled in their pool's first."""
    years, orders = published["fleet_years"], published.orders.groupby("year")
    first = years.groupby(["region", "pool"])["year"].min().reset_index().merge(published.plan)
    replacing = years.groupby("year")["reorder_cost"].sum()
    columns = {
        "quantity": orders["quantity"].sum(),
        "extra_cost": orders["purchase_cost"].sum(),
        "replacing_cost": replacing.add(first.groupby("year")["replacement_cost"].sum(), fill_value=0),
    }
    return pd.DataFrame(columns).fillna(0).sort_index()


def spending_grid(published: Published) -> b.Grid:
    rows = spending(published)
    columns = [
        b.YEAR("Year", rows.index),
        b.COUNT("Extra spares", rows["quantity"]),
        b.MONEY("Their cost", rows["extra_cost"]),
        b.MONEY("Replacing failed units, expected", rows["replacing_cost"]),
        b.MONEY("Together", rows["extra_cost"] + rows["replacing_cost"]),
    ]
    return b.Grid(
        "Purchases by year",
        columns,
        "Every failure orders its own replacement, whatever the plan; that cost is outside the budget for "
        "spares. Prices are today's. Each year starts on the anniversary of the date of the data.",
        tuple(column.heading for column in columns[1:]),
    )


def orders_grid(published: Published) -> b.Grid:
    rows = published.orders
    columns = [
        b.TEXT("Pool", published.labels(rows)),
        b.YEAR("Year", rows["year"]),
        b.COUNT("Extra spares", rows["quantity"]),
        b.MONEY("Cost", rows["purchase_cost"]),
    ]
    return b.Grid("Orders by year", columns, summed=("Extra spares", "Cost"))
