from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridspares.cleaning.steps import clean_records
from gridspares.cleaning.voltages import voltage_class
from gridspares.errors import GridsparesError
from gridspares.tables.inputs import READ_IF_SUITED
from tests.cleaning.cleaned import AS_OF, cleaned, codes, fates, typed, units


@pytest.mark.parametrize("lv_kv", [11, 11.27, 11.3, 11.5, 10.9])
def test_windings_for_one_network_voltage_are_one_class(lv_kv):
    assert voltage_class(33, lv_kv) == "33/11 kV"


def test_a_winding_exactly_5_percent_above_a_network_voltage_was_made_for_it():
    assert {voltage_class(138, kv) for kv in (12.47, 13, 13.09)} == {"138/12.47 kV"}
    assert [voltage_class(hv, 13.2) for hv in (231, 63)] == ["220/13.2 kV", "63/13.2 kV"]


def test_different_network_voltages_stay_apart():
    assert len({voltage_class(hv, 11) for hv in (33, 66, 69, 132, 138, 57)}) == 6


def test_a_register_of_ids_and_dates_is_one_pool_of_lone_units_and_says_so():
    fleet = cleaned("asset_id,in_service_date\n007,1990-01-01\n7,2000-01-01")
    assert units(fleet)["station_id"].to_dict() == {"007": "007", "7": "7"}
    assert set(units(fleet)["assumed"]) == {"pool,rating_mva,region,station_id,status"}
    assert list(fleet.tables["stations"]["peak_load_mw"]) == [3.75, 3.75]
    assert "no_voltages" in codes(fleet)


def test_a_gap_is_filled_from_the_station_before_the_pool():
    fleet = cleaned("""asset_id,in_service_date,region,station_id,rating_mva,hv_kv,lv_kv
        a,1970-01-01,N,S1,10,33,11
        b,,,S1,,,
        c,2000-01-01,N,S2,30,33,11.5
        d,2001-01-01,N,S3,30,33,11
        e,,N,S4,,33,11
        f,1950-01-01,M,S5,90,132,33""")
    b, e = units(fleet).loc["b"], units(fleet).loc["e"]
    assert (b["pool"], b["rating_mva"], b["in_service_date"].year) == ("N 33/11 kV", 10, 1970)
    assert (e["rating_mva"], e["in_service_date"].year) == (30, 2000)
    assert e["assumed"] == "in_service_date,pool,rating_mva,status"


def test_a_lone_unit_does_not_join_a_station_that_has_its_id():
    fleet = cleaned("asset_id,in_service_date,station_id\n1,1990-01-01,\n2,1990-01-01,1")
    assert units(fleet)["station_id"].is_unique


def test_rows_with_one_id_are_one_unit_if_they_agree_and_quarantined_if_not():
    fleet = cleaned("asset_id,in_service_date\na,1990-01-01\na,1990-01-01\nb,1990-01-01\nb,1991-01-01")
    assert list(units(fleet).index) == ["a"]
    assert fates(fleet, "assets") == {1: "duplicate", 2: "quarantined", 3: "quarantined"}


def test_a_unit_that_contradicts_itself_is_quarantined():
    fleet = cleaned("""asset_id,in_service_date,status,retired_date
        a,1990-01-01,in_service,
        b,1990-01-01,retired,1980-01-01
        c,1990-01-01,in_service,2020-01-01""")
    assert fates(fleet, "assets") == {1: "quarantined", 2: "quarantined"}


def test_a_run_sees_the_register_as_it_stood_at_the_end_of_its_day():
    fleet = cleaned(
        """asset_id,in_service_date,status,retired_date,retirement_reason
        gone,1960-01-01,retired,2010-06-30,failure
        going,1960-01-01,retired,2010-07-01,failure
        come,2010-06-30,in_service,,
        coming,2010-07-01,in_service,,""",
        as_of=date(2010, 6, 30),
    )
    assert units(fleet)["status"].to_dict() == {
        "come": "in_service",
        "going": "in_service",
        "gone": "retired",
    }
    assert units(fleet).loc["going", ["retired_date", "retirement_reason"]].isna().all()
    assert fates(fleet, "assets") == {3: "after_as_of"}


@pytest.mark.parametrize(
    ("register", "cause"),
    [
        ("asset_id,in_service_date\na,\nb,", "in-service date"),
        ("asset_id,in_service_date\na,2030-01-01", "no usable unit in service"),
    ],
)
def test_a_register_that_gives_no_ages_is_refused(register, cause):
    with pytest.raises(GridsparesError, match=cause):
        cleaned(register)


def test_users_text_stays_text():
    name = "x'); drop table assets; --{count}"
    fleet = cleaned(f"asset_id,in_service_date,region\n{name},1990-01-01,{name}")
    assert units(fleet).loc[name, "pool"] == name
    assert any(name in message for message in fleet.tables["warnings"]["message"])


days = st.integers(0, 30_000).map(lambda n: date(1950, 1, 1) + timedelta(n))
rows = st.fixed_dictionaries(
    {
        "asset_id": st.sampled_from("abcdefghijkl"),
        "in_service_date": st.none() | days,
        "retired_date": st.none() | days,
        "status": st.sampled_from(
            [None, "in_service", "spare", "on_order", "retired", "mobile", "in_repair"]
        ),
        "region": st.sampled_from([None, "N", "S"]),
        "station_id": st.sampled_from([None, "1", "2", "a"]),
        "rating_mva": st.sampled_from([None, 10, 20]),
        "hv_kv": st.sampled_from([None, 33, 66]),
        "phases": st.sampled_from([None, 1, 3]),
        "depot": st.sampled_from([None, "N", "Yard"]),
    }
)


@settings(max_examples=12)
@given(st.lists(rows, min_size=3, max_size=12), st.randoms())
def test_no_row_vanishes_and_their_order_does_not_matter(listed, random):
    listed = [*listed, {"asset_id": "z", "in_service_date": date(1990, 1, 1)}]
    fleet = cleaned(pd.DataFrame(listed).to_csv(index=False))
    assert fleet.kept["assets"] == len(units(fleet)) == len(listed) - len(fates(fleet, "assets"))
    random.shuffle(listed)
    pd.testing.assert_frame_equal(units(cleaned(pd.DataFrame(listed).to_csv(index=False))), units(fleet))


def test_a_depots_spares_keep_their_class_and_join_no_region_by_chance():
    fleet = cleaned("""asset_id,in_service_date,status,region,depot,hv_kv,lv_kv,rating_mva
        n,1990-01-01,in_service,North,,33,11,10
        s,1990-01-01,in_service,South,,33,11,10
        big,1990-01-01,in_service,South,,132,33,60
        stored,,spare,,Yard,132,33,
        listed,,spare,Stores,,33,11,10""")
    assert units(fleet).loc["stored", ["pool", "rating_mva"]].tolist() == ["Yard 132/33 kV", 60]
    assert units(fleet).loc["listed", "pool"] == "Stores 33/11 kV"


def test_stored_inputs_may_lack_the_newer_columns_and_may_carry_an_assumed_age():
    rows = typed("assets", "asset_id,in_service_date\na,\nb,2000-01-01")
    rows = rows.drop_columns(list(READ_IF_SUITED["assets"])).append_column("assumed_age_years", [[40.0] * 2])
    found = units(clean_records({"assets": rows}, AS_OF, [], 0))
    assert found["in_service_date"].dt.year.tolist() == [1986, 2000]
    assert "in_service_date" in found.loc["a", "assumed"]
    assert found["quantity"].tolist() == [1, 1]
