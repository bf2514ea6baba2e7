"""The drifting level, and the law and doubt that a plan takes from it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks.fitting_forecasts import two_year_forecasts
from benchmarks.fitting_records import END, START, invent_records, leaping, steady, tripling
from gridspares.fitting import Prior, reliabilities
from gridspares.fitting.level.level import follow_level
from gridspares.model.life import Weibull, failure_probability
from tests.engines.studies import warning_codes
from tests.fitting.invented import fit, outlook, units


@pytest.fixture(scope="module")
def rising():
    return invent_records(0, 3000, tripling)


def test_counts_just_as_expected_leave_the_level_at_one():
    for expected in (np.full(20, 0.3), np.linspace(20, 60, 25)):
        assert follow_level(expected, expected, share=0.9)[0].mean == approx(1)


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_the_level_follows_a_leap_either_way(factor):
    counts = np.repeat([60, 60 * factor], [14, 6])
    assert follow_level(counts, np.ones(20), share=1)[0].mean * counts.mean() == approx(60 * factor, rel=0.07)


def test_uneven_years_widen_one_years_doubt_to_their_own_spread_and_do_not_move_the_level():
    counts = np.tile([140.0, 260], 10)
    level = follow_level(counts, np.ones(20), share=1)[0]
    assert level.mean == approx(1, abs=0.05)
    assert np.sqrt(level.chances @ level.ahead([0], [1])[1]) == approx(0.3, abs=0.05)


def test_intervals_hold_when_the_level_is_steady_and_hold_far_better_than_a_static_fits_when_it_moves():
    ours, static = two_year_forecasts(steady, range(16))
    assert ours["held"].mean() >= 0.87
    assert ours["width"].mean() <= 4 / 3 * static["width"].mean()
    ours, static = two_year_forecasts(tripling, range(8))
    assert ours["held"].mean() >= 0.75 > 0.5 >= static["held"].mean()


@pytest.mark.parametrize("law", ["weibull", "normal"])
def test_a_plans_laws_expect_the_forecasts_failures_at_todays_level(rising, law):
    tables = fit(rising.assets, rising.outages, history_start=START, life_law=law)
    serving = rising.assets.query("status == 'in_service'")
    ages = (pd.Timestamp(END) - serving["in_service_date"]).dt.days / 365.25
    for (_, name), pool in reliabilities(tables).items():
        own = ages[serving["pool"] == name]
        expected = failure_probability(pool.life, 0, own).sum() + pool.chance_rate_per_year * len(own)
        assert expected == approx(outlook(tables, name)["expected_failures"], rel=0.02)
    truth = 3.2 * (Weibull(shape=3.8, scale_years=68).hazard(ages) + 0.004).sum()
    assert outlook(tables)["expected_failures"] == approx(truth, rel=0.15)
    assert "level_has_moved" in warning_codes(tables)


@pytest.mark.parametrize("setting", [{"drifting_level": False}, {"prior_weight_failures": 1e9}])
def test_the_level_can_be_held_still(setting):
    records = invent_records(0, 300, leaping)
    assert outlook(fit(records.assets, records.outages, **setting))["level"] == approx(1, abs=1e-5)


def test_with_no_history_the_doubt_is_the_priors():
    chance_alone = {"life": Weibull(shape=4, scale_years=1e4), "chance_rate_per_year": 0.01}
    (pool,) = reliabilities(fit(units(50), **chance_alone)).values()
    assert stats.lognorm(pool.hazard_log_sd).std() / stats.lognorm(pool.hazard_log_sd).mean() == approx(
        stats.gamma(Prior().prior_weight_failures).std() / 3, rel=0.01
    )


def test_fits_stored_with_no_outlook_give_a_like_doubt():
    records = invent_records(1, 600)
    for tables in (
        fit(units(50)),
        fit(records.assets, records.outages, history_start=START, prior_weight_failures=3),
    ):
        old = reliabilities({name: rows for name, rows in tables.items() if name != "failure_outlook"})
        for key, pool in reliabilities(tables).items():
            assert old[key].hazard_log_sd == approx(pool.hazard_log_sd, rel=0.4)


def test_records_that_stop_early_are_not_a_fleet_that_stopped_failing():
    records = invent_records(0, 1000)
    then = END.replace(year=2019)
    stale, current = (fit(*records.on(then), as_of=day, history_start=START) for day in (END, then))
    assert warning_codes(stale) - warning_codes(current) >= {"records_end_early"}
    assert 0.95 < outlook(stale)["expected_failures"] / outlook(current)["expected_failures"] < 1.4
