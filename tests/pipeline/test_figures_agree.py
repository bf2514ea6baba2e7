"""Over seeded, invented utilities with a shared depot: two figures for one thing agree."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from gridspares.planner.report.consistency import disagreements
from gridspares.pools.questions.what_if import plan_again
from tests.marks import slow
from tests.refreshing import FLEET_ALONE, refresh, write_project

REGIONS = ("East", "West")
SEEDS = [0, *slow(*range(1, 8))]


def utility(seed):
    """Two regions of two ratings. A store serves both, and one holds a spare that could go there."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(14, 22))
    stations = pd.DataFrame(
        {"station_id": [f"S{n}" for n in range(count)], "region": np.resize(REGIONS, count)}
    )
    stations["rating_mva"], sizes = rng.choice([10, 20], count), rng.integers(1, 3, count)
    stations["peak_load_mw"] = stations["rating_mva"] * sizes * rng.uniform(0.5, 0.8, count)
    units = stations.loc[stations.index.repeat(sizes)].drop(columns="peak_load_mw")
    units["in_service_date"] = [f"{year}-06-01" for year in rng.integers(1960, 2015, len(units))]
    spare = pd.DataFrame([{"region": "East", "rating_mva": 10, "status": "spare"}])
    assets = pd.concat([units.assign(status="in_service"), spare], ignore_index=True)
    assets = assets.assign(asset_id=[f"T{n}" for n in assets.index], hv_kv=66, lv_kv=11)
    settings = f"""{FLEET_ALONE}
        [depots.Store]
        transport_days = {{ East = 2, West = 3 }}
        [assumptions]
        years = 6
        lead_time_years = {rng.choice([1, 1.5])}
        life = {{ law = "weibull", shape = 3.5, scale_years = 60 }}
        chance_rate_per_year = 0.005
        [engines.fleet]
        simulation_runs = 0
    """
    return settings, {"assets": assets, "stations": stations[["station_id", "peak_load_mw"]]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    @cache
    def results(seed, more=""):
        settings, sources = utility(seed)
        more = more and f"sensitivity = false\n{more}\n"
        found = refresh(write_project(tmp_path_factory.mktemp("utility"), settings + more, **sources))
        return {name: found[name] for name in found}

    return results


def risk(tables):
    rows = tables["recommendations"]
    return np.average(rows["shortage_probability"], weights=rows["expected_failures"])


def total(tables):
    return tables["fleet_summary"]["total_cost_pv"].sum()


def levelled(present_value):
    return present_value / sum(1.05**-year for year in range(6))


def as_own_plan(name, lines):
    orders = (
        f'{{design="{r.design}", depot="{r.depot}", quantity={r.quantity}, year={r.year}}}'
        for r in lines.query("action == 'buy'").itertuples()
    )
    moves = (
        f'{{design="{r.design}", from_depot="{r.from_depot}", to_depot="{r.depot}"}}'
        for r in lines.query("action == 'move'").itertuples()
    )
    return f"[plans.{name}]\norders = [{', '.join(orders)}]\nmoves = [{', '.join(moves)}]\n"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_point_of_the_budget_curve_agrees_with_a_run_at_that_budget(run, seed):
    free = run(seed)
    points = free["fleet_budget_curve"].query("in_plan and action == 'buy'")
    point = points.iloc[(len(points) - 1) // 2]
    held = run(seed, f"budget_per_year = {point['purchase_cost'] + 1}")
    assert held["actions"].query("now")["cost"].sum() <= point["purchase_cost"] + 1
    assert risk(held) == pytest.approx(point["shortage_probability"], abs=0.03)
    assert risk(free) == pytest.approx(
        free["fleet_budget_curve"].query("in_plan")["shortage_probability"].iloc[-1]
    )
    stake = held["warnings"].set_index("code").loc["budget_limits_orders", "money_at_stake"]
    assert stake == pytest.approx(total(held) - total(free))
    for tables in (free, held):
        saving = levelled(tables["fleet_summary"]["total_cost_pv_without_plan"].sum() - total(tables))
        assert tables["actions"]["annual_saving"].sum() == pytest.approx(saving)
        assert (tables["actions"]["loss_if_dropped"] >= 0).all()
        assert not list(disagreements(tables))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lines_loss_is_what_the_plan_without_it_costs_more_as_the_users_own(run, seed):
    lines = run(seed)["actions"]
    plans = "".join(as_own_plan(f"without{n}", lines.drop(n)) for n in lines.index)
    rows = run(seed, plans + as_own_plan("whole", lines))["policies"].query("pool.isna()").set_index("policy")
    assert rows.at["whole", "total_cost_pv"] == pytest.approx(rows.at["plan", "total_cost_pv"])
    for n, loss in lines["loss_if_dropped"].items():
        row = rows.loc[f"without{n}"]
        # The line was priced on as few as a sixteenth of the histories, and so with four times the error.
        error = levelled(3 * 4 * row["excess_standard_error"])
        assert loss == pytest.approx(levelled(row["total_cost_pv"] - total(run(seed))), abs=error + 1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("assumption", "setting"),
    [
        ("lead_time", "lead_time_years"),
        pytest.param("emergency_days", "emergency_days", marks=pytest.mark.slow),
    ],
)
def test_what_if_gives_the_sensitivitys_order_for_the_same_change(run, seed, assumption, setting):
    tables, key = run(seed), ("East", "East 66/11 kV")
    was = float(tables["settings"].query("name == @setting")["value"].iloc[0])
    again, row = (
        plan_again(tables, key, {setting: 2 * was}),
        tables["fleet_sensitivity"].query("assumption == @assumption and factor == 2"),
    )
    assert again["recommendations"]["order_cost"].sum() == pytest.approx(row["order_cost"].sum())
    assert total(again) == pytest.approx(row["total_cost_pv"].sum(), abs=4 * row["standard_error_pv"].sum())
    assert again["warnings"].set_index("code").at["against_sensitivity", "level"] == "note"


def test_a_plan_that_spends_less_now_is_nearly_as_good(run):
    rows = pd.concat(run(seed)["fleet_less_now"].assign(total=total(run(seed))) for seed in (0, 1))
    assert len(rows)
    assert rows["plan_total_cost_pv"].tolist() == pytest.approx(rows["total"].tolist())
    assert (rows["total_cost_pv"] <= 1.005 * rows["total"]).all()
    assert (rows["cost_now"] <= 0.9 * rows["plan_cost_now"]).all()


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("actions", "annual_saving"),
        ("actions", "cost"),
        ("actions", "loss_if_dropped"),
        ("fleet_years", "interruption_cost"),
        ("fleet_levels", "total_cost_pv"),
        ("policies", "total_cost_pv"),
        ("fleet_budget_curve", "shortage_probability"),
    ],
)
def test_each_check_in_a_run_notices_a_figure_that_is_wrong(run, table, column):
    rows = run(0)[table]
    assert list(disagreements(run(0) | {table: rows.assign(**{column: -rows[column]})}))
