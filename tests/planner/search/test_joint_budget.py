"""Purchases, moves and mobile units within one budget, against exhaustive search."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gridspares.planner.problem.from_study import process_of_study
from gridspares.planner.problem.rules import Budget
from gridspares.planner.problem.study import FleetStudy
from gridspares.planner.simulation.measures import COST
from gridspares.planner.simulation.simulator import Sample, Simulator
from tests.engines.studies import solve_keys
from tests.planner.small_fleets import PRICE, keys_of

YEARS = 4


def case(seed, **keys):
    """Two regions with a depot each, two designs, a spare that can be moved, and a mobile unit on offer."""
    rng = np.random.default_rng(seed)
    stations = [
        {"station_id": f"S{n}", "region": "NS"[n % 2], "peak_load_mw": rng.uniform(4, 10) * (1 + n // 2 % 2)}
        for n in range(12)
    ]
    units = [{"age_years": rng.uniform(20, 70), "rating_mva": 10 * (1 + n // 2 % 2)} for n in range(12)]
    return keys_of(
        units,
        stations,
        years=YEARS,
        lead_time_years=1,
        interruption_cost_per_mwh=rng.uniform(20, 80),
        designs=[
            {"name": "small", "rating_mva": 10, "cost": 0.6 * PRICE},
            {"name": "large", "rating_mva": 20, "cost": PRICE},
        ],
        depots=[{"name": name, "transport_days": {name: 2}} for name in "NS"],
        spares=[{"design": "small", "depot": "N"}],
        move_cost=0.03 * PRICE,
        mobile_offer={"rating_mva": 8, "cost": 0.7 * PRICE, "cost_per_year": rng.uniform(0.03, 0.08) * PRICE},
        mobile_days=3,
        **keys,
    )


def plan_of(process, actions):
    plan, stocks = process.no_plan(), [(stock.design, stock.depot) for stock in process.stocks]
    for row in actions.itertuples():
        if row.action == "buy":
            plan.ordered[stocks.index((row.design, row.depot)), row.year - 1 :] += row.quantity
        elif row.action == "move":
            plan = plan.with_move(0, stocks.index((row.design, row.depot)))
        elif row.action == "add_mobile":
            plan = plan.with_mobile("NS".index(row.depot), row.quantity)
    return plan


def every_plan(process, budget):
    """An order of the last year arrives too late to save anything."""

    def with_more(plan, first):
        if budget.allows(process.outlays(plan)):
            yield plan
            for place, (stock, year) in list(enumerate(purchases))[first:]:
                yield from with_more(
                    plan.with_orders(stock, plan.ordered[stock] + (np.arange(YEARS) >= year)), place
                )

    purchases = list(product(range(len(process.stocks)), range(YEARS - 1)))
    for stock, mobiles in product((0, 2), product(range(3), repeat=2)):
        yield from with_more(replace(process.no_plan(), mobiles=np.array(mobiles)).with_move(0, stock), 0)


def pricer(process, histories):
    sample, discounts = Sample(Simulator(process), histories), process.horizon.discounts(mid_year=True)
    return lambda plan: (
        sample.replay(plan).by_batch[:, 0, :, COST].mean(axis=0) @ discounts + process.capital_cost_pv(plan)
    )


@pytest.mark.parametrize(
    ("seed", "limit", "carries_over"),
    [(1, 1.1, False), (2, 0.55, True), (4, 0.75, False), (10, 0.55, True), (11, 0.8, True)],
)
def test_the_plan_within_a_budget_is_within_2_percent_of_exhaustive_search(seed, limit, carries_over):
    keys = case(seed, budget_per_year=limit * PRICE, budget_carries_over=carries_over)
    process, budget = (
        process_of_study(FleetStudy(**keys)),
        Budget(np.full(YEARS, limit * PRICE), carries_over),
    )
    tables = solve_keys("fleet", keys)
    plan = plan_of(process, tables["actions"])
    assert "budget_limits_orders" in set(tables["warnings"]["code"])
    assert budget.allows(process.outlays(plan))
    roughly, closely = pricer(process, 2048), pricer(process, 32768)
    assert closely(plan) <= 1.02 * min(map(closely, sorted(every_plan(process, budget), key=roughly)[:8]))


def test_a_budget_too_small_to_restore_the_stations_now_buys_their_spares_year_by_year():
    keys = case(0, must_restore_stations=3) | {"years": 8, "interruption_cost_per_mwh": 1}
    free, held = (
        solve_keys("fleet", keys | more)["actions"] for more in ({}, {"budget_per_year": 1.1 * PRICE})
    )
    needed, bought = (rows[rows["action"] == "buy"] for rows in (free, held))
    assert needed["now"].all() and needed["quantity"].sum() == 6
    assert bought["year"].sort_values().tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(("seed", "limit", "carries_over"), [(2, 0.55, True), (4, 0.75, False)])
def test_units_that_cannot_matter_leave_a_budgeted_plan_as_good(seed, limit, carries_over):
    keys = case(seed, budget_per_year=limit * PRICE, budget_carries_over=carries_over)
    young = {"age_years": 0, "rating_mva": 10, "hazard_factor": 0.01}
    padded = keys | {
        "stations": [
            *keys["stations"],
            *({"station_id": f"I{n}", "region": "N", "peak_load_mw": 0} for n in range(400)),
        ],
        "units": [
            *keys["units"],
            *(young | {"asset_id": f"Y{n}", "station_id": f"I{n}"} for n in range(400)),
        ],
    }
    process = process_of_study(FleetStudy(**keys))
    price = pricer(process, 32768)
    alone, among = (price(plan_of(process, solve_keys("fleet", each)["actions"])) for each in (keys, padded))
    assert among <= 1.01 * alone
