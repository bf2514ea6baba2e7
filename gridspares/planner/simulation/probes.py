"""Taking the variance out of sisters' failures, with a control variate.

Most of the variance of a history's cost is from the rare sister that fails while a position waits. Let Y be
what a unit's failure now would add to its station's loss, by the dates as they stand. Then Σ Y over such
failures has the same mean as ∫ hazard × Y dt. So each such failure is credited with its Y; and each outage is
probed at even intervals h, when each sister is charged h × its hazard × its Y.

That holds for any Y which is known before the failure. So the mean stays exact when a queue is reordered
afterwards, and only the part of the cost that the reordering changes keeps its variance.
"""

import math

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.dispatch import Refill, choose_donor, choose_stock
from gridspares.planner.simulation.draws import hazard_rate
from gridspares.planner.simulation.lives import age_and_factor, own_repair
from gridspares.planner.simulation.mobiles import choose_mobile
from gridspares.planner.simulation.records import NONE, Record, World
from gridspares.planner.simulation.station_costs import charge, need_of

PROBE_YEARS = 1.0
"""Probing four times as often takes twice as long, and only 4% off the standard error."""
MAX_PROBED_HAZARD = 1.0
"""A sister that fails faster than this is no rare event, and is charged when it does."""


@step
def probed_hazard(world: World, j: int, now: float) -> float:
    """A unit's hazard; 0 if it is not in service, or if that is too high to probe."""
    position, unit, drawn = world.network.positions[j], world.scratch.state[j], world.scratch.drawn
    if unit.back > now or position.start > now:
        return 0.0
    age, factor = age_and_factor(position, unit, drawn, now)
    hazard = hazard_rate(drawn, position.law, age, factor)
    return hazard if hazard < MAX_PROBED_HAZARD else 0.0


@inlined_step
def suppose_failure(world: World, j: int, need: float, refill: Refill, now: float) -> tuple[int, int, int]:
    """Empties a position until it would be back, and gives its choice, donor and mobile unit.

    Nothing is ordered or claimed, so putting back the position's `back` undoes it.
    """
    position, unit = world.network.positions[j], world.scratch.state[j]
    c = choose_stock(world, position, need, refill, now)
    donor, _ = choose_donor(world, j, need, world.supply.choices[c], now)
    unit.failed, unit.mobile_at, unit.mobile_mw = now, math.inf, 0.0
    unit.back = world.supply.choices[c].reaches + position.install
    if donor != NONE:
        unit.back = now + world.lending.borrowers[j].years
    return c, donor, choose_mobile(world, j, now)


@step
def charge_failure(world: World, clock: Record, j: int, refill: Refill, now: float, weight: float) -> None:
    """Adds `weight` × Y."""
    state, s, tally = (
        world.scratch.state,
        world.network.positions[j].station,
        world.tally.by_batch[clock.batch],
    )
    back, need = state[j].back, need_of(world.network, state, j, now) if world.mode.by_need else 0.0
    suppose_failure(world, j, need, refill, now)
    end = min(state[j].back, clock.horizon)
    for sign in (1.0, -1.0):
        charge(world.network, state, s, now, end, sign * weight, tally)
        state[j].back = back


@step
def probe(world: World, clock: Record, s: int, now: float) -> None:
    """Each of the station's empty positions probes it, so they share the charge."""
    station, years = world.network.stations[s], clock.weight * PROBE_YEARS / world.scratch.accounts[s].out
    for j in range(station.first, station.last):
        hazard = probed_hazard(world, j, now)
        if hazard > 0:
            repaired, age = own_repair(world, j, now)
            charge_failure(world, clock, j, Refill(repaired, age, True, 0.0), now, years * hazard)
