import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gridspares.engines.registry import engine
from gridspares.model.life import Normal, Weibull
from gridspares.tables.declaration import stack
from tests.engines.studies import warning_codes
from tests.planner import linked
from tests.planner.linked import QUICK, members_of, run
from tests.planner.studies import solved
from tests.pools.invented import invented_pool, settings_for

POOL = invented_pool((1, 2, 3) * 5)


def sized(pool, **given):
    tables = linked.sized(pool, **given)
    assert re.fullmatch(r"Order (?:[^.$€£]|\.\d)+\.", tables["recommendations"]["reason"].item())
    return tables


def recommended(pool, **given):
    return sized(pool, **QUICK, **given)["recommendations"].iloc[0]


def with_spares(pool, *due_years, rating_mva=20.0):
    due = np.array(due_years, dtype=float)
    spares = {"asset_id": [f"X{i}" for i in range(len(due))], "rating_mva": rating_mva}
    return replace(pool, spares=pd.DataFrame({**spares, "on_order": due > 0, "due_years": due}))


def with_units_out(pool, number):
    return replace(pool, units=pool.units.assign(out_days=np.where(pool.units.index < number, 40.0, np.nan)))


def as_study():
    """POOL, with the default settings."""
    keys = {
        "years": 20,
        "lead_time_years": 1.5,
        "install_days": 28,
        "discount_rate": 0.05,
        "spares_on_hand": 1,
    }
    keys |= {"emergency_days": 2, "emergency_cost_per_mwh": 300, "interruption_cost_per_mwh": 5000}
    return keys | {
        "load_curve": [1, 0.2],
        "spare_cost": 1.2e6,
        "spare_life_years": 45,
        "life": POOL.reliability.life.model_dump(),
        "chance_rate_per_year": POOL.reliability.chance_rate_per_year,
        "units": POOL.units.drop(columns="out_days").to_dict("records"),
        "stations": POOL.stations[["station_id", "peak_load_mw", "transfer_mw"]].to_dict("records"),
    }


def test_a_pool_gets_the_plan_of_the_same_study_in_calendar_years():
    given = {
        "load_growth": 0.1,
        "emergency_cost_per_mwh": 400,
        "spare_cost": 1e6,
        "power_factor": 0.9,
        "risk_limit": 0.2,
    }
    study = solved(as_study(), **given)
    row = recommended(POOL, carrying_rate=0.05 / (1 - 1.05**-45), **given)
    orders, third, totals = (
        study["fleet_orders"],
        study["fleet_years"].iloc[2],
        study["fleet_summary"].iloc[0],
    )
    assert [row["order_now"], row["next_order_quantity"]] == orders["quantity"][:2].tolist()
    assert (row["next_order_year"], row["risk_year"]) == (2025 + orders["year"][1], 2028)
    assert row["shortage_probability"] == pytest.approx(third["shortage_probability"])
    saved = totals["total_cost_pv_without_plan"] - totals["total_cost_pv"]
    assert row["annual_saving"] * sum(1.05**-k for k in range(20)) == pytest.approx(saved)
    assert row["reason"].startswith(f"Order {row['order_now']} spares of 20 MVA now, then 1 more in 20")
    assert "no order can arrive in time to meet the risk limit of 20%" in row["reason"]


@pytest.mark.parametrize(
    ("due", "out", "replacements"), [((), 2, 2), ((0,), 2, 1), ((0, 0.5), 2, 0), ((3,), 1, 0)]
)
def test_only_an_empty_position_with_no_spare_coming_needs_a_replacement(due, out, replacements):
    row = recommended(with_units_out(with_spares(POOL, *due), out))
    assert (row["units_out_now"], row["replacements_to_order"]) == (out, replacements)
    assert ("replacement" in row["reason"]) == (replacements > 0)


def test_a_unit_on_order_counts_once():
    bare, coming = recommended(with_spares(POOL)), with_spares(POOL, 0.5)
    assert recommended(coming)["order_now"] == bare["order_now"] - 1
    taken = recommended(with_units_out(coming, 1))
    assert (taken["order_now"], taken["reorders_to_place"]) == (bare["order_now"] - 1, 1)


@pytest.mark.parametrize(("due", "reorders"), [((), 1), ((0.3,), 1), ((0,) * 9, 0)])
def test_a_used_spare_is_reordered_unless_the_shelf_is_overfull(due, reorders):
    used = replace(POOL, units=POOL.units.assign(put_in_for=np.where(POOL.units.index == 3, "old", None)))
    tables = sized(with_spares(used, *due), **QUICK)
    actions, row = tables["actions"].query("now"), tables["recommendations"].iloc[0]
    assert actions.query("action == 'reorder'")["asset_id"].tolist() == ["old"] * reorders
    assert row["reorders_to_place"] == reorders
    assert row["order_now"] == actions.query("action == 'buy'")["quantity"].sum()
    assert row["order_now"] == recommended(with_spares(POOL, *due, *[1.5] * reorders))["order_now"]


