"""The fleet's answer: what to do now, what it costs, what it saves and what could make it wrong."""

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import fleet as charts
from gridspares.dashboards.content import actions, doubts, history, policies, spending
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import POOL, Published
from gridspares.dashboards.wording import BASIS, counted, headline, one_of, percent

SHORTAGE_RISK = (
    "Shortage risk is the share of failures that find no spare, in the first full year after an order placed "
    "now arrives. A high risk can be the cheaper choice, where stations can carry their load with a unit out."
)


def overview(published: Published) -> list[b.Block]:
    return [
        *lead(published),
        *history.order_since(published),
        *evidence(published),
        *history.other_changes(published),
        *history.freshness(published),
    ]


def lead(published: Published) -> list[b.Block]:
    rules = policies.policies_grid(published, policies.of_fleet(published))
    return [
        *answer(published),
        *b.if_any(actions.actions_now(published)),
        *b.if_any(rules),
        *b.if_any(policies.decisions_grid(published)),
    ]


def evidence(published: Published) -> list[b.Block]:
    blocks = [*doubts.in_full(published), b.Heading("The plan in full")]
    if len(published["fleet_years"]) and len(published["spending"]):
        outlay = charts.spending_by_year(spending.by_year(published), published.currency)
        blocks.append(b.Charts([charts.riskiest_pools(published.plan), outlay]))
    return [
        *blocks,
        plan_grid(published),
        *b.if_any(actions.stocks_grid(published["fleet_stocks"])),
        *b.if_any(actions.actions_later(published)),
    ]


def answer(published: Published) -> list[b.Block]:
    plan, now = published.plan, published["actions"].query("now")
    failures = plan["expected_failures"]
    before, after = (
        percent((plan[name] * failures).sum() / failures.sum()) if failures.any() else b.MISSING
        for name in ("shortage_probability_without_plan", "shortage_probability")
    )
    # Empty positions cannot fail, so with no orders the pools' failures weigh a little differently.
    if len(nothing := policies.of_fleet(published).query("policy == 'today'")) and failures.any():
        before = percent(nothing["shortage_probability"].iloc[0])
    held = f"{counted(plan['spares_on_hand'].sum(), 'spare')} on hand and {plan['spares_on_order'].sum():,}"
    figures = [
        b.KeyFigure("Cost now", published.money(now["cost"].sum()), f"with {held} on order"),
        saving_figure(published, plan["annual_saving"].sum()),
        *policies.against_the_rule(published),
        b.KeyFigure(
            f"Shortage risk in {one_of(plan['risk_year'])}", after, f"against {before} if nothing is ordered"
        ),
    ]
    added = "designs, depots and moves, the usual rules beside the plan, coverage and renewals"
    return [
        b.Heading(headline(published["actions"], published.currency), 1),
        history.stamp(published),
        *history.staleness(published),
        *([needs_a_new_run(added)] if published.is_earlier_release else []),
        b.KeyFigures(figures),
        *doubts.in_brief(published),
    ]


def saving_figure(published: Published, saving: float) -> b.KeyFigure:
    if round(saving) < 0:
        return b.KeyFigure("Net cost a year", published.money(-saving), "against ordering nothing")
    return b.KeyFigure("Saving a year", published.money(saving), "against ordering nothing, after its cost")


def plan_grid(published: Published, *, with_reasons: bool = False) -> b.Grid:
    plan = published.plan
    planned, reorders = plan["units_in_service"] > 0, plan["reorders"]
    costs = published["actions"].query("now").groupby(POOL)["cost"].sum()
    names = [b.TEXT("Region", plan["region"]), b.TEXT("Pool", plan["pool"])]
    columns = [
        *(names if with_reasons else [b.POOL("Pool", plan["label"])]),
        b.COUNT("Units", plan["units_in_service"]),
        b.COUNT("Spares on hand", plan["spares_on_hand"]),
        b.COUNT("On order", plan["spares_on_order"]),
        b.COUNT("Order now", plan["order_now"]),
        *([b.COUNT("Replace failed", reorders)] if reorders.any() else []),
        *([b.NUMBER("Rating (MVA)", plan["order_rating_mva"])] if with_reasons else []),
        b.MONEY("Cost now", plan.join(costs, on=POOL)["cost"].fillna(0)),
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
        f"A spare is counted in the pool that will claim it most. {SHORTAGE_RISK} The saving is against "
        "ordering nothing, levelled over the horizon. Totals are of the unrounded figures.",
        ("Units", "Spares on hand", "On order", "Order now", "Replace failed", "Cost now", "Saving a year"),
        most_rows=len(plan),
        stressed="Order now",
    )
