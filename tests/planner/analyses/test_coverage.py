import pytest

from gridspares.planner.analyses.coverage import coverage
from tests.planner.small_fleets import PRICE, process_of

DESIGNS = [
    {"name": "small", "rating_mva": 20, "cost": PRICE},
    {"name": "large", "rating_mva": 40, "cost": 2e6},
]
DEPOTS = [{"name": "N", "transport_days": {"north": 2}}, {"name": "S", "transport_days": {"south": 5}}]


def two_regions(spares, north=({}, {"rating_mva": 40})):
    units = [unit | {"station_id": "A"} for unit in north] + [{"station_id": "B"}]
    stations = [
        {"station_id": "A", "region": "north", "peak_load_mw": 32},
        {"station_id": "B", "region": "south"},
    ]
    return process_of(units, stations, designs=DESIGNS, depots=DEPOTS, spares=spares)


def test_a_spare_covers_only_the_positions_that_it_fits_and_reaches():
    process = two_regions([{"design": "small", "depot": "N", "quantity": 2}])
    rows = coverage(process, process, process.no_plan())
    assert rows["station_id"].tolist() == ["A", "A", "B"]
    assert rows["fitting_spares"].tolist() == [2, 0, 0]
    assert rows["days_to_restore"].tolist() == pytest.approx([2 + 10, 730 + 2 + 10, 730 + 5 + 10])
    assert rows["days_to_restore_with_plan"].equals(rows["days_to_restore"])
    assert rows["load_at_risk_mw"].tolist() == pytest.approx([0, 12, 15])
    assert rows[["source", "design", "depot"]].to_numpy().tolist() == [
        ["shelf", "small", "N"],
        ["new_order", "large", "N"],
        ["new_order", "small", "S"],
    ]


def test_the_plan_counts_its_moves_and_its_orders_of_now_but_not_its_later_ones():
    process = two_regions([{"design": "small", "depot": "N"}])
    moved = process.no_plan().with_move(0, 2)
    later, now = moved.with_orders(1, [0] + [1] * 9), moved.with_orders(1, 1)
    assert coverage(process, process, later)["days_to_restore_with_plan"].tolist() == pytest.approx(
        [742, 742, 15]
    )
    assert coverage(process, process, now)["days_to_restore_with_plan"].tolist() == pytest.approx(
        [12, 12, 15]
    )
    assert coverage(process, process, now)["fitting_spares"].tolist() == [1, 0, 0]


def test_an_empty_position_takes_its_spare_and_leaves_the_others_the_one_on_order():
    spares = [{"design": "small", "depot": "N"}, {"design": "small", "depot": "N", "due_years": 1}]
    north = ({"out_days": 40}, {}, {"out_days": 9, "repair_years": 0.2}, {"out_days": 1, "rating_mva": 40})
    process = two_regions(spares, north)
    rows = coverage(process, process, process.no_plan())
    assert not rows["fitting_spares"].any()
    assert rows["days_to_restore"].tolist() == pytest.approx([12, 365 + 12, 73, 742, 745])
    assert rows["source"].tolist() == ["shelf", "on_order", "repair", "new_order", "new_order"]
