"""The claim rules, on cases with no chance in them. The simulator and the SimPy model both face each one."""

import numpy as np
import pytest

from benchmarks.fleet_simpy import plain_histories
from tests.planner.simulation.histories import histories

LIFE = 50
KEYS = {
    "years": 5,
    "lead_time_years": 2,
    "install_days": 0,
    "life": {"law": "normal", "mean_years": LIFE, "sd_years": 1e-7},
    "load_curve": [1, 1],
    "discount_rate": 0,
    "interruption_cost_per_mwh": 1,
    "spare_life_years": 40,
    "designs": [{"name": "any", "rating_mva": 20, "cost": 1}],
    "spares": [],
    "orders": [],
}
HOURS = 8760


def failing(years, station="S", **keys):
    """A unit that fails after that long."""
    return {"station_id": station, "age_years": LIFE - years, "rating_mva": 20} | keys


def phase(years):
    return failing(years, rating_mva=10, phases=1, bank="X")


@pytest.fixture(params=[histories, plain_histories], ids=["simulator", "simpy"])
def totals(request):
    """Unit-years out, MW-years unserved, and their cost over 8760. A station's load is 10 MW unless given."""

    def of(units, stations=None, **keys):
        names = dict.fromkeys(unit["station_id"] for unit in units)
        keys["stations"] = [
            {"station_id": s, "peak_load_mw": 10} | (stations or {}).get(s, {}) for s in names
        ]
        keys["units"] = [{"asset_id": f"T{i}"} | unit for i, unit in enumerate(units)]
        figures = np.mean(request.param(KEYS | keys, 2), axis=0) / [1, HOURS, HOURS]
        return [pytest.approx(figure, abs=1e-4) for figure in figures]

    return of


@pytest.mark.parametrize(("cost_of_large", "years_out"), [(2, 0), (0.5, 1.5)])
def test_of_spares_that_are_equally_soon_the_cheapest_design_goes(totals, cost_of_large, years_out):
    designs = [
        {"name": "large", "rating_mva": 20, "cost": cost_of_large},
        {"name": "small", "rating_mva": 10, "cost": 1},
    ]
    units = [failing(1, rating_mva=10), failing(1.5, "T")]
    assert totals(units, designs=designs, spares=[{"design": "large"}, {"design": "small"}])[0] == years_out


@pytest.mark.parametrize(("listed", "years_out"), [(("N", "both"), 0), (("both", "N"), 1.5)])
def test_of_spares_of_one_design_the_first_depots_goes(totals, listed, years_out):
    days = {"N": {"north": 0}, "both": {"north": 0, "south": 0}}
    depots = [{"name": name, "transport_days": days[name]} for name in listed]
    units, stations = [failing(1), failing(1.5, "T")], {"S": {"region": "north"}, "T": {"region": "south"}}
    assert totals(units, stations, depots=depots, spares=[{"depot": "N"}, {"depot": "both"}])[0] == years_out


def test_a_nearer_spare_goes_before_a_cheaper_one(totals):
    designs = [{"name": "cheap", "rating_mva": 20, "cost": 1}, {"name": "dear", "rating_mva": 20, "cost": 2}]
    depots = [{"name": "far", "transport_days": {"": 146}}, {"name": "near", "transport_days": {"": 73}}]
    spares = [{"design": "cheap", "depot": "far"}, {"design": "dear", "depot": "near"}]
    assert totals([failing(1)], designs=designs, depots=depots, spares=spares)[0] == 0.2


@pytest.mark.parametrize(("days", "years_out"), [(365, 1 + 1), (292, 0.8 + 2.3)])
def test_a_position_waits_for_its_own_unit_unless_a_claim_is_strictly_sooner(totals, days, years_out):
    """The small position's own unit takes a year. If it leaves the spare alone, the large one has it."""
    designs = [
        {"name": "small", "rating_mva": 10, "cost": 1, "lead_time_years": 1},
        {"name": "large", "rating_mva": 20, "cost": 2, "lead_time_years": 3},
    ]
    depots = [{"name": "near", "transport_days": {"": 0}}, {"name": "far", "transport_days": {"": days}}]
    units, spares = [failing(1, rating_mva=10), failing(2.5, "T")], [{"design": "large", "depot": "far"}]
    assert totals(units, years=8, designs=designs, depots=depots, spares=spares)[0] == years_out


def test_an_aged_spare_enters_service_at_its_age(totals):
    assert totals([failing(1)], spares=[{"age_years": LIFE - 0.5}])[0] == 1.5


def test_a_position_out_now_takes_a_spare_and_orders_nothing(totals):
    assert totals([failing(9, out_days=30), failing(1, "T")], spares=[{"due_years": 0.5}])[0] == 0.5 + 2


def test_a_bank_is_lost_whole_and_once_while_any_phase_is_out(totals):
    assert totals([phase(1), phase(2), phase(9)], {"S": {"peak_load_mw": 25}})[:2] == [2 + 2, 25 * 3]


def test_a_mobile_unit_at_a_bank_also_covers_a_second_phase(totals):
    units, mobile = [phase(1), phase(1.5), phase(9)], {"mobile_units": [{"rating_mva": 40}], "mobile_days": 0}
    # It leaves when the first phase is back, and the second is then out for half a year more.
    assert totals(units, {"S": {"peak_load_mw": 25}}, **mobile)[1] == 25 * 0.5


def test_a_mobile_unit_serves_one_outage_at_a_time(totals):
    units = [failing(1), failing(2, "T")]
    # It is at S from 1.2 until 3, and at T from 3.2 until 4.
    assert totals(units, mobile_units=[{"rating_mva": 20}], mobile_days=73)[1] == 10 * (0.2 + 1.2)


def test_a_station_that_can_carry_its_peak_leaves_the_mobile_unit_alone(totals):
    units = [failing(1), failing(9), failing(2, "T")]
    assert totals(units, mobile_units=[{"rating_mva": 20}], mobile_days=73)[1] == 10 * 0.2


def test_emergency_supply_carries_no_more_than_its_limit(totals):
    emergency = {"emergency_days": 73, "emergency_cost_per_mwh": 0.25, "emergency_mw": 4}
    assert totals([failing(1)], **emergency)[2] == 10 * 0.2 + (6 + 4 * 0.25) * 1.8


def test_a_mobile_unit_has_no_minor_outages_so_a_history_can_save_energy(totals):
    minor = {"minor_rate_per_year": 1, "minor_repair_hours": 87.6}
    assert (
        totals([failing(1)], mobile_units=[{"rating_mva": 20}], mobile_days=0, **minor)[1] == -0.01 * 10 * 2
    )
