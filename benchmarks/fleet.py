"""The fleet simulator against SimPy, and the planner against the simulator."""

import subprocess
import tempfile
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.fleet_pools import invented_study
from benchmarks.fleet_simpy import Keys, plain_histories
from benchmarks.ratio import Ratio, seconds
from benchmarks.release import PYTHON, ROOT, environment, unpack_release
from gridspares.planner.calculation.stock_point import only_stock
from gridspares.planner.engine import ENGINE
from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.planner.simulation.simulator import simulate

PLAN = ROOT / "config" / "studies" / "plan.toml"
CHANGES = ROOT / "tests" / "reference" / "response_changes.toml"
HISTORIES = 20_000
_TIMING = f"""
import sys, timeit, tomllib
from gridspares.engines.registry import engine
from gridspares.{{problem}}.from_study import given_plan, process_of_study
from gridspares.{{planner}}.simulation.simulator import simulate

keys = tomllib.load(open(sys.argv[1], "rb"))
study = engine(keys.pop("engine")).study(**keys)
process = process_of_study(study)
plan = given_plan(study, process)
print(min(timeit.repeat(lambda: simulate(process, plan, {5 * HISTORIES}, 0), number=1, repeat=4)))
"""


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


def _designs_and_depots(change: str | None = None) -> Ratio:
    keys = tomllib.loads(PLAN.read_text(encoding="utf-8"))
    del keys["engine"]
    if change:
        keys |= tomllib.loads(CHANGES.read_text(encoding="utf-8"))[change]
    return _against_simpy(f"{PLAN.name}, {change or 'first come'}", keys, 500, at_least=200)


def _against_release() -> Ratio:
    """Each is timed in a process of its own, in turns, so that other work on the machine slows both alike."""
    with tempfile.TemporaryDirectory() as folder:
        sides = {ROOT: "planner.problem", unpack_release(Path(folder)): "engines.fleet"}
        times: dict[Path, list[float]] = {source: [] for source in sides}
        for source in [*sides] * 3:
            script = _TIMING.format(problem=sides[source], planner=sides[source].removesuffix(".problem"))
            done = subprocess.run(
                [*PYTHON, "-c", script, PLAN], env=environment(source), capture_output=True, check=True
            )
            times[source].append(float(done.stdout))
    ours, release = (5 * HISTORIES / min(each) for each in times.values())
    return Ratio("fleet simulator against version 1.1's", ours, release, at_least=0.9, unit="histories/s")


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
    return [
        _against_release(),
        _designs_and_depots(),
        _designs_and_depots("everything"),
        _one_pool(40, 500),
        _one_pool(1000, 25),
        _planning_against_simulating(),
    ]
