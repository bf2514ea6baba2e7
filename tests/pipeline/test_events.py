"""Floods, earthquakes and storms, from their source to a plan. All events and ratings here are invented."""

import sqlite3
from contextlib import closing

import openpyxl
import pandas as pd
import pytest
from scipy import stats

import gridspares
from gridspares.dashboards.content import events as page
from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.page import write_page
from gridspares.dashboards.reports.workbook import write_workbook
from gridspares.errors import GridsparesError
from gridspares.orders.last_plan import what_is_left
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import clean, extract, unopposed
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.pipeline.replanning.reproduction import differences, plan_again
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.store.workspace import Workspace
from tests.dashboards.workspaces import grid, key_figures
from tests.locations import public_file
from tests.pipeline.nights import QUICK, said
from tests.refreshing import AS_OF, assert_same_tables, refresh, rerun, small_register, write_project

HEAD = "event_id,station_id,region,rate_per_year,return_period_years,loss_probability,intensity\n"
FRAGILITY = "[fragility]\nmedian = 0.5\nbeta = 0.4\nshare_needing_spare = 0.6\n"
LENIENT = "[quality]\nmax_quarantined_share = 1\n"
FLOODS = "Flood,,North,0.05,,0.5,\nFlood,NS0,,0.05,,1,\nFlood,SS0,,0.05,,1,\nGale,SS1,,,50,0,\n"


def two_classes():
    assets = small_register()
    assets.loc[assets["region"] == "South", "hv_kv"] = 132
    return assets


def project(folder, events, settings=""):
    return write_project(folder, QUICK + settings, assets=two_classes(), events=events)


def prepared(config, region=None):
    run, audit = Run(config, AS_OF), Audit()
    audit.require = lambda *_: None
    return fit(run, audit, unopposed(clean(run, audit, unopposed(extract(run, audit)))), region)


def chances(tables, event):
    rows = tables["event_losses"]
    return rows[rows["event_id"] == event].set_index("station_id")["loss_probability"].to_dict()


def test_a_stations_own_row_wins_over_its_regions_and_a_pool_overrides_one_key_of_the_fragility(tmp_path):
    rows = "Q,,North,,475,,0.3\nQ,ns1 ,North,0.0021052632,,,0.7\nq,NS2,,,,0.2,9\n"
    rows += "Q,SS0,,,475,,0.3\nQ,SS1,,,475,,0\n"
    own = '[pools."South 132/11 kV"]\nfragility.median = 0.25\n'
    tables = prepared(project(tmp_path, HEAD + rows, FRAGILITY + own)).tables

    def lost(intensity, median):
        return 0.6 * stats.lognorm(0.4, scale=median).cdf(intensity)

    expected = {f"NS{n}": lost(0.3, 0.5) for n in range(6)} | {"NS1": lost(0.7, 0.5), "NS2": 0.2}
    assert chances(tables, "Q") == pytest.approx(expected | {"SS0": lost(0.3, 0.25), "SS1": 0})
    assert tables["event_losses"]["rate_per_year"].tolist() == pytest.approx([1 / 475] * 8)
    assert "spares_survive_events" in said(tables) and "intensity_unit_suspect" not in said(tables)


