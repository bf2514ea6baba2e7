"""The fleet's answer: what to do now, what it costs, what it saves and what could make it wrong."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards import verdict
from gridspares.dashboards.charts import fleet as charts
from gridspares.dashboards.content import actions, classes, doubts, history, policies, spending
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import BASIS, counted, figure, headline, one_of, percent
from gridspares.tables.declaration import POOL

SHARE = (
    "A spare is counted in the pool that will claim it most, though others may use it. So a pool's saving is "
    "what its own stations gain, less the cost counted in it, and is not that of the lines counted in it."
)
SHORTAGE_RISK = (
    "Shortage risk is the share of failures that find no spare, in the first full year after an order placed "
    "now arrives. A high risk can be the cheaper choice, where stations can carry their load with a unit out."
)


def lead(published: Published) -> list[b.Block]:
    rules = policies.policies_grid(published, policies.of_fleet(published))
    return [
        *answer(published),
        *b.if_any(actions.actions_now(published)),
        *classes.why_not_less(published, published.plan),
        *b.if_any(rules),
        *b.if_any(policies.decisions_grid(published)),
    ]


def evidence(published: Published) -> list[b.Block]:
    blocks = [*doubts.in_full(published), b.Heading("The plan in full"), classes.classes_grid(published)]
    blocks += b.if_any(actions.stocks_grid(published, published["fleet_stocks"]))
    if len(published["fleet_years"]) and len(published["spending"]):
        outlay = charts.spending_by_year(spending.by_year(published), published.currency)
        blocks.append(b.Charts([charts.riskiest_pools(published.plan), outlay]))
    return [*blocks, plan_grid(published), *b.if_any(actions.actions_later(published))]


def answer(published: Published) -> list[b.Block]:
    plan, baseline = published.plan, verdict.baseline(published["actions"])
    before, after = (
        b.MISSING if pd.isna(risk) else percent(risk)
        for risk in (verdict.fleet_risk_without_plan(plan, published["policies"]), verdict.risk(plan))
    )
    figures = [
        _cost_now(published),
        saving_figure(published, plan["annual_saving"].sum()),
        *policies.against_the_rule(published),
        b.KeyFigure(
            f"Shortage risk in {one_of(plan['risk_year'])}", after, f"against {before} with {baseline}"
        ),
        *_customer_hours(published),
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


def _cost_now(published: Published) -> b.KeyFigure:
    plan, actions = published.plan, published["actions"]
    note = f"with {counted(plan['spares_on_hand'].sum(), 'spare')} on hand and "
    note += f"{plan['spares_on_order'].sum():,} on order"
    if owed := verdict.reorders_owed(actions, published.currency):
        note = f"including {owed}"
    return b.KeyFigure("Cost now", published.money(actions.query("now")["cost"].sum()), note)


def _customer_hours(published: Published) -> list[b.KeyFigure]:
    years = published["fleet_years"].merge(published.plan[[*POOL, "risk_year"]]).query("year == risk_year")
    if years["customer_hours"].isna().all():
        return []
    after, before = (figure(round(years[f"customer_hours{case}"].sum())) for case in ("", "_without_plan"))
    note = f"against {before} with {verdict.baseline(published['actions'])}"
    stations = published["pool_units"].groupby("station_id")["station_customers"].count()
    if unknown := int((stations == 0).sum()):
        note += f"; without {counted(unknown, 'station')} whose customers are not given"
    return [b.KeyFigure(f"Customer hours lost in {one_of(years['risk_year'])}", after, note)]


def saving_figure(published: Published, saving: float, whose: str = "") -> b.KeyFigure:
    note = f"against {verdict.baseline(published['actions'])}"
    if round(saving) < 0:
        return b.KeyFigure(f"Net cost a year{whose}", published.money(-saving), note)
    return b.KeyFigure(f"Saving a year{whose}", published.money(saving), f"{note}, after its cost")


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
        *([b.COUNT("Reorder", reorders)] if reorders.any() else []),
        *([b.NUMBER("Rating (MVA)", plan["order_rating_mva"])] if with_reasons else []),
        b.MONEY("Cost now", plan.join(costs, on=POOL)["cost"].fillna(0)),
        b.YEAR("Next order", plan["next_order_year"]),
        b.PERCENT("Risk without the plan", plan["shortage_probability_without_plan"].where(planned)),
        b.PERCENT("Risk with the plan", plan["shortage_probability"].where(planned)),
        b.MONEY("Saving a year", plan["annual_saving"]),
        b.TEXT("Ageing from", plan["basis"].map(BASIS).where(planned)),
        *([b.TEXT("Why", plan["reason"])] if with_reasons else []),
    ]
    return b.Grid(
        "Each pool's share of the plan",
        columns,
        f"{SHARE} {SHORTAGE_RISK} Totals are of the unrounded figures.",
        ("Units", "Spares on hand", "On order", "Order now", "Reorder", "Cost now", "Saving a year"),
        most_rows=len(plan),
        stressed="Order now",
    )
