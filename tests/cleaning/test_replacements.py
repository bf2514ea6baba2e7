from datetime import date, datetime

import pytest

from gridspares.store.replacements import Replacement
from tests.cleaning.cleaned import cleaned, codes, levels, units

HEAD = (
    "asset_id,in_service_date,station_id,status,retired_date,rating_mva\nmate,1980-01-01,S1,in_service,,10\n"
)
OLD, OLD_RETIRED = "old,1970-01-01,S1,in_service,,10\n", "old,1970-01-01,S1,retired,2026-05-02,10\n"
SPARE, INSTALLED = "new,,,spare,,15\n", "new,2026-05-03,S1,in_service,,15\n"


def record(old="old", new="new", day=date(2026, 5, 1), number=1, **more):
    return Replacement(
        replacement_id=number,
        old_asset_id=old,
        new_asset_id=new,
        date=day,
        reason="failure",
        recorded_at=datetime(2026, 5, 1),
        **more,
    )


def outcome(register, *records):
    fleet = cleaned(HEAD + register, replacements=records)
    serving = units(fleet).query("status == 'in_service' and station_id == 'S1'")
    return set(serving.index) - {"mate"}, list(fleet.tables["replacements"]["state"]), fleet


@pytest.mark.parametrize(
    ("register", "state"),
    [
        (OLD + SPARE, "applied"),
        (OLD, "applied"),
        (OLD_RETIRED + SPARE, "applied"),
        (OLD + INSTALLED, "applied"),
        (OLD_RETIRED + INSTALLED, "in_register"),
        (INSTALLED, "in_register"),
    ],
)
def test_a_replacement_counts_once_however_far_the_register_has_caught_up(register, state):
    serving, states, fleet = outcome(register, record())
    assert (serving, states) == ({"new"}, [state])
    assert "spare" not in set(units(fleet)["status"])
    assert units(fleet)["empty_since"].isna().all()


def test_a_spare_keeps_its_own_rating_and_an_unknown_unit_is_assumed_like_the_old():
    assert units(outcome(OLD + SPARE, record())[2]).loc["new", "rating_mva"] == 15
    unknown = units(outcome(OLD, record())[2]).loc["new"]
    assert unknown["rating_mva"] == 10
    assert "rating_mva" in unknown["assumed"]


def test_the_register_wins_when_it_names_another_successor():
    serving, _, fleet = outcome(OLD_RETIRED + INSTALLED.replace("new", "other"), record())
    assert serving == {"other"}
    assert "replacement_differs" in codes(fleet)


def test_a_replacement_of_a_replacement_leaves_the_last_unit():
    later = record("new", "newer", date(2026, 6, 1), 2)
    assert outcome(OLD + SPARE, later, record())[:2] == ({"newer"}, ["applied", "applied"])


@pytest.mark.parametrize(
    ("which", "state"),
    [
        (record(withdrawn=True), "withdrawn"),
        (record(day=date(2026, 7, 1)), "pending"),
        (record(old="stranger"), "unmatched"),
    ],
)
def test_a_record_that_does_not_apply_changes_nothing(which, state):
    assert outcome(OLD + SPARE, which)[:2] == ({"old"}, [state])


def test_a_pool_whose_last_spare_was_taken_is_still_one_that_settings_may_name():
    register = "asset_id,in_service_date,region,pool,status\nold,1970-01-01,North,N,\nnew,,Depot,D,spare"
    fleet = cleaned(register, replacements=[record()])
    assert set(fleet.registered_pools) == {("North", "N"), ("Depot", "D")}


def test_an_outage_left_open_in_a_spares_earlier_life_does_not_empty_its_new_position():
    log = "asset_id,started_at\nnew,2024-03-01\nold,2026-02-01"
    fleet = cleaned(HEAD + OLD + SPARE, replacements=[record()], outages=log)
    assert units(fleet)["empty_since"].isna().all()