def test_every_row_is_kept_quarantined_with_its_cause_or_ignored(tmp_path):
    causes = {
        "A,NS1,,-1,,0.5,": "rate_per_year should be at least 0 and at most 100, not -1",
        "A,NS2,,0.1,,1.5,": "loss_probability should be at least 0 and at most 1, not 1.5",
        "A,NS3,,,0,0.5,": "return_period_years should be at least 0.01, not 0",
        "A,NS4,,0.1,,,": "it has no loss_probability or intensity",
        "A,,,0.1,,0.5,": "it names no station and no region",
        "B,NS1,,,,0.5,": "its event has no rate_per_year or return_period_years",
        "A,NS5,,0.1,,0.1,": 'event "A" has several rows for "NS5", and they disagree',
        "A,NS5,,0.1,,0.2,": 'event "A" has several rows for "NS5", and they disagree',
    }
    others = ["A,NS0,,0.1,,50%,", "A,NS0,,,10,0.5,", "A,Theirs,,0.1,,1,", "C,,Abroad,0.1,,1,"]
    tables = prepared(project(tmp_path, HEAD + "\n".join([*causes, *others]), LENIENT)).tables
    assert tables["quarantine"]["reason"].tolist() == list(causes.values())
    counts = tables["row_counts"].set_index("table_name").loc["events"]
    assert counts[["rows_read", "rows_kept", "ignored_duplicates", "ignored_unknown_places"]].tolist() == [
        12,
        1,
        1,
        2,
    ]
    assert '2 ("Abroad", "Theirs")' in said(tables)["events_at_unknown_stations"]
    assert chances(tables, "A") == {"NS0": 0.5}


@pytest.mark.parametrize(
    ("events", "settings", "cause"),
    [
        (HEAD + "A,NS0,,0.1,,1,\nA,Theirs,,,20,1,\n", "", '"A" has two rates, 0.05 and 0.1'),
        (HEAD + "A,NS0,,0.1,100,1,\n", "", '"A" has two rates, 0.1 and 0.01'),
        (HEAD + "A,NS0,,60,,1,\nB,NS0,,60,,1,\n", "", "add up to 120 a year; the limit is 100"),
        (HEAD + "A,NS0,,0.1,,,1\n", "[fragility]\nbeta = 1\n", "needs median and share_needing_spare under"),
        (HEAD + FLOODS, 'dispatch = "first_come"\n', 'needs dispatch = "need"'),
        (HEAD + FLOODS, "[fragility]\nbeta = 0\n", "fragility.beta"),
        (HEAD + FLOODS, "[regions.North]\nmedian = 1\n", r"Move it under \[fragility\]"),
        (
            "event_id,station_id,Annual rate,intensity\nA,NS0,1,1\n",
            "",
            'columns.rate_per_year = "Annual rate"',
        ),
    ],
)
def test_events_that_cannot_be_planned_for_stop_the_run_with_the_cause(tmp_path, events, settings, cause):
    with pytest.raises(GridsparesError, match=cause):
        prepared(project(tmp_path, events, settings))


@pytest.mark.parametrize(
    ("limit", "most", "cause"),
    [
        ("cleaning.events.MAX_EVENTS", 1, "has 2 events"),
        ("sources.reader.MAX_EVENT_ROWS", 3, "has 4 rows"),
        ("pools.events.MAX_EVENT_ROWS", 8, "comes to 9 rows"),
    ],
)
def test_too_many_events_or_rows_are_refused(tmp_path, monkeypatch, limit, most, cause):
    monkeypatch.setattr(f"gridspares.{limit}", most)
    with pytest.raises(GridsparesError, match=cause):
        prepared(project(tmp_path, HEAD + FLOODS))


def test_a_database_is_read_too_and_an_intensity_in_another_unit_is_a_warning(tmp_path):
    with closing(sqlite3.connect(tmp_path / "hazards.db")) as db:
        db.executescript(
            "create table e as select 'Q' event_id, 'NS0' station_id, 0.01 rate_per_year, 42 intensity"
        )
    source = '[sources.events]\nurl = "sqlite:///hazards.db"\ntable = "e"\n'
    tables = prepared(write_project(tmp_path, QUICK + FRAGILITY + source, assets=two_classes())).tables
    assert chances(tables, "Q") == pytest.approx({"NS0": 0.6})
    assert "highest intensity is 42" in said(tables)["intensity_unit_suspect"]


