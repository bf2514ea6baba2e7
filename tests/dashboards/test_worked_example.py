"""The manual's worked example: its arithmetic is right, and its figures are those of a run on its files."""

import io
import math
import re
import shutil
from datetime import date

import pandas as pd
import pytest

import gridspares
from gridspares.dashboards.wording import headline
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.workspace import Workspace
from tests.locations import ROOT
from tests.refreshing import FLEET_ALONE, refresh, rerun

pytestmark = pytest.mark.xdist_group("dashboard")

PAGE = (ROOT / "docs" / "worked-example.md").read_text(encoding="utf-8")
CHECKS = re.findall(r"^\| (.+) \| `(.+)` \| (\S+) \| ?(\S*) \|$", PAGE, re.MULTILINE)
AS_OF = date.fromisoformat(re.search(r"--as-of (\S+)", PAGE)[1])
SAMPLING = 0.04
"""Some of the run's figures are simulated, and the page rounds them."""


def fenced(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def number(text):
    return float(text.replace(",", "").removesuffix("%")) / (100 if text.endswith("%") else 1)


def run(folder, assets, settings=""):
    for name, text in (("assets.csv", assets), ("stations.csv", fenced("csv")[1])):
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "gridspares.toml").write_text(fenced("toml")[0] + settings + FLEET_ALONE, encoding="utf-8")
    return refresh(folder / "gridspares.toml", AS_OF)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(tmp_path_factory.mktemp("example"), fenced("csv")[0])


def test_each_working_gives_its_figure():
    assert len(CHECKS) == PAGE.count("` |") > 10
    for figure, working, by_hand, _ in CHECKS:
        formula = working.translate({ord("×"): "*", ord("−"): "-", ord("^"): "**"})
        assert float(f"{eval(formula, {'exp': math.exp}):.3g}") == pytest.approx(number(by_hand)), figure


def test_the_runs_figures_are_those_of_a_run(results):
    years, cover = results["fleet_years"].set_index("year"), results["coverage"].iloc[0]
    risks = results["fleet_levels"].set_index("order_now")["shortage_probability"]
    rules = results["policies"].query("pool.isna()").set_index("policy")
    chances = results["fleet_units"].set_index("asset_id")["next_year_probability"]
    exact = {
        "Chance that A1 fails within a year": chances["A1"],
        "Failures a year, in all eight": chances.sum(),
        "Load at risk at the peak, MW": cover["load_at_risk_mw"],
        "Days empty, with no spare": cover["days_to_restore"],
        "Days empty, with a spare": cover["days_to_restore_with_plan"],
        "Holding one spare for a year, £": years.loc[2028, "capital_cost"] / 2,
    }
    simulated = {
        "Energy not carried in a year with no spares, MWh": years.loc[2028, "unserved_mwh_without_plan"],
        "Shortage risk with one spare": rules.loc["one_per_n", "shortage_probability"],
        "Shortage risk with two": round(risks[2], 2),
        "Saving a year with two, after holding them, £": results["recommendations"]["annual_saving"].item(),
    }
    shown = {figure: number(value) for figure, _, _, value in CHECKS if value}
    assert {figure: shown.pop(figure) for figure in exact} == pytest.approx(exact, rel=0.003)
    assert shown == pytest.approx(simulated, rel=SAMPLING)


def test_the_order_and_what_is_said_before_signing_are_the_runs(results):
    assert fenced("text") == [headline(results["actions"], "£") + ".\n"]
    (order,) = results["actions"].query("now").itertuples()
    assert f"| Buy | {order.quantity} | {order.rating_mva:g} | {order.depot} | {order.cost:,.0f} |" in PAGE
    rules = results["policies"].query("pool.isna()").set_index("policy")
    excess = rules.loc["one_per_n", "total_cost_pv"] - rules.loc["plan", "total_cost_pv"]
    assert rules.loc["one_per_n", "order_now"] == 1
    assert f"about £{round(excess, -5):,.0f} more" in PAGE
    halved = results["fleet_sensitivity"].query("factor == 0.5").set_index("assumption")["order_now"]
    assert halved[["failure_rate", "lead_time"]].tolist() == [1, 1]
    costs = results["fleet_levels"].set_index("order_now")["total_cost_pv"]
    assert costs[1] < 1.03 * costs[2] and costs[0] > 1.2 * costs[2]
    assert results["recommendations"]["basis"].item() == "prior"
    assert results["warnings"]["message"].str.contains("surveys").any()
    assert results["quarantine"].empty


@pytest.mark.slow
def test_the_signed_order_goes_on_through_a_delivery_and_a_failure(results, tmp_path):
    shutil.copytree(results.folder.parents[2], tmp_path, dirs_exist_ok=True)
    config = tmp_path / "gridspares.toml"
    gridspares.approve(config=config, by="Head of planning")
    config.write_text(config.read_text("utf-8") + "[engines.fleet]\nsensitivity = false\n", "utf-8")
    units, _, ordered = (pd.read_csv(io.StringIO(text)) for text in fenced("csv"))
    steps = iter(re.findall(r"^\| (\d{4}-\d\d-\d\d) \|.*\| (.+) \|$", PAGE, re.MULTILINE))

    def night(*spares, swap=None):
        day, listed = next(steps)
        pd.concat([units, *spares]).to_csv(tmp_path / "assets.csv", index=False)
        if swap:
            record_replacement(Workspace(config), *swap, date.fromisoformat(day), "failure")
        after = rerun(config) if swap else refresh(config, date.fromisoformat(day))
        assert headline(after["actions"], "£") == listed, day
        return after

    night(ordered)
    assert gridspares.sql("select done, outstanding from approvals", config).to_numpy().tolist() == [[2, 0]]
    late = night(ordered)
    assert (late["pool_spares"]["due_years"] * 12).round().tolist() == [1, 1]
    assert "overdue_order" in set(late["warnings"]["code"])
    night(delivered := ordered.assign(status="spare"))
    assert night(delivered, swap=("A1", "SP1"))["actions"].query("now")["asset_id"].tolist() == ["A1"]
    night(delivered, ordered[:1].assign(asset_id="SP3", ordered_date="2028-09-18", due_date="2030-03-18"))
    assert next(steps, None) is None
