import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from pytest import approx

from gridspares.invented import Laws, invent_utility, write_utility
from gridspares.invented.files import TABLES
from gridspares.tables.inputs import READ_IF_SUITED
from tests.locations import SAMPLE, STUDIES


def test_the_sample_is_what_the_generator_writes(tmp_path):
    subprocess.run([sys.executable, "-m", "gridspares.invented", tmp_path], check=True, capture_output=True)
    names = [*(f"{name}.csv" for name in TABLES), "gridspares.toml"]
    stale = [name for name in names if (tmp_path / name).read_text() != (SAMPLE / name).read_text()]
    assert not stale, "remake it with: python -m gridspares.invented data"
    assert sum((SAMPLE / name).stat().st_size for name in names) < 1_000_000


def test_the_sample_holds_one_of_each_bad_row_one_unit_out_and_one_in_repair():
    assets = pd.read_csv(SAMPLE / "assets.csv")
    outages = pd.read_csv(SAMPLE / "outages.csv", parse_dates=["started_at", "ended_at"])
    assert (assets["rating_mva"] < 0).sum() == 1
    assert pd.to_datetime(assets["in_service_date"].dropna(), errors="coerce").isna().sum() == 1
    assert (outages["ended_at"] < outages["started_at"]).sum() == 1
    assert (~outages["asset_id"].isin(assets["asset_id"])).sum() == 1
    assert outages["ended_at"].isna().sum() == 2
    parts = tomllib.loads((STUDIES / "parts.toml").read_text())["parts"]
    assert set(outages["component"].dropna()) == {part["name"] for part in parts}


def test_the_sample_has_a_use_for_every_column_and_choice_that_the_plan_reads():
    assets, stations = (pd.read_csv(SAMPLE / f"{name}.csv") for name in ("assets", "stations"))
    assert set(READ_IF_SUITED["assets"]) - set(assets) == {"other_lv_kv"}
    assert set(READ_IF_SUITED["stations"]) <= set(stations)
    for name in ("status", "retirement_reason"):
        assert set(assets[name].dropna()) == set(TABLES["assets"].column(name).choices)


def test_a_utility_may_have_three_ratings_to_a_class_and_one_depot_for_all(tmp_path):
    utility = invent_utility(units=300, regions=2, ratings_per_class=3, single_depot=True)
    assert set(utility.assets.groupby("hv_kv")["rating_mva"].nunique()) == {3}
    (name, depot), *others = tomllib.loads(write_utility(utility, tmp_path).read_text())["depots"].items()
    assert not others and set(depot["transport_days"]) == {"Region 01", "Region 02"}
    assert set(utility.assets.query("status == 'spare'")["depot"]) == {name}


def test_a_seed_fixes_the_utility():
    first, again, other = (invent_utility(seed=seed, units=50).outages for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize("size", [1, 2, 2000])
def test_a_utility_has_the_size_asked_for_and_records_that_agree(size):
    utility = invent_utility(units=size, regions=4, voltage_classes=4)
    assets, outages = utility.assets, utility.outages.merge(utility.assets)
    in_service = assets[assets["status"] == "in_service"]
    assert len(in_service) == size and assets["asset_id"].is_unique
    assert set(in_service["station_id"]) == set(utility.stations["station_id"])
    assert in_service["station_id"].value_counts().max() <= 3
    assert not (assets["retired_date"] < pd.Timestamp(utility.history_start)).any()
    assert (outages["started_at"] >= outages["in_service_date"]).all()
    assert not (outages["started_at"] < outages.groupby("asset_id")["ended_at"].shift()).any()


def test_minor_outages_come_at_the_rate_and_length_asked_for():
    utility = invent_utility(units=2000, laws=Laws(minor_rate_per_year=0.5, minor_repair_hours=10))
    start, end = pd.Timestamp(utility.history_start), pd.Timestamp(utility.as_of)
    served = utility.assets["retired_date"].fillna(end) - utility.assets["in_service_date"].clip(lower=start)
    minor = utility.outages[utility.outages["severity"] == "minor"]
    assert len(minor) / (served.dt.days.sum() / 365.25) == approx(0.5, rel=0.03)
    assert (minor["ended_at"] - minor["started_at"]).mean() / pd.Timedelta(hours=1) == approx(10, rel=0.03)


def test_the_configuration_names_the_files_written(tmp_path):
    utility = invent_utility(units=20)
    sources = tomllib.loads(write_utility(utility, tmp_path, "parquet").read_text())["sources"]
    for name in TABLES:
        assert len(pd.read_parquet(tmp_path / sources[name]["path"])) == len(getattr(utility, name))
