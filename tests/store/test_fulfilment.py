import pandas as pd

from gridspares.store.fulfilment import lines_done

KIND = {"design": "20 MVA", "voltage_class": "66/11 kV", "rating_mva": 20, "depot": "Hill"}
LINE = KIND | {"action": "buy", "now": True, "quantity": 2, "asset_id": None, "line_id": "L-1"}
ORDER = KIND | {"asset_id": "PO", "state": "on_order", "purpose": "stock", "action": "buy", "replaces": None}


def run(lines=(), orders=(), spares=()):
    spares = pd.DataFrame([KIND | each for each in spares], columns=[*KIND, "asset_id"])
    orders = [ORDER | {"entry": number} | each for number, each in enumerate(orders)]
    return {
        "actions": pd.DataFrame([LINE | each for each in lines]),
        "orders": pd.DataFrame(orders, columns=[*ORDER, "entry", "line_id"]),
        "pool_spares": spares,
        "assets": spares,
    }


def done(plan, later):
    return list(lines_done(plan, later)["done"])


def test_an_order_fills_one_line_its_own_first_and_never_more_than_was_signed():
    plan = run([{}, {"depot": "Vale", "line_id": "L-2"}])
    assert done(plan, run(orders=[{"line_id": "L-2"}])) == [0, 1]
    assert done(plan, run(orders=[{"depot": "Vale"}] * 3)) == [1, 2]
    assert done(plan, run(orders=[{}] * 9)) == [2, 2]
    assert done(plan, run(orders=[{"design": "25 MVA", "rating_mva": 25}])) == [1, 0]


def test_what_was_not_ordered_for_the_plan_is_not_done():
    others = [
        {"state": "cancelled", "line_id": "L-1"},
        {"purpose": "project"},
        {"action": "reorder", "replaces": "T9"},
        {"design": "10 MVA", "rating_mva": 10},
    ]
    assert done(run([{}], orders=[{}]), run(orders=[{}, *others])) == [0]


def test_a_spare_that_came_with_no_order_counts_and_a_renamed_or_delivered_one_does_not_count_again():
    plan = run([{}], spares=[{"asset_id": "A"}])
    assert done(plan, run(spares=[{"asset_id": "A"}, {"asset_id": "B"}])) == [1]
    assert done(plan, run(spares=[{"asset_id": "B"}])) == [0]
    assert done(
        plan, run(orders=[{"state": "delivered"}], spares=[{"asset_id": "A"}, {"asset_id": "B"}])
    ) == [1]


def test_a_move_is_done_when_the_spare_is_at_its_depot_under_any_id():
    there = {"asset_id": "LINE", "depot": "Vale"}
    plan = run([{"action": "move", "asset_id": "LINE", "from_depot": "Vale"}], spares=[there] * 3)
    assert done(plan, run(spares=[there] * 2)) == [0]
    assert done(plan, run(spares=[there, there, {"asset_id": "B"}])) == [1]
    assert done(plan, run(spares=[{"asset_id": "LINE"}] * 3)) == [2]


def test_a_renewal_is_done_once_it_is_ordered_or_the_unit_has_gone():
    def with_unit(tables, **cells):
        unit = {"asset_id": "T1", "status": "in_service", "station_id": "S1", "quantity": 1}
        unit["in_service_date"] = pd.Timestamp("1970")
        return tables | {
            "assets": pd.DataFrame([unit | cells]),
            "pools": pd.DataFrame({"as_of": [pd.Timestamp("2026")]}),
        }

    plan = with_unit(run([{"action": "renew", "asset_id": "T1", "quantity": 1}]))
    assert done(plan, with_unit(run(orders=[{}]), in_service_date=pd.Timestamp("1972"))) == [0]
    assert done(plan, with_unit(run(orders=[{"purpose": "project", "replaces": "T1"}]))) == [1]
    assert done(plan, with_unit(run(), status="retired")) == [1]
    assert done(plan, with_unit(run(), in_service_date=pd.Timestamp("2027"))) == [1]
