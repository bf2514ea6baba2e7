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
    """Unit-years out, MW-years unserved, their cost over 8760, the response cost, and relocations.

    A station's load is 10 MW unless given.
    """

    def of(units, stations=None, **keys):
        names = dict.fromkeys(unit["station_id"] for unit in units)
        keys["stations"] = [
            {"station_id": s, "peak_load_mw": 10} | (stations or {}).get(s, {}) for s in names
        ]
        keys["units"] = [{"asset_id": f"T{i}"} | unit for i, unit in enumerate(units)]
        figures = np.mean(request.param(KEYS | keys, 2), axis=0) / [1, HOURS, HOURS, 1, 1]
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


BY_NEED = {"dispatch": "need"}
SIZES = [{"name": "small", "rating_mva": 10, "cost": 1}, {"name": "large", "rating_mva": 20, "cost": 101}]


def firm(years, station, **keys):
    """Two units, of which one fails, at a station that can do without it."""
    return [failing(years, station, **keys), failing(40, station, **keys)]


def test_a_dark_station_puts_back_one_that_loses_nothing(totals):
    units = [*firm(1, "F"), failing(1.5)]
    assert totals(units)[:2] == [2 + 2, 10 * 2]
    assert totals(units, **BY_NEED)[:2] == [2.5 + 1.5, 10 * 1.5]


def test_a_position_keeps_its_unit_once_that_is_at_the_depot(totals):
    assert totals([*firm(1, "F"), failing(3.1)], install_days=73, years=6, **BY_NEED)[:2] == [2.2 + 2.2, 22]


@pytest.mark.parametrize(("peak", "years_out", "upsizing"), [(0.005, 2, 0), (0.006, 0, 100)])
def test_a_large_spare_goes_to_a_small_position_if_need_times_wait_passes_the_upsizing(
    totals, peak, years_out, upsizing
):
    keys = {"designs": SIZES, "spares": [{"design": "large"}]} | BY_NEED
    found = totals([failing(1, rating_mva=10)], {"S": {"peak_load_mw": peak}}, **keys)
    assert [found[0], found[3]] == [years_out, upsizing]


@pytest.mark.parametrize(("lead_time", "charged"), [(2, 30), (1, 100)])
def test_swapping_back_caps_the_upsizing_but_not_at_a_quick_source(totals, lead_time, charged):
    designs = [SIZES[0], SIZES[1] | {"lead_time_years": lead_time}]
    keys = {"designs": designs, "spares": [{"design": "large"}], "swap_cost": 30} | BY_NEED
    assert totals([failing(1, rating_mva=10)], **keys)[3] == charged


def test_an_empty_position_is_charged_by_the_day_and_discounted_at_mid_year(totals):
    keys = {"empty_position_cost_per_day": 1, "count_response_cost": True, "discount_rate": 0.21}
    assert totals([failing(1.5)], **keys)[3] == 365 * (0.5 / 1.1**3 + 1 / 1.1**5 + 0.5 / 1.1**7)


def test_a_failure_by_wear_is_never_repaired(totals):
    assert totals([failing(1)], repair_share=1, repair_years=0.5, **BY_NEED)[0] == 2


def test_a_position_in_repair_takes_a_spare_and_its_own_unit_refills_the_shelf(totals):
    units, spares = [failing(30, out_days=10, repair_years=1.2), failing(1, "T")], [{}]
    assert totals(units, spares=spares)[0] == 1.2
    assert totals(units, spares=spares, **BY_NEED)[0] == 0.2


def test_positions_empty_now_choose_by_need_and_each_orders(totals):
    units = [failing(30, "F", out_days=300), failing(30, "F"), failing(30, out_days=1), failing(2.5, "T")]
    # S takes the spare, F waits two years, and the spare's reorder is then on the shelf for T.
    assert totals(units, spares=[{}], **BY_NEED)[:2] == [2, 0]


@pytest.mark.parametrize(("cost", "expected"), [(1e5, [2.2, 2, 2, 1e5, 1]), (2e5, [2, 20, 20, 0, 0])])
def test_a_dark_station_borrows_from_a_firm_one_if_that_pays(totals, cost, expected):
    """It would save 1.8 years of 10 MW, which are worth 157,680."""
    keys = {"relocation_days": 73, "relocation_cost": cost} | BY_NEED
    assert totals([failing(1), *firm(30, "F")], **keys) == expected


def test_a_borrowed_unit_keeps_its_age_and_the_first_listed_of_equals_is_lent(totals):
    units = [failing(1), *firm(1.5, "F"), *firm(30, "G")]
    # F's old unit fails at S after half a year there. G then lends one, as F has a position empty.
    found = totals(units, relocation_days=73, relocation_cost=1, **BY_NEED)
    assert [found[1], found[4]] == [10 * 0.4, 2]


def test_no_unit_is_borrowed_from_a_station_that_needs_it_or_that_is_too_small(totals):
    units = [failing(1), *firm(30, "F"), *firm(30, "G", rating_mva=15)]
    assert totals(units, {"F": {"peak_load_mw": 21}}, relocation_days=1, relocation_cost=0, **BY_NEED)[4] == 0


def test_a_mobile_unit_stays_with_a_position_that_is_put_back(totals):
    units, stations = [failing(1), failing(1.5, "T")], {"T": {"peak_load_mw": 15}}
    # T takes S's unit and is back at 3. It had claimed the mobile unit from 3.5, which so never comes.
    found = totals(units, stations, mobile_units=[{"rating_mva": 20}], mobile_days=0, **BY_NEED)
    assert found[:2] == [2.5 + 1.5, 15 * 1.5]


def test_a_second_phase_of_a_lost_bank_has_the_need_of_the_first(totals):
    units, stations = [phase(1), phase(1.2), phase(9), failing(1.1, "T")], {"S": {"peak_load_mw": 25}}
    # The bank takes the units that come at 3 and at 3.1, and T the one at 3.2.
    assert totals(units, stations, **BY_NEED)[1] == 25 * 2.1 + 10 * 2.1