def test_init_knows_a_file_of_events_by_its_own_headings_and_a_log_with_event_ids_stays_a_log(tmp_path):
    two_classes().to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "b.csv").write_text(
        "Scenario,Substation,Return period (years),Failure probability (%)\n"
        + "".join(f"Surge,NS{n},100,{n}.5\n" for n in range(4))
    )
    (tmp_path / "c.csv").write_text(
        "Event ID,Asset ID,Substation,Region,Start\nE1,N01,NS0,North,2020-01-31\n"
    )
    (config,) = gridspares.init(tmp_path, from_files=sorted(tmp_path.glob("*.csv")))
    tables = prepared(config).tables
    assert chances(tables, "Surge") == pytest.approx({f"NS{n}": (n + 0.5) / 100 for n in range(4)})
    assert len(tables["outages"]) == 1


@pytest.fixture(scope="module")
def flooded(tmp_path_factory):
    config = project(tmp_path_factory.mktemp("flooded"), HEAD + FLOODS)
    return config, refresh(config)


def test_an_event_has_one_row_for_all_classes_which_a_plain_simulation_bears_out(flooded):
    config, run = flooded
    risk = run["event_risk"].set_index("event_id")
    assert risk["expected_units_lost"].to_dict() == {"Flood": 9, "Gale": 0} and risk["pool"].isna().all()
    assert "events that take 35 of their units in a century" in run["actions"]["reason"][0]
    tables = gridspares.stress(config, event="Flood")
    spread = tables["stress_event"].set_index(["measure", "with_plan"])
    assert spread.loc["cost", "mean"].tolist() == pytest.approx(
        risk.loc["Flood", ["cost_today", "cost_with_plan"]].tolist(), rel=0.03
    )
    expected = 4 + stats.binom(10, 0.5).ppf([0.1, 0.5, 0.9])
    assert spread.loc[("units_lost", False), ["p10", "p50", "p90"]].tolist() == expected.tolist()
    # Each class loses two units or more, and has one spare: so one waits a lead time, and is then installed.
    assert spread.loc[("days_to_restore", False), "mean"] == pytest.approx(1.5 * 365 + 28)
    assert tables["stress_event_stations"]["expected_units_lost"].tolist() == [2, 2, 1, 1, 1, 1, 1]
    with pytest.raises(GridsparesError, match=r'no event "flod"\. The nearest known one is "Flood"'):
        gridspares.stress(config, event="flod")


def test_the_page_and_both_reports_show_each_events_cost_its_stations_and_the_spares_for_it(
    flooded, tmp_path
):
    config, run = flooded
    published = Published(Workspace(config))
    blocks = page.summary(published, 10)
    listed = grid(blocks, "Events, the greatest yearly cost first").set_index("Event")
    assert listed["Cost today"].tolist() == run["event_risk"]["cost_today"].tolist()
    assert listed["Stations reached"].to_dict() == {"Flood": 7, "Gale": 0}
    assert key_figures(blocks)["Spares for events alone"].value == str(run["event_spares"]["order_now"].sum())
    assert len(grid(page.one_event(published, "Flood", 10), "The stations that it reaches")) == 7
    assert grid(page.one_event(published, "Gale", 10), "How bad it could be")["Mean"].eq(0).all()
    write_page(published, tmp_path / "plan.html")
    assert "The stations that each event reaches" in (tmp_path / "plan.html").read_text("utf-8")
    write_workbook(published, tmp_path / "plan.xlsx")
    assert {"Events", "Stations in events"} < set(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)


def test_with_no_event_that_reaches_the_fleet_no_figure_changes_and_the_rest_is_for_events(flooded, tmp_path):
    plain = refresh(write_project(tmp_path / "plain", QUICK, assets=two_classes()))
    missed = refresh(project(tmp_path / "missed", HEAD + "Flood,Theirs,,0.05,,1,\n"))
    assert_same_tables(plain, missed, but=("settings", "row_counts", "warnings"))
    assert plain["event_risk"].empty and plain["event_spares"].empty
    held = flooded[1]["event_spares"]
    assert held["order_now_without_events"].tolist() == plain["recommendations"]["order_now"].tolist()
    # South loses one station, which its one spare can carry.
    for gain in (held["order_now"] - held["order_now_without_events"], held["saving_pv"].round()):
        assert (gain > 0).tolist() == [True, False]
    with pytest.raises(GridsparesError, match="have no events"):
        gridspares.stress(tmp_path / "plain" / "gridspares.toml", event="Flood")


