import hashlib
import json
import shutil

import duckdb
import pandas as pd
import pytest

import gridspares
from gridspares.errors import GridsparesError
from gridspares.fitting import fit_reliability
from gridspares.planner.engine import ENGINE as FLEET
from gridspares.pools import sizing
from gridspares.store import FORMAT_VERSION
from gridspares.store.runs import write_table
from gridspares.tables.declaration import WARNINGS
from tests.locations import ROOT, public_file
from tests.pipeline.editing import edit_register, latest, plan
from tests.refreshing import AS_OF, FLEET_ALONE, assert_same_tables, refresh, small_register, write_project

pytestmark = pytest.mark.xdist_group("pipeline")


def test_the_same_inputs_give_the_same_tables_and_history_keeps_the_earlier_run(config):
    first = latest(config)
    assert_same_tables(refresh(config), first)
    assert gridspares.diff(config=config).empty
    assert list(gridspares.sql("select distinct run_id from history.life_fits", config)["run_id"]) == [
        first.run_id
    ]


def test_every_stage_is_checked_and_the_manifest_identifies_the_run(config):
    results = latest(config)
    assert set(results["quality_checks"]["stage"]) == {
        "extract",
        "clean",
        "fit",
        "size",
        "combine",
        "publish",
    }
    manifest = json.loads((results.folder / "manifest.json").read_text(encoding="utf-8"))
    digest = hashlib.sha256((config.parent / "assets.csv").read_bytes()).hexdigest()
    assert list(manifest["input_hashes"]["assets"].values()) == [digest]
    assert (manifest["format_version"], manifest["package_version"]) == (
        FORMAT_VERSION,
        gridspares.__version__,
    )
    assert {"name": "years", "value": 20, "given": False, "origin": "default"} in manifest["settings"]
    assert set(results["recommendations"]["basis"]) == {"prior"}


def test_the_results_database_opens_when_copied_alone_and_describes_every_column(config, tmp_path):
    shutil.move(config.parent / "workspace" / "results.duckdb", tmp_path / "alone.duckdb")
    shutil.rmtree(config.parent)
    with duckdb.connect(tmp_path / "alone.duckdb", read_only=True) as db:
        assert db.sql("select count(*) from recommendations").fetchall() == [(3,)]
        assert db.sql("from duckdb_columns() where not internal and comment is null").fetchall() == []
        tags = db.sql("select tags from duckdb_databases() where database_name = 'alone'").fetchall()[0][0]
    assert tags["storage_version"].startswith("v1.0.0")


def test_bad_rows_are_quarantined_with_their_place_and_reason(tmp_path):
    register = small_register()
    register.loc[2, "rating_mva"] = -20
    register.loc[5, "in_service_date"] = "last spring"
    outages = "asset_id,started_at,ended_at\nN00,2020-02-02,2020-02-01\nX,2020-01-01,\n,,\n"
    outages += "N01,2020-01-01,2020-01-02\n" * 2 + "N01,2027-01-01,\n"
    lenient = "[quality]\nmax_quarantined_share = 0.5"
    tables = gridspares.check(write_project(tmp_path, lenient, assets=register, outages=outages), as_of=AS_OF)
    quarantine = tables["quarantine"]
    assert quarantine[["source", "row_number"]].to_numpy().tolist() == [
        ["assets.csv", 4],
        ["assets.csv", 7],
        ["outages.csv", 2],
        ["outages.csv", 3],
    ]
    for reason, words in zip(
        quarantine["reason"], ("-20", "last spring", "before it", "unknown"), strict=True
    ):
        assert words in reason
    assert json.loads(quarantine["record"][0])["asset_id"] == "N02"
    counts = tables["row_counts"].set_index("table_name")[["rows_read", "rows_kept", "rows_ignored"]]
    assert counts.to_numpy().tolist() == [[26, 24, 0], [6, 1, 3]]
    assert not (tmp_path / "workspace").exists()


