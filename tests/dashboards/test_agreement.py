"""With a shared depot, each figure has one value: in the console, on the pages and in the workbook."""

import openpyxl
import pandas as pd
import pytest

import gridspares
from gridspares.cli.summary import print_run
from gridspares.dashboards import verdict
from gridspares.dashboards.content import classes, coverage, overview, station
from gridspares.dashboards.content.options import ranking
from gridspares.dashboards.content.pool import pool_in_full
from gridspares.dashboards.wording import figure
from tests.dashboards.workspaces import altered, figures, first_page, grid, key_figures, prose

pytestmark = pytest.mark.xdist_group("dashboard")


def test_the_class_the_depot_the_pools_and_the_lines_add_up_alike(shared):
    page, actions = first_page(shared.published), shared.results["actions"]
    units = actions.query("now").groupby("action")["quantity"].sum()
    for title in ("The plan, class by class", "Each pool's share of the plan"):
        sums = grid(page, title)[["Cost now", "Saving a year", "Reorder"]].sum().tolist()
        assert sums == pytest.approx(
            [actions.query("now")["cost"].sum(), actions["annual_saving"].sum(), units["reorder"]]
        )
    assert grid(page, "What each depot holds")[["Buy now", "Reorder"]].sum().tolist() == [
        units["buy"],
        units["reorder"],
    ]


def test_a_pools_page_leads_with_its_class_and_its_bars_reach_the_total(shared):
    key = ("North", "North 66/11 kV")
    page, saving = pool_in_full(shared.published, key), shared.results["actions"]["annual_saving"].sum()
    assert page[1].text.endswith(f"It saves {shared.published.money(saving)} a year.")
    assert "Order now, its share" in key_figures(page)
    levels = shared.published.of_pool("fleet_levels", key)
    levels = levels.assign(
        response_cost_pv=5e5, total_cost_pv=levels.eval("interruption_cost_pv + capital_cost_pv + 5e5")
    )
    bars = figures(pool_in_full(altered(shared.published, fleet_levels=levels), key))[1].data
    assert 1e6 * sum(trace.y for trace in bars) == pytest.approx(levels["total_cost_pv"].to_numpy())


def test_the_console_is_one_screen_with_the_first_pages_figures(shared, capsys):
    print_run(shared.results, "table")
    printed = "".join(capsys.readouterr())
    text, tiles = " ".join(printed.split()), key_figures(overview.answer(shared.published))
    assert printed.count("\n") < 40
    assert f"saves {tiles['Saving a year'].value} a year, and {tiles['Shortage risk in 2028'].value}" in text
    dearer = tiles["Against your plan Board"].note.partition("; ")[2].removesuffix(" in all")
    assert f"Your plan Board costs {dearer} more" in text


def test_why_not_one_fewer_gives_the_price_the_cost_and_the_risk(shared):
    plan = shared.published.plan.query("order_now > 0")[:1]
    levels = shared.published["fleet_levels"]
    fewer = plan["order_now"].item() - levels["order_now"]
    levels = levels.assign(
        class_total_cost_pv=9e6 + 4e5 * fewer, class_shortage_probability=0.02 + 0.05 * fewer
    )
    tied = levels.assign(excess_standard_error=3e5, class_shortage_probability=0.0092 - 0.0002 * fewer)
    assert classes.one_fewer(altered(shared.published, fleet_levels=tied), plan) == [
        "One fewer of Usual for Yard would free 1.59 million now, and change the present cost by less than "
        f"the sampling error of 600,000. "
        f"Shortage risk in {plan['planned_as'].item()} would stay at about 0.92%."
    ]
    levels = levels.assign(excess_standard_error=1e5)
    assert classes.one_fewer(altered(shared.published, fleet_levels=levels), plan) == [
        "One fewer of Usual for Yard would free 1.59 million now, but add 400,000 to the present cost. "
        f"Shortage risk in {plan['planned_as'].item()} would go from 2% to 7%."
    ]


