from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from gridspares.planner.analyses.stress.assignment import best_assignment
from gridspares.planner.analyses.stress.energy import Energy
from gridspares.planner.analyses.stress.ranking import worst_stations
from gridspares.planner.analyses.stress.relief import Relief
from gridspares.planner.analyses.stress.results import lose
from gridspares.planner.problem.station_loss import StationLoss
from tests.planner.small_fleets import PRICE, process_of, random_process

MOBILES = {
    "mobile_units": [{"depot": "C", "rating_mva": 8}, {"depot": "N", "rating_mva": 25, "due_years": 0.1}],
    "mobile_days": 4,
}


def fleet(process, plan=None):
    return Energy(Relief(process, plan or process.no_plan()))


def least_by_exhaustive_search(process, lost):
    """Gives each spare and mobile unit to each position or to none, and prices each station step by step."""
    units, spares, mobiles, loss = process.units, process.spares, process.mobile_units, StationLoss(process)
    transport, reach = process.transport[process.kind], process.mobile_reach(mobiles)[process.kind]
    own, sizes = process.own_stock[process.kind], units.bank_capacity_mw

    @cache
    def station_mwh(station, choices):
        back, sent = {}, {j: mobiles[m] for j, _, m in choices if m is not None}
        for j, s, _ in choices:
            stock, due = (
                (own[j], process.lead_times[own[j]]) if s is None else (spares.stock[s], spares.due_years[s])
            )
            back[j] = due + transport[j, stock] + units.install_years[j]
        there = {j: each.due_years + each.deploy_years for j, each in sent.items()}
        total = 0
        for start, end in pairwise(sorted({0, *back.values(), *there.values()})):
            banks = {units.bank[j]: sizes[j] for j in back if back[j] > start}
            for j in (j for j in sent if there[j] <= start and units.bank[j] in banks):
                banks[units.bank[j]] = max(banks[units.bank[j]] - sent[j].capacity_mw, 0)
            total += (end - start) * 8760 * added_mw(station, sum(banks.values()))
        return total

    @cache
    def added_mw(station, lost_mw):
        return loss.added_and_carried(np.array([station]), np.array([[lost_mw]]))[0].item()

    def ways(able):
        takers = product(*([None, *lost[column]] for column in able.T))
        ways = [(each, {j: item for item, j in enumerate(each) if j is not None}) for each in takers]
        return [way for each, way in ways if len(way) == len(each) - each.count(None)]

    stations = {
        station: lost[units.station[lost] == station].tolist() for station in set(units.station[lost])
    }
    return min(
        sum(station_mwh(s, tuple((j, gets.get(j), sent.get(j)) for j in at)) for s, at in stations.items())
        for gets, sent in product(ways(np.isfinite(transport[lost][:, spares.stock])), ways(reach[lost]))
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_assignment_loses_as_little_as_exhaustive_search(seed):
    process = random_process(seed, stations=3, spares=5, **(MOBILES if seed % 2 else {}))
    energy, lost = fleet(process), np.arange(len(process.units))
    assignment, gap = best_assignment(energy, lost)
    assert gap == 0
    for items in (assignment.spare, assignment.mobile):
        assert len(set(items[items >= 0])) == (items >= 0).sum()
    assert energy.course(assignment).unserved_mwh.sum() == pytest.approx(
        least_by_exhaustive_search(process, lost)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_worst_stations_are_those_that_lose_most_alone(seed):
    process = random_process(seed, stations=12, spares=6, **MOBILES)
    alone = [
        least_by_exhaustive_search(process, np.flatnonzero(process.units.station == s)) for s in range(12)
    ]
    worst = worst_stations([fleet(process)], lambda ranked: ranked[:3])
    assert [alone[int(name)] for name in worst] == pytest.approx(sorted(alone)[:-4:-1])


def test_two_spares_go_to_two_stations_when_one_unit_carries_each():
    units = [{"station_id": name} for name in "AABB"]
    process = process_of(units, [{"station_id": "B", "peak_load_mw": 4}], spares=[{"quantity": 2}])
    tables = lose([fleet(process)], ["A", "B"])
    assert tables["stress"]["source"].tolist() == ["shelf", "new_order"] * 2
    assert tables["stress_stations"].iloc[0].tolist() == pytest.approx(["A", 2, 11.25, 10, 740, 11.25 * 240])
    assert tables["stress_shortfall"].iloc[0, 1:].tolist() == [20, 4, 2, 2 * PRICE]
    steps = [[0, 4, 14.25, 0], [10, 2, 0, 14.25], [740, 0, 0, 14.25]]
    assert tables["stress_load"].to_numpy() == pytest.approx(np.array(steps))


def test_spares_that_save_no_energy_still_go_out_and_mobile_units_do_not():
    keys = {"spares": [{"quantity": 3}], "mobile_units": [{"rating_mva": 20}], "mobile_days": 2}
    process = process_of([{"station_id": "A"}] * 2, [{"station_id": "A", "transfer_mw": 15}], **keys)
    rows = lose([fleet(process)], ["A"])["stress"]
    assert rows["days_to_restore"].tolist() == [10, 10]
    assert rows["mobile_day"].isna().all() and not rows["unserved_mwh"].any()


def test_a_position_that_is_empty_now_keeps_its_spare_unless_its_station_is_lost_too():
    units = [{"out_days": 3}, {}, {"out_days": 3, "repair_years": 0.2}]
    energy = fleet(process_of(units, [{"station_id": "S1", "peak_load_mw": 18}], spares=[{}]))
    assert lose([energy], ["S1"])["stress"]["source"].tolist() == ["new_order"]
    rows = lose([energy], ["S0", "S1", "S2"])["stress"].set_index("station_id").sort_index()
    assert rows["source"].tolist() == ["new_order", "shelf", "repair"]
    assert rows["days_to_restore"].tolist() == [740, 10, 73]


def test_the_plans_first_orders_and_mobile_units_are_in_place():
    keys = {
        "spares": [{"due_years": 1}],
        "mobile_offer": {"rating_mva": 20, "cost_per_year": 1},
        "mobile_days": 2,
    }
    process = process_of([{"station_id": "A"}] * 3, **keys)
    plan = replace(process.no_plan(), mobiles=np.array([1])).with_orders(0, [1] + [2] * 9)
    rows = lose([fleet(process, plan)], ["A"])["stress"]
    assert rows["days_to_restore"].tolist() == [10, 10, 740]
    assert set(rows["spare_id"].dropna()) == {"planned spare 1"}
    assert set(rows["mobile_id"].dropna()) == {"planned mobile unit 1"}
    assert rows["unserved_mwh"].sum() == pytest.approx(11.25 * 48)


def test_one_mobile_unit_stands_in_for_a_whole_bank():
    phases = [{"station_id": "A", "phases": 1, "bank": "X", "rating_mva": 6}] * 3
    process = process_of(phases, spares=[{"quantity": 2}], mobile_units=[{"rating_mva": 20}], mobile_days=2)
    station = lose([fleet(process)], ["A"])["stress_stations"].iloc[0]
    assert station[["days_to_restore_load", "days_to_restore"]].tolist() == [2, 740]
    assert station["unserved_mwh"] == pytest.approx(11.25 * 48)
