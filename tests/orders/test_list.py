"""What the list says as orders are placed, units fail and years turn."""

from datetime import date, timedelta

import pytest

from tests.orders.desk import PLATE, PRICE, Desk, Records, lines, said, to_order

DAY, WEEK, YEAR = date(2026, 3, 2), timedelta(7), timedelta(365)
LEVEL = 2
"""The spares that the twelve units call for."""
PLAIN = "minor_outages = false\n"


def desk_of(folder, settings="", **fleet):
    records = Records(**fleet)
    return records, Desk(folder, records, PLAIN + settings)


@pytest.mark.parametrize("ways", ["replace", "register", "replace and register"])
def test_a_reorder_is_the_same_however_the_swap_came_and_stands_with_no_money(ways, tmp_path):
    records, desk = desk_of(tmp_path, "budget_per_year = 0\n", spares=1)
    desk.book(DAY)
    if "replace" in ways:
        desk.replace("T1a", "SP0", DAY)
    if "register" in ways:
        records.swap("T1a", "SP0", DAY)
    assert to_order(desk.run(DAY + WEEK)) == (0, ["T1a"])


def test_a_reorder_is_listed_until_it_is_placed_and_never_after(tmp_path):
    records, desk = desk_of(tmp_path, spares=LEVEL)
    records.fail("T1a", DAY - WEEK)
    (line,) = lines(desk.run(DAY))["line_id"]
    records.swap("T1a", "SP0", DAY)
    late = DAY + YEAR + WEEK
    assert lines(desk.run(late))[["asset_id", "line_id"]].to_numpy().tolist() == [["T1a", line]]
    records.order("PO", late + YEAR)
    assert to_order(placed := desk.run(late)) == (0, [])
    assert placed["orders"][["replaces", "line_id"]].to_numpy().tolist() == [["T1a", line]]
    records.deliver("PO")
    records.swap("T2a", "PO", late + WEEK)
    assert to_order(desk.run(late + WEEK)) == (0, ["T2a"])


def test_an_overfull_shelf_reorders_nothing(tmp_path):
    records, desk = desk_of(tmp_path, spares=LEVEL + 3)
    records.swap("T1a", "SP0", DAY - WEEK)
    records.fail("T2a", DAY - WEEK)
    assert to_order(desk.run(DAY)) == (0, [])


def test_projects_are_no_spares_take_no_budget_and_get_spares_of_their_own(tmp_path):
    records, desk = desk_of(tmp_path, f"budget_per_year = {(LEVEL + 1) * PRICE}\n")
    records.set("T0a", planned_replacement_date=DAY + 4 * YEAR)
    records.order("renewal", DAY + YEAR, station_id="S0")
    records.add_station("Grid", 110, "G1", "G2", built=2027, rating_mva=60, hv_kv=132)
    records.order("G3", DAY + YEAR, station_id="Grid 2", rating_mva=60, hv_kv=132)
    results = desk.run(DAY)
    assert lines(results).groupby("rating_mva")["quantity"].sum().to_dict() == {20: LEVEL, 60: 1}
    assert not results["spending"]["committed"].any()


def test_a_late_order_is_not_on_the_shelf(tmp_path):
    records, desk = desk_of(tmp_path, spares=1)
    records.order("PO", DAY - 10 * WEEK)
    results = desk.run(DAY)
    assert set(results["coverage"]["fitting_spares"]) == {1} and to_order(results) == (LEVEL - 2, [])
    assert [level for level, _ in said(results, "overdue_order")] == ["act"]


def test_a_long_outage_with_no_severity_is_warned_of_with_the_order_if_it_is_major(tmp_path):
    records, desk = desk_of(tmp_path, spares=1)
    records.fail("T1a", DAY - 3 * WEEK, severity=None)
    records.fail("T2a", DAY - timedelta(1), severity=None)
    records.fail("T3a", DAY - 3 * WEEK, severity="minor")
    results = desk.run(DAY)
    ((level, message),) = said(results, "outage_may_be_major")
    assert (
        level == "act" and '"T1a" for 22 days.' in message and "T2a" not in message and "T3a" not in message
    )
    assert to_order(results) == (LEVEL - 1, [])
    records.outages[0]["severity"] = "major"
    assert to_order(desk.run(DAY)) == (LEVEL - 1, ["T1a"])
    assert f"{LEVEL} units for {LEVEL} million, with 1 reorder" in message


def test_a_fiscal_years_money_is_spent_once_unless_the_order_is_cancelled(tmp_path):
    records, desk = desk_of(tmp_path, 'budget_per_year = 1_400_000\nfiscal_year_start = "07-01"\n')
    records.order("PO", DAY + YEAR - WEEK)
    results = desk.run(DAY)
    assert to_order(results) == (0, []) and "400,000 is left" in said(results, "budget_left")[0][1]
    assert results["spending"].query("committed > 0")[["fiscal_year", "committed"]].to_numpy().tolist() == [
        [2025, PRICE]
    ]
    del records.assets["PO"]
    first = lines(desk.run(DAY + WEEK))
    assert first["quantity"].tolist() == [1]
    records.order("PO2", DAY + YEAR + WEEK)
    desk.book(DAY + WEEK)
    records.deliver("PO2")
    assert to_order(desk.run(date(2026, 6, 30))) == (0, [])
    assert to_order(desk.run(date(2026, 7, 1))) == (1, [])


