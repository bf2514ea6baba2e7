"""One pool: its recommendation, and the evidence for it."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards import verdict
from gridspares.dashboards.charts import pool as charts
from gridspares.dashboards.content.actions import actions_grid, stocks_grid
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.cautions import by_gravity
from gridspares.dashboards.content.classes import of_class, why_not_less
from gridspares.dashboards.content.overview import SHARE, saving_figure
from gridspares.dashboards.content.policies import of_pools, policies_grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, headline, percent, plain, priced_earlier
from gridspares.tables.declaration import PoolKey

MAX_UNITS = 10
_PRESENT_COST = (
    "Present cost is that of the whole horizon, discounted to today: the pool's interruptions, its response "
    "to failures (dearer spares used up, empty positions and relocations), and holding the spares that are "
    "counted in it. It leaves out the reorder that each failure brings."
)
_RESTS_ON = {
    "pooled": "Its ageing is mostly the rest of the fleet's: its own records are few, or no different.",
    "prior": "With too few failures on record, this pool's ageing is mostly the prior: what was assumed.",
}


def pool_in_brief(published: Published, key: PoolKey) -> list[b.Block]:
    """What fits on one printed page."""
    return [*_answer(published, key), *_evidence(published, key)]


def _plan(published: Published, key: PoolKey) -> dict[str, Any]:
    return published.of_pool("recommendations", key).iloc[0].to_dict()


def _class_pools(published: Published, plan: Mapping[str, Any]) -> pd.DataFrame:
    return published.plan[published.plan["planned_as"] == plan["planned_as"]]


def _answer(published: Published, key: PoolKey) -> list[b.Block]:
    plan = _plan(published, key)
    pools = _class_pools(published, plan)
    blocks: list[b.Block] = [b.Heading(plan["label"], 1)]
    if is_share := len(pools) > 1:
        saving, actions = pools["annual_saving"].sum(), of_class(published, "actions", plan["planned_as"])
        whole = f"The plan for all {len(pools):,} pools of {plan['planned_as']}: "
        whole += f"{headline(actions, published.currency)}."
        whole += f" It saves {published.money(saving)} a year." if round(saving) > 0 else ""
        blocks += [b.Text(whole, "lead"), b.Text(f"This pool's share: {plan['reason']}")]
    else:
        blocks.append(b.Text(plan["reason"], "lead"))
    if plan["units_in_service"]:
        blocks.append(_key_figures(published, plan, ", its share" if is_share else ""))
        blocks += _cautions(published, key, plan)
    return blocks


def _evidence(published: Published, key: PoolKey) -> list[b.Block]:
    plan = _plan(published, key)
    if not plan["units_in_service"]:
        return []
    figures = [
        charts.risk_by_year(published.of_pool("fleet_years", key), plan),
        charts.age_profile(published.of_pool("pool_units", key)["age_years"]),
    ]
    if len(levels := published.of_pool("fleet_levels", key)) > 1:
        figures.insert(1, charts.cost_by_spares(levels, published.currency))
    if len(varied := published.of_pool("fleet_sensitivity", key)):
        figures.append(charts.sensitivity(varied, plan["order_cost"], published.currency))
    note = _PRESENT_COST + (f" Other assumptions: {said}" if (said := priced_earlier(varied)) else "")
    return [*b.in_pairs(figures), b.Text(note, "aside"), _methods(published, key, plan)]


def pool_in_full(published: Published, key: PoolKey) -> list[b.Block]:
    plan = _plan(published, key)
    pools, name = _class_pools(published, plan), plan["planned_as"]
    lines = of_class(published, "actions", name)
    blocks = [
        *_answer(published, key),
        *([b.Text(SHARE, "aside")] if len(pools) > 1 else []),
        *b.if_any(
            actions_grid(published, lines, f"The plan for {name}", with_reasons=False, with_losses=True)
        ),
        *why_not_less(published, pools),
        *b.if_any(stocks_grid(published, _stocks_in_reach(published, key))),
        *_evidence(published, key),
        *b.if_any(policies_grid(published, of_pools(published, pools), f", in every pool of {name}")),
    ]
    if len(simulation := published.of_pool("simulation_summary", key)):
        blocks += [
            b.Charts([charts.simulated_range(simulation, published.currency)]),
            _simulation(simulation),
        ]
    units = published.of_pool("fleet_units", key).nlargest(MAX_UNITS, "next_year_probability")
    return [*blocks, *b.if_any(likeliest_to_fail(units)), main_assumptions(published, key)]


def _stocks_in_reach(published: Published, key: PoolKey) -> pd.DataFrame:
    """Those counted in the pool, and those that it can connect, at the depots that serve its region."""
    stocks, designs, depots = (published[name] for name in ("fleet_stocks", "designs", "depots"))
    groups = set(published.of_pool("pool_units", key)["fit_group"])
    fitting = [name for name, fits in designs[["design", "fits"]].to_numpy() if groups & {*json.loads(fits)}]
    serving = depots.loc[depots["serves_region"] == key[0], "depot"]
    own = stocks.index.isin(published.of_pool("fleet_stocks", key).index)
    return stocks[own | (stocks["design"].isin(fitting) & stocks["depot"].isin(serving))]


def _key_figures(published: Published, plan: Mapping[str, Any], whose: str) -> b.KeyFigures:
    note = f"for {published.money(plan['order_cost'])}" if plan["order_now"] else ""
    note += (
        f"{',' if note else ''} besides {counted(plan['reorders'], 'reorder')}" if plan["reorders"] else ""
    )
    empty = f"; {counted(plan['units_out_now'], 'position')} empty" if plan["units_out_now"] else ""
    return b.KeyFigures(
        [
            b.KeyFigure(f"Order now{whose}", counted(plan["order_now"], "spare"), note.strip()),
            saving_figure(published, plan["annual_saving"], whose),
            b.KeyFigure(
                f"Shortage risk in {plan['risk_year']}",
                percent(plan["shortage_probability"]),
                f"against {percent(plan['shortage_probability_without_plan'])} with "
                + verdict.baseline(published["actions"]),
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
    warnings = by_gravity(published.of_pool("warnings", key))
    warnings = warnings[warnings["origin"].isin(["fleet", "fit"]) & (warnings["code"] != "surplus_spares")]
    lines = [plain(message) for message in warnings["message"]]
    basis = [b.Text(_RESTS_ON[plan["basis"]], "aside")] if plan["basis"] in _RESTS_ON else []
    if published.is_earlier_release and plan["limited_by_budget"]:
        lines.insert(
            0, "The release that made these results applied no budget in the charts and tables below."
        )
    return [b.Text("\n".join(lines), "caution"), *basis] if lines else [*basis]


def _methods(published: Published, key: PoolKey, plan: Mapping[str, Any]) -> b.Grid:
    stock = published.of_pool("fleet_years", key).sort_values("year")["spares_owned"].iloc[0]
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
        "The planner's figure is the spares counted in this pool once the actions for now are done, less "
        "those that empty positions take. The published methods see no designs, and no other pool.",
    )


def _simulation(simulation: pd.DataFrame) -> b.Grid:
    names = {
        "expected_failures": "Failures",
        "unit_years_out": "Time that positions stand empty (years)",
        "unserved_mwh": "Energy not carried (MWh)",
        "interruption_cost_pv": "Present cost of interruptions",
        "response_cost_pv": "Present cost of the response",
        "total_cost_pv": "Total present cost, with holding spares",
    }
    names = {name: label for name, label in names.items() if name in set(simulation["measure"])}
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
            b.UNIT("Unit", units["asset_id"]),
            b.STATION("Station", units["station_id"]),
            b.COUNT("Age (years)", units["age_years"]),
            b.NUMBER("Rating (MVA)", units["rating_mva"]),
            b.PERCENT("Within a year", units["next_year_probability"]),
            b.PERCENT("Within a lead time", units["lead_time_probability"]),
            b.PERCENT("Within the horizon", units["horizon_probability"]),
        ],
        "The chance of a failure that needs a spare. The age is the effective age, where one is given.",
    )
