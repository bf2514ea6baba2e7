"""The app and the report in Chromium. The `page` fixture checks that neither calls another host."""

import re
import shutil
from contextlib import closing
from http.client import HTTPConnection

import openpyxl
import pytest
from playwright.sync_api import expect

import gridspares
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.workspace import Workspace
from tests.dashboards.serving import served
from tests.dashboards.workspaces import FORMULA, MARKED, RICH, TAGGED, TAGGED_STATION
from tests.refreshing import AS_OF, refresh, rerun

pytestmark = pytest.mark.xdist_group("dashboard")
NORTH, SOUTH, STORE = (f"{region} 66/11 kV" for region in (TAGGED, FORMULA, MARKED))


@pytest.fixture(scope="module")
def app(awkward):
    with served(awkward.config) as address:
        yield address


@pytest.fixture(scope="module")
def visit(lasting_page, app):
    lasting_page.goto(app)
    return lasting_page


def settle(page):
    """While Streamlit redraws, the old controls are still there."""
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    expect(page.locator("[data-stale=true]")).to_have_count(0)


def go(page, name, mark):
    """`mark` is text that the page before does not have."""
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.get_by_text(mark).first).to_be_visible()
    settle(page)


def heading(page, name):
    return page.get_by_role("heading", name=name, exact=isinstance(name, str))


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def enter(page, label, value):
    settle(page)
    page.get_by_label(label, exact=True).fill(str(value))
    page.get_by_label(label, exact=True).press("Enter")


def cell(page, table, text):
    return page.get_by_role("table", name=table, exact=True).get_by_role("cell", name=text, exact=True).first


def drawn(page, charts):
    expect(page.locator(".gtitle:visible")).to_have_count(charts)
    expect(page.get_by_test_id("stException")).to_have_count(0)


def test_every_page_draws_and_shows_awkward_names_as_text(visit, awkward):
    page = visit
    plan = awkward.results["recommendations"].set_index("pool")
    go(page, "Overview", "Each pool's share of the plan")
    expect(heading(page, re.compile(f"[Bb]uy {plan['order_now'].sum()} spare.* now, for £"))).to_be_visible()
    expect(cell(page, "What to do now", TAGGED)).to_be_visible()
    for name in (NORTH, SOUTH, STORE):
        expect(cell(page, "Each pool's share of the plan", name)).to_be_visible()
    drawn(page, 3)
    for name in (NORTH, SOUTH):
        expect(page.locator(".ytick").get_by_text(name, exact=True)).to_be_visible()
    page.locator(".js-plotly-plot").nth(1).locator(".barlayer .point").first.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(re.compile(f"{re.escape(NORTH)}|{re.escape(SOUTH)}"))
    expect(page.get_by_text("Deploy")).to_have_count(0)

    go(page, "Pool", "The published methods beside the planner")
    choose(page, "Pool", STORE)
    expect(heading(page, STORE)).to_be_visible()
    expect(page.get_by_text(plan.loc[STORE, "reason"])).to_be_visible()
    go(page, "What if", "there is nothing to plan")
    go(page, "Pool", plan.loc[STORE, "reason"])
    expect(heading(page, STORE)).to_be_visible()
    choose(page, "Pool", NORTH)
    expect(page.get_by_text(plan.loc[NORTH, "reason"])).to_be_visible()
    expect(cell(page, "The units most likely to fail", RICH)).to_be_visible()
    drawn(page, 5)

    go(page, "Fits", "Survival of")
    choose(page, "Survival of", NORTH)
    expect(page.locator(".gtitle").first).to_contain_text(f"{NORTH}: ")
    expect(page.locator(".ytick").get_by_text(TAGGED, exact=True)).to_be_visible()  # a make
    drawn(page, 5)

    go(page, "Options", "Every way to spend")
    for tab, table, text, charts in (
        ("A smaller budget", "Steps in order of value", MARKED, 1),
        ("Spending", "Spending by year", "Total", 1),
        ("Sharing", "Who gains by sharing", SOUTH, 1),
        ("Mobile units", "One mobile substation for each pool", NORTH, 0),
        ("Switchgear", "Interruption cost when the shelf can run empty", RICH, 0),
        ("Parts", "When to refurbish", SOUTH, 0),
    ):
        page.get_by_role("tab", name=tab).click()
        expect(cell(page, table, text)).to_be_visible()
        drawn(page, charts)


