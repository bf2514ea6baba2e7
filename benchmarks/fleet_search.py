"""The fleet planner's best plan against exhaustive search, on small seeded classes.

`python -m benchmarks.fleet_search [CLASSES]` prints each class. Those of odd number are served by need.
"""

import sys
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np

from benchmarks.fleet_classes import invented_class, response_keys
from benchmarks.ratio import Ratio
from gridspares.planner.engine import ENGINE
from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.first_plan import destinations
from gridspares.planner.simulation.measures import COST, RESPONSE
from gridspares.planner.simulation.simulator import Sample, Simulator

CLASSES = 30
STATIONS = 5
MOST_ORDERS = 4
FINALISTS = 12
TOLERANCE = 0.02


def excess(seed: int, *, by_need: bool = False) -> float:
    """Over the best of every plan with up to four orders now and any moves, on fresh histories."""
    keys = invented_class(seed, STATIONS, orders=None, moves=None, years=10)
    keys["spares"] = keys["spares"][:1]
    keys |= response_keys(seed, keys["stations"]) if by_need else {}
    found = ENGINE.solve(ENGINE.study(**keys))
    chosen = {"orders": found["fleet_orders"].drop(columns="purchase_cost"), "moves": found["fleet_moves"]}
    study = ENGINE.study(**keys, **{name: rows.to_dict("records") for name, rows in chosen.items()})
    process = process_of_study(study)
    simulator, none = Simulator(process), process.no_plan()
    stocks = np.flatnonzero(process.serves.any(axis=0))
    bought = [each for n in range(MOST_ORDERS + 1) for each in combinations_with_replacement(stocks, n)]
    places = [none.location[0], *destinations(process, none.location[0])]
    plans = [
        replace(
            none.with_move(0, place),
            ordered=none.ordered + np.bincount(np.array(now, int), minlength=len(none.ordered))[:, None],
        )
        for now, place in product(bought, places)
    ]

    def cost(sample: Sample, plan: Plan) -> float:
        by_year = sample.replay(plan).by_batch[..., [COST, RESPONSE]].sum(axis=(1, 3)).mean(axis=0)
        return by_year @ process.horizon.discounts(mid_year=True) + process.capital_cost_pv(plan)

    for round_seed, (histories, kept) in enumerate(((512, 10 * FINALISTS), (8192, FINALISTS), (65_536, 1))):
        sample = Sample(simulator, histories, seed=round_seed)
        plans = sorted(plans, key=lambda plan, sample=sample: cost(sample, plan))[:kept]
    return cost(sample, given_plan(study, process)) / cost(sample, plans[0]) - 1


def measure() -> list[Ratio]:
    worst = max(excess(seed, by_need=seed % 2 == 1) for seed in range(CLASSES))
    name = f"fleet plan's worst excess over exhaustive search on {CLASSES} classes / its tolerance"
    return [Ratio(name, max(worst, 0.0), TOLERANCE, at_most=1, unit="share")]


if __name__ == "__main__":
    for each in range(int(sys.argv[1]) if len(sys.argv) > 1 else CLASSES):
        print(f"{each:3} {excess(each, by_need=each % 2 == 1):+.2%}", flush=True)
