"""The fleet simulator against SimPy, and the planner against the simulator."""

import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.fleet_pools import invented_study
from benchmarks.fleet_simpy import Keys, plain_histories
from benchmarks.ratio import Ratio, seconds
from gridspares.planner.calculation.stock_point import only_stock
from gridspares.planner.engine import ENGINE
from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.planner.simulation.simulator import simulate

PLAN = Path(__file__).parent.parent / "config" / "studies" / "plan.toml"
HISTORIES = 20_000


def _simulating(keys: Keys, runs: int) -> Callable[[], object]:
    """As a study's `simulation_runs` does it."""
    study = ENGINE.study(**keys)
    process = process_of_study(study)
    return partial(simulate, process, given_plan(study, process), runs, 0, keyed=only_stock(process) is None)


def _against_simpy(name: str, keys: Keys, plain_runs: int, at_least: float) -> Ratio:
    runs = 200 * plain_runs
    ours = runs / seconds(_simulating(keys, runs))
    plain = plain_runs / seconds(lambda: plain_histories(keys, plain_runs))
    return Ratio(f"fleet simulator against SimPy, {name}", ours, plain, at_least=at_least, unit="histories/s")


def _one_pool(units: int, plain_runs: int) -> Ratio:
    keys = invented_study(units, orders=[{"year": 1, "quantity": 2 + units // 25}])
    return _against_simpy(f"{units:,} units", keys, plain_runs, at_least=100)


def _designs_and_depots() -> Ratio:
    keys = tomllib.loads(PLAN.read_text(encoding="utf-8"))
    del keys["engine"]
    return _against_simpy(PLAN.name, keys, 500, at_least=200)


def _planning_against_simulating() -> Ratio:
    keys = invented_study(1000)
    search = ENGINE.study(**keys)
    orders = ENGINE.solve(search)["fleet_orders"][["year", "quantity"]].to_dict("records")
    return Ratio(
        f"best 20-year plan for 1,000 units against {HISTORIES:,} simulated histories",
        seconds(lambda: ENGINE.solve(search)),
        seconds(_simulating(keys | {"orders": orders}, HISTORIES)),
        at_most=1,
    )


def measure() -> list[Ratio]:
    return [_designs_and_depots(), _one_pool(40, 500), _one_pool(1000, 25), _planning_against_simulating()]
