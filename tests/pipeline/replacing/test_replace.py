from datetime import date

import pandas as pd
import pytest

import gridspares
from gridspares.errors import GridsparesError
from gridspares.pipeline.replacing.recording import record_replacement, record_withdrawal
from gridspares.store.replacements import read_replacements
from gridspares.store.workspace import Workspace
from tests.pipeline.editing import edit_register, latest, plan
from tests.pipeline.nights import Utility, said
from tests.refreshing import AS_OF, assert_same_tables, command, refresh, rerun

pytestmark = pytest.mark.xdist_group("pipeline")

DAY = date(2026, 6, 1)
NORTH, SOUTH = "North 66/11 kV", "South 66/11 kV"


def record(config, old="N00", new="NX", day=DAY, reason="failure", force=False):
    return record_replacement(Workspace(config), old, new, day, reason, force=force)


def test_the_command_needs_no_source_and_prints_the_plan_before_and_after(config):
    (config.parent / "assets.csv").unlink()
    done = command("replace", "N00", "--with", "NX", "--date", "2026-07-15", "-c", config, "--format", "csv")
    assert done.returncode == 0, done.stderr
    header, *rows = [line.split(",") for line in done.stdout.splitlines()]
    assert [(row[0], row[header.index("spares_on_hand")]) for row in rows] == [
        ("before", "1"),
        ("after", "0"),
    ]
    assert gridspares.runs(config).loc[0, ["as_of", "trigger"]].tolist() == [
        pd.Timestamp("2026-07-15"),
        "replacement",
    ]


def test_a_mistyped_year_is_refused_before_it_ages_the_pool(config):
    with pytest.raises(GridsparesError, match="over a year ahead"):
        record(config, day=date(2620, 6, 1))
    assert not read_replacements(Workspace(config))


def test_a_rerun_holds_the_fits_carries_other_pools_over_and_can_be_withdrawn(config):
    before = latest(config)
    record(config)
    after = rerun(config)
    assert plan(after, NORTH)[["units_in_service", "spares_on_hand"]].tolist() == [12, 0]
    pd.testing.assert_series_equal(plan(after, SOUTH), plan(before, SOUTH))
    for name in ("life_fits", "failure_rates", "settings"):
        pd.testing.assert_frame_equal(after[name], before[name])
    assert not after["fleet_sharing"].equals(before["fleet_sharing"])

    assert record(config).replacement_id == 1
    assert rerun(config) is None

    record_withdrawal(Workspace(config), "N00")
    assert_same_tables(rerun(config), before, but={"replacements"})


def test_a_record_outlives_refreshes_until_the_register_shows_it_and_never_counts_twice(tmp_path):
    utility = Utility(tmp_path, "[regions.North]\nsteady_plan = false\n")  # so that each run plans afresh
    utility.night()
    config = utility.export()
    record(config, reason="planned", force=True)
    recorded = refresh(config)
    assert list(recorded["replacements"]["state"]) == ["applied"]
    retired = {"status": "retired", "retired_date": DAY, "retirement_reason": "planned"}
    edit_register(
        config, {"N00": retired, "NX": {"status": "in_service", "in_service_date": DAY, "station_id": "NS0"}}
    )
    shown = refresh(config, AS_OF)
    assert list(shown["replacements"]["state"]) == ["in_register"]
    assert_same_tables(shown, recorded, but={"replacements"})
    with pytest.raises(GridsparesError, match="register itself"):
        record_withdrawal(Workspace(config), "N00")


@pytest.mark.parametrize("by", ["replacement", "region"])
def test_a_partial_run_long_after_the_last_plans_every_region_as_of_its_own_date(tmp_path, by):
    config = Utility(tmp_path).export()
    assert list(refresh(config, date(1995, 1, 1))["pools"]["positions"]) == [9, 9]
    if by == "replacement":
        record(config, day=AS_OF)
    results = rerun(config) if by == "replacement" else refresh(config, region="North")
    assert list(results["pools"]["as_of"].dt.date) == [AS_OF, AS_OF]
    assert list(results["recommendations"]["units_in_service"]) == [12, 12]
    assert ("old_fits" in said(results)) == (by == "replacement")


def test_a_spare_from_another_region_lowers_that_regions_shelf(config):
    record(config, new="SX")
    after = rerun(config)
    assert [plan(after, pool)["spares_on_hand"] for pool in (NORTH, SOUTH)] == [1, 0]


@pytest.mark.slow
def test_withdrawing_the_use_of_a_depots_last_spare_does_not_stop_the_rerun(config):
    edit_register(config, {"NX": {"region": "Depot"}})
    record(config)
    assert "Depot" not in set(refresh(config)["pools"]["region"])
    record_withdrawal(Workspace(config), "N00")
    assert "N00" in set(rerun(config)["pool_units"]["asset_id"])


@pytest.mark.parametrize(
    ("old", "new", "day", "cause"),
    [
        ("N0O", "new", DAY, "Unknown unit"),
        ("N00", "other", DAY, "already retired"),
        ("N01", "NX", DAY, "already recorded as put in service"),
        ("N01", "N02", DAY, "is in service"),
        ("SX", "new", DAY, "is a spare"),
        ("N01", "N01", DAY, "not the one taken out"),
        ("N11", "new", date(1999, 1, 1), "entered service on 2004-03-01"),
    ],
)
def test_an_impossible_replacement_is_refused_and_not_stored(config, old, new, day, cause):
    record(config)
    with pytest.raises(GridsparesError, match=cause):
        record(config, old, new, day)
    assert len(read_replacements(Workspace(config))) == 1
