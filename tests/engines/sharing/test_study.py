import pandas as pd
import pytest

from gridspares.engines.sharing.tables import LEVELS
from gridspares.errors import GridsparesError
from tests.engines.sharing.studies import at_rates, groups
from tests.engines.studies import solve_study, study_keys, warned, warning_codes


def test_costs_are_shared_in_proportion_to_expected_failures():
    tables = at_rates(0.01, 0.02)
    summary, members = tables["sharing_summary"], tables["sharing_members"]
    assert summary["cost_share"].tolist() == pytest.approx([13 / 27, 14 / 27, 1])
    first, second, shared = summary["total_cost"]
    assert members["annual_saving"].tolist() == pytest.approx(
        [first - shared * 13 / 27, second - shared * 14 / 27]
    )


def test_the_full_chain_is_the_default():
    assert set(solve_study("sharing", chain=None)["sharing_levels"]["chain"]) == {"full"}


def test_transport_slows_the_shared_group_alone():
    moved, slow = (
        solve_study("sharing", install_days=20, transport_days=10),
        solve_study("sharing", install_days=30),
    )
    same = moved["sharing_levels"]["availability"] == slow["sharing_levels"]["availability"]
    assert same[moved["sharing_levels"]["spares"] > 0].tolist() == [False] * 12 + [True] * 6


@pytest.mark.parametrize(
    ("changes", "given"),
    [
        ({}, True),
        ({"chain": "full"}, True),
        ({"groups": groups((5, 0.01), (5, 0.01), (5, 0.01))}, False),
        ({"chain": "full", "groups": groups((900, 0.01), (900, 0.01))}, False),
    ],
)
def test_separate_rates_are_given_for_two_groups_that_the_published_chain_can_hold(changes, given):
    levels = solve_study("sharing", **changes)["sharing_levels"]
    assert levels["availability_separate_rates"].notna().equals((levels["group_name"] == "shared") & given)


@pytest.mark.parametrize(
    ("target", "max_spares", "spares", "reason"),
    [
        (0.99, 6, 1, None),
        (0.9999, None, None, "No stock reaches"),
        (0.996, 1, None, "more than the 1 spare considered"),
    ],
)
def test_a_target_is_reached_or_the_reason_is_given(target, max_spares, spares, reason):
    row = solve_study("sharing", availability_target=target, max_spares=max_spares)["sharing_summary"].iloc[0]
    if reason is None:
        assert (row["spares_by_availability"], pd.isna(row["reason"])) == (spares, True)
    else:
        assert pd.isna(row["spares_by_availability"])
        assert reason in row["reason"]


@pytest.mark.parametrize("chain", ["full", "published"])
@pytest.mark.parametrize("emergency", [{}, {"emergency_days": 2, "emergency_cost_per_mwh": 0}])
def test_the_search_stops_at_the_same_answers_as_a_long_table(chain, emergency):
    keys = {"chain": chain, "groups": groups((150, 0.02)), "spare_cost": 100_000, **emergency}
    short, long = (solve_study("sharing", max_spares=most, **keys)["sharing_summary"] for most in (None, 80))
    pd.testing.assert_frame_equal(short, long)


def test_emergency_supply_takes_over_the_price_of_each_outage():
    keys = {"chain": "full", "groups": groups((1, 0.1)), "install_days": 36.5}
    levels = solve_study("sharing", **keys, emergency_days=2, emergency_cost_per_mwh=300)["sharing_levels"]
    # With no spare, one unit's cycle is 10 years in service and 584 days out.
    each_outage = 24 * 7.5 * (2 * 5000 + 582 * 300)
    assert levels["total_cost"][0] == pytest.approx(each_outage / 11.6)


def test_emergency_supply_that_never_comes_changes_nothing():
    late = solve_study("sharing", chain="full", emergency_days=1e6, emergency_cost_per_mwh=300)
    pd.testing.assert_frame_equal(
        late["sharing_levels"], solve_study("sharing", chain="full")["sharing_levels"]
    )


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"max_spares": 1}, "max_spares_reached"),
        ({"groups": groups((500, 0.01))}, "published_chain_too_small"),
    ],
)
def test_an_answer_that_cannot_be_trusted_draws_a_warning(changes, code):
    assert code in warning_codes(solve_study("sharing", **changes))


def test_a_group_too_small_to_pass_the_cap_is_told_that_the_install_time_is_left_out():
    tables = solve_study("sharing", groups=groups((2, 0.001)), install_days=900, spare_cost=1e10)
    assert "with no spares, the install time" in warned(tables, "published_chain_too_small")


def test_free_spares_end_the_search_too():
    levels = solve_study("sharing", chain="full", spare_cost=0, max_spares=None)["sharing_levels"]
    assert 5 < levels["spares"].max() < 20


def test_a_chain_too_large_to_solve_is_refused_at_once():
    with pytest.raises(GridsparesError, match="install_crews"):
        solve_study("sharing", chain="full", max_spares=None, install_crews=80, groups=groups((50_000, 0.02)))


def test_the_invariant_catches_risk_that_rises_with_spares():
    levels = solve_study("sharing", chain="full")["sharing_levels"]
    levels.loc[1, "expected_units_out"] = 1.0
    (invariant,) = LEVELS.invariants
    assert levels.index[~invariant.holds(levels)].tolist() == [1]


@pytest.mark.parametrize("key", sorted(set(study_keys("sharing")) - {"max_spares", "chain"}))
def test_a_missing_key_is_named(key):
    with pytest.raises(GridsparesError, match=f'"{key}" is missing'):
        solve_study("sharing", **{key: None})


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"groups": groups((5, -0.01))}, "major_rate_per_year"),
        ({"groups": groups((0, 0.01))}, "units"),
        ({"groups": groups((5, 0.01)) * 2}, "name"),
        ({"groups": [{"name": "shared", "units": 5, "major_rate_per_year": 0.01}]}, "name"),
        ({"install_crews": 3}, "install_crews"),
        ({"chain": "exact"}, "chain"),
        ({"availability_target": 99}, "availability_target"),
    ],
)
def test_a_bad_value_is_refused_by_name(change, key):
    with pytest.raises(GridsparesError, match=key):
        solve_study("sharing", **change)
