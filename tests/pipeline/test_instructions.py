"""The user's own plans and decisions, from the configuration to the tables and the first page."""

from datetime import timedelta

import pytest

from gridspares.dashboards.published import Published
from gridspares.errors import GridsparesError
from gridspares.pipeline.run import Run
from gridspares.pools.instructions import instruction_tables
from gridspares.settings.config import load_config
from gridspares.settings.record import run_settings
from tests.dashboards.workspaces import first_page, grid
from tests.pipeline.nights import PLATE, Utility
from tests.refreshing import AS_OF, refresh

DESIGN = "66/11 kV, 20 MVA"
LAWS = 'life = { law = "weibull", shape = 3.47, scale_years = 81.4 }\nchance_rate_per_year = 0.0037\n'
LAWS = f"[regions.North]\n{LAWS}[regions.South]\n{LAWS}"
MINE = f"""
[plans.Mine]
orders = [{{ design = "{DESIGN}", depot = "South", quantity = 5 }}, {{ depot = "North", year = 2027 }}]
[plans."As it is"]
moves = [{{ from_depot = "South", to_depot = "North", quantity = 9 }}]
"""


def decision(**keys):
    return '[[decisions]]\nreason = "The board said so"\n' + "".join(f"{k} = {v}\n" for k, v in keys.items())


def bound(depot=None, **keys):
    return decision(design=f'"{DESIGN}"', **keys, **({"depot": f'"{depot}"'} if depot else {}))


def now(results, action):
    return results["actions"].query("now and action == @action")


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    utility = Utility(tmp_path_factory.mktemp("free"), LAWS + MINE)
    return utility, refresh(utility.export())


def test_an_own_plan_bears_the_cost_of_its_orders_and_is_on_the_first_page(free):
    utility, results = free
    rows = results["policies"].query("pool.isna()").set_index("policy")
    price = results["fleet_stocks"]["price"].iloc[0]
    assert rows.loc["Mine", ["order_now", "cost_now"]].tolist() == pytest.approx([5, 5 * price])
    assert rows.loc["Mine", "total_cost_pv"] > rows.loc["plan", "total_cost_pv"]
    assert rows.loc["As it is", "total_cost_pv"] == pytest.approx(rows.loc["today", "total_cost_pv"])
    assert "South has 1 on hand" in results["warnings"].set_index("code").loc["own_line_left_out", "message"]
    page = first_page(Published(Run(utility.export(), AS_OF).workspace))
    assert "Your plan: Mine" in grid(page, "The plan against your own and the usual rules")["Rule"].tolist()


def test_the_plan_keeps_to_decisions_says_what_they_cost_and_does_not_order_them_twice(free, tmp_path):
    assert "LINE" in set(now(free[1], "move")["asset_id"]) and now(free[1], "buy").empty
    decided = (
        bound("North", at_least=2)
        + decision(asset_id='"LINE"', keep="true")
        + bound(at_most=0, until="2020-01-01")
    )
    utility = Utility(tmp_path, LAWS + decided)
    results = refresh(utility.export())
    line, rows = now(results, "buy").set_index("depot").loc["North"], results["decisions"]
    assert (line["quantity"], line["required_by"]) == (2, "your decision")
    assert "LINE" not in set(now(results, "move")["asset_id"])
    assert rows["in_force"].tolist() == [True, True, False] and rows["met"][:2].all()
    assert rows["annual_cost"][0] == pytest.approx(-line["loss_if_dropped"], rel=0.05)
    dearer = results["fleet_summary"]["total_cost_pv"].sum() - free[1]["fleet_summary"]["total_cost_pv"].sum()
    assert rows["cost_pv"].sum() == pytest.approx(dearer, rel=0.15)
    assert grid(first_page(Published(Run(utility.export(), AS_OF).workspace)), "Your decisions")[
        "Standing"
    ].tolist() == ["Kept", "Kept", "Lapsed"]

    utility.set("PO2", **PLATE, status="on_order", quantity=2, due_date="2028-01-01")
    later = refresh(utility.export(), AS_OF + timedelta(1))
    assert later["decisions"]["placed"][0] == 2
    assert "North" not in set(now(later, "buy")["depot"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (decision(design='"66/11 kV, 21 MVA"', at_most=1), f'nearest known one is "{DESIGN}"'),
        (bound("Nroth", at_least=1), 'no depot "Nroth"'),
        (decision(asset_id='"N99"', keep="true"), 'no unit "N99"'),
        (bound("North", at_least=2) + bound("South", at_least=2) + bound(at_most=3), "1, 2 and 3 clash"),
        (bound("North", at_most=0) + bound("South", at_most=1) + bound(at_least=2), "clash"),
        (bound(at_least=2, at_most=1), "is above"),
        (bound(), "give either"),
        (decision(asset_id='"N01"'), "give either"),
        ('[decisions]\nreason = "x"', "double brackets"),
        ("[plans.today]", "Choose another"),
        ("[plans.Mine]\norders = [{ quantity = 1 }]", "say which depot"),
    ],
)
def test_unknown_names_and_decisions_that_clash_are_refused(free, tmp_path, settings, message):
    with pytest.raises(GridsparesError, match=message):
        config = load_config(Utility(tmp_path, settings).export())
        instruction_tables(dict(free[1]) | {"settings": run_settings(config, {})}, None, AS_OF)


def test_a_decision_caps_the_reorders_too_and_a_given_price_is_called_no_default(tmp_path):
    design = '[designs.Standard]\nrating_mva = 20\nfits = "66/11 kV"\ncost = 900_000\n'
    ordered = {}
    for name, decided in {"free": "", "capped": decision(design='"Standard"', at_most=1)}.items():
        utility = Utility(tmp_path / name, LAWS + design + decided)
        utility.drop("LINE", "PO1")
        utility.fail("N01", AS_OF - timedelta(20))
        results = refresh(utility.export())
        ordered[name] = [now(results, action)["quantity"].sum() for action in ("reorder", "buy")]
    assert ordered["free"][0] == 1 < sum(ordered["free"])
    assert sum(ordered["capped"]) == 1
    assert not results["warnings"]["message"].str.contains("spare_cost is the default").any()
