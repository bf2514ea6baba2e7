from datetime import date

import pytest

from gridspares.pools.forming import form_pools
from tests.cleaning.cleaned import AS_OF, cleaned


def formed(assets, **others):
    return form_pools(cleaned(assets, **others).tables, [], AS_OF)


def test_a_stations_load_is_split_by_voltage_class_and_other_pools_back_each_other_up():
    stations = formed(
        """asset_id,in_service_date,station_id,pool,rating_mva,hv_kv,lv_kv
        a,1990-01-01,S,A,10,33,11
        b,1990-01-01,S,B,20,33,11
        c,1990-01-01,S,C,90,132,33""",
        stations="station_id,peak_load_mw,transfer_mw,layout\nS,60,8,ring_bus",
    )["pool_stations"]
    assert list(stations["peak_load_mw"]) == [15, 15, 45]
    assert list(stations["transfer_mw"]) == [22, 12, 6]
    assert list(stations["layout"].notna()) == [False, False, True]


@pytest.mark.parametrize(("large", "rating"), [(1, 10), (2, 40)])
def test_the_spare_rating_covers_95_percent_of_the_units(large, rating):
    rows = "".join(f"{n},1990-01-01,{40 if n < large else 10}\n" for n in range(20))
    assert (
        formed("asset_id,in_service_date,rating_mva\n" + rows)["pools"]["spare_rating_mva"].item() == rating
    )


def test_ages_and_arrivals_count_from_the_as_of_date():
    tables = formed("""asset_id,in_service_date,status,effective_age_years,due_date
        a,1986-06-30,in_service,,
        b,1986-06-30,in_service,12,
        c,,spare,,
        d,,on_order,,2030-06-30
        e,,on_order,,2020-01-01""")
    assert list(tables["pool_units"]["age_years"]) == [40, 12]
    assert list(tables["pool_spares"]["due_years"]) == [
        0,
        4,
        (date(2026, 6, 30) - date(2020, 1, 1)).days / 365.25,
    ]
    assert tables["pools"].loc[0, ["positions", "spares_on_hand", "spares_on_order"]].tolist() == [2, 1, 2]


def test_a_position_has_its_stations_load_for_its_voltage_class_whatever_the_pools():
    tables = formed(
        """asset_id,in_service_date,station_id,pool,rating_mva,hv_kv,lv_kv
        a,1990-01-01,S,A,10,33,11
        b,1990-01-01,S,B,20,33,11
        c,1990-01-01,S,A,90,132,33""",
        stations="station_id,peak_load_mw,transfer_mw,emergency_mw\nS,60,8,20",
    )
    loads = tables["pool_units"].set_index("asset_id").filter(regex="station_.*_mw")
    assert loads.T.to_dict("list") == {"a": [15, 2, 5], "b": [15, 2, 5], "c": [45, 6, 15]}
    assert list(tables["pool_stations"]["emergency_mw"]) == [20, 5]


def test_quantities_repairs_and_mobile_units_are_counted_for_what_they_are():
    tables = formed("""asset_id,in_service_date,status,station_id,quantity,due_date,planned_replacement_date
        a,1986-06-30,in_service,S,,,2034-06-30
        away,1986-06-30,in_repair,S,,2030-06-30,
        new,,spare,,3,,
        none,,spare,,0,,
        used,2006-06-30,spare,,,,
        workshop,1986-06-30,in_repair,,,2030-06-30,
        truck,2010-01-01,mobile,,2,,""")
    counts = ["positions", "positions_empty", "spares_on_hand", "spares_on_order"]
    assert tables["pools"].loc[0, counts].tolist() == [2, 1, 4, 1]
    years = tables["pool_units"][["repair_years", "renewal_years"]]
    assert years.fillna(-1).to_numpy().tolist() == [[-1, 8], [4, -1]]
    assert tables["pool_spares"][["asset_id", "age_years", "due_years"]].to_numpy().tolist() == [
        *[["new", 0, 0]] * 3,
        ["used", 20, 0],
        ["workshop", 40, 4],
    ]
    assert list(tables["pool_mobile_units"]["asset_id"]) == ["truck", "truck"]
