from dataclasses import replace

import pandas as pd
import pytest

from gridspares.dashboards.content.what_if import WhatIf
from gridspares.errors import GridsparesError
from gridspares.tables.declaration import SCOPE_NAMES
from tests.dashboards.workspaces import FORMULA, LATER_SETTINGS, TAGGED, altered, grid, prose

pytestmark = pytest.mark.xdist_group("dashboard")


def assert_same_plan(tables, published, key):
    for name in ("fleet_orders", "fleet_summary", "fleet_levels"):
        expected = published.of_pool(name, key).drop(columns=list(SCOPE_NAMES)).reset_index(drop=True)
        pd.testing.assert_frame_equal(tables[name].astype(float), expected.astype(float), rtol=1e-9)


@pytest.mark.parametrize("region", [TAGGED, FORMULA])
def test_with_nothing_changed_it_gives_the_published_plan(awkward, region):
    key = (region, f"{region} 66/11 kV")
    what_if = WhatIf(awkward.published, key)
    assert_same_plan(what_if.baseline, awkward.published, key)
    assert what_if.plan["reason"] in prose(what_if.blocks(what_if.given))
    assert "As published" in grid(what_if.blocks(what_if.given), "Side by side")


def test_it_says_when_it_cannot_give_the_published_plan(twice):
    published = twice[0].published
    other = altered(published, fleet_summary=published["fleet_summary"].assign(total_cost_pv=1.0))
    what_if = WhatIf(other, ("North", "North 66/11 kV"))
    page = what_if.blocks(what_if.given)
    assert "plans the pool differently" in prose(page)
    assert "As published" not in grid(page, "Side by side")


@pytest.mark.parametrize("region", ["North", "South"])
def test_it_gives_what_a_real_run_gives_with_those_settings(twice, region):
    key = (region, f"{region} 66/11 kV")
    what_if = WhatIf(twice[0].published, key)
    assert_same_plan(what_if.size(replace(what_if.given, **LATER_SETTINGS)), twice[1].published, key)


def test_stations_with_their_own_interruption_cost_move_in_proportion(twice):
    plain, own = (WhatIf(twice[0].published, ("North", "North 66/11 kV")) for _ in range(2))
    own.pool = replace(own.pool, stations=own.pool.stations.assign(interruption_cost_per_mwh=2500.0))
    costs = [
        what_if.size(replace(what_if.given, interruption_cost_per_mwh=cost))["fleet_summary"][
            "total_cost_pv"
        ][0]
        for what_if, cost in ((plain, 10_000), (own, 20_000))
    ]
    assert costs[0] == pytest.approx(costs[1])


def test_more_spares_on_hand_cost_less_and_leave_those_on_order_alone(twice):
    what_if = WhatIf(twice[0].published, ("South", "South 66/11 kV"))
    sized = [what_if.size(replace(what_if.given, spares_on_hand=spares)) for spares in (0, 1, 2)]
    held = [
        tables["recommendations"].loc[0, ["spares_on_hand", "spares_on_order"]].tolist() for tables in sized
    ]
    assert held == [[0, 1], [1, 1], [2, 1]]
    none, one, two = (tables["fleet_summary"]["total_cost_pv"][0] for tables in sized)
    assert none > one > two


def test_under_a_budget_it_says_that_it_applies_none(twice):
    what_if = WhatIf(twice[1].published, ("North", "North 66/11 kV"))
    assert "not applied here" in prose(what_if.blocks(what_if.given))


def test_a_value_that_a_run_would_refuse_is_refused(twice):
    what_if = WhatIf(twice[0].published, ("North", "North 66/11 kV"))
    with pytest.raises(GridsparesError, match="lead_time_years"):
        what_if.size(replace(what_if.given, lead_time_years=0))
