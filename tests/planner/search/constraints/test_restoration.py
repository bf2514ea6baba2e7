from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from gridspares.errors import GridsparesError
from gridspares.planner.search.constraints import restoration
from gridspares.planner.search.constraints.restoration import can_restore, top_up
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.opening import free_spares
from tests.planner.small_fleets import process_of, random_process


def restores_any(process, plan, stations):
    """Matches units to spares, for every choice of stations."""
    bought = np.repeat(np.arange(len(process.stocks)), plan.ordered[:, 0])
    fits = process.serves[process.kind][:, np.append(plan.location[free_spares(process, plan)], bought)]
    return all(
        (
            maximum_bipartite_matching(sparse.csr_array(fits[np.isin(process.units.station, lost)]), "column")
            >= 0
        ).all()
        for lost in combinations(range(len(process.stations)), min(stations, len(process.stations)))
    )


def with_one_more(plan, stocks):
    return replace(plan, ordered=plan.ordered + np.bincount(stocks, minlength=len(plan.ordered))[:, None])


@pytest.mark.parametrize("listed", [SEARCH.most_sets_listed, 0])
@given(st.integers(0, 9999), st.integers(1, 6), st.integers(0, 20))
def test_any_stations_can_be_restored_after_a_top_up_and_not_with_one_order_fewer(
    listed, seed, stations, spares
):
    process = random_process(seed, spares=spares)
    with patch.object(restoration, "SEARCH", replace(SEARCH, most_sets_listed=listed)):
        today = process.no_plan()
        assert can_restore(process, today, stations) == restores_any(process, today, stations)
        plan = top_up(process, today, stations)
        assert restores_any(process, plan, stations) and can_restore(process, plan, stations)
        for stock in np.flatnonzero(plan.ordered[:, 0]):
            fewer = plan.with_orders(stock, plan.ordered[stock] - 1)
            assert not restores_any(process, fewer, stations) and not can_restore(process, fewer, stations)


@pytest.mark.parametrize("seed", range(4))
def test_no_cheaper_orders_would_do(seed):
    process = random_process(seed, stations=4, spares=3, most_units=2)
    today = process.no_plan()
    cost = process.outlays(top_up(process, today, 1))[0]
    cheaper = [
        np.array(stocks, dtype=int)
        for size in range(int(cost // process.prices.min()) + 1)
        for stocks in combinations_with_replacement(range(len(process.stocks)), size)
        if process.prices[list(stocks)].sum() < cost - 1
    ]
    assert cheaper
    assert not any(restores_any(process, with_one_more(today, stocks), 1) for stocks in cheaper)


def test_a_later_order_is_brought_forward():
    process = process_of([{"station_id": "A"}, {"station_id": "A"}, {}], years=4)
    plan = process.no_plan().with_orders(0, np.array([0, 1, 1, 3]))
    assert top_up(process, plan, 1).ordered.tolist() == [[2, 2, 2, 3]]


def test_a_spare_that_an_empty_position_will_take_does_not_count():
    for out, holds in (({}, True), ({"out_days": 5}, False)):
        process = process_of([{}, out], spares=[{"due_years": 1}])
        assert can_restore(process, process.no_plan(), 1) == holds


def test_the_stations_lost_together_are_of_one_voltage_class():
    for other, needed in (("33/11 kV clock 0", 2), ("66/11 kV clock 0", 3)):
        process = process_of([{"fit_group": "66/11 kV clock 11"}] * 2 + [{"fit_group": other}] * 2)
        assert top_up(process, process.no_plan(), 3).ordered[0, 0] == needed


def test_a_region_that_no_depot_serves_is_named():
    stations = [{"station_id": "S0", "region": "east"}, {"station_id": "S1", "region": "west"}]
    process = process_of([{}, {}], stations, depots=[{"name": "D", "transport_days": {"east": 1}}])
    with pytest.raises(GridsparesError, match='no depot serves region "west"'):
        top_up(process, process.no_plan(), 1)
