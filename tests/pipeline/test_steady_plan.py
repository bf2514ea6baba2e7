"""The actions stay as they are from night to night, until there is a reason to change them."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from gridspares.catalogue import catalogue
from gridspares.engines.engine import LAST_ACTIONS
from gridspares.planner.adapter import kept_steady, plan_linked
from gridspares.store.runs import write_table
from tests.pipeline.editing import edit_register, latest
from tests.planner.linked import QUICK, members_of
from tests.pools.invented import invented_pool, with_reliability
from tests.refreshing import AS_OF, refresh

pytestmark = pytest.mark.xdist_group("pipeline")


def with_last_plan(config, **row):
    """As if the last run had also bought this."""
    last, table = latest(config), catalogue()["actions"]
    stock = last["fleet_stocks"].query("pool == 'South 66/11 kV'").iloc[0]
    bought = {
        name: stock[name] for name in ("region", "pool", "voltage_class", "design", "depot", "rating_mva")
    }
    bought |= {
        "action": "buy",
        "now": False,
        "quantity": 1,
        "cost": stock["price"],
        "reason": "Invented.",
        **row,
    }
    write_table(
        last.folder, "actions", table.to_arrow(table.frame([*last["actions"].to_dict("records"), bought]))
    )


@pytest.mark.slow
def test_a_plan_that_is_nearly_as_good_is_kept_until_the_fleet_changes(config):
    config.write_text(config.read_text() + "sensitivity = false\nemergency_cost_per_mwh = 200_000\n")
    refresh(config)
    with_last_plan(config, year=AS_OF.year + 19)
    kept = refresh(config, AS_OF + timedelta(1))
    assert AS_OF.year + 19 in set(kept["actions"]["year"])
    assert "plan_kept" in set(kept["warnings"]["code"])
    edit_register(config, {"N03": {"status": "retired", "retired_date": str(AS_OF)}})
    assert AS_OF.year + 19 not in set(refresh(config, AS_OF + timedelta(2))["actions"]["year"])


@pytest.mark.parametrize(
    ("steady", "year", "is_kept"), [(True, 2045, True), (True, 2026, False), (False, 2045, False)]
)
def test_a_plan_that_is_clearly_worse_is_not_kept(steady, year, is_kept):
    pool = with_reliability(invented_pool((1, 2, 3) * 5, on_hand=12), hazard_log_sd=0.3)
    (member,) = members_of((pool, QUICK | {"steady_plan": steady, "emergency_cost_per_mwh": 3000}))
    row = {"action": "buy", "design": member.pool.spares["design"][0], "depot": "North", "quantity": 1}
    last = {LAST_ACTIONS: pd.DataFrame([row | {"year": year, "first_year": 2026}])}
    assert kept_steady(plan_linked([replace(member, results=last)])).result.plan.ordered.any() == is_kept
