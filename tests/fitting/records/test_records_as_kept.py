"""Purges, floods, removals and repairs."""

import pandas as pd
import pytest
from pytest import approx

from benchmarks.fitting_forecasts import purged_forecasts
from benchmarks.fitting_records import START, invent_records
from gridspares.fitting import reliabilities
from tests.engines.studies import warning_codes
from tests.fitting.invented import failed, fit, life, outage, outlook, rate, units

RECORDS = invent_records(0, 600)
ENDED = ["status", "retirement_reason", "retired_date"]


def fitted(assets):
    return fit(assets, history_start=START)


@pytest.fixture(scope="module")
def whole():
    return fitted(RECORDS.assets)


def test_a_purged_register_with_strays_forecasts_as_the_whole_one_does():
    forecasts = purged_forecasts(range(6))
    assert (forecasts["purged"] / forecasts["whole"] - 1).abs().mean() < 0.15
    assert forecasts["found"].all() and not forecasts["false_alarm"].any()


@pytest.mark.parametrize("history_start", [START, None])
def test_the_day_of_a_purge_is_found_and_told(history_start, whole):
    purged = RECORDS.purged(years=7, strays=7, seed=0)
    tables = fit(purged.assets, purged.outages, history_start=history_start)
    assert abs(tables["fit_window"]["retirements_from"].item() - pd.Timestamp("2019-01-01")).days < 365
    assert rate(tables, "major")["rate_per_year"] > 0.9 * rate(whole, "major")["rate_per_year"]
    assert "retirements_incomplete" in warning_codes(tables)


def test_a_flood_is_listed_and_counts_as_chance_but_not_as_ageing(whole):
    assets = RECORDS.assets.copy()
    lost = assets.query("status == 'in_service' and region == 'R1' and in_service_date < '2000'").index[::9][
        :12
    ]
    assets.loc[lost, ENDED[:2]] = "retired", "failure"
    assets.loc[lost, "retired_date"] = pd.date_range("2025-10-14", periods=3).repeat(4)
    tables = fitted(assets)
    assert set(assets.loc[lost, "asset_id"]) <= set(tables["common_cause_failures"]["asset_id"])
    assert life(tables)["scale_years"] == approx(life(whole)["scale_years"], rel=0.01)
    assert outlook(tables)["level"] == approx(outlook(whole)["level"], rel=0.03)
    added = life(tables)["chance_rate_per_year"] - life(whole)["chance_rate_per_year"]
    assert added == approx(12 / rate(tables, "major")["exposure_years"], rel=0.2)
    assert "common_cause_failures" in warning_codes(tables) - warning_codes(whole)


def test_sisters_that_fail_within_two_days_are_one_fire():
    fire = [*failed("2015-03-04", station_id="S"), *failed("2015-03-05", name="G", station_id="S")]
    apart = [*failed("2018-03-09", name="H", station_id="S"), *failed("2018-03-09", name="I", station_id="Z")]
    listed = fit([*units(40), *fire, *apart])["common_cause_failures"]
    assert listed[["event", "asset_id"]].to_numpy().tolist() == [[1, "F0"], [1, "G0"]]


@pytest.mark.parametrize("form", ["%Y-01-01", "%Y-06-30", "%Y-%m-01", "%Y-%m-15"])
def test_dates_that_stand_for_a_year_or_a_month_are_no_common_cause(form, whole):
    assets = RECORDS.assets.copy()
    booked = pd.to_datetime(assets["retired_date"].dt.strftime(form))
    assets["retired_date"] = booked.mask(booked < assets["in_service_date"], assets["in_service_date"])
    tables = fitted(assets)
    assert tables["common_cause_failures"].empty
    assert outlook(tables)["expected_failures"] == approx(outlook(whole)["expected_failures"], rel=0.05)


def test_many_planned_removals_give_the_hazard_if_they_were_failures(whole):
    reasons = RECORDS.assets["retirement_reason"]
    booked = fitted(
        RECORDS.assets.assign(
            retirement_reason=reasons.mask(reasons.notna() & (reasons.index % 2 == 0), "planned")
        )
    )
    truly = fitted(RECORDS.assets.assign(retirement_reason=reasons.replace("planned", "failure")))
    factor = outlook(truly, "P0")["expected_failures"] / outlook(booked, "P0")["expected_failures"]
    assert reliabilities(booked)["R0", "P0"].planned_removal_factor == approx(factor, rel=0.02)
    assert factor > 1.5
    assert "many_planned_removals" in warning_codes(booked) - warning_codes(whole)
    assert {pool.planned_removal_factor for pool in reliabilities(whole).values()} == {1}


def test_a_retirement_for_condition_is_a_failure(whole):
    reasons = RECORDS.assets["retirement_reason"].replace("failure", "condition")
    assert reliabilities(fitted(RECORDS.assets.assign(retirement_reason=reasons))) == reliabilities(whole)


@pytest.mark.parametrize("status", ["spare", "in_repair"])
@pytest.mark.parametrize("since", ["1970-01-01", None, "2016-09-01"], ids=["installed", "undated", "shelved"])
def test_a_unit_that_failed_and_is_stock_now_served_until_its_failure(status, since):
    records = [outage("R0", "2010-01-01", "2010-01-01"), outage("R0", "2016-01-01", "2016-08-01", "major")]
    tables = fit([*units(1), *units(1, since, name="R", status=status)], records)
    assert (rate(tables, "major")["failures"], rate(tables, "minor")["failures"]) == (1, 1)
    assert rate(tables, "major")["exposure_years"] == approx(30, abs=0.01)
    assert outlook(tables)["units"] == 1


def test_a_unit_away_for_repair_keeps_its_position():
    tables = fit(units(1, status="in_repair", station_id="S"), [outage("T0", "2025-01-01", None, "major")])
    assert (rate(tables, "major")["failures"], outlook(tables)["units"]) == (1, 1)


def test_a_register_with_hardly_any_survivors_is_reported():
    assets = RECORDS.assets
    assert "few_survivors" in warning_codes(
        fitted(assets[assets["retired_date"].notna() | (assets.index % 200 == 0)])
    )
