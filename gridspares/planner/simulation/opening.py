"""What the simulator would do today, for the positions that are empty and for one that failed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.compiled import kernel
from gridspares.planner.problem.positions import Columns
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.agreement import as_planned
from gridspares.planner.simulation.dispatch import Refill, best_donor
from gridspares.planner.simulation.events import NO_LOSSES
from gridspares.planner.simulation.histories import run_histories
from gridspares.planner.simulation.layout import Layout, histories
from gridspares.planner.simulation.probes import suppose_failure
from gridspares.planner.simulation.records import NONE, YES, Records, World, records
from gridspares.planner.simulation.references import by_reference
from gridspares.planner.simulation.station_costs import need_of, unserved_mw
from gridspares.units import FloatArray, IntArray

FIRST_MOMENT = 1e-12
"""A history this long holds the opening and the orders of now, and nothing else."""


@dataclass(frozen=True)
class Opening(Columns):
    """One entry a position that is empty at the start, or that lends its unit then, in the order served."""

    position: IntArray
    stock: IntArray
    """That it waits at, or that it chose if it borrows; NONE if it waits for its own unit alone."""
    spare: IntArray
    """Which of the process's spares it takes, or NONE."""
    orders: np.ndarray
    """Whether a unit is ordered for that stock at once, as no part of the plan."""
    donor: IntArray
    """The position whose unit it borrows, or NONE."""
    need: FloatArray
    years: FloatArray
    """Until it is back."""


def opening(process: Process, plan: Plan) -> Opening:
    """It depends on the plan's moves, and not on its orders, which are placed next."""
    if (key := ("opening", plan.location.tobytes())) not in process.memo:
        process.memo[key] = _opening(process, replace(process.no_plan(), location=plan.location))
    return process.memo[key]


def _opening(process: Process, plan: Plan) -> Opening:
    if np.isnan(process.units.out_years).all():
        none = np.zeros(0, dtype=np.int64)
        return Opening(none, none, none, none > 0, none, np.zeros(0), np.zeros(0))
    today = Today(process, plan, np.zeros(0, dtype=np.int64))
    layout, scratch = today.layout, today.world.scratch
    lost = scratch.lost[: len(layout.network.empty)]
    served = np.column_stack([lost, scratch.state["donor"][lost]]).ravel()
    state = scratch.state[served := served[served != NONE]]
    stock = np.where(state["donor"] == NONE, state["stock"], scratch.state["stock"][state["donor"]])
    return Opening(
        layout.order[served],
        np.append(layout.stocks, NONE)[stock],
        state["spare"],
        state["ordered"],
        np.append(layout.order, NONE)[state["donor"]],
        state["need"],
        state["back"],
    )


def free_spares(process: Process, plan: Plan) -> IntArray:
    """The spares on hand or on order that no empty position will take."""
    return np.setdiff1d(np.arange(len(process.spares)), opening(process, plan).spare)


class Today:
    """What would be done if each of some positions alone failed for good, now or at the given times.

    They must be in service; or else be one position that is empty, whose choice at the start is then given.
    Stocks, spares, positions and mobile units are numbered as in the process.
    """

    def __init__(
        self, process: Process, plan: Plan, positions: IntArray, times: FloatArray | float = 0.0
    ) -> None:
        if "layout" not in process.memo:
            process.memo["layout"] = Layout(as_planned(process), process.horizon.years)
        self.layout = layout = process.memo["layout"]
        mode, supply = layout.mode(0, keyed=False, probing=False), layout.supply(plan)
        self.world = World(mode, layout.network, layout.lending, supply, layout.scratch(), layout.tallies(1))
        figures = dict.fromkeys(("need", "years", "donor_need", "mobile_at", "mw", "mw_with_mobile"), 0.0)
        links = dict.fromkeys(("stock", "spare", "donor", "mobile"), NONE)
        answers = records(
            position=layout.place[positions], time=np.float64(times), borrows=False, **figures, **links
        )
        if not np.isnan(process.units.out_years[positions]).all():
            first = opening(process, plan)
            served = first.position[~np.isin(first.position, first.donor)].tolist()
            self.world.scratch.clock["unserved"] = len(served) - served.index(positions[0])
        start = histories(np.zeros(1, dtype=np.int64), 0, FIRST_MOMENT, 0.0, 1.0)
        start["failures"] = 1  # after the end: a history with nothing in it would be passed over
        run_histories(self.world, layout.laws, start, records(time=[1.0], position=0), NO_LOSSES)
        _ask(self.world, answers)
        answers["stock"] = layout.stocks[answers["stock"]]
        answers["donor"] = np.append(layout.order, NONE)[answers["donor"]]
        answers["mobile"] = np.append(layout.mobiles_of(plan), NONE)[answers["mobile"]]
        self.answers = answers
        """`years` is until it is back. `donor` is the best there is, and `borrows` whether that pays.
        `mw` is the mean load that goes unserved meanwhile."""

    @property
    def choices(self) -> Records:
        """The last position's: for each stock, when its unit `reaches` it, and which `spare` that is."""
        position = self.layout.network.positions[self.answers["position"][-1]]
        choices = self.world.supply.choices[position["first_choice"] : position["last_choice"]].copy()
        choices["stock"] = self.layout.stocks[choices["stock"]]
        return choices


@kernel
def _ask(given: World, answers: Records) -> None:
    world = by_reference(given)
    network, state = world.network, world.scratch.state
    for answer in answers:
        j, now = answer.position, answer.time
        position, unit, refill = network.positions[j], state[j], Refill(math.inf, 0.0, YES, 0.0)
        unit.back = 0.0
        usual, answer.need = (
            unserved_mw(network, state, position.station, now),
            need_of(network, state, j, now),
        )
        if not math.isnan(position.out_years):
            refill = Refill(unit.own_unit, unit.age, unit.reorders, 0.0)
            answer.need = unit.need if world.mode.by_need else answer.need
        c, donor, answer.mobile = suppose_failure(world, j, answer.need, refill, now)
        choice, answer.borrows = world.supply.choices[c], donor != NONE
        answer.stock, answer.spare, answer.years = choice.stock, choice.spare, unit.back - now
        if len(world.lending.borrowers):
            answer.donor, answer.donor_need = best_donor(world.lending, world.scratch, j, choice.stock, now)
        answer.mobile_at, unit.mobile_at = unit.mobile_at, math.inf
        answer.mw = unserved_mw(network, state, position.station, now) - usual
        unit.mobile_at = now
        answer.mw_with_mobile = unserved_mw(network, state, position.station, now) - usual
        unit.back = 0.0
