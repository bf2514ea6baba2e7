import json
import re
import shutil

import pytest

import gridspares
from gridspares.store.runs import last_run
from gridspares.store.workspace import Workspace
from tests.dashboards.serving import served
from tests.locations import ROOT

pytestmark = pytest.mark.xdist_group("release")


def test_the_wheel_installs_one_package_apart_from_the_checkout(installed):
    program = "import gridspares.flows as flows; print(flows.__file__)"
    assert installed.run("python", "-c", program).stdout.startswith(str(installed.scripts.parent))
    assert gridspares.__version__ in installed.run("gridspares", "--version").stdout
    assert f'version = "{gridspares.__version__}"' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")


def test_the_demo_shows_progress_by_stage_and_nothing_stray(demo):
    stages = [line.split()[0] for line in demo.stderr.splitlines()[1:7]]
    assert stages == ["extract", "clean", "fit", "size", "combine", "publish"]
    assert not re.search(r"Traceback|\w+Warning|\| (INFO|WARNING|ERROR)", demo.stderr)
    assert "results.duckdb" in demo.stdout


def test_the_demo_fills_every_table_that_needs_no_budget_replacement_flood_or_word_of_the_users(demo_config):
    results = last_run(Workspace(demo_config))
    assert {name for name, rows in results.items() if rows.empty} == {
        *("common_cause_failures", "fleet_budget_orders", "replacements"),
        *("approvals", "decisions", "own_plans"),
        *("events", "event_losses", "event_risk", "event_spares"),
    }


@pytest.mark.parametrize(("name", "start"), [("plan.html", b"<!doctype html"), ("plan.xlsx", b"pk")])
def test_the_wheel_writes_reports(installed, demo_config, name, start):
    installed.run("gridspares", "report", name, "-c", demo_config)
    assert (installed.folder / name).read_bytes().lower().startswith(start)


def test_the_wheel_runs_a_stress_test(installed, demo_config):
    done = installed.run("gridspares", "stress", "--worst", "2", "-c", demo_config, "--format", "json")
    assert len({row["station_id"] for row in json.loads(done.stdout)["stress"]}) == 2


def test_the_wheel_says_what_to_do_after_a_failure_and_takes_a_signature(installed, demo_config, tmp_path):
    done = installed.run("gridspares", "respond", "T010", "-c", demo_config, "--format", "json")
    assert any(row["chosen"] for row in json.loads(done.stdout)["response"])
    config = shutil.copytree(demo_config.parent, tmp_path / "demo") / demo_config.name
    installed.run("gridspares", "approve", "--by", "Planning", "-c", config)
    assert gridspares.sql("select approved_by from runs", config)["approved_by"].tolist() == ["Planning"]


def test_the_wheel_serves_the_dashboard(installed, demo_config, page):
    with served(demo_config, [installed.scripts / "gridspares"], installed.folder) as address:
        page.goto(address)
        page.get_by_text("North 132/33 kV").first.wait_for(state="attached")