def test_a_plan_that_spends_less_stands_beside_the_plan_with_its_risk(shared):
    less = pd.DataFrame(
        {
            "voltage_class": "66/11 kV",
            "classes": "66/11 kV",
            "change": ["Wait."],
            **{"cost_now": 3e6, "total_cost_pv": 2.004e7, "shortage_probability": 0.09},
            **{"plan_cost_now": 5e6, "plan_total_cost_pv": 2e7, "plan_shortage_probability": 0.03},
        }
    )
    (sentence,) = verdict.spending_less(less, "")
    assert sentence == (
        "Wait. That spends 2 million less now, and adds 40,000 to the present cost. "
        "Shortage risk in 66/11 kV is 9%, against the plan's 3%."
    )
    assert sentence in prose(overview.lead(altered(shared.published, fleet_less_now=less)))


def test_customers_hours_are_given_with_and_without_the_plan_and_say_whom_they_lack(shared, twice):
    year = shared.results["fleet_years"].query("year == 2028")
    tile = key_figures(overview.answer(shared.published))["Customer hours lost in 2028"]
    assert tile.value == figure(year["customer_hours"].sum())
    assert tile.note.startswith(f"against {figure(year['customer_hours_without_plan'].sum())} ")
    assert "without 1 station" in tile.note
    assert "Customer" not in " ".join(key_figures(overview.answer(twice[0].published)))


def test_a_budget_buys_what_it_can_pay_for_and_enough_buys_the_plan(shared):
    actions = shared.results["actions"].query("now")
    (buy,), owed = actions.query("action == 'buy'").itertuples(), actions.query("action == 'reorder'")
    price = buy.cost / buy.quantity
    assert buy.quantity > 1
    for budget, bought in ((1.5 * price, 1), (round(buy.cost), buy.quantity), (1e12, buy.quantity)):
        page = ranking(shared.published, budget)
        assert grid(page, "What it buys")["Quantity"].tolist() == [bought]
        assert grid(page, "The reorders owed besides")["Unit"].tolist() == owed["asset_id"].tolist()
    assert "no step is taken" in prose(ranking(shared.published, 0))


def test_a_units_page_has_the_options_of_respond_and_a_spares_what_it_covers(shared):
    for name, title in (("N03", "What to do if it fails today"), ("S00", "What to do")):
        shown, given = (
            grid(station.about(shared.published, name), title),
            gridspares.respond(name, shared.config),
        )
        assert shown["Cost"].tolist() == given["response"]["cost"].tolist()
        assert shown.loc[0, ["Option", "Chosen"]].tolist() == ["Install", "Yes"]
    lines = grid(station.about(shared.published, "S00"), "What the plan does with it").set_index("Action")
    assert lines.loc["Install", ["From", "To station"]].tolist() == ["Yard", "SS0"]
    assert lines.loc["Reorder", ["Depot", "Unit"]].tolist() == ["Yard", "S00"]
    spare = station.about(shared.published, "NX")
    assert "From Yard it fits 24 positions" in prose(spare)
    assert "N03" in grid(spare, "What it covers")["Unit"].tolist()


def test_a_wait_beside_a_spare_that_fits_is_not_called_no_spare(shared):
    rows = shared.published["coverage"][:3].assign(
        fitting_spares=[0, 1, 1], source=["new_order", "new_order", "shelf"], days_to_restore=[576, 575, 28]
    )
    published = altered(shared.published, coverage=rows)
    page = [*coverage.summary(published), coverage.coverage_grid(published)]
    assert key_figures(page)["Units with no spare on hand"].value == "1"
    assert "Of those, 1 would wait by choice" in prose(page)
    assert grid(page, page[-1].title)["Restored by, before the plan"].tolist() == [
        "A unit to order",
        "A unit to order, by choice",
        "A spare",
    ]


def test_the_workbook_has_the_users_plans_and_decisions(shared, tmp_path):
    book = openpyxl.load_workbook(gridspares.report(tmp_path / "plan.xlsx", shared.config))
    assert [cell.value for cell in book["Your plans"][2]][:5] == ["Board", "Buy", 9, "Usual", "Yard"]
    assert [cell.value for cell in book["Your decisions"][2]][:2] == ["Keep N00 as it is", "It was rewound."]
    assert "Your plan: Board" in [cell.value for cell in book["Policies"]["A"]]