@pytest.mark.slow
def test_stations_are_picked_stressed_and_opened_under_their_own_names(visit):
    page = visit
    go(page, "Resilience", "claims no compliance")
    expect(page.get_by_text(f"If the worst station, {TAGGED_STATION}, were lost today")).to_be_visible()
    drawn(page, 2)
    chart = page.locator(".js-plotly-plot").first
    marks = chart.evaluate("chart => chart.data.flatMap(trace => trace.hovertext ?? [])")
    place = next(place for place, text in enumerate(marks) if "b&gt;A" in text)
    chart.locator(".scatterlayer .point").nth(place).hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(f"{TAGGED_STATION}: ")
    for name in (FORMULA, TAGGED_STATION):
        settle(page)
        picker = page.get_by_role("combobox", name="Stations lost together")
        picker.click()
        picker.fill(name)
        page.get_by_role("option", name=name, exact=True).click()
        page.keyboard.press("Escape")  # an open list hides the rest of the page from roles
        expect(cell(page, "With today's spares", name)).to_be_visible()
    expect(page.get_by_text("were lost today, 4 units")).to_be_visible()
    expect(page.get_by_test_id("stMain").locator("b:text-is('A')")).to_have_count(0)

    cell(page, "With today's spares", TAGGED_STATION).get_by_role("link").click()
    expect(heading(page, f"Station {TAGGED_STATION}")).to_be_visible()
    cell(page, "Risk and cover", "S06").get_by_role("link").click()
    expect(heading(page, "Unit S06")).to_be_visible()
    enter(page, "Find a station or unit", FORMULA)
    expect(heading(page, f"Station {FORMULA}")).to_be_visible()
    cell(page, "Risk and cover", NORTH).get_by_role("link").click()
    expect(heading(page, NORTH)).to_be_visible()


def test_the_quarantine_shows_its_reasons_and_downloads_with_no_formula(visit, tmp_path):
    page = visit
    go(page, "Data quality", "Checks by stage")
    expect(cell(page, "Quarantined rows", "rating should be above 0, not -5")).to_be_visible()
    expect(heading(page, "Inputs that were assumed")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the quarantined rows").click()
    download.value.save_as(tmp_path / "rows.xlsx")
    headings, row = openpyxl.load_workbook(tmp_path / "rows.xlsx")["Assets"].rows
    cells = {heading.value: each for heading, each in zip(headings, row, strict=True)}
    assert (cells["asset_id"].value, cells["rating_mva"].value) == ("=SUM(A1)", "-5")
    assert "f" not in [each.data_type for each in row]


def test_what_was_typed_or_chosen_outlasts_a_reload_and_back(visit):
    page = visit
    go(page, "Station", "Type an id")
    enter(page, "Find a station or unit", "s06")
    expect(heading(page, "Unit S06")).to_be_visible()
    enter(page, "Find a station or unit", "=SUM(A1)")
    expect(cell(page, "Quarantined rows", "rating should be above 0, not -5")).to_be_visible()
    page.go_back()
    expect(heading(page, "Unit S06")).to_be_visible()
    page.reload()
    expect(heading(page, "Unit S06")).to_be_visible()

    go(page, "Pool", "What each depot holds")
    choose(page, "Pool", STORE)
    expect(heading(page, STORE)).to_be_visible()
    page.reload()
    expect(heading(page, STORE)).to_be_visible()

    settle(page)
    for _ in ("the choice", "the first pool's name", "the page"):
        page.go_back()
        # Streamlit writes the address as it ends a drawing, which would undo a Back that came meanwhile.
        page.wait_for_timeout(2000)
        settle(page)
    expect(heading(page, "Unit S06")).to_be_visible()

    go(page, "Resilience", "claims no compliance")
    expect(page.get_by_text("were lost today").first).to_be_visible()
    settle(page)
    page.get_by_role("combobox", name="Stations lost together").press_sequentially("NS2", delay=100)
    page.get_by_role("option", name="NS2", exact=True).click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("If NS2 were lost today")).to_be_visible()
    page.reload()
    expect(page.get_by_text("If NS2 were lost today")).to_be_visible()


def test_a_budget_is_kept_in_the_address_and_can_be_cleared(visit):
    page, label = visit, "Budget for this year, beyond reorders"
    go(page, "Options", "Every way to spend")
    enter(page, label, 900_000_000)
    expect(cell(page, "What it buys", "Buy")).to_be_visible()
    page.reload()
    expect(page.get_by_text("With £900 million, buy")).to_be_visible()
    expect(cell(page, "The reorders owed besides", "Reorder")).to_be_visible()
    enter(page, label, "")
    expect(page.get_by_text("With £900 million")).to_have_count(0)
    drawn(page, 1)


