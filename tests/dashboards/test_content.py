"""What the pages say, against the published tables."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import gridspares
from gridspares.catalogue import catalogue
from gridspares.dashboards import blocks
from gridspares.dashboards.content import actions, coverage, doubts, fits, history, overview, quality, station
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.options import OPTIONS
from gridspares.dashboards.content.pool import pool_in_full
from gridspares.dashboards.content.published_methods import mobile
from gridspares.dashboards.content.stress import worst_loss
from gridspares.dashboards.markup import markup
from gridspares.dashboards.wording import percent
from gridspares.planner.report.plan_tables import MOBILE
from gridspares.tables.declaration import WARNINGS
from tests.dashboards.workspaces import (
    BUDGET,
    TAGGED_STATION,
    altered,
    figures,
    first_page,
    grid,
    key_figures,
    prose,
)

pytestmark = pytest.mark.xdist_group("dashboard")


def every_page(published):
    page = [*first_page(published), *fits.summary(published), *fits.details(published)]
    page += [*quality.summary(published), *quality.checks(published), *quality.inputs(published)]
    page += [*coverage.summary(published), *coverage.details(published, 20), *worst_loss(published)]
    page += [block for key in published.pools for block in pool_in_full(published, key)]
    page += [block for scope in fits.scopes(published) for block in fits.survival(published, scope)]
    for name in (published["pool_units"]["station_id"].iloc[0], "N01", "S00", "NX"):
        page += station.about(published, name)
    return page + [block for option in OPTIONS.values() for block in option(published)]


@pytest.fixture(scope="module")
def pages(awkward, twice, earlier):
    return [block for each in (awkward, twice[1], earlier) for block in every_page(each.published)]


def test_no_column_name_or_raw_float_reaches_the_reader(pages):
    shown = [re.sub("<[^>]*>", " ", markup(block)) for block in pages if not isinstance(block, blocks.Charts)]
    for figure in figures(pages):
        shown += [
            figure.layout.title.text,
            *(text for trace in figure.data for text in trace.hovertext or ()),
        ]
    text = html.unescape(" ".join(shown))
    columns = {name for table in catalogue().values() for name in table.names if "_" in name}
    settings_to_type = {"spare_cost", "history_start", "emergency_mw", "transport_days"}
    assert set(re.findall(r"\w+", text)) & columns <= settings_to_type
    assert (
        re.findall(r"\b[1-9]\d*\.\d{3,}|\.0*[1-9]\d{3,}|\de[+-]\d|\bnan\b|\bNaT\b|<NA>|\binf\b", text) == []
    )


def test_every_chart_has_a_title_and_says_what_its_axes_are(pages):
    assert len(figures(pages)) > 20
    for figure in figures(pages):
        layout = figure.layout
        assert len(layout.title.text.split()) > 3
        assert layout.xaxis.title.text
        assert layout.yaxis.title.text or layout.yaxis.ticktext
        assert all(trace.hoverinfo for trace in figure.data), "Plotly's own hover shows raw floats"


def test_the_first_screen_gives_the_actions_for_now_and_their_cost(awkward):
    now = awkward.results["actions"].query("now")
    page = first_page(awkward.published)
    assert {"buy", "reorder"} <= set(now["action"])
    assert page[0].text.endswith(f"now, for £{now['cost'].sum() / 1e6:.3g} million")
    shown = grid(page, "What to do now")
    assert shown[["Quantity", "Design", "Cost", "Why"]].to_numpy().tolist() == (
        now[["quantity", "design", "cost", "reason"]].to_numpy().tolist()
    )
    assert grid(page, "Each pool's share of the plan")["Cost now"].sum() == pytest.approx(now["cost"].sum())
    assert "Cost (£)" in markup(actions.actions_now(awkward.published), awkward.published.currency)


@pytest.mark.parametrize(
    ("excess", "value", "note"),
    [
        (3e6, "£229,000", "saved a year; £3 million"),
        (-3e6, "£229,000", "dearer"),
        (1.9e6, "About the same", "sampling"),
    ],
)
def test_a_saving_on_the_usual_rule_is_claimed_only_beyond_sampling_error(awkward, excess, value, note):
    rows = awkward.published["policies"]
    # Two pools have half each. Twenty payments of 1 in advance are worth 13.085 at 5%.
    costs = 1e7 + excess * (rows["policy"] == "one_per_n") / np.where(rows["pool"].isna(), 1, 2)
    published = altered(
        awkward.published, policies=rows.assign(total_cost_pv=costs, excess_standard_error=1e6)
    )
    figure = key_figures(overview.answer(published))["Against one spare in 20 units"]
    assert figure.value == value and note in figure.note


def test_the_first_screen_and_the_rules_give_one_risk_of_ordering_nothing(awkward):
    rows = awkward.published["policies"]
    risks = rows["shortage_probability"].mask((rows["policy"] == "today") & rows["pool"].isna(), 0.77)
    shown = key_figures(
        overview.answer(altered(awkward.published, policies=rows.assign(shortage_probability=risks)))
    )
    assert "against 77% with the reorders alone" in [figure.note for figure in shown.values()]


def test_the_first_screen_names_the_gravest_warning_the_widest_swing_and_the_doubt(awkward):
    published = awkward.published
    plan = published.plan.query("units_in_service > 0")
    said = [("act", "small", 1e5), ("act", "large", 4e6), ("check", "idle", 9e6)]
    warnings = WARNINGS.scoped().frame(
        {
            "origin": "fleet",
            "code": code,
            "message": f"It is {code}.",
            "level": level,
            "money_at_stake": stake,
        }
        for level, code, stake in said
    )
    pool = plan.iloc[0]  # the other is not varied, and keeps its order
    varied = pd.DataFrame(
        {
            "assumption": ["lead_time", "lead_time", "emergency_cost", "emergency_cost"],
            "factor": [0.5, 2, 0.5, 2],
            "order_cost": pool["order_cost"] + np.array([-1e6, 1e6, 0, 5e6]),
        }
    ).assign(region=pool["region"], pool=pool["pool"], order_now=1)
    summary = published["fleet_summary"].assign(doubt_cost_pv=6e5 / len(published["fleet_summary"]))
    warnings = WARNINGS.scoped().conform(warnings)
    (points,) = doubts.in_brief(
        altered(published, warnings=warnings, fleet_sensitivity=varied, fleet_summary=summary)
    )
    warning, swing, doubt, _ = points.lines
    assert warning == "It is large. At stake: £4 million at present value. See 1 more warning to act on."
    assert swing.startswith("Cost of emergency supply matters most")
    assert swing.endswith(f"to £{plan['order_cost'].sum() / 1e6 + 5:.3g} million.")
    assert "£600,000" in doubt


def test_spending_adds_up_to_the_actions_and_the_expected_reorders(awkward):
    shown = grid(OPTIONS["Spending"](awkward.published), "Spending by year")
    expected = awkward.results["actions"]["cost"].sum() + awkward.results["fleet_years"]["reorder_cost"].sum()
    assert shown["Together"].sum() == pytest.approx(expected)
    assert shown["Together"].between(shown["1 in 20 is below"], shown["1 in 20 is above"]).all()


def test_every_page_keeps_to_a_budget(twice):
    published = twice[1].published
    assert grid(OPTIONS["Spending"](published), "Spending by year")["Spares"].max() <= BUDGET
    assert "The budget changes the plan" in prose(overview.answer(published))
    for key in published.pools:
        page, plan = pool_in_full(published, key), published.of_pool("recommendations", key).iloc[0]
        assert percent(plan["shortage_probability"]) in figures(page)[0].layout.title.text.replace(
            "<br>", " "
        )


def test_an_option_and_advice_are_not_called_the_plan(awkward):
    published = awkward.published
    offered = {"depot": "Yard", "quantity": 1, "rating_mva": 20, "cost": 2e6, "annual_saving": 1e5}
    published = altered(
        published,
        fleet_mobile=MOBILE.scoped().conform(pd.DataFrame([offered | {"in_plan": False}])),
        fleet_renewals=published["fleet_renewals"].assign(year=2030, in_plan=False),
    )
    assert grid(OPTIONS["Mobile units"](published), "Mobile units that pay")["Standing"].tolist() == [
        "An option"
    ]
    assert set(grid(OPTIONS["Renewals"](published), "Units to renew early")["Standing"]) == {"Advice"}


def test_the_map_colours_a_station_by_its_worst_unit(awkward):
    rows = pd.DataFrame(
        [
            ("a", 1, 28, 28),
            ("a", 1, 28, 28),
            ("b", 1, 28, 28),
            ("b", 0, 575, 30),
            ("c", 0, 575, 30),
            ("c", 0, 575, 575),
        ],
        columns=["station_id", "fitting_spares", "days_to_restore", "days_to_restore_with_plan"],
    ).assign(asset_id=list("uvwxyz"), load_at_risk_mw=10.0)
    chances = pd.DataFrame({"asset_id": list("uvwxyz"), "next_year_probability": 0.02})
    stations = coverage.by_station(altered(awkward.published, coverage=rows, fleet_units=chances))
    assert stations["cover"].tolist() == ["on_hand", "coming", "none"]
    assert stations["risk_mw"].tolist() == pytest.approx([0.4] * 3)
    assert "want of a latitude and longitude: 1 station" in prose(coverage.station_map(awkward.published))


def test_coverage_puts_the_longest_waits_first_and_claims_no_compliance(awkward):
    shuffled = altered(awkward.published, coverage=awkward.published["coverage"].iloc[::-1])
    table = coverage.coverage_grid(shuffled)
    days = grid([table], table.title)["Days to restore"]
    assert days.is_monotonic_decreasing and days.nunique() > 1
    assert "claims no compliance" in table.note


def test_a_station_and_a_unit_have_pages_and_an_unknown_id_gets_the_nearest(awkward):
    published = awkward.published
    assert grid(station.about(published, TAGGED_STATION), "Risk and cover")["Unit"].tolist() == ["S06", "S07"]
    unit = station.about(published, "N01")
    assert grid(unit, "1 outage on record")["Days out"].tolist() == [2]
    assert "was not tested against failures" in prose(unit)
    assert "was not tested against failures" in prose(fits.details(published))
    assert 'The nearest is "NS4"' in prose(station.about(published, "NS44"))


def test_results_of_the_earlier_release_give_their_own_plan_and_say_what_a_new_run_adds(earlier):
    published = earlier.published
    stored = gridspares.sql("from recommendations", earlier.config)
    cost = ((stored["order_now"] + stored["replacements_to_order"]) * stored["spare_cost"]).sum()
    assert grid(first_page(published), "What to do now")["Cost"].sum() == pytest.approx(cost) != 0
    for page in (
        overview.answer,
        coverage.summary,
        fits.details,
        OPTIONS["Renewals"],
        OPTIONS["Mobile units"],
    ):
        assert "A new run adds" in prose(page(published))


def test_changed_actions_are_shown(twice):
    was, now = (run.results["actions"].query("now and action == 'buy'")["quantity"].sum() for run in twice)
    shown = grid(history.what_changed(twice[1].published), "Actions that changed")
    bought = shown[shown["Action"].str.startswith("Buy now")]
    assert len(bought) and bought["Now"].sum() - bought["Was"].sum() == now - was


def test_a_change_of_plan_is_shown_with_the_setting_behind_it(twice):
    page = history.what_changed(twice[1].published)
    causes = grid(page, "Changes to settings, data and fits").set_index("What")
    assert causes.loc["Lead time", ["Pool", "Was", "Now"]].tolist() == ["All", "1.5 years", "3 years"]
    assert causes.loc["Price of a spare", ["Was", "Now"]].tolist() == ["1,590,000", "400,000"]
    was, now = (run.results["recommendations"].set_index("pool")["order_now"] for run in twice)
    shown = grid(page, "Changes to the plan").query("What == 'Spares to order now'").set_index("Pool")
    assert len(shown)
    assert shown["Now"].to_dict() == now[was != now].astype(str).to_dict()


def test_defaults_and_the_prior_are_named_beside_the_answer(twice):
    first, second = (prose(overview.answer(run.published)) for run in twice)
    assert "lead time" in first
    assert "lead time" not in second
    assert "In 2 pools, failures follow the prior" in first
    assert "your records in 0 of 2 pools" in prose(fits.summary(twice[0].published))


def test_the_planners_own_setting_is_shown_over_the_shared_one(twice):
    settings = twice[0].published["settings"]
    own = settings.query("name == 'lead_time_years' and region == 'North'")
    own = own.assign(engine="fleet", value="2.5", given=True, origin="engines")
    published = altered(twice[0].published, settings=pd.concat([own, settings], ignore_index=True))
    row = grid([main_assumptions(published)], "Assumptions").set_index("Assumption").loc["Lead time"]
    assert row.tolist() == ["1.5 years to 2.5 years, by pool", "Default in 1 of 2 pools"]


def test_a_method_that_is_off_says_so(twice):
    published = twice[0].published
    for name in ("Mobile units", "Switchgear", "Parts"):
        assert "turned off" in prose(OPTIONS[name](published))
    methods = grid(
        pool_in_full(published, next(iter(published.pools))), "The published methods beside the planner"
    )
    assert methods["Spares to own"].isna().tolist() == [False, True, True]


def test_a_mobile_unit_is_doubtful_where_its_benefit_exceeds_all_interruptions(awkward):
    published = awkward.published
    stocked = altered(
        published,
        recommendations=published["recommendations"].assign(order_now=0),
        warnings=published["warnings"].iloc[:0],
        fleet_years=published["fleet_years"].assign(interruption_cost=1e6),
        mobile_summary=published["mobile_summary"].assign(annual_benefit=[2e6, 5e5], justified=True),
    )
    assert grid(mobile(stocked), "One mobile substation for each pool")["Pays"].tolist() == [
        "Doubtful",
        "Yes",
    ]


def test_pools_of_one_name_in_two_regions_are_told_apart(twice):
    published = twice[0].published
    renamed = {name: published[name].assign(pool="North side") for name in ("pools", "recommendations")}
    assert sorted(altered(published, **renamed).pools.values()) == ["North: North side", "South: North side"]


def test_a_long_table_says_how_many_rows_it_leaves_out():
    page = markup(blocks.Grid("Long", [blocks.COUNT("Row", np.arange(1500))], most_rows=3))
    assert page.count("<td") == 3
    assert "The first 3 of 1,500 rows" in page


def test_a_unit_whose_position_is_empty_is_not_called_in_service(twice):
    assets = twice[0].published["assets"]
    out = assets.assign(empty_since=assets["in_service_date"].where(assets["asset_id"] == "N01"))
    pages = [station.about(altered(twice[0].published, assets=out), name) for name in ("n01", "n02")]
    statuses = [
        next(b for b in page if getattr(b, "title", "") == "On record").columns[1].values[0] for page in pages
    ]
    assert statuses == ["Out of service, and its position is empty", "In service"]
