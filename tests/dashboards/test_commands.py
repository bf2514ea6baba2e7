import socket
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import gridspares
from gridspares.commands import report
from tests.dashboards.workspaces import FORMULA, MARKED, RICH, TAGGED, TAGGED_STATION
from tests.refreshing import small_register, write_project

pytestmark = pytest.mark.xdist_group("dashboard")


@pytest.fixture(scope="module")
def workbook(awkward, tmp_path_factory):
    return gridspares.report(tmp_path_factory.mktemp("report") / "new folder" / "plan.XLSX", awkward.config)


def test_the_workbook_holds_the_plan_as_unrounded_numbers(workbook, awkward):
    plan = awkward.results["recommendations"].set_index("pool")
    sheet = (
        pd.read_excel(workbook, "Plan", engine="openpyxl", nrows=len(plan)).set_index("Pool").loc[plan.index]
    )
    assert sheet["Order now"].tolist() == plan["order_now"].tolist()
    assert sheet["Saving a year (£)"].tolist() == pytest.approx(plan["annual_saving"].tolist())
    assert sheet["Why"].tolist() == plan["reason"].tolist()
    actions, years = awkward.results["actions"], awkward.results["fleet_years"]
    listed = pd.read_excel(workbook, "Actions", engine="openpyxl", nrows=len(actions))
    assert listed["Cost (£)"].tolist() == pytest.approx(actions["cost"].tolist())
    purchases = pd.read_excel(workbook, "Purchases by year", engine="openpyxl", nrows=20)["Together (£)"]
    bought = actions.query("action in ('buy', 'reorder')")["cost"].sum()
    assert purchases.sum() == pytest.approx(bought + years["reorder_cost"].sum())


def test_the_workbook_keeps_names_as_text_and_says_which_run_it_is(workbook, awkward):
    cells = [cell for sheet in openpyxl.load_workbook(workbook) for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    texts = {cell.value for cell in cells if cell.data_type == "s"}
    assert {TAGGED, FORMULA, MARKED, RICH, "Lead time", "1.5 years"} <= texts
    assert any(awkward.results.run_id in text for text in texts)
    assert all(cell.number_format != "General" for cell in cells if isinstance(cell.value, int | float))


def test_station_names_stay_text_on_the_sheets_of_resilience(workbook):
    book = openpyxl.load_workbook(workbook)
    for sheet, names in (("Coverage", {TAGGED_STATION, FORMULA, RICH}), ("Worst station", {TAGGED_STATION})):
        assert names <= {cell.value for row in book[sheet].rows for cell in row if cell.data_type == "s"}


def test_no_text_runs_on_from_a_number_and_a_long_reason_has_room(workbook):
    sheet = openpyxl.load_workbook(workbook)["Actions"]
    first = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert first["Design"].column == first["Quantity"].column + 1
    assert (first["Design"].alignment.horizontal, first["Design"].alignment.indent) == ("left", 1)
    width = sheet.column_dimensions[first["Why"].column_letter].width
    assert sheet.row_dimensions[2].height >= 15 * len(first["Why"].value) / width > 15


def test_the_workbooks_charts_draw_the_cells_beside_them(workbook, awkward):
    book, spending = openpyxl.load_workbook(workbook), awkward.results["spending"]
    drawn = {}
    for sheet in (book[name] for name in ("Spending", "Policies", "A smaller budget")):
        (chart,) = sheet._charts
        ranges = [(series.val or series.yVal).numRef.f.split("!")[1] for series in chart.series]
        drawn[sheet.title] = [cell.value for cells in ranges for (cell,) in sheet[cells.replace("$", "")]]
    assert sum(drawn["Spending"]) == pytest.approx(spending["cost"].sum())
    fleet = awkward.results["policies"].query("pool.isna()")
    assert drawn["Policies"] == pytest.approx(fleet["total_cost_pv"].tolist())
    assert drawn["A smaller budget"] == sorted(drawn["A smaller budget"], reverse=True)


def test_both_reports_of_the_earlier_release_say_what_a_new_run_adds(earlier, tmp_path):
    assert "A new run adds" in gridspares.report(tmp_path / "plan.html", earlier.config).read_text("utf-8")
    book = openpyxl.load_workbook(gridspares.report(tmp_path / "plan.xlsx", earlier.config))
    assert "A new run adds" in book["Coverage"]["A1"].value
    assert book["Actions"]["A2"].value == "Buy"


def test_both_reports_are_written_with_methods_off_and_without_prefect_or_streamlit(twice, tmp_path):
    script = (
        "import sys, gridspares\n"
        "for name in ('plan.html', 'plan.xlsx'): gridspares.report(name, sys.argv[1])\n"
        "print(*{'prefect', 'great_expectations', 'streamlit'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", script, twice[1].config]
    assert subprocess.check_output(words, cwd=tmp_path, text=True).strip() == ""
    assert sorted(file.name for file in tmp_path.iterdir()) == ["plan.html", "plan.xlsx"]


def test_a_report_that_fails_leaves_the_last_one_whole(twice, tmp_path, monkeypatch):
    def fill_the_disk(published, file):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(report._WRITERS, ".html", fill_the_disk)
    (tmp_path / "plan.html").write_text("last")
    with pytest.raises(gridspares.GridsparesError, match="cannot be written: No space"):
        gridspares.report(tmp_path / "plan.html", twice[1].config)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["last"]


@pytest.mark.parametrize(
    ("name", "advice"), [("plan.pdf", r"\.html or \.xlsx"), ("plan.html", "gridspares run")]
)
def test_a_report_that_cannot_be_made_says_what_to_do(tmp_path, name, advice):
    with pytest.raises(gridspares.GridsparesError, match=advice):
        gridspares.report(tmp_path / name, write_project(tmp_path, assets=small_register()))
    assert not (tmp_path / name).exists()


def test_the_dashboard_refuses_a_taken_port_a_bad_one_and_a_missing_configuration(tmp_path):
    config = write_project(tmp_path, assets=small_register())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for arguments, advice in (
            ((config, port), f"Port {port} is in use"),
            ((config, 70_000), "from 1 to 65535"),
            ((tmp_path / "none.toml", port), "gridspares init"),
        ):
            with pytest.raises(gridspares.GridsparesError, match=advice):
                gridspares.dashboard(*arguments)