def test_an_empty_position_that_takes_a_spare_reorders_it():
    actions = sized(with_units_out(with_spares(POOL, 0), 2), **QUICK)["actions"].query("action == 'reorder'")
    assert sorted(actions["reason"].str.contains("takes a spare")) == [False, True]


def test_a_unit_that_is_back_from_repair_soon_takes_no_spare_and_orders_none():
    out = with_units_out(with_spares(POOL, 0), 1)
    away = replace(out, units=out.units.assign(repair_years=np.where(POOL.units.index == 0, 0.1, np.nan)))
    tables = sized(away, **QUICK)
    assert "reorder" not in set(tables["actions"]["action"])
    assert tables["recommendations"]["order_now"].item() == recommended(POOL)["order_now"]


def test_the_purchases_savings_add_up_to_the_plans():
    tables = sized(with_spares(POOL), **QUICK, load_growth=0.02)
    assert len(tables["actions"]) > 1
    assert tables["actions"]["annual_saving"].sum() == pytest.approx(
        tables["fleet_summary"]["annual_saving"].item(), rel=0.01
    )


def test_idle_spares_are_moved_to_where_the_plan_would_otherwise_buy():
    north, south = (
        with_spares(POOL, *[0] * 9),
        invented_pool((1, 2, 3) * 5, seed=1, region="South", on_hand=0),
    )
    apart, moving = (run(members_of((north, QUICK | {"moves": on}), (south, QUICK))) for on in (False, True))
    (bought,) = apart["actions"].query("now")["quantity"]
    assert set(moving["actions"].query("now")["action"]) == {"move"}
    assert moving["fleet_moves"][["from_depot", "to_depot"]].to_numpy().tolist() == [["North", "South"]]
    assert moving["fleet_moves"]["quantity"].item() >= bought
    assert moving["actions"].query("now")["cost"].sum() == pytest.approx(
        0.03 * 1.2e6 * moving["fleet_moves"]["quantity"].item()
    )
    assert moving["fleet_summary"]["total_cost_pv"].sum() < apart["fleet_summary"]["total_cost_pv"].sum()


def as_one(*pools):
    return replace(
        pools[0], **{n: pd.concat([getattr(p, n) for p in pools]) for n in ("units", "stations", "spares")}
    )


def test_pools_that_share_a_depot_get_the_plan_of_the_same_fleet_in_one_pool():
    south, store = (
        invented_pool((1, 2) * 4, seed=1, region="South", on_hand=0),
        invented_pool((), region="Store"),
    )
    one = sized(as_one(POOL, south, store), **QUICK)
    three = run(members_of((POOL, QUICK), (south, QUICK), (store, QUICK), central=True))
    assert three["recommendations"]["order_now"].tolist() == [
        one["recommendations"]["order_now"].item(),
        0,
        0,
    ]
    assert three["fleet_summary"]["total_cost_pv"].sum() == pytest.approx(
        one["fleet_summary"]["total_cost_pv"].item(), rel=0.03
    )
    assert "other pools draw on 1 spare" in three["recommendations"]["reason"][2]


def test_the_seed_and_the_number_of_runs_do_not_change_the_plan_and_a_limit_met_is_met_in_simulation():
    doubtful = failing(hazard_log_sd=0.6)
    one, other = (
        sized(doubtful, sensitivity=False, risk_limit=0.05, seed=s, simulation_runs=n)
        for s, n in ((0, 0), (7, 30_000))
    )
    assert one["actions"].equals(other["actions"])
    assert other["recommendations"]["risk_limit_met"].item()
    assert other["fleet_years"]["simulated_shortage_probability"][2:].max() < 0.05 + 0.005
    assert (
        one["recommendations"]["order_now"].item()
        > recommended(doubtful, risk_limit=0.05, parameter_uncertainty=False)["order_now"]
    )
    assert one["fleet_summary"]["doubt_cost_pv"].item() > 0


def test_the_usual_rules_are_priced_as_a_study_prices_their_orders():
    policies = sized(with_spares(POOL, 0), **QUICK, units_per_spare=7)["policies"]
    own = policies.dropna(subset="pool").set_index("policy")
    lead_time_failures = sized(POOL, **QUICK)["fleet_units"]["lead_time_probability"].sum()
    assert own["spares"].drop("plan").to_dict() == {
        "today": 1,
        "one_per_n": 5,
        "poisson": stats.poisson.ppf(0.95, lead_time_failures),
    }
    assert own["total_cost_pv"].idxmin() == "plan"
    assert policies[policies["pool"].isna()]["total_cost_pv"].tolist() == own["total_cost_pv"].tolist()
    priced = solved(as_study(), orders=[{"year": 1, "quantity": 4}])["fleet_summary"][
        "interruption_cost_pv"
    ].item()
    assert own.loc["one_per_n", "total_cost_pv"] == pytest.approx(
        priced + 4 * 0.0563 * 1.2e6 * sum(1.05**-k for k in range(20))
    )


