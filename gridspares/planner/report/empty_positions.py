"""The lines of the plan for positions that are empty now: the spare to install, or the unit to borrow."""

from collections.abc import Iterator

from gridspares.planner.report.report import Report
from gridspares.planner.simulation.opening import opening
from gridspares.planner.simulation.records import NONE
from gridspares.tables.declaration import Row
from gridspares.units import DAYS_PER_YEAR
from gridspares.wording import counted, figure


def restoring_lines(report: Report) -> Iterator[tuple[int, Row]]:
    """With their pools. A first-come study has none, so that its list holds only what it plans."""
    process, plan = report.result.process, report.result.plan
    units, spares, first = process.units, process.spares, opening(process, plan)
    if report.scopes is None and not process.by_need:
        return
    for position, stock, spare, donor, need, years in zip(
        first.position, first.stock, first.spare, first.donor, first.need, first.years, strict=True
    ):
        station, days = process.stations.station_id[units.station[position]], round(years * DAYS_PER_YEAR)
        fills = f"It fills the position of {units.asset_id[position]} at {station} in {counted(days, 'day')}"
        if need >= DAYS_PER_YEAR:
            fills += f", where each day costs about {figure(need / DAYS_PER_YEAR, 2)}"
        row = {"year": report.first_year, "now": True, "quantity": 1, "station_id": station}
        row["position_id"] = units.asset_id[position]
        if donor != NONE:
            lender = process.stations.station_id[units.station[donor]]
            row |= {
                "action": "relocate",
                "asset_id": units.asset_id[donor],
                "rating_mva": units.rating_mva[donor],
                "cost": process.relocation_costs[position],
                "reason": f"{fills}; {lender} can carry its peak without it.",
            }
        elif spare != NONE and spares.due_years[spare] == 0:
            row |= {name: getattr(process.stocks[stock], name) for name in ("design", "depot", "rating_mva")}
            if spares.stock[spare] != stock:
                fills += f", once it has been moved from {process.stocks[spares.stock[spare]].depot}"
            row |= {
                "action": "install",
                "asset_id": spares.asset_id[spare],
                "cost": 0.0,
                "reason": f"{fills}.",
            }
        else:
            continue
        yield units.pool[position], row