def cut_in_half(config):
    lines = (config.parent / "assets.csv").read_text().splitlines(keepends=True)
    (config.parent / "assets.csv").write_text("".join(lines[: len(lines) // 2]))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (cut_in_half, "fewer than the 27 of the last run"),
        (lambda c: edit_register(c, {"N01": {"rating_mva": 0}, "N02": {"hv_kv": "x"}}), "2 of the 27 rows"),
        (lambda c: (c.parent / "assets.csv").unlink(), r"assets\.csv"),
        (lambda c: (c.parent / "assets.csv").write_text("asset_id,in_service_date\n"), "no rows"),
    ],
)
def test_a_damaged_source_stops_the_run_and_leaves_the_last_results(config, damage, cause):
    published = (config.parent / "workspace" / "results.duckdb").read_bytes()
    damage(config)
    with pytest.raises(GridsparesError, match=cause):
        refresh(config)
    assert (config.parent / "workspace" / "results.duckdb").read_bytes() == published
    assert list(gridspares.runs(config)["status"]) == ["failed", "succeeded"]


@pytest.mark.slow
def test_a_source_that_has_really_shrunk_can_be_accepted(config):
    cut_in_half(config)
    assert refresh(config, accept_fewer_rows=True)["recommendations"]["units_in_service"].sum() == 13


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda rows: rows.assign(shortage_probability=1.2),
            "shortage_probability is at least 0 and at most 1",
        ),
        (lambda rows: rows[:0], "every pool has exactly one recommendation"),
    ],
)
def test_a_faulty_engine_publishes_nothing(config, monkeypatch, spoil, cause):
    def faulty(members):
        tables = FLEET.size_linked(members)
        return tables | {"recommendations": spoil(tables["recommendations"])}

    engine = type(FLEET)(**vars(FLEET) | {"size_linked": faulty})
    monkeypatch.setattr(sizing, "engines", lambda: [engine])
    before = latest(config).run_id
    with pytest.raises(GridsparesError, match=cause):
        refresh(config, in_full=True)
    assert latest(config).run_id == before


def test_a_run_for_one_region_keeps_the_others_results_and_diff_says_why_it_changed(config):
    before = latest(config)
    edit_register(config, {name: {"status": "retired"} for name in ("NX", "SX")})
    config.write_text(config.read_text() + "[assumptions]\nlead_time_years = 3\n")
    after = refresh(config, region="North")
    assert plan(after, "North 66/11 kV")["spares_on_hand"] == 0
    pd.testing.assert_series_equal(plan(after, "South 66/11 kV"), plan(before, "South 66/11 kV"))
    assert after["assets"].set_index("asset_id").loc["SX", "status"] == "spare"
    assert not after["fleet_sharing"].equals(before["fleet_sharing"])

    changes = gridspares.diff(config=config)
    assert set(changes["region"].dropna()) == {"North"}
    north = changes[changes["pool"] == "North 66/11 kV"].set_index("name")
    assert north.loc["lead_time_years", ["kind", "before", "after"]].tolist() == ["setting", "1.5", "3.0"]
    assert north.loc["units that differ", "after"] == "NX"
    assert north.loc["annual_saving", "kind"] == "recommendation"


def test_a_run_for_one_region_of_unchanged_inputs_equals_the_full_run(config):
    before = latest(config)
    assert_same_tables(refresh(config, region="South"), before, but={"warnings"})
    assert sorted(latest(config)["warnings"]["message"]) == sorted(before["warnings"]["message"])


@pytest.mark.slow
def test_another_regions_fit_keeps_its_warning_when_the_new_fits_have_none(config, monkeypatch):
    doubt = {"region": "South", "origin": "fit", "code": "doubt", "message": "Too few records."}
    warnings = WARNINGS.scoped()
    write_table(latest(config).folder, "warnings", warnings.to_arrow(warnings.frame([doubt])))
    monkeypatch.setattr(
        "gridspares.pipeline.estimates.fit_reliability",
        lambda *given, **more: fit_reliability(*given, **more) | {"warnings": WARNINGS.frame()},
    )
    assert "doubt" in set(refresh(config, region="North")["warnings"]["code"])


@pytest.mark.slow
def test_an_unknown_voltage_class_is_null_in_every_table(tmp_path):
    register = small_register().drop(columns=["hv_kv", "lv_kv"])[:4]
    results = refresh(write_project(tmp_path, FLEET_ALONE, assets=register))
    for name in ("pools", "fleet_summary", "recommendations", "fleet_budget_curve"):
        assert set(results[name]["voltage_class"].isna()) == {True}, name


@pytest.mark.slow
def test_every_pool_of_uk_power_networks_gets_a_recommendation(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDSPARES_PUBLIC_DATA", str(public_file("ukpn_sites.csv").parent))
    shutil.copy(ROOT / "config" / "ukpn.toml", tmp_path)
    results = refresh(tmp_path / "ukpn.toml")
    assets, plans = results["assets"], results["recommendations"]
    quarantined = (results["quarantine"]["table_name"] == "assets").sum()
    assert len(assets) + quarantined == 1670
    assert quarantined <= 10
    assert set(plans["region"]) == {"EPN", "LPN", "SPN"}
    assert set(plans["pool"]) == set(assets["pool"])
    assert plans[["units_in_service", "spares_on_hand"]].sum().tolist() == [1665, 5]
    assert assets["assumed"].str.contains("rating_mva").sum() == 1
