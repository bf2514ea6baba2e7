import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.engines.markov.supply import Supply
from gridspares.engines.mobile.chains import System, by_elimination, by_series, full_states, published_states
from gridspares.engines.sharing.full import by_elimination as sharing_level
from gridspares.engines.sharing.published import published_level
from tests.engines.plain_chains import Rules, assert_within_sampling_error, mean_of, simulated, solved


def system_of(rules):
    supply = Supply(rules.units, rules.major_rate, rules.lead_time_years, rules.install_days, rules.crews)
    return System(supply, rules.spares, rules.minor_rate, rules.minor_repair_hours)


def by_state(states):
    return {
        (major, minor, shelf): states.probability[row, column]
        for row, (major, shelf) in enumerate(zip(states.major_out, states.on_shelf, strict=True))
        for column, minor in enumerate(states.minor_out)
    }


@given(
    st.builds(
        Rules,
        units=st.integers(1, 6),
        spares=st.integers(0, 3),
        major_rate=st.floats(0.001, 2),
        lead_time_years=st.floats(0.1, 5),
        install_days=st.floats(1, 400),
        crews=st.sampled_from([None, 1]),
        minor_rate=st.floats(0.01, 10),
        minor_repair_hours=st.floats(1, 5000),
    )
)
def test_the_full_chain_equals_a_dense_solution_with_no_cut(rules):
    plain, system = solved(rules), system_of(rules)
    for ours in map(by_state, (full_states(system), by_elimination(system))):
        assert max(abs(ours.get(state, 0) - plain.get(state, 0)) for state in {*ours, *plain}) < 2e-12


def test_the_full_chain_agrees_with_a_simulation_of_each_unit():
    rules = Rules(8, 2, 0.25, 1.0, 60, minor_rate=1.0, minor_repair_hours=900)
    ours, batches = by_state(full_states(system_of(rules))), simulated(rules, years=8_000)
    for measure in (
        lambda i, j, s: i + j == 0,
        lambda i, j, s: j * (j - 1) / 2,
        lambda i, j, s: i * j * (s > 0),
        lambda i, j, s: i * (s == 0),
    ):
        assert_within_sampling_error(mean_of(measure, ours), measure, batches)


def test_the_series_equals_elimination_where_the_chain_is_cut():
    system = System(Supply(150, 0.02, 1.5, 28), 4, 0.226, 59)
    np.testing.assert_allclose(by_series(system).probability, by_elimination(system).probability, atol=1e-13)


def test_with_no_spares_each_unit_of_a_large_pool_is_independent():
    units, major_years, minor_years = 8_000, 0.02 * (1.5 + 28 / 365), 0.226 * 59 / 8760
    states = full_states(System(Supply(units, 0.02, 1.5, 28), 0, 0.226, 59))
    major, minor = np.array([major_years, minor_years]) / (1 + major_years + minor_years)
    i, j, p = states.major_out[:, None], states.minor_out, states.probability
    moments = [(p * each).sum() for each in (1, i * (i - 1), i * j, j * (j - 1))]
    pairs = units * (units - 1)
    assert moments == pytest.approx([1, pairs * major**2, pairs * major * minor, pairs * minor**2], rel=1e-11)


@pytest.mark.parametrize(
    ("mobile", "sharing"), [(full_states, sharing_level), (published_states, published_level)]
)
def test_with_no_minor_failures_each_chain_is_the_sharing_engines(mobile, sharing):
    supply = Supply(60, 0.02, 1.5, 28)
    units_out = mean_of(lambda i, j, s: i, by_state(mobile(System(supply, 3, 0.0, 59))))
    assert units_out == pytest.approx(sharing(supply, 3).expected_units_out, rel=1e-11)


def test_with_no_spares_a_published_replacement_is_still_installed():
    system = System(Supply(1, 0.1, 1.5, 36.5), 0, 0.0, 59)
    assert mean_of(lambda i, j, s: i, by_state(published_states(system))) == pytest.approx(1.6 / 11.6)
