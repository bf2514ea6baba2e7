import pandas as pd

from tests.cleaning.cleaned import cleaned, codes, fates, units

REGISTER = """asset_id,in_service_date,station_id,status,retired_date,retirement_reason
    a,1980-01-01,S1,in_service,,
    b,1980-01-01,S2,retired,2015-03-10,
    c,1980-01-01,S3,retired,2015-03-10,"""


def test_an_outage_is_major_if_it_was_long_or_the_unit_was_retired_for_it():
    fleet = cleaned(
        REGISTER,
        outages="""outage_id,asset_id,started_at,ended_at,kind
        50 days,a,2010-01-01,2010-02-20,forced
        longer,a,2011-01-01,2011-02-20 00:01,forced
        planned,a,2012-01-01,2012-06-01,planned
        fatal,b,2015-03-08,,forced
        long before,c,2015-01-01,2015-01-02,forced
        just begun,a,2026-06-25,2026-12-01,forced""",
    )
    outages = fleet.tables["outages"].set_index("outage_id")
    assert set(outages.index[outages["severity"] == "major"]) == {"longer", "fatal"}
    assert pd.isna(outages.loc["planned", "severity"])
    assert pd.isna(outages.loc["just begun", "ended_at"]), "its end was not yet known"
    assert units(fleet)["retirement_reason"].dropna().to_dict() == {"b": "failure", "c": "planned"}


def test_bad_outages_are_quarantined_and_later_ones_ignored():
    fleet = cleaned(
        REGISTER,
        outages="""asset_id,started_at,ended_at
        a,2010-01-02,2010-01-01
        nobody,2010-01-01,2010-01-02
        a,2026-07-01 00:00,
        a,2026-06-30 23:59,
        a,2010-01-01,2010-01-01""",
    )
    assert fates(fleet, "outages") == {0: "quarantined", 1: "quarantined", 2: "after_as_of"}
    assert fleet.kept["outages"] == 2


def test_an_id_that_lost_its_zeros_is_not_guessed_but_pointed_out():
    fleet = cleaned("asset_id,in_service_date\n007,1990-01-01", outages="asset_id,started_at\n7,2020-01-01")
    assert 'the register has "007"' in fleet.set_aside["reason"].item()


def test_a_position_is_empty_while_its_major_outage_is_open():
    outages = "asset_id,started_at,ended_at,severity\na,2026-01-01,,major"
    assert units(cleaned(REGISTER, outages=outages)).loc["a", "empty_since"] == pd.Timestamp("2026-01-01")
    tripped_since = outages + "\na,2026-05-01,2026-05-02,minor"
    assert units(cleaned(REGISTER, outages=tripped_since))["empty_since"].isna().all()


def test_a_retired_units_position_is_empty_only_on_evidence_and_until_a_successor_comes():
    register = """asset_id,in_service_date,station_id,status,retired_date,retirement_reason
        succeeded,1960-01-01,S1,retired,2025-02-01,failure
        successor,2025-04-01,S1,in_service,,
        waiting,1960-01-01,S1,retired,2025-09-01,failure
        long ago,1960-01-01,S2,retired,2020-01-01,failure
        closed,1960-01-01,S3,retired,2026-01-01,planned
        first,1960-01-01,S4,retired,2025-01-01,failure
        second,1960-01-01,S4,retired,2025-02-01,failure
        only one,2025-06-01,S4,in_service,,"""

    def empty(**options):
        return set(units(cleaned(register, **options))["empty_since"].dropna().index)

    assert empty() == set()
    assert "failed_and_not_replaced" in codes(cleaned(register))
    assert empty(empty_position_years=2) == {"waiting", "second"}
    left_open = "asset_id,started_at\nsucceeded,2025-01-20\nwaiting,2025-08-20\nlong ago,2019-12-20"
    assert empty(outages=left_open) == {"waiting"}


def test_a_stations_peak_is_given_or_metered_or_half_its_ratings():
    fleet = cleaned(
        "asset_id,in_service_date,station_id,rating_mva\n"
        + "".join(f"{n},1990-01-01,S{n // 2},10\n" for n in range(6)),
        stations="station_id,peak_load_mw\nS0,25\nS1,",
        loads="time,load_mw,station_id\n2025-01-01,3,S0\n2025-01-01,7,S1\n2025-01-02,4,S1\n2027-01-01,9,S1",
    )
    assert list(fleet.tables["stations"]["peak_load_mw"]) == [25, 7, 10]
    assert "overloaded_station" in codes(fleet)


def test_leaving_out_other_regions_routine_outages_changes_no_unit_and_no_warning():
    register = """asset_id,in_service_date,region,station_id,retired_date
        here,1980-01-01,North,S1,
        quiet,1980-01-01,South,S2,
        out,1980-01-01,South,S3,
        back,1980-01-01,South,S4,
        back too,1980-01-01,South,S5,
        failed,1980-01-01,South,S6,2025-03-10"""
    log = """asset_id,started_at,ended_at,kind,severity
        here,2010-01-01,2010-01-02,planned,
        quiet,2010-01-01,2010-01-02,planned,
        quiet,2011-01-01,2011-01-02,forced,minor
        quiet,2012-01-01,2012-01-02,,minor
        quiet,2013-01-01,2013-01-02,forced,
        out,2026-01-01,,forced,major
        back,2020-01-01,,forced,major
        back,2021-01-01,2021-01-02,forced,minor
        back too,2020-01-01,2026-07-01,forced,major
        back too,2021-01-01,2021-01-02,forced,minor
        failed,2025-03-01,2025-03-10,forced,major"""
    whole = cleaned(register, outages=log).tables
    part = cleaned(register, outages=log, choose_regions=lambda _: ["North"]).tables
    for name in ("assets", "stations", "warnings"):
        pd.testing.assert_frame_equal(part[name], whole[name])
    assert len(part["outages"]) == len(whole["outages"]) - 2
    assert "here" in set(part["outages"]["asset_id"])
