"""The rules that choose a stock for an empty position, and a donor. Nothing else does either.

They change nothing but their notes in `choices`, so a probe, `coverage` and `respond` can ask them too.
"""

import math
from typing import NamedTuple

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.draws import lognormal
from gridspares.planner.simulation.records import NONE, Lending, Record, Scratch, Supply, World
from gridspares.planner.simulation.stocks import Unit, arrival_in_queue, exceeds, unclaimed_arrival


class Refill(NamedTuple):
    """How the stock that a position joins gets a unit in return."""

    own_unit: float
    """When its own unit comes, from repair or from an order placed before; infinite for neither."""
    age: float
    """That unit's."""
    reorders: bool
    """With none, whether it orders one; else it does so only if the stock has no unit left for it."""
    z: float
    """The draw behind that order's lead time."""


@inlined_step
def ordered_arrival(stock: Record, now: float, z: float) -> float:
    return now + lognormal(stock.lead, stock.log_sd, z)


@inlined_step
def must_order(supply: Supply, s: int, refill: Refill) -> bool:
    return refill.own_unit == math.inf and (refill.reorders or supply.stocks[s].head == supply.stocks[s].tail)


@inlined_step
def unit_in_return(supply: Supply, s: int, refill: Refill, now: float) -> Unit:
    if refill.own_unit < math.inf:
        return refill.own_unit, refill.age, NONE
    return ordered_arrival(supply.stocks[s], now, refill.z), 0.0, NONE


@inlined_step
def choose_stock(world: World, position: Record, need: float, refill: Refill, now: float) -> int:
    """One of `choices`. Its `reaches` says when the unit would be at the station, and `spare` which it is."""
    if world.mode.by_need:
        return _least_cost(world, position, need, refill, now)
    return _soonest(world.supply, position, refill, now)


@inlined_step
def _soonest(supply: Supply, position: Record, refill: Refill, now: float) -> int:
    """First come: the unclaimed unit that can reach it soonest, if that is strictly sooner than its own."""
    own, ring = supply.choices[position.own_choice], supply.shelves.shape[1] - 1
    ordered = ordered_arrival(supply.stocks[own.stock], now, refill.z) + own.transport
    best, soonest = NONE, ordered if refill.reorders else math.inf
    for c in range(position.first_choice, position.last_choice):
        choice = supply.choices[c]
        stock, choice.reaches = supply.stocks[choice.stock], math.inf
        if stock.head < stock.tail:
            first = supply.shelves[choice.stock, stock.head & ring]
            choice.reaches, choice.spare = max(first.arrival, now) + choice.transport, first.spare
            if choice.reaches < soonest:
                best, soonest = c, choice.reaches
    if best == NONE:
        best, own.reaches, own.spare = position.own_choice, ordered, NONE
    return best


@step
def _least_cost(world: World, position: Record, need: float, refill: Refill, now: float) -> int:
    """By need: the least need × wait + upsizing; then the shorter wait; then the first in preference."""
    supply, best, least, shortest = world.supply, position.own_choice, math.inf, math.inf
    for c in range(position.first_choice, position.last_choice):
        choice = supply.choices[c]
        stock, own = supply.stocks[choice.stock], refill.own_unit
        if stock.on_offer and must_order(supply, choice.stock, refill):
            own = ordered_arrival(stock, now, refill.z)
        arrival, choice.spare = arrival_in_queue(world, choice.stock, need, own, now)
        choice.reaches = max(arrival, now) + choice.transport
        wait = choice.reaches - now
        cost = need * wait + choice.upsizing
        if wait < math.inf and (
            exceeds(least, cost) or (not exceeds(cost, least) and exceeds(shortest, wait))
        ):
            best, least, shortest = c, cost, wait
    return best


@inlined_step
def finds_no_spare(supply: Supply, position: Record, now: float) -> bool:
    for c in range(position.first_choice, position.last_choice):
        if unclaimed_arrival(supply, supply.choices[c].stock) <= now:
            return False
    return True


@step
def best_donor(lending: Lending, scratch: Scratch, j: int, s: int, now: float) -> tuple[int, float]:
    """Of the units that could be lent to an empty position, the one of least need; and that need."""
    borrower, donors = lending.borrowers[j], lending.donors[min(int(now), len(lending.donors) - 1)]
    best, least, listed = NONE, math.inf, 0
    for lender in lending.lenders[borrower.first_lender : borrower.last_lender]:
        if lender.rating < borrower.least_rating or lending.transport[lender.kind, s] == math.inf:
            continue
        for donor in donors[lender.first : lender.last]:
            if donor.need == math.inf or exceeds(donor.need, least):
                break
            if not scratch.accounts[donor.station].out and donor.station != borrower.station:
                if exceeds(least, donor.need) or donor.listed < listed:
                    best, least, listed = donor.position, donor.need, donor.listed
                break
    return best, least


@inlined_step
def choose_donor(world: World, j: int, need: float, choice: Record, now: float) -> tuple[int, float]:
    """The best donor and its need, if (need − its need) × (the time saved) > the cost; else NONE."""
    if len(world.lending.borrowers):
        terms = world.lending.borrowers[j]
        saved = choice.reaches - now + world.network.positions[j].install - terms.years
        if saved > 0:
            donor, its_need = best_donor(world.lending, world.scratch, j, choice.stock, now)
            if exceeds(need, its_need) and (need - its_need) * saved > terms.cost:
                return donor, its_need
    return NONE, 0.0
