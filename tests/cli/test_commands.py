import csv
import io
import json
import re

import pytest

import gridspares
from gridspares.cli import main
from tests.cli.loading import loaded_by
from tests.locations import STUDIES, public_file
from tests.refreshing import small_register, write_project
from tests.sources.reading import workbook


def test_help_loads_no_heavy_library():
    assert loaded_by("--help") == set()


def test_a_study_loads_neither_prefect_nor_great_expectations():
    assert loaded_by("study", str(STUDIES / "timing.toml")) <= {"pandas", "numpy", "pydantic"}


def test_every_command_is_a_python_function(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    commands = set(re.findall(r"^ {4}(\w+)", capsys.readouterr().out, re.MULTILINE))
    assert commands == set(gridspares.__all__) - {"GridsparesError", "withdraw"}
    assert all(callable(getattr(gridspares, name)) for name in gridspares.__all__)


def test_a_study_prints_its_tables_as_json(capsys):
    assert main(["study", str(STUDIES / "timing.toml"), "--format", "json"]) == 0
    plans = json.loads(capsys.readouterr().out)["timing_plans"]
    assert [row["year"] for row in plans if row["plan"] == "economic"] == [1998, 2003, 2009, 2014]


def test_one_table_of_a_study_comes_with_the_studys_warnings(tmp_path, capsys):
    text = (STUDIES / "parts.toml").read_text(encoding="utf-8")
    (tmp_path / "s.toml").write_text(
        text.replace("as_printed = false", "as_printed = true"), encoding="utf-8"
    )
    assert main(["study", str(tmp_path / "s.toml"), "--table", "parts_summary", "--format", "json"]) == 0
    out, error = capsys.readouterr()
    assert list(json.loads(out)) == ["parts_summary"]
    assert "overstate savings" in error


def test_fit_reaches_the_figures_for_rtes_lives(capsys):
    assert main(["fit", str(public_file("relife_power_transformer.csv")), "--format", "json"]) == 0
    fits = {row["law"]: row for row in json.loads(capsys.readouterr().out)["life_fits"]}
    weibull = [fits["weibull"][name] for name in ("shape", "scale_years", "log_likelihood")]
    assert weibull == pytest.approx([3.46597, 81.443, -1698.2428], abs=5e-4)
    assert [fits["normal"]["mean_years"], fits["normal"]["sd_years"]] == pytest.approx(
        [73.146, 23.660], abs=5e-4
    )


def test_fit_counts_equal_rows_as_separate_lives(tmp_path):
    (tmp_path / "lives.csv").write_text(
        "time,event\n" + "".join(f"{t},1\n" for t in range(1, 6)) + "6,0\n" * 100
    )
    weibull = gridspares.fit(tmp_path / "lives.csv")["life_fits"].set_index("law").loc["weibull"]
    assert (round(weibull["shape"], 4), round(weibull["scale_years"], 2)) == (1.2155, 71.83)


def test_fit_asks_for_a_sheet_by_its_flag(tmp_path):
    lives = [["time", "event"], [5, 1], [7, 1]]
    (tmp_path / "lives.xlsx").write_bytes(workbook({"A": lives, "B": lives}))
    with pytest.raises(gridspares.GridsparesError, match=r'"A", "B"\. Give --sheet\.$'):
        gridspares.fit(tmp_path / "lives.xlsx")


@pytest.mark.parametrize(
    ("arguments", "files", "cause"),
    [
        (["run"], {}, "gridspares init"),
        (["sql", "select 1"], {"gridspares.toml": ""}, "gridspares run"),
        (["run", "--as-of", "31/12/2020"], {}, "Write it as"),
        (["replace", "T1"], {}, "--with NEW and --date DATE"),
        (["study", "s.toml"], {"s.toml": 'engine = "timeing"'}, "one of timing"),
        (["study", "s.toml"], {"s.toml": 'engine = "timing"'}, "is missing"),
        (["fit", "l.csv"], {"l.csv": "time,event,entry\n5,1,0\n4,1,6\n"}, "row 3"),
        (["fit", "l.csv"], {"l.csv": "time,event\n5,1\nsoon,1\n7,1\n"}, "row 3"),
        (["init"], {"gridspares.toml": "mine"}, "exists already"),
        (["demo", "."], {"assets.csv": "mine"}, "would overwrite"),
    ],
)
def test_a_failure_names_its_cause_and_changes_no_file(
    tmp_path, monkeypatch, capsys, arguments, files, cause
):
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main(arguments) == 1
    out, error = capsys.readouterr()
    assert not out
    assert cause in error
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_the_templates_of_init_work_once_the_register_has_a_row(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    assert main(["check"]) == 1
    header = (tmp_path / "assets.csv").read_text()
    (tmp_path / "assets.csv").write_text(header + "007,1987" + "," * (header.count(",") - 1))
    capsys.readouterr()
    assert main(["check", "--table", "assets", "--format", "json"]) == 0
    (unit,) = json.loads(capsys.readouterr().out)
    assert unit["asset_id"] == "007"
    assert len(unit["in_service_date"]) == len("1987-07-01")


def test_check_shows_the_quarantine_even_when_a_run_would_stop(tmp_path, capsys):
    config = write_project(tmp_path, assets=small_register().assign(rating_mva=-1))
    assert main(["check", "-c", str(config), "--table", "quarantine", "--format", "csv"]) == 1
    out, error = capsys.readouterr()
    assert len(list(csv.DictReader(io.StringIO(out)))) == 26
    assert "26 of the 26 rows" in error
