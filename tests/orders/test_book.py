"""Following orders and failures from night to night. No plan is made."""

from datetime import date, timedelta

import pandas as pd

from gridspares.pipeline.intake import extract
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from tests.orders.desk import PLATE, PRICE, Desk, Records, said
from tests.refreshing import write_project

DAY, WEEK = date(2026, 3, 2), timedelta(7)


def column(results, name, table="orders"):
    return results[table].set_index("asset_id")[name].to_dict()


def test_an_order_is_one_entry_however_the_register_goes_on_to_show_it(tmp_path):
    records = Records()
    names = ("same id", "new id", "into a line", "renumbered", "installed", "cancelled", "slips", "missed")
    for n, name in enumerate(names):
        records.order(name, date(2027, 2, 1 + n), rating_mva=20 + 10 * (name in ("cancelled", "missed")))
    records.set("renumbered", order_id="4501", ordered_date=date(2026, 1, 5), price=7)
    records.set("line", **PLATE, status="spare", quantity=1)
    desk = Desk(tmp_path, records)
    first = desk.book(DAY)
    assert column(first, "ordered_date")["same id"] == pd.Timestamp(2026, 2, 1)
    assert column(first, "price")["same id"] == PRICE
    assert said(first, "order_date_assumed") and said(first, "order_price_assumed")

    gone = {name: records.assets.pop(name) for name in (*names[1:6], "missed")}
    records.deliver("same id")
    records.set("serial 9", **PLATE, status="spare")
    records.set("line", quantity=2)
    records.order("another id", date(2027, 9, 1), order_id="4501")
    records.swap("T0a", "serial 10", DAY + WEEK)
    records.set("slips", due_date=date(2028, 1, 1))
    second = desk.book(DAY + WEEK)
    assert column(second, "state") == {
        **dict.fromkeys(("same id", "new id", "into a line", "installed"), "delivered"),
        **dict.fromkeys(("another id", "slips"), "on_order"),
        **dict.fromkeys(("cancelled", "missed"), "cancelled"),
    }
    assert '"cancelled", "missed"' in said(second, "order_cancelled")[0][1]

    records.assets["missed"] = gone["missed"]
    third = desk.book(DAY + 2 * WEEK)
    assert column(third, "state") == column(second, "state") | {"missed": "on_order"}
    money = ["entry", "ordered_date", "price"]
    pd.testing.assert_frame_equal(third["orders"][money], first["orders"][money])


def test_a_swap_is_known_however_the_register_shows_it(tmp_path):
    records = Records(spares=2)
    records.set("used", **PLATE, status="spare", in_service_date=date(1999, 1, 1))
    records.set("line", **PLATE, status="spare", quantity=2)
    desk = Desk(tmp_path, records)
    desk.book(DAY)
    records.swap("T0a", "used", DAY)
    records.set("used", in_service_date=date(1999, 1, 1))
    records.swap("T1a", "SP0", DAY, reason="planned")
    records.swap("T2a", "SP1", DAY)
    del records.assets["T2a"]
    records.set("T3a", in_service_date=DAY)  # an id that names the position
    records.set("line", quantity=1)
    first = desk.book(DAY + WEEK)
    swaps = {"T0a": "used", "T1a": "SP0", "T2a": "SP1", "T3a": "T3a"}
    assert column(first, "position_id", "recent_failures") == swaps

    records.swap("T4a", "borrowed", DAY + WEEK)
    records.swap("T5a", "renewal", DAY + WEEK, reason="planned")
    states = column(desk.book(DAY + 2 * WEEK), "state", "recent_failures")
    assert states == dict.fromkeys(swaps, "open") | {"T4a": "no_spare_used"}
    assert desk.book(DAY + timedelta(400))["recent_failures"].empty


def test_an_order_answers_one_failure_that_came_before_it_until_it_is_cancelled(tmp_path):
    records = Records(spares=2)
    records.swap("T0a", "SP0", DAY - 4 * WEEK)
    records.swap("T1a", "SP1", DAY - 3 * WEEK)
    records.order("before", DAY + timedelta(300))
    records.order("too small", DAY + timedelta(365), rating_mva=5)
    records.order("after", DAY + timedelta(200), ordered_date=DAY)
    desk = Desk(tmp_path, records)
    first = desk.book(DAY)
    assert column(first, "action") == {"before": "buy", "too small": "buy", "after": "reorder"}
    assert column(first, "state", "recent_failures") == {"T0a": "ordered", "T1a": "open"}
    del records.assets["after"]
    assert column(desk.book(DAY + WEEK), "state", "recent_failures") == {"T0a": "open", "T1a": "open"}


def test_an_order_with_no_due_date_comes_a_lead_time_after_it_was_placed(tmp_path):
    records = Records()
    records.order("coming", None, ordered_date=DAY - timedelta(300))
    records.order("late", None, ordered_date=DAY - timedelta(400))
    results = Desk(tmp_path, records).book(DAY)
    days = {
        name: round(years * 365.25) for name, years in column(results, "due_years", "pool_spares").items()
    }
    assert days == {"coming": 65, "late": 35}
    assert [level for level, _ in said(results, "overdue_order")] == ["act"]


def test_columns_that_mean_something_else_cost_no_row(tmp_path):
    assets = Records().tables()["assets"]
    assets["purpose"] = "distribution"
    assets["price"] = ["on request", -5, *[250_000] * (len(assets) - 2)]
    extracted = extract(Run(write_project(tmp_path, assets=assets), DAY), Audit())
    rows = extracted.inputs["assets"]
    assert (len(rows), rows["price"].null_count, rows["purpose"].null_count) == (12, 2, 12)
    assert {"column_unsuited", "order_cell_unread"} <= set(extracted.warnings["code"])


def test_a_line_that_was_cut_delivers_only_what_was_left_of_it(tmp_path):
    records = Records()
    records.order("PO", DAY + timedelta(300), quantity=3)
    desk = Desk(tmp_path, records)
    desk.book(DAY)
    records.set("PO", quantity=2)
    desk.book(DAY + WEEK)
    records.deliver("PO")
    assert sorted(desk.book(DAY + 2 * WEEK)["orders"]["state"]) == ["cancelled", "delivered", "delivered"]


def test_a_mobile_unit_that_was_listed_stays_paid_for(tmp_path):
    records = Records()
    desk = Desk(tmp_path, records)
    line = {
        "action": "add_mobile",
        "year": 2026,
        "now": True,
        "rating_mva": 20,
        "quantity": 1,
        "depot": "Vale",
    }
    desk.book(DAY)["actions"] = pd.DataFrame([line | {"cost": 7e5, "reason": "Invented.", "line_id": "L-1"}])
    records.order("M1", DAY + timedelta(370), status="mobile")
    desk.book(DAY + WEEK)
    records.set("M1", due_date=None)
    (order,) = desk.book(DAY + 2 * WEEK)["orders"].itertuples()
    assert (order.action, order.state, order.price, order.line_id) == ("add_mobile", "delivered", 7e5, "L-1")