@pytest.mark.parametrize(("covers", "buys"), [("false", 1), ("true", 0)])
def test_a_reorder_that_was_placed_takes_the_budget_only_if_that_covers_it(covers, buys, tmp_path):
    settings = f"budget_per_year = 1_900_000\nbudget_covers_reorders = {covers}\n"
    records, desk = desk_of(tmp_path, settings, spares=1)
    records.swap("T1a", "SP0", DAY - WEEK)
    records.order("PO", DAY + YEAR)
    assert to_order(desk.run(DAY)) == (buys, [])


def test_savings_carry_over_from_budget_start_less_what_was_ordered(tmp_path):
    terms = "budget_per_year = 600_000\nbudget_carries_over = true\n"
    _, forgetful = desk_of(tmp_path / "a", terms)
    results = forgetful.run(DAY + YEAR)
    assert to_order(results) == (0, []) and said(results, "no_budget_start")
    records, desk = desk_of(tmp_path / "b", terms + "budget_start = 2026-01-01\n")
    assert to_order(desk.run(DAY + YEAR)) == (1, [])
    records.order("PO", DAY + 2 * YEAR)
    results = desk.run(DAY + 2 * YEAR - WEEK)
    assert to_order(results) == (0, []) and "800,000 is left" in said(results, "budget_left")[0][1]


def test_a_line_keeps_its_id_while_partly_placed_and_a_new_need_gets_another(tmp_path):
    records, desk = desk_of(tmp_path)
    new_year = date(2027, 1, 1)
    (line,) = lines(desk.run(new_year - WEEK))["line_id"]
    records.order("PO", new_year + YEAR)
    assert lines(desk.run(new_year))[["line_id", "quantity"]].to_numpy().tolist() == [[line, LEVEL - 1]]
    records.order("PO2", new_year + YEAR + WEEK, quantity=LEVEL - 1)
    del records.assets["PO"]
    (another,) = lines(desk.run(new_year + WEEK))["line_id"]
    assert another != line


def test_a_move_that_was_made_stays_paid_for(tmp_path):
    depots = "[depots.Far]\ntransport_days = { Vale = 300 }\n[depots.Near]\ntransport_days = { Vale = 1 }\n"
    records, desk = desk_of(tmp_path, f"budget_per_year = 900_000\n{depots}")
    records.set("SP", **PLATE, status="spare", depot="Far", quantity=1)
    (fee,) = lines(desk.run(DAY), "move")["cost"]
    records.set("SP", depot="Near")
    desk.config.write_text(desk.config.read_text().replace("900_000", "1_010_000"))
    results = desk.run(DAY + WEEK)
    assert results["spending"]["committed"].sum() == fee > 10_000
    assert lines(results, "buy", "move").empty


def test_a_renewal_that_was_placed_is_no_new_position_and_uses_up_its_year(tmp_path):
    records, desk = desk_of(
        tmp_path, "planned_retirement_age_years = 55\nrenewals_per_year = 1\n", spares=LEVEL
    )
    (unit,) = lines(desk.run(DAY), "renew")["asset_id"]
    records.order("PO", DAY + YEAR, station_id=records.assets[unit]["station_id"])
    results = desk.run(DAY + WEEK)
    assert lines(results).empty and len(results["pool_units"]) == 12
    assert results["orders"][["action", "replaces"]].to_numpy().tolist() == [["renew", unit]]


def test_a_run_that_looks_back_loses_no_reorder_and_cancels_no_order(tmp_path):
    records, desk = desk_of(tmp_path, "budget_per_year = 0\n", spares=1)
    records.order("PO", DAY + YEAR, ordered_date=DAY - 2 * WEEK, rating_mva=5, purpose="project", hv_kv=66)
    records.swap("T1a", "SP0", DAY - WEEK)
    desk.book(DAY)
    assert desk.run(DAY - 3 * WEEK)["orders"]["state"].tolist() == ["on_order"]
    assert to_order(desk.run(DAY)) == (0, ["T1a"])


@pytest.mark.parametrize("reordered", [False, True])
def test_a_station_that_lent_its_unit_is_not_forgotten_in_silence(tmp_path, reordered):
    records, day = Records(stations=2), date(2026, 3, 2)
    records.add_station("Quiet", 5, "Qa", "Qb", built=2000)
    records.fail("T0a", day - timedelta(5))
    desk = Desk(tmp_path, records, "relocation_days = 20\nrelocation_cost = 1000\n")
    (lent,) = lines(desk.run(day), "relocate")["asset_id"]
    records.swap("T0a", lent, day)
    if reordered:
        records.order("new", date(2027, 3, 2), station_id="Quiet")
    warned = said(desk.book(day + timedelta(30)), "lenders_position_lost")
    assert [(level, '"Quiet"' in text) for level, text in warned] == [("act", True)] * (not reordered)
