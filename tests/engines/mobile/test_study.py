import pandas as pd
import pytest

from gridspares.errors import GridsparesError
from tests.engines.studies import solve_study, study_keys, warning_codes

STATE = ["major_out", "minor_out", "spares_on_shelf"]
FULL_YEAR = 8760 * 20 * 0.75 * 10_000
"""The benefit of serving one of the paper's stations all year."""


def summary(**changes):
    return solve_study("mobile", **changes)["mobile_summary"].iloc[0]


@pytest.mark.parametrize("chain", ["published", "full"])
@pytest.mark.parametrize("units_per_station", [1, 2])
@pytest.mark.parametrize("spares", [0, 3])
def test_the_states_add_up_to_the_summary(chain, units_per_station, spares):
    tables = solve_study("mobile", chain=chain, units_per_station=units_per_station, spares=spares)
    states = tables["mobile_states"]
    assert not states.duplicated(STATE).any()
    assert states["probability"].sum() == pytest.approx(1, abs=1e-12)
    assert 50 * states["benefit_per_station"].sum() == pytest.approx(
        tables["mobile_summary"]["annual_benefit"].item()
    )


def test_the_verdict_turns_at_the_break_even_cost():
    cost = summary()["break_even_interruption_cost_per_mwh"]
    assert [summary(interruption_cost_per_mwh=cost * f)["justified"] for f in (0.9999, 1.0001)] == [
        False,
        True,
    ]
    assert summary(interruption_cost_per_mwh=0)["break_even_interruption_cost_per_mwh"] == cost


def test_a_unit_that_always_comes_too_late_has_no_break_even():
    row = summary(mobile_deploy_days=50)
    assert row["annual_benefit"] == 0
    assert pd.isna(row["break_even_interruption_cost_per_mwh"])


@pytest.mark.parametrize("units_per_station", [1, 2])
@pytest.mark.parametrize(("max_days", "days_served"), [(None, 8), (20, 8), (3, 3)])
def test_minor_failures_alone_have_a_closed_form(units_per_station, max_days, days_served):
    keys = {"chain": "full", "major_rate_per_year": 0, "minor_rate_per_year": 0.5, "minor_repair_hours": 240}
    row = summary(**keys, units_per_station=units_per_station, mobile_max_days=max_days)
    station_out = (120 / (120 + 8760)) ** units_per_station
    assert row["annual_benefit"] == pytest.approx(50 * station_out * days_served / 10 * FULL_YEAR)


def test_a_major_outage_is_served_for_the_install_time_only_when_there_is_a_spare():
    keys = {"chain": "full", "stations": 1, "units_per_station": 1, "spares": 0, "minor_rate_per_year": 0}
    row = summary(**keys, major_rate_per_year=0.1, install_days=36.5, mobile_max_days=40)
    waiting, installing = 1 / 11.1, 0.1 / 11.1
    assert row["annual_benefit"] == pytest.approx((waiting * 40 / 50 + installing * 34.5 / 36.5) * FULL_YEAR)


def test_each_regular_spare_lessens_the_benefit():
    benefits = [summary(chain="full", spares=spares)["annual_benefit"] for spares in (0, 1, 2, 4, 10_000)]
    assert benefits == sorted(set(benefits), reverse=True)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"stations": 500}, {"published_chain_too_small"}),
        ({"chain": "full", "stations": 300, "units_per_station": 1}, {"mobile_unit_busy"}),
    ],
)
def test_an_answer_that_cannot_be_trusted_draws_a_warning(changes, codes):
    assert warning_codes(solve_study("mobile", **changes)) == codes


def test_a_chain_too_large_to_solve_is_refused_at_once():
    with pytest.raises(GridsparesError, match="too large"):
        solve_study("mobile", chain="full", stations=1_000_000)


@pytest.mark.parametrize("key", sorted(set(study_keys("mobile")) - {"chain"}))
def test_a_missing_key_is_named(key):
    with pytest.raises(GridsparesError, match=f'"{key}" is missing'):
        solve_study("mobile", **{key: None})


@pytest.mark.parametrize(
    "change",
    [
        {"minor_rate_per_year": -1},
        {"units_per_station": 3},
        {"spares": 1.5},
        {"install_crews": 2},
        {"stations": 0},
    ],
    ids=str,
)
def test_a_bad_value_is_refused_by_name(change):
    with pytest.raises(GridsparesError, match=next(iter(change))):
        solve_study("mobile", **change)
