"""What would restore each position if it alone failed: today, and once the plan's first orders are in."""

import numpy as np
import pandas as pd

from gridspares.planner.problem.positions import objects
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import peak_load_at_risk
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.opening import Today, free_spares, opening
from gridspares.planner.simulation.records import NONE
from gridspares.units import DAYS_PER_YEAR


def coverage(today: Process, planned: Process, plan: Plan) -> pd.DataFrame:
    """By position, without those yet to be built. `planned` is `today` with the reorders that are owed."""
    units, spares, nothing = today.units, today.spares, today.no_plan()
    free = free_spares(today, nothing)
    on_hand = np.bincount(spares.stock[free[spares.due_years[free] == 0]], minlength=len(today.stocks))
    now, later = restoration(today, nothing), restoration(planned, plan)
    borrows, waits = now["donor"] != NONE, now["spare"] == NONE
    own = now["own_unit"] & waits & ~borrows
    source = np.select(
        [borrows, own, waits, np.append(spares.due_years, 0)[now["spare"]] > 0],
        ["relocate", "repair", "new_order", "on_order"],
        "shelf",
    )
    spare_id = objects([*spares.asset_id, None])[now["spare"]]
    rows = pd.DataFrame(
        {
            "asset_id": units.asset_id,
            "station_id": today.stations.station_id[units.station],
            "rating_mva": units.rating_mva,
            "fitting_spares": (today.serves @ on_hand)[today.kind],
            "days_to_restore": now["years"] * DAYS_PER_YEAR,
            "days_to_restore_with_plan": later["years"] * DAYS_PER_YEAR,
            "load_at_risk_mw": peak_load_at_risk(today),
            "source": source,
            "spare_id": np.where(borrows, units.asset_id[now["donor"]], spare_id),
            "design": np.where(borrows | own, None, today.of_stocks("design")[now["stock"]]),
            "depot": np.where(borrows | own, None, today.of_stocks("depot")[now["stock"]]),
        }
    )
    return rows[units.start_years == 0]


def restoration(process: Process, plan: Plan) -> pd.DataFrame:
    """By position: the `stock`, `spare` or `donor` that the rules give it, and the `years` until it is back.

    Each fails when the last of the orders of now that could serve it has arrived, unless it is empty now.
    """
    first, units = opening(process, plan), process.units
    asked = np.setdiff1d(np.arange(len(units)), first.position)
    fails = (process.serves * (plan.ordered[:, 0] > 0) * process.lead_times).max(axis=1)
    answers = Today(process, plan, asked, fails[process.kind[asked]]).answers
    answers["donor"][~answers["borrows"]] = NONE
    names = ("stock", "spare", "donor", "years")
    rows = pd.DataFrame({name: np.append(answers[name], getattr(first, name)) for name in names})
    rows = rows.set_axis(np.append(asked, first.position)).sort_index()
    return rows.assign(own_unit=~np.isnan(units.repair_years))
