import io
import tomllib

import pandas as pd
import pytest

import gridspares
from gridspares.cli import main
from tests.locations import ROOT, SAMPLE, public_file
from tests.sources.reading import workbook

REGISTER = "Equipment No,Substation,MVA,HV,LV,Status\nT1,Mill,12,33,11,Live\nT2,Mill,12,33,11,X9\n"


def sources(folder):
    return tomllib.loads((folder / "gridspares.toml").read_text(encoding="utf-8"))["sources"]


def test_files_in_any_order_are_each_known_and_none_is_passed_over_in_silence(tmp_path):
    log = pd.read_csv(SAMPLE / "outages.csv", dtype=str)
    log[:50].to_csv(tmp_path / "early.csv", index=False)
    log[50:90].to_csv(tmp_path / "late.csv", index=False)
    (tmp_path / "fruit.csv").write_text("fruit,price\npear,2\n")
    files = [SAMPLE / "loads.csv", *sorted(tmp_path.glob("*.csv")), SAMPLE / "assets.csv"]
    (config,) = gridspares.init(tmp_path / "plan", from_files=files)
    blocks = sources(tmp_path / "plan")
    assert list(blocks) == ["assets", "outages", "loads"]
    assert blocks["outages"]["path"] == ["../early.csv", "../late.csv"]
    assert '# path = "../fruit.csv"' in config.read_text(encoding="utf-8")
    assert gridspares.check(config)["row_counts"].set_index("table_name").loc["outages", "rows_read"] == 90


def test_a_workbook_may_hold_an_input_on_each_sheet(tmp_path, capsys):
    units = [["Equipment No", "Substation", "Energised"], ["T1", "Mill", 1990], ["T2", "Weir", 1991]]
    peaks = [["Substation", "Peak MW"], ["Mill", 4], ["Weir", 5]]
    (tmp_path / "all.xlsx").write_bytes(workbook({"Peaks": peaks, "Units": units}))
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "all.xlsx")]) == 0
    assert {name: block["sheet"] for name, block in sources(tmp_path).items()} == {
        "assets": "Units",
        "stations": "Peaks",
    }
    assert "fit to run" in capsys.readouterr().err


def test_what_the_files_cannot_settle_waits_as_a_comment(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(REGISTER)
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "a.csv")]) == 0
    said = capsys.readouterr().err
    assert "# assumed_age_years = 40" in said
    assert "A run would stop" in said
    assert "fit to run" not in said


def test_on_a_terminal_it_is_asked_instead(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").write_text(REGISTER)
    monkeypatch.setattr("sys.stdin", io.StringIO("no idea\nspare\n35\n"))
    for stream in ("stdin", "stderr"):
        monkeypatch.setattr(f"sys.{stream}.isatty", lambda: True)
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "a.csv")]) == 0
    block = sources(tmp_path)["assets"]
    assert (block["assumed_age_years"], block["values"]["status"]["X9"]) == (35, "spare")
    assert "a run would go ahead" in capsys.readouterr().err


def test_a_filing_goes_to_a_register_that_says_what_was_assumed_of_each_unit(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Substation,Character,Primary kV,Secondary kV,Total MVA,No. of Transformers,No. of Spares\n"
        "Mill,Distribution,69,12.47,40,2,1\nWeir,Transmission,69,12.47,20,1,\nYard,Distribution,69,12.47,,,1\n"
    )
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "a.csv"), "--assumed-age-years", "35"]) == 0
    tables = gridspares.check(tmp_path / "gridspares.toml")
    units = tables["assets"].set_index("asset_id")
    assert set(units["rating_mva"]) == {20}
    assert list(units.index[~units["assumed"].str.contains("rating_mva")]) == ["Weir #1"]
    assert tables["pool_spares"][["depot", "on_order"]].to_numpy().tolist() == [
        ["Mill", False],
        ["Yard", False],
    ]
    assert tables["warnings"]["message"].str.contains('only.Character = ["Distribution"]', regex=False).any()


def test_files_with_no_register_are_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(gridspares.GridsparesError, match="looks like loads"):
        gridspares.init(tmp_path / "plan", from_files=SAMPLE / "loads.csv")
    assert not (tmp_path / "plan").exists()


def test_ngeds_register_needs_two_answers_and_every_row_is_accounted_for(tmp_path, monkeypatch):
    file = public_file("nged_ltds_two_winding_transformers.csv")
    gridspares.init(tmp_path, from_files=[file])
    written, kept = sources(tmp_path)["assets"], ROOT / "config" / "nged.toml"
    answered = tomllib.loads(kept.read_text(encoding="utf-8"))["sources"]["assets"]
    del written["path"], answered["path"], answered["assumed_age_years"], answered["values"]["status"]["New"]
    assert written == answered

    monkeypatch.setenv("GRIDSPARES_PUBLIC_DATA", str(file.parent))
    tables, rows = gridspares.check(kept), pd.read_csv(file)
    rated = rows[rows["Nominal Rating"] > 0]
    live = rated[rated["Status"] != "Removed"]
    assert tables["row_counts"][["rows_kept", "rows_quarantined"]].to_numpy().tolist() == [[len(rated), 16]]
    assert len(tables["pool_units"]) == len(live)
    assert tables["pool_units"]["emergency_rating_mva"].sum() == pytest.approx(live["Emergency Rating"].sum())
    assert "33/11 kV clock 11" in set(tables["pool_units"]["fit_group"])
