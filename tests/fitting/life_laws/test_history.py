import pytest
from pytest import approx

from gridspares.fitting import History, reliabilities
from gridspares.model.life import Normal, Weibull
from tests.engines.studies import warning_codes
from tests.fitting.invented import failed, fit, outage, units

OLD = units(400, "1961-01-01")


@pytest.mark.parametrize(
    "life", [Weibull(shape=3.47, scale_years=81.4), Normal(mean_years=70, sd_years=20)], ids=str
)
@pytest.mark.parametrize(
    "outages", [None, [outage("T0", "2010-01-01", "2010-01-02")]], ids=["no log", "minor"]
)
def test_a_count_sets_the_prior_so_that_todays_units_would_have_expected_it(life, outages):
    tables = fit(OLD, outages, history=History(major_failures=31, years=10), life=life)
    (pool,) = reliabilities(tables).values()
    wear = pool.life.log_survival(55) - pool.life.log_survival(65)
    assert 400 * (wear + 10 * pool.chance_rate_per_year) == approx(31, rel=0.005)
    assert "prior_above_surveys" not in warning_codes(tables)


def test_a_larger_count_leaves_less_doubt_and_a_count_of_none_leaves_some_hazard():
    histories = [None, *(History(major_failures=n, years=10) for n in (0, 10, 100))]
    none, zero, few, many = (reliabilities(fit(OLD, history=each))["North", "A"] for each in histories)
    assert none.hazard_log_sd > few.hazard_log_sd > many.hazard_log_sd > 100**-0.5
    assert 0 < zero.chance_rate_per_year < few.chance_rate_per_year


def test_a_count_is_passed_over_where_the_records_hold_failures():
    assets = [*OLD[:40], *failed("2010-03-04"), *failed("2019-07-08", name="G")]
    tables = fit(assets, history=History(major_failures=31, years=10))
    assert reliabilities(tables) == reliabilities(fit(assets))
    assert "history_passed_over" in warning_codes(tables)


def test_a_pool_on_the_prior_far_above_the_surveys_is_pointed_to_history():
    warnings = fit([*OLD, *units(9, "2015-01-01", name="N", pool="New")])["warnings"]
    (row,) = warnings.query("code == 'prior_above_surveys'").itertuples()
    assert (row.pool, row.level) == ("A", "act")
    assert "[history]" in row.message