def test_a_register_that_gives_the_new_unit_the_old_id_is_followed():
    serving, states, fleet = outcome("old,2026-05-03,S1,in_service,,15\n", record())
    assert (serving, states) == ({"old"}, ["in_register"])
    assert "replacement_differs" in codes(fleet)


def test_a_used_spare_enters_service_at_its_own_age_and_its_old_outage_stays_behind():
    log = "asset_id,started_at\nnew,2024-03-01\nold,2026-02-01"
    used = "new,1995-01-01,,spare,,15\n"
    caught_up = OLD_RETIRED + used.replace(",,spare", ",S1,in_service")
    for register in (OLD + used, caught_up):
        fleet = cleaned(HEAD + register, replacements=[record(used_spare=True)], outages=log)
        assert units(fleet).loc["new", "in_service_date"].year == 1995
        assert units(fleet)["empty_since"].isna().all()
        assert fleet.tables["replacements"]["used_spare"].item()


@pytest.mark.parametrize(("register", "used"), [(OLD + SPARE, True), (OLD, False)])
def test_a_record_that_does_not_say_whether_it_used_a_spare_is_judged_by_the_register(register, used):
    assert outcome(register, record())[2].tables["replacements"]["used_spare"].tolist() == [used]


@pytest.mark.parametrize("counted", [3, 2, 1])
def test_each_replacement_takes_one_from_a_line_however_far_the_stores_count_has_caught_up(counted):
    register = f"""asset_id,in_service_date,station_id,status,quantity
        a,1970-01-01,S1,in_service,
        b,1970-01-01,S2,in_service,
        line,,,spare,{counted}"""
    records = [record("a", "line", left_on_line=2), record("b", "line", date(2026, 4, 1), 2, left_on_line=1)]
    fleet = cleaned(register, replacements=records)
    live = units(fleet).query("status != 'retired'")
    assert live["quantity"].to_dict() == {"line": 1, "line-R1": 1, "line-R2": 1}
    assert live.loc["line-R2", "station_id"] == "S2"
    assert fleet.kept["assets"] == 3


def test_a_spare_is_connected_for_its_position_and_takes_its_bank_and_its_overload():
    register = (
        "asset_id,in_service_date,station_id,status,rating_mva,emergency_rating_mva,lv_kv,other_lv_kv,"
        "bank,vector_group,manufacturer\n"
        "old,1970-01-01,S1,in_repair,10,13,6.6,,T1,Dyn1,A\n"
        "new,,,spare,20,,11,6.6,,,B"
    )
    new = units(cleaned(register, replacements=[record()])).loc["new"]
    wanted = {"lv_kv": 6.6, "emergency_rating_mva": 26, "bank": "T1", "clock_number": 1, "manufacturer": "B"}
    assert new[list(wanted)].to_dict() == wanted
    assert {"emergency_rating_mva", "vector_group"} <= set(new["assumed"].split(","))


OTHER = "other,2026-06-20,S1,in_service,,15\n"


@pytest.mark.parametrize("register", [OLD_RETIRED + OTHER, OLD + OTHER], ids=["old retired", "old not yet"])
def test_a_swap_that_the_register_tells_weeks_later_under_another_id_counts_once(register):
    serving, _, fleet = outcome(register, record(used_spare=True))
    assert serving == {"other"} and "replacement_differs" in codes(fleet)


@pytest.mark.parametrize("other", [OTHER, "other,1995-01-01,S1,in_service,,15\n"], ids=["new", "used"])
def test_a_station_that_gains_a_unit_which_may_be_the_same_swap_is_a_warning_to_act_on(other):
    serving, _, fleet = outcome(OLD_RETIRED + SPARE + other, record(used_spare=True, units_at_station=2))
    assert serving == {"new", "other"} and levels(fleet)["replacement_told_twice"] == "act"
    assert "replacement_told_twice" not in codes(outcome(OLD + SPARE, record(units_at_station=2))[2])
