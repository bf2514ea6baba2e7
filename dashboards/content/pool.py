"""One pool: its recommendation, and the evidence for it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import pool as charts
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.overview import saving_figure
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, money_in_words, percent, plain
from gridspares.tables.declaration import PoolKey

MAX_UNITS = 10
_PRESENT_COST = (
    "Present cost is that of the whole horizon, discounted to today: interruptions, and holding the spares "
    "that the plan orders. It leaves out the replacement that each failure orders, which no plan changes."
)
_RESTS_ON = {
    "pooled": "This pool has few failures of its own, so its ageing is mostly the rest of the fleet's.",
    "prior": "With too few failures on record, this pool's ageing is mostly the prior: what was assumed.",
}


def pool_in_brief(published: Published, key: PoolKey) -> list[b.Block]:
    """What fits on one printed page."""
    plan = published.of_pool("recommendations", key).iloc[0].to_dict()
    blocks: list[b.Block] = [b.Heading(plan["label"], 1), b.Text(plan["reason"], "lead")]
    if not plan["units_in_service"]:
        return blocks
    figures = [
        charts.risk_by_year(published.of_pool("fleet_years", key), plan),
        charts.cost_by_spares(published.of_pool("fleet_levels", key)),
        charts.age_profile(published.of_pool("pool_units", key)["age_years"]),
    ]
    if len(varied := published.of_pool("fleet_sensitivity", key)):
        figures.append(charts.sensitivity(varied, plan["order_now_without_budget"]))
    blocks += [key_figures(plan), *_cautions(published, key, plan), *b.in_pairs(figures)]
    return [*blocks, b.Text(_PRESENT_COST, "aside"), _methods(published, key, plan)]


def pool_in_full(published: Published, key: PoolKey) -> list[b.Block]:
    blocks = pool_in_brief(published, key)
    if len(simulation := published.of_pool("simulation_summary", key)):
        blocks += [b.Charts([charts.simulated_range(simulation)]), _simulation(simulation)]
    units = published.of_pool("fleet_units", key).nlargest(MAX_UNITS, "next_year_probability")
    return [*blocks, *b.if_any(likeliest_to_fail(units)), main_assumptions(published, key)]


def key_figures(plan: Mapping[str, Any]) -> b.KeyFigures:
    replacements = plan["replacements_to_order"]
    cost = money_in_words(plan["order_cost"] + replacements * plan["spare_cost"])
    besides = f"and {counted(replacements, 'replacement')}, " if replacements else ""
    note = f"{besides}for {cost}" if plan["order_now"] or replacements else ""
    empty = f"; {counted(plan['units_out_now'], 'position')} empty" if plan["units_out_now"] else ""
    return b.KeyFigures(
        [
            b.KeyFigure("Order now", counted(plan["order_now"], "spare"), note),
            saving_figure(plan["annual_saving"]),
            b.KeyFigure(
                f"Shortage risk in {plan['risk_year']}",
                percent(plan["shortage_probability"]),
                f"{percent(plan['shortage_probability_without_plan'])} if nothing is ordered",
            ),
            b.KeyFigure(
                "Spares on hand",
                f"{plan['spares_on_hand']:,}",
                f"and {plan['spares_on_order']:,} on order, "
                f"for {counted(plan['units_in_service'], 'unit')}{empty}",
            ),
        ]
    )


def _cautions(published: Published, key: PoolKey, plan: Mapping[str, Any]) -> list[b.Block]:
    warnings = published.of_pool("warnings", key)
    warnings = warnings[warnings["origin"].isin(["fleet", "fit"]) & (warnings["code"] != "surplus_spares")]
    lines = [plain(message) for message in warnings["message"]]
    if plan["basis"] in _RESTS_ON:
        lines.append(_RESTS_ON[plan["basis"]])
    if plan["limited_by_budget"]:
        lines.insert(
            0, "The figures above keep to the budget. The charts and tables below show the plan without it."
        )
    return [b.Text("\n".join(lines), "caution")] if lines else []


def _methods(published: Published, key: PoolKey, plan: Mapping[str, Any]) -> b.Grid:
    owned = plan["spares_on_hand"] + plan["spares_on_order"] + plan["replacements_to_order"]
    stock = owned - plan["units_out_now"] + plan["order_now_without_budget"]
    warnings = published.of_pool("warnings", key)
    blind = set(warnings.loc[warnings["code"] == "no_load_at_risk", "origin"])
    rows = [("Planner", stock, "Ageing, lead time, overlapping outages and the spares already owned.")]
    for engine, name, weighs in (
        ("timing", "Timing method (published)", "One year's failures of ageing units, with no lead time."),
        ("sharing", "Sharing method (published)", "The long run at a constant failure rate, with no ageing."),
    ):
        view = weighs
        if pd.isna(plan[f"{engine}_spares"]):
            view = "No result: the method is off, or could not size this pool."
        elif engine in blind:
            view = "It sees no saving here: every station carries its load with any one unit out."
        rows.append((name, plan[f"{engine}_spares"], view))
    names, stocks, views = zip(*rows, strict=True)
    return b.Grid(
        "The published methods beside the planner",
        [b.TEXT("Method", names), b.COUNT("Spares to own", stocks), b.TEXT("What it weighs", views)],
        "The planner's figure is the spares on hand, on order and to order now, less those that empty "
        "positions will take.",
    )


def _simulation(simulation: pd.DataFrame) -> b.Grid:
    names = {
        "expected_failures": "Failures",
        "unit_years_out": "Time that positions stand empty (years)",
        "unserved_mwh": "Energy not carried (MWh)",
        "interruption_cost_pv": "Present cost of interruptions",
        "total_cost_pv": "Total present cost",
    }
    rows = simulation.set_index("measure").loc[list(names)]
    headings = {
        "planner": "Planner",
        "mean": "Simulated mean",
        "percentile_5": "1 in 20 is below",
        "percentile_50": "Median",
        "percentile_95": "1 in 20 is above",
    }
    return b.Grid(
        f"The plan in {rows['runs'].iloc[0]:,} simulated futures",
        [
            b.TEXT("Over the horizon", names.values()),
            *(b.NUMBER(h, rows[name]) for name, h in headings.items()),
        ],
    )


def likeliest_to_fail(units: pd.DataFrame, *first: b.Column) -> b.Grid:
    return b.Grid(
        "The units most likely to fail",
        [
            *first,
            b.TEXT("Unit", units["asset_id"]),
            b.TEXT("Station", units["station_id"]),
            b.COUNT("Age (years)", units["age_years"]),
            b.NUMBER("Rating (MVA)", units["rating_mva"]),
            b.PERCENT("Within a year", units["next_year_probability"]),
            b.PERCENT("Within a lead time", units["lead_time_probability"]),
            b.PERCENT("Within the horizon", units["horizon_probability"]),
        ],
        "The chance of a failure that needs a spare. The age is the effective age, where one is given.",
    )
