"""Study keys and results, as the fleet tests use them."""

from gridspares.planner.calculation.pricing import Planner
from gridspares.planner.calculation.stock_point import stock_point
from gridspares.planner.engine import ENGINE
from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.schema import validate
from tests.engines.studies import solve_keys, study_keys

MEASURES = ("unit_years_out", "unserved_mwh", "interruption_cost_pv")
NO_AGEING = {"law": "weibull", "shape": 3, "scale_years": 1e9}


def reference(**changes):
    """The reference case. A key set to None is left out."""
    return {key: value for key, value in (study_keys("fleet") | changes).items() if value is not None}


def study(keys):
    return validate(ENGINE.study, keys, "study")


def planner_of(keys):
    process = process_of_study(study(keys))
    return Planner(stock_point(process, 0, process.no_plan()))


def ordered_in(keys):
    """The study's orders, as the number ordered so far."""
    return given_plan(study(keys), process_of_study(study(keys))).ordered[0]


def solved(keys, **changes):
    return solve_keys("fleet", keys | changes)


def summary(keys, **changes):
    return solved(keys, **changes)["fleet_summary"].iloc[0]


def simulated(keys, runs, **changes):
    return solved(keys, simulation_runs=runs, **changes)["simulation_summary"].set_index("measure")


def as_orders(quantities):
    return [{"year": year, "quantity": int(quantity)} for year, quantity in enumerate(quantities, 1)]
