"""What would restore each position if it alone failed: today, and once the plan's first orders are in."""

import numpy as np
import pandas as pd

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import peak_load_at_risk
from gridspares.planner.problem.supply import Plan
from gridspares.planner.report.plan_tables import COVERAGE
from gridspares.planner.simulation.opening import free_spares, opening
from gridspares.units import DAYS_PER_YEAR, FloatArray


def coverage(process: Process, plan: Plan) -> pd.DataFrame:
    """In the order of the process's positions. One that is empty now has the days until it is back."""
    units, spares, today = process.units, process.spares, process.no_plan()
    free = free_spares(process, today)
    on_hand = np.bincount(spares.stock[free[spares.due_years[free] == 0]], minlength=len(process.stocks))
    return COVERAGE.frame(
        {
            "asset_id": units.asset_id,
            "station_id": process.stations.station_id[units.station],
            "rating_mva": units.rating_mva,
            "fitting_spares": (process.serves @ on_hand)[process.kind],
            "days_to_restore": _years_to_restore(process, today) * DAYS_PER_YEAR,
            "days_to_restore_with_plan": _years_to_restore(process, plan) * DAYS_PER_YEAR,
            "load_at_risk_mw": peak_load_at_risk(process),
        }
    )


def years_until_back(process: Process, plan: Plan) -> FloatArray:
    """By position; NaN for those in service."""
    first, years = opening(process, plan), process.units.repair_years.copy()
    years[first.position] = first.years
    return years


def _years_to_restore(process: Process, plan: Plan) -> FloatArray:
    """Each position fails when the last of the orders of now that could serve it has arrived."""
    free, ordered = free_spares(process, plan), plan.ordered[:, 0] > 0
    first = np.where(ordered, process.lead_times, np.inf)
    np.minimum.at(first, plan.location[free], process.spares.due_years[free])
    fails = (process.serves * ordered * process.lead_times).max(axis=1, keepdims=True)
    claimed = (np.maximum(first - fails, 0.0) + process.transport).min(axis=1)
    own = process.own_stock
    waits = np.minimum(claimed, process.lead_times[own] + process.transport[np.arange(len(own)), own])
    back = years_until_back(process, plan)
    return np.where(np.isnan(back), waits[process.kind] + process.units.install_years, back)