def test_a_change_of_events_is_a_change_of_inputs_for_the_steady_plan_and_for_a_partial_run(flooded):
    config, run = flooded
    assert prepared(config, "South").partial.scope == "South"
    (config.parent / "events.csv").write_text(HEAD + FLOODS.replace("0.5,", "0.6,"))
    changed = prepared(config, "South")
    (config.parent / "events.csv").write_text(HEAD + FLOODS)
    assert changed.partial.scope == "every pool"
    (kept,) = what_is_left(changed.tables, run, AS_OF).values()
    assert set(kept["region"]) == {"South"}


def test_a_run_for_one_region_keeps_the_others_share_of_each_event_and_can_be_reproduced(flooded):
    config, run = flooded
    again = refresh(config, region="South")
    pd.testing.assert_frame_equal(again["event_risk"], run["event_risk"])
    assert differences(again, plan_again(config, again)).empty


@pytest.mark.slow
def test_new_events_are_named_as_the_cause_of_a_new_order_and_outlast_a_replacement(tmp_path):
    north = small_register().query("region == 'North'")
    config = write_project(tmp_path, QUICK, assets=north)
    first = refresh(config)
    events = HEAD + "Quake,,North,0.05,,,0.8\n"
    second = refresh(write_project(tmp_path, QUICK + FRAGILITY, assets=north, events=events))
    changes = gridspares.diff(config=config)
    causes = changes[changes["kind"] == "cause"].set_index("name")["quantity_change"]
    more = second["recommendations"]["order_now"].sum() - first["recommendations"]["order_now"].sum()
    assert causes[causes != 0].to_dict() == {"events": more}
    record_replacement(Workspace(config), "N00", "NX", AS_OF, "failure")
    third = rerun(config)
    assert third["event_losses"].equals(second["event_losses"])
    assert third["event_risk"]["cost_today"].item() > second["event_risk"]["cost_today"].item()


SHAKING = """
[sources.events]
files = {{ sites = '{file}' }}
query = '''
    select event_id, station_id, intensity, if(event_id like '%long_beach%', 300, 150) as return_period_years
    from (unpivot sites on columns('^pga_g_') into name event_id value intensity)'''
[fragility]
median = 0.75
beta = 0.4
share_needing_spare = 0.5
[regions.Grid]
fragility.median = 0.45
"""


def test_three_earthquakes_in_los_angeles_go_to_a_plan(tmp_path):
    """The sites and their shaking are real. The units, the return periods and the share are invented."""
    sites = pd.read_csv(file := public_file("los_angeles_substations_shaking.csv"))
    large = sites["kv"] >= 200
    plate = {"region": ("Local", "Grid"), "rating_mva": (20, 200), "hv_kv": (66, 230), "lv_kv": (12, 66)}
    units = sites[["station_id"]].assign(
        **{k: large.map(dict(zip((False, True), v, strict=True))) for k, v in plate.items()}
    )
    assets = pd.concat([units, units]).assign(asset_id=range(2 * len(sites)), in_service_date="1995-01-01")
    settings = QUICK.replace("years = 3", "years = 10") + SHAKING.format(file=file)
    run = refresh(write_project(tmp_path, settings, assets=assets))
    risk = run["event_risk"].set_index("event_id")
    for event in sites.filter(like="pga_g_"):
        each = 0.5 * stats.lognorm(0.4, scale=large.map({False: 0.75, True: 0.45})).cdf(sites[event])
        assert risk.loc[event, "expected_units_lost"] == pytest.approx(2 * pd.Series(each).sum())
    assert (risk["cost_with_plan"] < risk["cost_today"]).all()
    assert run["event_spares"]["order_now"].sum() > run["event_spares"]["order_now_without_events"].sum()
