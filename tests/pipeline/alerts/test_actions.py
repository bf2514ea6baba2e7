from gridspares.pipeline.alerts.actions import changed_actions
from tests.pipeline.alerts.plans import BUY, plan

MOVE = BUY | {"action": "move", "quantity": 1, "asset_id": "SP1", "from_depot": "York"}


def test_the_same_orders_are_no_change_whatever_their_price_pool_order_or_later_years():
    one = BUY | {"quantity": 1, "cost": 9.0, "year": 2027}
    later = BUY | {"now": False, "year": 2030}
    assert changed_actions(plan(BUY, MOVE), plan(MOVE, one, one | {"pool": "South"}, later)) == []
    assert changed_actions(plan(), plan(later)) == []


def test_each_change_is_one_line():
    assert changed_actions(plan(BUY, BUY | {"depot": None}), plan(BUY | {"quantity": 3}, MOVE)) == [
        "Changed from 2: buy 3 × 20 MVA, 33/11 kV for Leeds.",
        "New: move 1 × 20 MVA, 33/11 kV (SP1) from York to Leeds.",
        "Dropped: buy 2 × 20 MVA, 33/11 kV.",
    ]


def test_a_line_that_was_carried_out_does_not_read_as_dropped():
    before = plan(BUY | {"quantity": 3}, MOVE).assign(done=[1, MOVE["quantity"]])
    lines = changed_actions(before, plan(BUY | {"quantity": 2}))
    assert [line.partition(" ×")[0] for line in lines] == ["1 of 3 done, still to do: buy 2", "Done: move 1"]


def test_a_line_that_fills_a_position_names_its_station():
    one = BUY | {"quantity": 1, "asset_id": "T1"}
    install = one | {"action": "install", "station_id": "S7"}
    relocate = one | {"action": "relocate", "station_id": "S8", "design": None, "depot": None}
    assert changed_actions(
        plan().drop(columns="station_id"), plan(install, relocate, one | {"action": "reorder"})
    ) == [
        "New: install 1 × 20 MVA, 33/11 kV (T1) from Leeds at S7.",
        "New: relocate 1 × 20 MVA, 33/11 kV (T1) to S8.",
        "New: reorder 1 × 20 MVA, 33/11 kV (for T1) for Leeds.",
    ]