def test_a_plan_that_leans_on_much_emergency_supply_gives_the_order_with_30_mw():
    large = replace(POOL, stations=POOL.stations.assign(peak_load_mw=POOL.stations["peak_load_mw"] * 5))
    given = QUICK | {"spare_cost": 2e7}
    large = replace(large, units=large.units.assign(emergency_rating_mva=large.units["rating_mva"] * 5))
    row = sized(large, **given)["warnings"].set_index("code").loc["large_emergency_supply"]
    limited, unlimited = (sized(large, **given, **limit) for limit in ({"emergency_mw": 30}, {}))
    with_30, now = (tables["recommendations"]["order_now"].item() for tables in (limited, unlimited))
    assert f"the order now would be {with_30} spares" in row["message"]
    rise = (
        limited["fleet_summary"]["total_cost_pv"].item() - unlimited["fleet_summary"]["total_cost_pv"].item()
    )
    assert with_30 > now
    assert (row["level"], row["money_at_stake"]) == ("act", pytest.approx(rise, rel=0.05))
    assert "large_emergency_supply" not in warning_codes(limited)


@pytest.mark.parametrize(
    ("factor", "code"),
    [("planned_removal_factor", "order_if_removals_failed"), ("rte_level_factor", "order_at_rte_level")],
)
def test_where_failures_may_be_more_than_fitted_the_order_is_given_both_ways(factor, code):
    row = sized(failing(**{factor: 2.0}), **QUICK)["warnings"].set_index("code").loc[code]
    doubled = sized(POOL, simulation_runs=0)["fleet_sensitivity"].query(
        "assumption == 'failure_rate' and factor == 2"
    )
    assert f"would be {doubled['order_now'].item()} spares" in row["message"]


def test_surplus_is_what_can_go_before_the_plan_would_order_again():
    tables = sized(with_spares(POOL, *[0] * 12), **QUICK)
    surplus = tables["recommendations"]["surplus_spares"].item()
    assert warning_codes(tables) - {"large_emergency_supply"} == {"surplus_spares"}
    assert f"holds {surplus} spares more than it needs" in tables["recommendations"]["reason"].item()
    assert sized(with_spares(POOL, *[0] * (12 - surplus)), **QUICK)["fleet_orders"].empty
    assert not sized(with_spares(POOL, *[0] * (11 - surplus)), **QUICK)["fleet_orders"].empty


def test_a_spare_smaller_than_some_units_is_named():
    warnings = sized(with_spares(POOL, 0, rating_mva=15.0), **QUICK)["warnings"].set_index("code")
    larger = (POOL.units["rating_mva"] > 15).sum()
    assert f"X0 (15 MVA) is too small for {larger} of" in warnings.loc["spare_too_small", "message"]


def test_units_are_listed_from_the_likeliest_to_fail():
    units = sized(with_units_out(POOL, 2), **QUICK)["fleet_units"]
    age = POOL.units["age_years"][2:].max()
    assert len(units) == len(POOL.units) - 2
    expected = 1 - np.exp((age / 65) ** 3.5 - ((age + 1) / 65) ** 3.5 - 0.004)
    assert units["next_year_probability"][0] == pytest.approx(expected)


def failing(**reliability):
    return replace(POOL, reliability=replace(POOL.reliability, **reliability))


ODD_POOLS = {
    "no units": (invented_pool((), on_hand=0), {}),
    "only spares": (invented_pool((), on_hand=3), {"risk_limit": 0.1}),
    "one unit": (invented_pool((1,), on_hand=0), {}),
    "ages of 125": (
        replace(failing(life=Normal(mean_years=45, sd_years=3)), units=POOL.units.assign(age_years=125)),
        {},
    ),
    "no load": (replace(POOL, stations=POOL.stations.assign(peak_load_mw=0.0)), {}),
    "no cost": (POOL, {"interruption_cost_per_mwh": 0, "emergency_cost_per_mwh": 0}),
    "no failures": (
        failing(life=Weibull(shape=50, scale_years=1e9), chance_rate_per_year=0.0),
        {"risk_limit": 0.1},
    ),
    "many spares": (invented_pool(on_hand=3000), {"max_spares": 2}),
    "all out": (with_units_out(with_spares(POOL, 0, 9), 30), {}),
    "one vast station": (with_units_out(invented_pool((70,)), 2), {}),
    "one year": (POOL, {"years": 1, "risk_limit": 0.01}),
    "uncertain": (failing(hazard_log_sd=1.0), {}),
}


