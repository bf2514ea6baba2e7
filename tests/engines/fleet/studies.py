"""Study keys and results, as the fleet tests use them."""

import tomllib

from gridspares.engines.fleet import ENGINE
from gridspares.validation import validate
from tests.locations import STUDIES
from tests.pools import assert_as_declared

MEASURES = ("unit_years_out", "unserved_mwh", "interruption_cost_pv")
NO_AGEING = {"law": "weibull", "shape": 3, "scale_years": 1e9}


def reference(**changes):
    """The reference case. A key set to None is left out."""
    keys = tomllib.loads((STUDIES / "fleet.toml").read_text(encoding="utf-8")) | changes
    return {key: value for key, value in keys.items() if value is not None and key != "engine"}


def study(keys):
    return validate(ENGINE.study, keys, "study")


def solved(keys, **changes):
    tables = ENGINE.solve(study(keys | changes))
    assert_as_declared(ENGINE, tables)
    return tables


def summary(keys, **changes):
    return solved(keys, **changes)["fleet_summary"].iloc[0]


def simulated(keys, runs, **changes):
    return solved(keys, simulation_runs=runs, **changes)["simulation_summary"].set_index("measure")


def codes(tables):
    return set(tables["warnings"]["code"]) if "warnings" in tables else set()


def as_orders(quantities):
    return [{"year": year, "quantity": int(quantity)} for year, quantity in enumerate(quantities, 1)]