def test_after_a_replacement_from_a_shared_depot_the_summary_gives_the_reorder(page, shared, tmp_path):
    shutil.copytree(shared.config.parent, tmp_path, dirs_exist_ok=True)
    config, before = tmp_path / "gridspares.toml", shared.results["actions"].query("now")
    (free,) = {"NX", "SX"} - set(before["asset_id"])
    record_replacement(Workspace(config), "N03", free, AS_OF, "failure")
    after = rerun(config)["actions"].query("now")
    rise = after["cost"].sum() - before["cost"].sum()
    with served(config) as address:
        page.goto(address)
        expect(page.get_by_text("Against run 1")).to_contain_text(
            f"there is 1 unit more to order now, and the cost now has risen by {rise / 1e6:.3g} million"
        )
        changed = page.get_by_role("table", name="Actions that changed").locator("tbody tr")
        expect(changed.filter(has_text=" now: ")).to_have_text(
            [re.compile("Reorder now: Usual, for N03, at Yard")]
        )
        expect(cell(page, "What to do now", "N03")).to_be_visible()


def test_a_cut_table_downloads_whole_and_the_map_names_its_stations(visit, awkward, tmp_path):
    page, units = visit, awkward.results["coverage"]["asset_id"]
    go(page, "Resilience", "claims no compliance")
    expect(page.locator(".textpoint").get_by_text(TAGGED_STATION, exact=True)).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download all {len(units)} rows").click()
    download.value.save_as(tmp_path / "all.xlsx")
    assert set(units) <= {row[0].value for row in openpyxl.load_workbook(tmp_path / "all.xlsx").active.rows}


def test_the_app_answers_only_to_this_machines_own_names(app):
    def handshake(host):
        headers = {"Host": host, "Origin": f"http://{host}", "Connection": "Upgrade", "Upgrade": "websocket"}
        headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
        with closing(HTTPConnection(app.removeprefix("http://"))) as connection:
            connection.request("GET", "/_stcore/stream", headers=headers)
            return connection.getresponse().status

    assert [handshake(host) for host in ("localhost", "0.0.0.0")] == [101, 403]


def test_a_what_if_changes_the_plan_and_saves_nothing(visit, awkward):
    page = visit

    def files():
        return {path: path.stat().st_mtime_ns for path in awkward.config.parent.rglob("*")}

    before, ordered = files(), awkward.results["recommendations"]["order_now"].sum()
    go(page, "What if", "nothing is saved")
    choose(page, "Pool", NORTH)
    expect(page).to_have_url(re.compile("pool=.*North"))
    page.reload()  # the last pool's inputs and heading stay on the page until this one's are drawn
    expect(heading(page, "Nothing is changed yet")).to_be_visible()
    enter(page, "Limit on emergency supply (MW)", 0)
    expect(heading(page, re.compile(f"^The order rises from {ordered} to"))).to_be_visible()
    drawn(page, 1)
    assert files() == before


@pytest.mark.slow
def test_an_open_page_follows_the_runs_from_none_to_a_failed_one(page, twice, tmp_path):
    config = shutil.copy(twice[0].config, tmp_path / "gridspares.toml")
    workspace = Workspace(config)
    with served(config) as address:
        page.goto(address)
        expect(page.get_by_text("gridspares run -c")).to_be_visible()
        workspace.create()
        for run, news in zip(twice, ("There is no earlier run", "Against run 1"), strict=True):
            shutil.copytree(run.results.folder, workspace.runs / run.results.run_id)
            shutil.move(shutil.copy(run.database, tmp_path / "draft"), workspace.results)
            expect(page.get_by_text(news)).to_be_visible()
        with pytest.raises(gridspares.GridsparesError):
            refresh(config)  # its sources were not copied
        expect(page.get_by_text("1 run failed after these results")).to_contain_text("assets.csv")
        drawn(page, 2)


def test_the_report_opens_offline_and_fits_its_paper(page, awkward, tmp_path):
    file = gridspares.report(tmp_path / "plan.html", awkward.config)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.context.set_offline(True)
    page.goto(file.as_uri())
    for name in (NORTH, SOUTH, STORE):
        expect(cell(page, "Each pool's share of the plan", name)).to_be_visible()
    expect(page.locator(".ytick").get_by_text(NORTH, exact=True).first).to_be_visible()
    expect(cell(page, "Coverage, longest waits first", FORMULA)).to_be_visible()
    expect(cell(page, "With today's spares", TAGGED_STATION)).to_be_visible()
    first_page = page.locator("#section-1")
    expect(cell(first_page, "The plan against the usual rules", "This plan")).to_be_visible()
    expect(cell(page, "Assumptions", "1.5 years")).to_be_visible()
    expect(page.get_by_text(awkward.results.run_id)).to_be_visible()
    drawn(page, page.locator("[data-figure]").count())
    assert requests == [file.as_uri()]
    page.emulate_media(media="print")
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")
    a4_less_margins = (210 - 24) / 25.4 * 96
    assert page.evaluate("document.body.getBoundingClientRect().width") <= a4_less_margins
    assert first_page.bounding_box()["height"] <= (11 - 28 / 25.4) * 96, "Letter, less its margins"
