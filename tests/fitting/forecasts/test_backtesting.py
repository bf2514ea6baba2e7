from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gridspares.errors import GridsparesError
from gridspares.fitting import Prior, backtest
from gridspares.invented import cleaned_records, invent_utility
from gridspares.model.life import Weibull
from tests.engines.studies import warning_codes
from tests.fitting.invented import AS_OF, START, assert_declared, failed, log, register, units

THEN = date(2019, 12, 31)


def run(known, later, as_of=THEN, until=AS_OF, **prior):
    window = {"as_of": as_of, "until": until, "history_start": START}
    tables = backtest(*known, *later, **window, prior=Prior(**prior), pool_priors={})
    assert_declared(tables)
    return tables


def whole(tables, severity="major"):
    rows = tables["backtest"]
    return rows[rows["region"].isna() & rows["year"].isna() & (rows["severity"] == severity)].iloc[0]


def test_forecasts_of_invented_utilities_hold_what_happened_about_nine_times_in_ten():
    inside, predicted, observed = [], 0, 0
    for seed in range(4):
        utility = invent_utility(seed=seed, units=12_000, regions=20, voltage_classes=2, as_of=AS_OF)
        tables = run(cleaned_records(utility, THEN), cleaned_records(utility))
        later = utility.outages.loc[utility.outages["started_at"] >= "2020-01-01", "severity"]
        for severity in ("major", "minor"):
            assert whole(tables, severity)["observed"] == (later == severity).sum()
        inside += list(tables["backtest"].dropna()["inside_interval"])
        predicted += whole(tables)["predicted"]
        observed += whole(tables)["observed"]
    assert len(inside) == 4 * 20 * 6 * 2
    assert 0.86 <= np.mean(inside) <= 0.97
    assert predicted == approx(observed, rel=0.08)


def test_the_forecast_knows_nothing_of_what_followed():
    known = register(units(50)), None
    grown = register([*units(50), *failed("2022-02-02", "2020-06-01"), *units(30, "2021-01-01", name="N")])
    quiet, eventful = run(known, known), run(known, (grown, None))
    forecast = ["predicted", "predicted_low", "predicted_high"]
    assert quiet["backtest"][forecast].equals(eventful["backtest"][forecast])
    assert (whole(quiet)["observed"], whole(eventful)["observed"]) == (0, 1)
    assert warning_codes(eventful) - warning_codes(quiet) == {"fleet_changed"}
    assert set(quiet["backtest"]["severity"]) == {"major"}


def test_a_certain_constant_hazard_gives_a_poisson_count_over_part_years():
    records = register(units(400)), None
    certain = {
        "life": Weibull(shape=1, scale_years=100),
        "chance_rate_per_year": 0,
        "prior_weight_failures": 1e9,
    }
    tables = run(records, records, date(2020, 6, 30), date(2022, 3, 31), **certain)
    rows = tables["backtest"].dropna()
    means = 4 * np.array([184, 365, 90]) / 365.25
    assert list(rows["year"]) == [2020, 2021, 2022]
    assert rows["predicted"].to_numpy() == approx(means, rel=2e-3)
    assert list(rows["predicted_low"]) == list(stats.poisson.ppf(0.05, means))
    assert list(rows["predicted_high"]) == list(stats.poisson.ppf(0.95, means))


def test_doubt_about_a_rate_widens_the_interval_to_the_negative_binomial():
    records = register(units(10, "2019-01-01")), log([])
    minor = whole(run(records, records), "minor")
    known_years, later_years = 3 / 0.226 + 3650 / 365.25, 21920 / 365.25
    count = stats.nbinom(3, known_years / (known_years + later_years))
    assert minor["predicted"] == approx(count.mean())
    assert (minor["predicted_low"], minor["predicted_high"]) == count.interval(0.9)


def test_a_region_that_did_not_exist_yet_is_shown_with_no_forecast():
    later = register([*units(5), *failed("2023-01-01", "2021-01-01", region="East")])
    rows = run((register(units(5)), None), (later, None))["backtest"]
    east = rows[(rows["region"] == "East") & rows["year"].isna()].iloc[0]
    assert (east["predicted"], east["observed"], east["inside_interval"]) == (0, 1, False)


@pytest.mark.parametrize(
    ("as_of", "status", "reason"),
    [
        (AS_OF, "in_service", "nothing to compare"),
        (date(2001, 1, 1), "in_service", "complete only from history_start"),
        (THEN, "spare", "No unit was in service"),
    ],
)
def test_a_day_that_allows_no_comparison_is_refused(as_of, status, reason):
    records = register(units(2, status=status)), None
    with pytest.raises(GridsparesError, match=reason):
        run(records, records, as_of)
