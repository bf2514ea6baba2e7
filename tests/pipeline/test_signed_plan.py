"""A plan is signed and carried out, while other things change. Each run is told from the signed one."""

import shutil
from datetime import timedelta
from types import SimpleNamespace

import pytest

import gridspares
from gridspares.cli import main
from gridspares.dashboards.content.history import order_since
from gridspares.dashboards.published import Published
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.runs import runs_in
from gridspares.store.workspace import Workspace
from tests.dashboards.workspaces import prose
from tests.flows.watching import fingerprints, published_run, rows
from tests.pipeline.nights import PLATE, Utility
from tests.refreshing import AS_OF, refresh, rerun

PRICE = 400_000
TERMS = """
[regions.North]
spare_cost = {0}
[regions.South]
spare_cost = {0}
[depots.Hill]
transport_days = {{ North = 3, South = 3 }}
"""


def short_of_spares(folder):
    """Two regions that share a depot with one spare, and whose stations cannot do without a unit."""
    utility = Utility(folder, TERMS.format(PRICE), "keep_runs = 1")
    utility.drop("SX", "LINE", "PO1")
    utility.set("NX", depot="Hill")
    utility.stations["peak_load_mw"] = 38
    return utility


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    config = short_of_spares(tmp_path_factory.mktemp("signed")).export()
    run = refresh(config)
    files = fingerprints(run.folder)
    (line,) = gridspares.approve(config=config, by="The board", note="Minute <7>").to_dict("records")
    assert fingerprints(run.folder) == files and line["approved"] >= 2
    return SimpleNamespace(config=config, run=run, line=line)


@pytest.fixture
def utility(signed, tmp_path):
    return short_of_spares(shutil.copytree(signed.config.parent, tmp_path / "utility"))


def order(utility, signed, quantity):
    utility.set(
        "PO", **PLATE, status="on_order", depot=signed.line["depot"], quantity=quantity, due_date="2027-12-30"
    )


def cost_now(run):
    return run["actions"].query("now")["cost"].sum()


def shares(config, before, after):
    """By cause. They must add up to the change in what the two runs themselves list."""
    changes = gridspares.diff(config=config)
    by_cause = changes.query("kind == 'cause'").groupby("name")["cost_change"].sum()
    assert changes["kind"][0] == "order"
    assert by_cause.sum() == pytest.approx(cost_now(after) - cost_now(before), abs=0.01)
    return by_cause.to_dict(), changes.query("kind == 'action' and note.notna()")


def test_a_signature_shows_at_once(signed):
    now = signed.run["actions"].query("now")
    assert rows(
        signed.config, "select action, design, depot, approved, done, outstanding from approvals"
    ) == [(row.action, row.design, row.depot, row.quantity, 0, row.quantity) for row in now.itertuples()]
    assert rows(signed.config, "select approved_by from runs") == [("The board",)]


def test_its_line_is_followed_through_an_order_its_delivery_and_pruning(utility, signed, tmp_path, capsys):
    config, wanted = utility.export(), signed.line["approved"]

    def progress():
        return rows(config, "select done, outstanding from approvals")

    order(utility, signed, 1)
    utility.settings += "[depots.Vale]\ntransport_days = { North = 300 }\n"
    ordered = refresh(utility.export())
    assert progress() == [(1, wanted - 1)] and published_run(config) == ordered.run_id
    by_cause, lines = shares(config, signed.run, ordered)
    assert by_cause == {"orders and deliveries": pytest.approx(-PRICE)} and list(lines["note"]) == [
        "1 ordered"
    ]
    assert main(["diff", "-c", str(config)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith("Against the signed plan, run 1 ") and "1 unit fewer to order now" in printed
    assert "depots.Vale" in printed and "{" not in printed
    listed = ordered["actions"]["reason"].tolist()

    utility.drop("PO")
    utility.set("NEW", **PLATE, status="spare", depot=signed.line["depot"])
    delivered = refresh(utility.export())
    assert progress() == [(1, wanted - 1)]

    assert [run.run_id for run in runs_in(Workspace(config).runs)] == [signed.run.run_id, delivered.run_id]
    gridspares.publish(config)
    assert [
        row[0]
        for row in rows(config, f"select reason from history.actions where run_id = '{ordered.run_id}'")
    ] == listed
    page = gridspares.report(tmp_path / "signed.html", config, run=1).read_text("utf-8")
    assert f"Buy {wanted} spares now" in page and "signed by The board" in page and "Minute &lt;7&gt;" in page


@pytest.mark.parametrize("days", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_each_of_several_causes_gets_its_own_share(utility, signed, days):
    """One is ordered, and the load falls so far that no other is needed. The other edits move nothing."""
    order(utility, signed, 1)
    if days:
        utility.set("S11", manufacturer="Acme")
    utility.settings = TERMS.format(PRICE + 1000)
    utility.stations["peak_load_mw"] = 10
    after = refresh(utility.export(), AS_OF + timedelta(days))
    by_cause, lines = shares(utility.export(), signed.run, after)
    assert cost_now(after) == 0
    still_to_buy = signed.line["approved"] - 1
    assert by_cause == pytest.approx({"orders and deliveries": -PRICE, "loads": -still_to_buy * PRICE})
    assert list(lines["note"]) == [f"1 ordered, {still_to_buy} no longer listed"]


def test_a_reorder_from_a_shared_depot_is_a_change_and_is_the_failures(utility, signed):
    config = utility.export()
    record_replacement(Workspace(config), "S00", "NX", AS_OF, "failure")
    by_cause, lines = shares(config, signed.run, rerun(config))
    assert by_cause == {"failures": pytest.approx(PRICE)}
    assert "1 unit more to order now" in prose(order_since(Published(Workspace(config))))
    assert lines[["name", "note"]].to_numpy().tolist() == [
        ["reorder now: 66/11 kV, 20 MVA, for S00, at Hill", "1 added"]
    ]
