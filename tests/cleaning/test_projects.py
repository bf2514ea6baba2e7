"""Units that are bound for a station, and records that lag, from the register to the pool tables."""

from datetime import date

import pytest

from gridspares.cleaning.projects import Known, KnownProject
from gridspares.cleaning.steps import clean_records
from gridspares.pools.forming import form_pools
from tests.cleaning.cleaned import AS_OF, levels, typed

HEAD = "asset_id,station_id,status,in_service_date,due_date,planned_replacement_date,purpose,quantity"
FLEET = "a1,A,in_service,1970-06-30,,,,\nb1,B,in_service,1980-06-30,,,,"
OUT = "asset_id,started_at,kind,severity\nb1,2026-05-01,forced,major"


def formed(rows, head=HEAD, known=None, **others):
    inputs = {
        name: typed(name, text) for name, text in {"assets": f"{head}\n{FLEET}\n{rows}", **others}.items()
    }
    fleet = clean_records(inputs, AS_OF, (), 0, last=known)
    tables = form_pools(fleet.tables, [], AS_OF)
    return (
        tables["pool_units"].set_index("asset_id"),
        tables["pool_spares"].set_index("asset_id"),
        levels(fleet),
    )


def years_to(*day):
    return pytest.approx((date(*day) - AS_OF).days / 365.25)


def test_a_unit_for_a_station_is_a_position_from_its_date_and_no_spare():
    units, spares, said = formed("""named,N,on_order,2028-06-30,2028-01-01,,,
        pair,P,on_order,,2027-06-30,,,2
        future,A,in_service,2029-06-30,,,,
        waiting,W,spare,2027-01-01,,,project,
        shelf,,on_order,,2027-06-30,,,
        stated,A,on_order,,2027-06-30,,stock,
        stored,A,spare,,,,,""")
    assert set(spares.index) == {"shelf", "stated", "stored"}
    assert units["start_years"].dropna().to_dict() == {
        "named": years_to(2028, 6, 30),
        "pair": years_to(2027, 6, 30),
        "pair #2": years_to(2027, 6, 30),
        "future": years_to(2029, 6, 30),
        "waiting": years_to(2027, 1, 1),
    }
    assert units.loc["future", "age_years"] == 0 and said["new_position"] == "check"
    assert units.loc["a1", "station_peak_mw"] == units.loc["b1", "station_peak_mw"]


def test_it_is_no_new_position_where_it_succeeds_a_failed_or_renewed_unit():
    units, spares, _ = formed(
        """c1,C,in_service,1960-06-30,,2027-01-01,,
        d1,D,in_service,1990-06-30,,2050-01-01,,
        for_b,B,on_order,,2027-03-01,,,
        for_c,C,on_order,,2027-09-01,,,
        at_d,D,on_order,,2027-09-01,,,""",
        outages=OUT,
    )
    assert spares.empty and set(units.index) == {"a1", "b1", "c1", "d1", "at_d"}
    assert units.loc["b1", ["repair_years", "awaits_new_unit"]].tolist() == [years_to(2027, 3, 1), True]
    assert units.loc["c1", "renewal_years"] == years_to(2027, 9, 1), "not before its successor is there"


def test_the_last_run_says_what_the_register_no_longer_does():
    known = Known([KnownProject("for_b", "B", "b0", True), KnownProject("in_yard", "N", None, False)], ["a1"])
    rows = "for_b,B,on_order,,2027-03-01,,,\nin_yard,N,spare,,,,,\nfor_a,A,on_order,,2027-09-01,,,"
    units, spares, said = formed(rows, known=known, outages=OUT)
    assert list(spares.index) == ["for_b"] and "project_refills_shelf" in said
    assert not units.loc["b1", "awaits_new_unit"], "it was ordered for another failure there"
    assert set(units.index) == {"a1", "b1", "in_yard"}
    assert units.loc["a1", "renewal_years"] == years_to(2027, 9, 1)


def test_of_two_empty_positions_an_order_is_for_the_one_that_has_none_yet():
    rows = "b2,B,in_service,1980-06-30,,,,\nnew,B,on_order,,2027-03-01,,,"
    units, _, _ = formed(rows, known=Known(reordered=["b1"]), outages=f"{OUT}\nb2,2026-06-01,forced,major")
    assert units.index[units["awaits_new_unit"]].tolist() == ["b2"]


def test_a_run_that_looks_back_has_no_hindsight():
    rows = """old,C,retired,1960-06-30,,,,,2028-01-01
        successor,C,in_service,2028-03-01,,,,
        built_since,N,in_service,2027-03-01,,,,
        to_be_built,M,in_service,2035-03-01,,,,"""
    head = f"{HEAD},retired_date"
    units, _, said = formed(rows, head)
    assert set(units.index) == {"a1", "b1", "old", "to_be_built"} and "installed_later" in said


def test_what_is_late_is_expected_after_as_long_again_and_an_overdue_renewal_keeps_its_age():
    rows = """late,,on_order,,2026-03-22,,,
        due_today,,on_order,,2026-06-30,,,
        project,N,on_order,2026-04-01,2026-03-22,,,
        away,C,in_repair,1990-06-30,2026-06-20,,,
        unrenewed,D,in_service,1956-06-30,,2024-01-01,,"""
    units, spares, said = formed(
        rows, outages="asset_id,started_at,kind,severity\naway,2026-01-01,forced,major"
    )
    assert (spares["due_years"] * 365.25).to_dict() == pytest.approx({"late": 100, "due_today": 1})
    assert units.loc["project", "start_years"] * 365.25 == pytest.approx(100)
    assert units.loc["away", "repair_years"] * 365.25 == pytest.approx(10)
    assert units.loc["unrenewed", "age_years"] == pytest.approx(70, abs=0.01)
    assert units["renewal_years"].isna().all()
    assert [said[code] for code in ("overdue_order", "overdue_repair", "overdue_renewal")] == ["act"] * 3


def test_an_order_dated_after_the_run_is_left_out_with_a_warning():
    _, spares, said = formed("soon,,on_order,,2028-01-01,,,,2026-07-02", f"{HEAD},ordered_date")
    assert spares.empty and said["order_not_yet_placed"] == "act"
