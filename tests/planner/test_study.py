import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fleet_pools import invented_study
from gridspares.errors import GridsparesError
from tests.engines.studies import solve_study, warned, warning_codes
from tests.planner.studies import reference, solved, study, summary

UNIT = {"asset_id": "T1", "station_id": "S01", "age_years": 5, "rating_mva": 10}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"orders": [{"year": 21, "quantity": 1}]}, '"orders" has year 21'),
        ({"orders": [{"year": 1, "quantity": -1}]}, r"orders\[1\].quantity"),
        ({"orders": [{"year": 1, "quantity": 9000}] * 2}, '"orders" adds up'),
        ({"units": [UNIT | {"station_id": "S1"}]}, 'station_id "S1", which is not in "stations"'),
        ({"units": [UNIT, UNIT]}, '"units" lists "T1" 2 times'),
        ({"units": []}, '"units"'),
        ({"emergency_days": 2}, "emergency_cost_per_mwh"),
        ({"risk_limit": 0}, "risk_limit"),
        ({"life_log_covariance": [[0.1, 0.2], [0.2, 0.1]]}, "life_log_covariance"),
        ({"lead_time_years": None}, '"lead_time_years" is missing'),
        ({"simulation_run": 5}, "simulation_runs"),
    ],
)
def test_a_bad_study_is_refused_by_its_key(changes, named):
    with pytest.raises(GridsparesError, match=named):
        study(reference(**changes))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"spare_cost": 1}, 'either "spare_cost", or "designs"'),
        ({"spares_on_hand": 2}, '"spares" replaces "spares_on_hand"'),
        ({"orders": [{"year": 1, "quantity": 1, "depot": "North"}]}, '"orders": say which design'),
        ({"spares": [{"design": "A21", "depot": "North"}]}, 'no design "A21". The nearest known one is "A20'),
        (
            {"moves": [{"design": "A10", "from_depot": "South", "to_depot": "North", "quantity": 4}]},
            "3 of that design",
        ),
        (
            {"designs": [{"name": "A10", "rating_mva": 10, "cost": 1}], "spares": []},
            "none fits unit T01, of 20 MVA",
        ),
        ({"minor_repair_hours": None}, '"minor_rate_per_year" needs "minor_repair_hours"'),
        ({"mobile_units": [{"depot": "North", "rating_mva": 20}]}, '"mobile_units" needs "mobile_days"'),
        ({"emergency_days": None, "emergency_cost_per_mwh": None}, '"emergency_mw" needs "emergency_days"'),
        ({"units": [UNIT | {"phases": 1, "fit_group": "A"}]}, 'T1 has phases = 1, and needs a "bank"'),
    ],
)
def test_a_bad_study_of_designs_and_depots_is_refused_by_its_key(changes, named):
    with pytest.raises(GridsparesError, match=named):
        solve_study("fleet", "plan", **changes)


def test_a_region_that_no_depot_serves_always_waits_and_is_warned_of():
    keys = {
        "depots": [{"name": "North", "transport_days": {"North": 0}}],
        "spares": [],
        "moves": [],
        "orders": [],
    }
    tables, plain = (
        solve_study("fleet", "plan", **keys),
        solve_study("fleet", "plan", **keys | {"depots": None}),
    )
    assert 'region "South"' in warned(tables, "region_not_served")
    assert tables["fleet_summary"]["unit_years_out"].item() == pytest.approx(
        plain["fleet_summary"]["unit_years_out"].item(), rel=0.01
    )


def test_a_study_of_the_first_release_keeps_its_simulated_figures():
    """These are what that release gave."""
    keys = reference(simulation_runs=500, seed=2)
    assert solved(keys)["simulation_summary"]["mean"][:3].tolist() == pytest.approx(
        [2.431596157833418, 42934.398793827815, 14473178.553198429], rel=1e-9
    )


def test_failure_rates_past_all_reason_are_refused_and_merely_wild_ones_are_flagged():
    with pytest.raises(GridsparesError, match="chance_rate_per_year"):
        solved(invented_study(3000, chance_rate_per_year=10, lead_time_years=20, install_days=1))
    assert "rapid_failures" in warning_codes(solved(reference(chance_rate_per_year=0.5)))


def test_a_power_factor_scales_ratings_and_a_stations_own_figures_override_the_studys():
    keys = reference()
    derated = [unit | {"rating_mva": 0.8 * unit["rating_mva"]} for unit in keys["units"]]
    own = [
        station | {"load_curve": [1, 0.7, 0.1], "interruption_cost_per_mwh": 90}
        for station in keys["stations"]
    ]
    expected = summary(keys, power_factor=0.8, load_curve=[1, 0.7, 0.1], interruption_cost_per_mwh=90)
    assert summary(keys, units=derated, stations=own)["total_cost_pv"] == pytest.approx(
        expected["total_cost_pv"]
    )


EXTREMES = {
    "years": [1, 2, 45],
    "spares_on_hand": [0, 1, 10_000],
    "spares_on_order": [[{"due_years": 0}], [{"due_years": 500, "quantity": 3}], [{"due_years": 2}]],
    "lead_time_years": [1e-6, 0.02, 1, 20],
    "install_days": [0, 365, 3650],
    "chance_rate_per_year": [0, 1e-14, 2],
    "life": [
        {"law": "weibull", "shape": 0.3, "scale_years": 5},
        {"law": "weibull", "shape": 900, "scale_years": 40},
        {"law": "weibull", "shape": 3, "scale_years": 1e12},
        {"law": "normal", "mean_years": 40, "sd_years": 0.01},
        {"law": "normal", "mean_years": 1, "sd_years": 500},
    ],
    "planned_retirement_age_years": [0.01, 7, 60],
    "load_curve": [[0], [1], [1, 1, 0, 0]],
    "load_growth": [-0.9, 0, 1],
    "discount_rate": [0, 1],
    "interruption_cost_per_mwh": [0, 1e12],
    "emergency_days": [0, 1e6],
    "spare_cost": [0, 1e15],
    "risk_limit": [1e-9, 0.1, 1],
    "max_spares": [0, 2],
    "lead_time_sd_years": [20],
    "life_log_covariance": [[[4, 0], [0, 4]]],
    "orders": [[], [{"year": 1, "quantity": 10_000}]],
}


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.fixed_dictionaries({}, optional={key: st.sampled_from(values) for key, values in EXTREMES.items()}),
    st.sampled_from([1, 2, 9]),
    st.sampled_from(["young", "very old"]),
    st.sampled_from([0, 1, 9]),
)
def test_extreme_studies_give_tables_as_declared(changes, units, ages, out_now):
    keys = invented_study(units, 0, ages, simulation_runs=3, **changes)
    if "emergency_days" in keys:
        keys["emergency_cost_per_mwh"] = 9000
    for unit in keys["units"][:out_now]:
        unit["out_days"] = 1
    assert len(solved(keys)["fleet_years"]) == keys["years"]
