"""The most spares that a pool may own."""

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.constraint import Allows, Constraint
from gridspares.planner.simulation.opening import free_spares
from gridspares.units import FloatArray


class MaxSpares(Constraint):
    name = "max_spares"
    strict = True

    @property
    def applies(self) -> bool:
        return any(pool.max_spares is not None for pool in self.process.pools)

    def violation(self, plan: Plan) -> float:
        return float(self._excess(plan).sum())

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        while (over := np.flatnonzero(self._excess(plan))).size:
            last = plan.ordered[:, -1] * (self.process.home_pool == over[0])
            plan = plan.with_orders(last.argmax(), plan.ordered[last.argmax()].clip(max=last.max() - 1))
        return plan

    def _excess(self, plan: Plan) -> FloatArray:
        """By pool, the spares that it orders beyond its limit."""
        process = self.process
        most = np.array([np.inf if pool.max_spares is None else pool.max_spares for pool in process.pools])
        held = np.bincount(plan.location[free_spares(process, plan)], minlength=len(plan.ordered))
        orders, owned = (
            np.bincount(process.home_pool + 1, each, len(most) + 1)[1:]
            for each in (plan.ordered[:, -1], plan.ordered[:, -1] + held)
        )
        return np.clip(owned - most, 0, orders)
