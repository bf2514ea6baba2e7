"""A plan as the lines of a list: purchases for a stock in a year, moves to it, and added mobile units."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan


@dataclass(frozen=True)
class Line:
    action: Literal["buy", "move", "add_mobile"]
    target: int
    """The stock, or the mobile offer."""
    quantity: int
    year: int = 0
    spares: tuple[int, ...] = ()
    """Those that are moved, all from one stock."""

    def added(self, plan: Plan) -> Plan:
        return self._changed(plan, self.quantity, self.target)

    def dropped(self, process: Process, plan: Plan) -> Plan:
        return self._changed(plan, -self.quantity, process.spares.stock[list(self.spares)])

    def _changed(self, plan: Plan, more: int, stocks: int | np.ndarray) -> Plan:
        if self.action == "add_mobile":
            return plan.with_mobile(self.target, more)
        if self.action == "buy":
            years = np.arange(plan.ordered.shape[1])
            return plan.with_orders(self.target, plan.ordered[self.target] + more * (years >= self.year))
        location = plan.location.copy()
        location[list(self.spares)] = stocks
        return replace(plan, location=location)

    def price(self, process: Process) -> float:
        return float(process.outlays(self.added(process.no_plan())).sum())

    def lots(self, size: int) -> list["Line"]:
        """The same, as lines of at most this many."""
        return [
            replace(self, quantity=min(size, self.quantity - first), spares=self.spares[first : first + size])
            for first in range(0, self.quantity, size)
        ]


def lines_of(process: Process, plan: Plan) -> list[Line]:
    """In order of year. Added to no plan, they make this one."""
    moved: dict[tuple[int, int, str | None], list[int]] = {}
    for spare in np.flatnonzero(plan.location != process.spares.stock).tolist():
        key = (process.spares.stock[spare], int(plan.location[spare]), process.spares.asset_id[spare])
        moved.setdefault(key, []).append(spare)
    quantities = plan.quantities
    return [
        *(
            Line("move", target, len(spares), spares=tuple(spares))
            for (_, target, _), spares in moved.items()
        ),
        *(Line("add_mobile", offer, number) for offer, number in enumerate(plan.mobiles.tolist()) if number),
        *(
            Line("buy", stock, int(quantities[stock, year]), year)
            for year, stock in np.argwhere(quantities.T).tolist()
        ),
    ]
