from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.engines.markov import supply as supply_module
from gridspares.engines.markov.supply import Supply
from gridspares.engines.sharing import full
from gridspares.engines.sharing.full import by_elimination, by_series, full_levels, full_unlimited
from gridspares.engines.sharing.published import published_level, published_unlimited
from tests.engines.plain_chains import Rules, assert_within_sampling_error, mean_of, simulated, solved

supplies = st.builds(
    Supply,
    units=st.integers(1, 10),
    failure_rate=st.floats(-6, 0.7).map(lambda power: 10**power),
    lead_time_years=st.floats(0.01, 20),
    install_days=st.floats(-1, 3.5).map(lambda power: 10**power),
    crews=st.sampled_from([None, None, 1, 2]),
)


def level(supply, spares):
    return next(islice(full_levels(supply, spares), spares, None))


def rules_of(supply, spares):
    return Rules(
        supply.units, spares, supply.failure_rate, supply.lead_time_years, supply.install_days, supply.crews
    )


@given(supplies, st.integers(0, 7))
def test_the_full_chain_equals_a_dense_solution_with_no_cut(supply, spares):
    plain = solved(rules_of(supply, spares))
    expected = [mean_of(lambda out, *_: out == 0, plain), mean_of(lambda out, *_: out, plain)]
    assert level(supply, spares) == pytest.approx(expected, abs=2e-12)


@pytest.mark.parametrize("crews", [None, 1])
def test_the_full_chain_agrees_with_a_simulation_of_each_unit(crews):
    supply = Supply(12, 0.25, 1.0, 60, crews)
    batches = simulated(rules_of(supply, 4), years=8_000)
    availability, units_out = level(supply, 4)
    assert_within_sampling_error(availability, lambda out, *_: out == 0, batches)
    assert_within_sampling_error(units_out, lambda out, *_: out, batches)


@given(supplies)
def test_more_spares_never_leave_more_units_out_and_end_at_unlimited_stock(supply):
    units_out = np.array([each.expected_units_out for each in islice(full_levels(supply, 15), 16)])
    assert (np.diff(units_out) <= 1e-12).all()
    assert units_out[-1] >= full_unlimited(supply).expected_units_out - 1e-12


@pytest.mark.parametrize(
    ("units", "spares"), [(1_000, 5), (1_000, 31), (1_000, 55), (6_000, 60), (6_000, 185)]
)
def test_every_route_gives_a_large_group_the_same_answer(units, spares):
    supply = Supply(units, 0.02, 1.5, 28)
    eliminated = by_elimination(supply, spares)
    assert level(supply, spares) == pytest.approx(eliminated, rel=1e-12, abs=1e-13)
    assert by_series(supply, np.array([spares]))[0] == pytest.approx(eliminated, rel=1e-12, abs=1e-13)


def test_fifty_thousand_units_meet_the_closed_forms_at_both_ends():
    units, rate, install_years = 50_000, 0.01, 28 / 365
    supply = Supply(units, rate, 1.5, 28)
    levels = list(islice(full_levels(supply, 1_000), 1_000))
    assert levels[0].expected_units_out == pytest.approx(units / (1 + 1 / (rate * (1.5 + install_years))))
    assert levels[-1].expected_units_out == pytest.approx(units / (1 + 1 / (rate * install_years)), rel=1e-11)
    # Each further spare helps, by no more than the one before: a seam between routes would break that.
    gains = -np.diff([each.expected_units_out for each in levels])
    assert gains.min() > -1e-10
    assert np.diff(gains).max() < 1e-10


@pytest.mark.parametrize("crews", [None, 2])
def test_a_window_that_cuts_too_much_is_widened(monkeypatch, crews):
    supply = Supply(300, 0.02, 1.5, 28, crews)
    expected = by_elimination(supply, 10)
    monkeypatch.setattr(full, "DEPTHS", (2.0, 6.0, *supply_module.DEPTHS))
    narrow = by_elimination(supply, 10) if crews else by_series(supply, np.array([10]))[0]
    assert narrow == pytest.approx(expected, abs=1e-12)


def test_the_published_cap_hides_most_of_a_large_groups_outages():
    supply = Supply(500, 0.01, 1.5, 365 / 13)
    assert published_level(supply, 0).expected_units_out == pytest.approx(1.74, abs=0.005)
    assert level(supply, 0).expected_units_out == pytest.approx(7.76, abs=0.005)


def test_the_published_chain_tends_to_its_unlimited_stock():
    supply = Supply(40, 0.02, 1.5, 28)
    assert published_level(supply, 30) == pytest.approx(published_unlimited(supply), abs=1e-12)