@pytest.mark.parametrize(("pool", "given"), ODD_POOLS.values(), ids=ODD_POOLS)
@pytest.mark.parametrize("minor_outages", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_any_valid_pool_gets_one_recommendation_alone_and_with_another_within_a_budget(
    pool, given, minor_outages
):
    if minor_outages:  # with doubt and by need, so that it is simulated
        given = given | {"dispatch": "need"}
        pool = replace(pool, reliability=replace(pool.reliability, hazard_log_sd=0.3))
    given = given | {"minor_outages": minor_outages, "moves": True, "years": given.get("years", 8)}
    assert "simulation_disagrees" not in warning_codes(sized(pool, simulation_runs=200, **given))
    given |= QUICK | {"budget_per_year": 1.5e6}
    combined = run(members_of((pool, given), (invented_pool((2, 3) * 6, region="South"), given)))
    assert combined["recommendations"]["region"].tolist() == ["North", "South"]
    assert combined["actions"].query("action != 'reorder'").groupby("year")["cost"].sum().le(1.5e6).all()


def test_pools_sized_side_by_side_give_the_same_tables():
    pool = failing(hazard_log_sd=0.3)
    alone = sized(pool, years=8)
    with ThreadPoolExecutor(3) as threads:
        for tables in threads.map(lambda each: sized(each, years=8), [pool] * 3):
            assert all(tables[name].equals(alone[name]) for name in alone)


def test_the_published_methods_answers_stand_beside_the_recommendation():
    young = invented_pool((2,), region="South")
    members = members_of((POOL, QUICK), (replace(young, units=young.units.assign(age_years=1.0)), QUICK))
    methods = (engine("timing"), engine("sharing"))
    results = [stack(other.size_pool(m.pool, settings_for(other)) for other in methods) for m in members]
    tables = run([replace(member, results=own) for member, own in zip(members, results, strict=True)])
    rows, held = (
        tables["recommendations"],
        len(results[0]["timing_plans"].query("plan == 'economic' and year == 2026")),
    )
    assert held > 0
    assert rows["timing_spares"].tolist() == [held, 0]
    assert rows["sharing_spares"].tolist() == [
        own["sharing_summary"]["spares_by_cost"].item() for own in results
    ]
    assert tables["policies"].query("policy == 'timing' and region == 'North'")["spares"].item() == held
    assert run(members)["recommendations"][["timing_spares", "sharing_spares"]].isna().all(axis=None)


def shared(*pools, **given):
    return run(members_of(*((pool, QUICK | given) for pool in pools)))["fleet_sharing"]


def test_sharing_is_the_plan_for_both_pools_as_one_with_transport_added_to_installation():
    south = invented_pool((1, 2) * 4, seed=1, region="South")
    one = sized(as_one(POOL, south), **QUICK, install_days=28 + 5)
    rows = shared(south, POOL, transport_days=5)
    members, total = rows[rows["pool"].notna()], rows.iloc[-1]
    error = 3 * 0.01  # one pool is calculated, and two together are simulated to 1%
    assert total["shared_cost_pv"] == pytest.approx(one["fleet_summary"]["total_cost_pv"].item(), rel=error)
    assert total["order_now_shared"] == one["recommendations"]["order_now"].item()
    failures = np.array(
        [sized(pool, **QUICK)["fleet_summary"]["expected_failures"][0] for pool in (POOL, south)]
    )
    assert members["cost_share"].tolist() == pytest.approx(failures / failures.sum(), rel=0.02)
    assert total["gains"]


def test_a_member_with_nothing_to_lose_pays_only_its_share_and_does_not_gain():
    south = invented_pool((1, 2) * 4, region="South", on_hand=0)
    rows = shared(POOL, replace(south, stations=south.stations.assign(peak_load_mw=0.0)))
    yearly = rows["shared_cost_pv"][1] / rows["cost_share"][1] / sum(1.05**-k for k in range(20))
    assert (rows["alone_cost_pv"][1], rows["gains"][1]) == (0, False)
    assert yearly / (0.0563 * 1.2e6) == pytest.approx(rows["order_now_shared"][2], abs=1)


def test_a_long_haul_makes_sharing_a_loss():
    assert not shared(POOL, invented_pool((1, 2, 3) * 5, seed=1, region="South"), transport_days=200)[
        "gains"
    ].any()


def test_pools_on_different_terms_keep_their_own_unless_a_depot_joins_them():
    pairs = ((POOL, QUICK | {"years": 10}), (invented_pool(region="South"), QUICK))
    apart, joined = run(members_of(*pairs)), run(members_of(*pairs, central=True))
    assert apart["fleet_years"].groupby("region").size().tolist() == [10, 20]
    assert joined["fleet_years"].groupby("region").size().tolist() == [20, 20]
    assert "sharing_terms_differ" in warning_codes(joined)
