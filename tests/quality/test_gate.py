import re
import shutil
from datetime import date, timedelta

import pytest

from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.workspace import Workspace
from tests.pipeline.nights import PLATE, Utility, said

DAY = "2026-06-20"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    utility = Utility(tmp_path_factory.mktemp("first"))
    utility.night()
    return utility.folder


@pytest.fixture
def utility(first_night, tmp_path):
    return Utility(shutil.copytree(first_night, tmp_path / "utility"))


def losses(night):
    return {code: text for code, text in said(night.tables).items() if code.endswith(("vanished", "emptied"))}


STOPS = {
    "spares deleted": (lambda u: u.drop("NX", "SX", "LINE"), 'lost 5 spares.*"NX"'),
    "a line deleted": (lambda u: u.drop("LINE"), '3 of "LINE"'),
    "statuses respelt": (
        lambda u: u.set("NX", "SX", status="Reservelager"),
        '(?s)2 spares.*quarantine` for "NX"',
    ),
    "status emptied": (lambda u: u.set(*u.assets.index, status=None), "status is now empty on 2"),
    "spares' status emptied": (lambda u: u.set("NX", "SX", status=None), "lost 2 spares"),
    "one quantity emptied": (lambda u: u.set("LINE", quantity=None), 'quantity of "LINE" is lower, or empty'),
    "quantity dropped": (lambda u: u.assets.pop("quantity"), "quantity is now empty on 2 of the 2"),
    "peaks emptied": (
        lambda u: u.stations.pop("peak_load_mw"),
        "In stations, peak_load_mw is now empty on 12",
    ),
    "spares' voltage emptied": (
        lambda u: u.set("NX", "SX", hv_kv=None),
        "hv_kv .* 2 of the 3 rows of status spare",
    ),
    "a unit deleted": (lambda u: u.drop("S03"), 'lost 1 unit since the last run: "S03"'),
    "units quarantined": (lambda u: u.set("S03", "S05", rating_mva=-1), "lost 2 units"),
    "a swap, and two more": (
        lambda u: (u.retire("N00", DAY), u.install("T9", "NS0", DAY), u.drop("LINE")),
        'lost 2 spares.*2 of "LINE"',
    ),
    "spares of another class": (
        lambda u: (u.drop("NX", "SX"), u.set("A", "B", **PLATE | {"hv_kv": 132}, status="spare")),
        "lost 2 spares",
    ),
}


@pytest.mark.parametrize(("accident", "named"), STOPS.values(), ids=STOPS)
def test_an_export_that_has_lost_its_meaning_stops_the_run_and_is_named(utility, accident, named):
    accident(utility)
    objections = "\n".join(utility.night().objections)
    assert re.search(named, objections) and "--accept-changes" in objections


@pytest.mark.parametrize("flag", ["accept_changes", "accept_fewer_rows"])
def test_a_change_that_is_accepted_stays_on_record_and_is_the_next_nights_baseline(utility, flag):
    utility.drop("NX", "SX")
    night = utility.night(**{flag: True})
    assert not night.objections and losses(night)["spares_vanished"].endswith("This change was accepted.")
    assert not losses(utility.night())


def test_one_scrapped_spare_one_cancelled_order_and_one_bad_cell_only_warn(utility):
    utility.drop("SX", "PO1")
    utility.set("S03", rating_mva="big")
    night = utility.night()
    assert not night.objections
    assert set(losses(night)) == {"spares_vanished", "orders_vanished", "units_vanished"}


def test_the_rows_of_one_purchase_order_are_one_order(utility):
    utility.set("A", "B", **PLATE, status="on_order", order_id="4500017")
    utility.night()
    utility.drop("A", "B", "PO1")
    assert "lost 2 orders" in utility.night().objections[0]


def test_the_limits_are_settings(utility):
    utility.drop("PO1", "NX", "SX")
    utility.settings = "max_vanished_spares = 2\nmax_vanished_orders = 0\n"
    (objection,) = utility.night().objections
    assert '2 of "PO1"' in objection and "max_vanished_orders" in objection


