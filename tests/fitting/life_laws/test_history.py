from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gridspares.fitting import History, reliabilities
from gridspares.model.life import Normal, Weibull
from tests.engines.studies import warning_codes
from tests.fitting.invented import failed, fit, outage, outlook, rate, units

OLD = units(400, "1961-01-01")
TODAY = date(2026, 1, 1)
# Of shape 1, so that the rate is the same at every age: the count over the unit-years.
AGELESS = {"life": Weibull(shape=1, scale_years=100), "life_law": "weibull", "drifting_level": False}


def fleet(*days, n=60):
    """Positions of 1985, of which one has failed and been refilled on each of these days."""
    rows = units(n - len(days), "1985-01-01")
    for i, day in enumerate(days):
        rows += [*failed(day, "1985-01-01", name=f"F{i}-"), *units(1, day, name=f"N{i}-")]
    return rows


def said(tables, code="history_sets_prior"):
    return tables["warnings"].query("code == @code")["message"].item()


@pytest.mark.parametrize(
    "life", [Weibull(shape=3.47, scale_years=81.4), Normal(mean_years=70, sd_years=20)], ids=str
)
@pytest.mark.parametrize(
    "outages", [None, [outage("T0", "2010-01-01", "2010-01-02")]], ids=["no log", "minor"]
)
def test_a_count_sets_the_prior_so_that_todays_units_would_have_expected_it(life, outages):
    tables = fit(OLD, outages, history=History(major_failures=31, years=10, until=TODAY), life=life)
    (pool,) = reliabilities(tables).values()
    wear = pool.life.log_survival(55) - pool.life.log_survival(65)
    assert 400 * (wear + 10 * pool.chance_rate_per_year) == approx(31, rel=0.005)
    assert "prior_above_surveys" not in warning_codes(tables)


def test_a_larger_count_leaves_less_doubt_and_a_count_of_none_leaves_some_hazard():
    histories = [None, *(History(major_failures=n, years=10, until=TODAY) for n in (0, 10, 100))]
    none, zero, few, many = (reliabilities(fit(OLD, history=each))["North", "A"] for each in histories)
    assert none.hazard_log_sd > few.hazard_log_sd > many.hazard_log_sd > 100**-0.5
    assert 0 < zero.chance_rate_per_year < few.chance_rate_per_year


@pytest.mark.parametrize(
    ("history_start", "until", "days", "failures", "years"),
    [
        (date(2024, 1, 1), None, [], 3, 17),
        (date(2024, 1, 1), None, ["2025-06-10"], 4, 17),
        (None, date(2024, 1, 1), ["2020-02-03", "2025-06-10"], 4, 17),
        (date(2024, 1, 1), date(2020, 1, 1), ["2025-06-10"], 4, 17),
        (None, None, ["2020-02-03", "2025-06-10"], 3, 15),
        (None, None, ["2013-05-06", "2016-07-08", "2020-02-03", "2025-06-10"], 4, 15),
        (date(2006, 1, 1), TODAY, ["2008-05-06", "2025-06-10"], 4, 20),
        (None, date(2030, 1, 1), [], 3, 15),
    ],
    ids=["quiet", "first", "until", "gap", "neither", "more than counted", "older records", "until to come"],
)
def test_recorded_failures_add_to_the_count_and_its_years(history_start, until, days, failures, years):
    history = History(major_failures=3, years=15, until=until)
    tables = fit(fleet(*days), history_start=history_start, history=history, **AGELESS)
    assert rate(tables, "major")["rate_per_year"] == approx(failures / years / 60, rel=0.002)
    assert ("history_below_records" in warning_codes(tables)) == (len(days) > 3)


@pytest.mark.parametrize("law", ["weibull", "normal"])
@pytest.mark.parametrize("logged", [False, True], ids=["no log", "log"])
def test_the_first_recorded_failure_makes_three_in_fifteen_years_four(law, logged):
    def run(*days):
        log = [outage("T0", "2025-08-01", "2025-08-02")] if logged else None
        history = History(major_failures=3, years=15)
        return fit(fleet(*days), log, history_start=date(2025, 7, 1), history=history, life_law=law)

    before, after = run(), run("2025-12-30")
    assert "4 in 15.5 years" in said(after)
    assert outlook(after)["expected_failures"] / outlook(before)["expected_failures"] == approx(
        4 / 3, rel=0.1
    )
    assert outlook(after)["hazard_log_sd"] == approx(outlook(before)["hazard_log_sd"], rel=0.2)


def test_a_repaired_failure_adds_to_the_count_too():
    log = [outage("T0", "2025-03-01", "2025-09-02", "major")]
    tables = fit(
        fleet(), log, history_start=date(2025, 1, 1), history=History(major_failures=3, years=15), **AGELESS
    )
    assert outlook(tables)["expected_failures"] == approx(4 / 16, rel=0.01)


def test_years_of_a_register_of_survivors_do_not_thin_the_count():
    tables = fit(OLD, history=History(major_failures=31, years=10), **AGELESS)
    assert outlook(tables)["expected_failures"] == approx(3.1, rel=0.01)
    assert "from 2006-01-01 to 2026-01-01" in said(tables, "history_years_left_out")


@settings(max_examples=10)
@given(st.integers(0, 12), st.lists(st.dates(date(2022, 1, 1), date(2025, 12, 30)), max_size=4, unique=True))
def test_each_night_that_records_a_failure_raises_the_forecast_by_about_one_in_the_count(count, days):
    def expected(*days):
        history = History(major_failures=count, years=15)
        tables = fit(fleet(*map(str, days), n=200), history_start=date(2022, 1, 1), history=history)
        return outlook(tables)["expected_failures"]

    step = (count + len(days) + 1) / max(count + len(days), 0.5)
    assert expected(*days, date(2025, 12, 31)) / expected(*days) == approx(step, rel=0.2)


def test_a_pool_on_the_prior_far_above_the_surveys_is_pointed_to_history():
    warnings = fit([*units(40, "1950-01-01"), *units(9, "2015-01-01", name="N", pool="New")])["warnings"]
    (row,) = warnings.query("code == 'prior_above_surveys'").itertuples()
    assert (row.pool, row.level) == ("A", "act")
    assert "[history]" in row.message
