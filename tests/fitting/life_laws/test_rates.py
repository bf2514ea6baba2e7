"""Exposure, the counting of failures, and rates, on records small enough to work out by hand."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from gridspares.fitting import Prior, reliabilities
from tests.engines.studies import warning_codes
from tests.fitting.invented import GIVEN, failed, fit, life, outage, rate, units

YEAR = 365.25


def trips(asset_id, n, hours=0):
    starts = pd.date_range("2006-02-01", "2025-11-01", periods=n)
    return [outage(asset_id, start, start + pd.Timedelta(hours=hours)) for start in starts]


def test_exposure_is_time_in_service_inside_the_window():
    assets = [
        *units(1, "1970-01-01"),
        *units(1, "2025-07-01", name="New"),
        *units(1, "1970-01-01", name="Gone", retired_date="2007-01-01", retirement_reason="planned"),
        *failed("2001-01-01"),
        *units(1, "1980-01-01", name="Spare", status="spare"),
        *units(1, None, name="Ordered", status="on_order"),
    ]
    major = rate(fit(assets, []), "major")
    assert major["exposure_years"] == approx(20 + (184 + 365) / YEAR)
    assert major["failures"] == 0


def test_a_rate_is_the_gamma_poisson_posterior():
    minor = rate(fit(units(2), trips("T0", 5)), "minor")
    posterior = stats.gamma(3 + 5, scale=1 / (3 / 0.226 + 40))
    assert minor["rate_per_year"] == approx(posterior.mean())
    assert [minor["rate_low"], minor["rate_high"]] == approx(posterior.interval(0.9))
    assert minor["basis"] == "fitted"


def test_a_pool_that_is_the_whole_fleet_does_not_count_its_records_twice():
    tables = fit([*units(30), *failed("2015-05-05")], trips("T0", 5, hours=10))
    for column in ("rate_per_year", "rate_high", "mean_duration_hours"):
        assert rate(tables, "minor", "A")[column] == approx(rate(tables, "minor")[column])
    assert life(tables, "A")["scale_years"] == approx(life(tables)["scale_years"])


def test_a_thin_pool_borrows_from_the_rest_of_the_fleet_with_the_weight_given():
    assets = [*units(5), *units(1, "2025-01-01", name="B", pool="B")]
    tables = fit(assets, trips("T0", 100), prior_weight_failures=3)
    rest = (3 + 100) / (3 / 0.226 + 100)
    thin = rate(tables, "minor", "B")
    assert thin["rate_per_year"] == approx(3 / (3 / rest + 365 / YEAR))
    assert thin["basis"] == "pooled"


def test_a_young_pool_does_not_borrow_an_old_fleets_major_rate():
    old = [
        *units(100, "1950-01-01"),
        *(failed(f"{y}-01-01", "1950-01-01", name=y)[0] for y in range(2006, 2026)),
    ]
    tables = fit([*old, *units(2, "2024-01-01", name="B", pool="B")], [])
    assert rate(tables, "major", "B")["rate_per_year"] < rate(tables, "major", "A")["rate_per_year"] / 2


def test_a_pools_own_prior_replaces_the_fleet_for_that_setting_alone():
    assets = [*units(5), *units(1, None, name="B", pool="B", status="spare")]
    tables = fit(assets, trips("T0", 100, 10), pool_priors={("North", "B"): Prior(minor_rate_per_year=0.05)})
    own = rate(tables, "minor", "B")
    assert (own["rate_per_year"], own["basis"]) == (approx(0.05), "prior")
    assert own["mean_duration_hours"] == approx((100 * 10 + 3 * 59) / 103)


def test_a_prior_rate_of_zero_does_not_hide_recorded_failures():
    tables = fit(units(2), trips("T0", 5), minor_rate_per_year=0, chance_rate_per_year=0)
    assert rate(tables, "minor")["rate_per_year"] == approx(5 / 40)
    assert life(tables)["chance_rate_per_year"] == 0


def test_planned_outages_change_nothing():
    planned = outage("T0", "2010-01-01", "2010-12-01", None, kind="planned")
    assert fit(units(3), [planned])["failure_rates"].equals(fit(units(3), [])["failure_rates"])


def test_no_log_is_not_an_empty_log():
    without, empty = fit(units(50)), fit(units(50), [])
    assert rate(without, "minor")["rate_per_year"] == approx(0.226)
    assert rate(without, "minor")["exposure_years"] == 0
    assert rate(empty, "minor")["rate_per_year"] == approx(3 / (3 / 0.226 + 1000))
    assert "no_outage_history" in warning_codes(without)
    assert "outage_log_gap" in warning_codes(empty)


def test_overlapping_records_are_one_outage_as_grave_as_the_gravest():
    records = [
        outage("T0", "2010-01-01", "2010-03-01", "major", component="windings"),
        outage("T0", "2010-01-05", "2010-01-06", component="bushings"),
        outage("T0", "2010-02-20", "2010-03-12", component="windings"),
        outage("T1", "2010-01-05", "2010-01-06", component="bushings"),
        outage("T1", "2001-01-05", "2001-01-06", component="core"),
    ]
    tables = fit(units(2), records)
    major = rate(tables, "major")
    assert (major["failures"], rate(tables, "minor")["failures"]) == (1, 1)
    assert major["mean_duration_hours"] == approx(70 * 24)
    assert major["exposure_years"] == approx(40 - 71 / YEAR)
    assert reliabilities(tables)["North", "A"].component_failures == {"windings": 1, "bushings": 2}


@pytest.mark.parametrize(("assumed", "majors"), [("kind,severity", 1), (None, 0)])
def test_records_that_join_to_over_fifty_days_are_major_unless_stated_minor(assumed, majors):
    spans = [("2010-01-01", "2010-02-01"), ("2010-02-01", "2010-03-01")]
    tables = fit(units(), [outage("T0", *span, assumed=assumed) for span in spans])
    assert (rate(tables, "major")["failures"], rate(tables, "minor")["failures"]) == (majors, 1 - majors)


def test_an_open_outage_is_a_failure_with_a_censored_duration():
    records = [outage("T0", "2010-01-01", "2010-04-11", "major"), outage("T1", "2025-12-02", None, "major")]
    major = rate(fit(units(2), records), "major")
    assert major["failures"] == 2
    assert major["mean_duration_hours"] == approx((100 + 30) * 24)
    assert major["exposure_years"] == approx(40 - 130 / YEAR)


def test_a_record_never_closed_does_not_swallow_later_outages():
    tables = fit(units(), [outage("T0", "2006-01-10", None, "major", assumed="severity"), *trips("T0", 9)])
    assert (rate(tables, "major")["failures"], rate(tables, "minor")["failures"]) == (0, 10)
    assert rate(tables, "minor")["exposure_years"] == approx(20)
    assert "outages_never_closed" in warning_codes(tables)


@pytest.mark.parametrize(
    ("start", "end", "failures"),
    [
        ("2015-06-01 14:00", None, 1),
        ("2015-02-01", "2015-06-01", 1),
        ("2015-01-01", "2015-03-01", 1),
        ("2015-06-09", "2015-07-09", 1),
        ("2010-01-01", "2010-04-01", 2),
    ],
)
def test_a_retirement_and_the_outage_that_caused_it_are_one_failure(start, end, failures):
    tables = fit([*units(20), *failed("2015-06-01")], [outage("F0", start, end, "major")], **GIVEN)
    major, law = rate(tables, "major"), life(tables)
    assert (major["failures"], law["failures"]) == (failures, 1)
    repaired = law["chance_rate_per_year"] - law["fatal_chance_rate_per_year"]
    assert repaired == approx((1.5 + failures - 1) / (3 / 0.0037 + major["exposure_years"]))


def test_outages_outside_service_are_left_out_with_a_warning():
    assets = [*units(1, "2015-01-01"), *units(1, None, name="S", status="spare")]
    tables = fit(assets, [outage("T0", "2010-01-01", "2010-01-02"), outage("S0", "2020-01-01", "2020-01-02")])
    assert rate(tables, "minor")["failures"] == 0
    assert "outages_outside_service" in warning_codes(tables)


def test_an_assumed_date_of_entry_gives_way_to_an_earlier_outage():
    tables = fit(
        units(1, "2020-01-01", assumed="in_service_date"), [outage("T0", "2010-01-01", "2010-01-01")]
    )
    assert (rate(tables, "minor")["failures"], rate(tables, "minor")["exposure_years"]) == (1, approx(16))


def test_a_retirement_without_a_date_takes_its_outages_or_is_left_out():
    assets = [*units(2), *failed(None), *failed(None, name="G")]
    tables = fit(assets, [outage("F0", "2010-01-01", None, "major")])
    assert (rate(tables, "major")["failures"], rate(tables, "major")["exposure_years"]) == (1, approx(44))
    assert "retirements_undated" in warning_codes(tables)


def test_the_as_of_day_counts_to_its_end():
    tables = fit(units(), [outage("T0", "2025-12-31 23:30", None)])
    assert rate(tables, "minor")["failures"] == 1


def test_history_start_is_inferred_for_each_record_and_passes_over_a_stray():
    records = [outage("T0", "1991-01-01", "1991-01-02"), *trips("T0", 60)]
    tables = fit([*units(2), *failed("2001-03-04")], records, history_start=None)
    window = tables["fit_window"].iloc[0]
    assert window["outages_from"].date() == date(2006, 2, 1)
    assert window["history_start"].date() == window["retirements_from"].date() == date(2001, 3, 4)
    assert rate(tables, "minor")["exposure_years"] == approx(40 - 62 / YEAR)
    assert window["inferred"] and "history_start_inferred" in warning_codes(tables)


def test_years_or_regions_missing_from_the_log_are_reported():
    records = trips("T0", 200)
    assert "outage_log_gap" not in warning_codes(fit(units(5), records))
    assert "outage_log_gap" in warning_codes(fit(units(5), records[80:]))
    warnings = fit([*units(5), *units(5, name="S", region="South")], records)["warnings"]
    assert list(warnings.loc[warnings["code"] == "outage_log_gap", "region"]) == ["South"]