@pytest.mark.parametrize("cell", ["one", 1_000_000_000])
def test_a_bad_quantity_sets_its_row_aside_and_the_other_quantities_stand(utility, cell):
    utility.set("NX", quantity=cell)
    night = utility.night()
    assert not night.objections and '"NX"' in night.tables["quarantine"]["record"].item()
    assert night.tables["assets"].set_index("asset_id")["quantity"]["LINE"] == 3


def test_an_earlier_date_and_new_ids_for_everything_lose_nothing(utility):
    utility.retire("N00", DAY)
    utility.install("NX", "NS0", DAY)
    utility.assets.index = utility.assets.index.map(lambda name: name if name == "NX" else f"SAP-{name}")
    utility.outages[0]["asset_id"] = "SAP-N05"
    night = utility.night(date(2000, 1, 1))
    assert not night.objections and not losses(night)


def test_an_ordinary_year_of_nights_never_trips_it(utility):
    """Only the nights on which something happens are played: on the others the rows are the same."""
    u, day = utility, date(2026, 7, 1)

    def replace(old, new):
        record_replacement(Workspace(u.export()), old, new, day, "failure", force=True)

    year = [
        # A storm: two spares are issued at once, and the register shows them weeks later, under new ids.
        lambda: (u.fail("N00", day), u.fail("S00", day), u.drop("NX", "SX")),
        lambda: (
            u.retire("N00", day),
            u.install("T1", "NS0", day),
            u.drop("S00"),
            u.install("T2", "SS0", day),
        ),
        # Two are recorded with `replace`; the line's count follows first, and the units' own ids later.
        lambda: (replace("N02", "LINE"), replace("N04", "LINE")),
        lambda: u.set("LINE", quantity=1),
        lambda: [
            (u.retire(a, day), u.install(b, c, day))
            for a, b, c in (("N02", "T3", "NS1"), ("N04", "T4", "NS2"))
        ],
        # Orders are placed, renumbered and delivered: under new ids, into the line, and under their own.
        lambda: u.set("R1", "R2", "R3", "R4", **PLATE, status="on_order", due_date="2027-06-01"),
        lambda: (u.drop("R1", "R2"), u.set("PO2", "PO3", **PLATE, status="on_order", due_date="2027-06-01")),
        lambda: (u.drop("PO1"), u.set("A", "B", **PLATE, status="spare")),
        lambda: (u.drop("PO2", "PO3"), u.set("LINE", quantity=3)),
        lambda: u.set("R3", "R4", status="spare"),
        lambda: u.set("R3", "R4", due_date=None),
        # A station whose ids name its positions is renewed from the line.
        lambda: u.set("S02", "S03", planned_replacement_date="2027-04-01"),
        lambda: (
            u.set("S02", "S03", in_service_date=str(day), planned_replacement_date=None),
            u.set("LINE", quantity=1),
        ),
        # Two spares go to the workshop and come back; two are scrapped, and the register says so.
        lambda: u.set("A", "B", status="in_repair", due_date="2027-06-01"),
        lambda: (
            u.set("A", "B", status="spare", due_date=None),
            u.retire("R3", day, "planned"),
            u.retire("R4", day, "planned"),
        ),
        # A new unit is energised beside the old one, whose row is deleted later.
        lambda: u.install("T5", "SS4", day),
        lambda: u.drop("S08"),
        # Two more are found, and set aside for a station that is being built.
        lambda: u.set("C", "D", **PLATE, status="spare"),
        lambda: (u.install("C", "NS9", "2029-01-01"), u.install("D", "NS9", "2029-01-01")),
        # Two mobile units are bought, sent out and freed.
        lambda: u.set("M1", "M2", **PLATE, status="mobile", station_id="NS5", due_date="2027-07-01"),
        lambda: (
            u.set("M1", "M2", station_id=None, due_date=None),
            u.retire("S06", day),
            u.install("A", "SS3", day),
        ),
    ]
    for number, happening in enumerate(year):
        happening()
        night = u.night(day)
        assert not night.objections and not losses(night), f"night {number}"
        day += timedelta(days=18)
    assert (night.tables["assets"]["status"] == "in_service").sum() == 24
