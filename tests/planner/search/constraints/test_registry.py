import re
from dataclasses import replace

from gridspares.planner.search.constraints import registry
from gridspares.planner.search.constraints.constraint import Constraint
from tests.locations import ROOT
from tests.planner.small_fleets import keys_of
from tests.planner.studies import solved


def test_the_manuals_new_constraint_needs_only_its_class_and_its_registration(monkeypatch):
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    names = {"Constraint": Constraint, "replace": replace}
    exec(re.search(r"class NothingOrderedLater.*?(?=```)", manual, re.DOTALL)[0], names)
    keys = keys_of([{"age_years": 5}] * 30, years=20, interruption_cost_per_mwh=20, hazard_log_sd=0.1)
    assert solved(keys)["fleet_orders"]["year"].max() > 1
    monkeypatch.setattr(registry, "REGISTERED", (*registry.REGISTERED, names["NothingOrderedLater"]))
    assert set(solved(keys)["fleet_orders"]["year"]) == {1}
