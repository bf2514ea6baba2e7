"""A stress test, from the stations lost to its tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gridspares.planner.analyses.stress.assignment import best_assignment
from gridspares.planner.analyses.stress.energy import Course, Energy
from gridspares.planner.analyses.stress.relief import NONE, Assignment, Relief
from gridspares.planner.analyses.stress.tables import LOAD, SHORTFALL, STATIONS, STRESS
from gridspares.planner.problem.positions import objects
from gridspares.tables.declaration import WARNINGS, Tables
from gridspares.units import DAYS_PER_YEAR
from gridspares.wording import counted, figure


def lose(fleets: Sequence[Energy], stations: Sequence[str]) -> Tables:
    """The fleets share no spare or mobile unit, but a station may have a voltage class in each."""
    by_unit, by_step, gap = [], [], 0.0
    for fleet in fleets:
        if len(lost := fleet.relief.positions_at(stations)):
            energy = Energy(fleet.relief.facing(lost))
            assignment, short = best_assignment(energy, lost)
            course, gap = energy.course(assignment), gap + short
            by_unit.append(_units(energy.relief, assignment, course))
            by_step.append(_steps(energy.relief, course))
    units, steps = pd.concat(by_unit, ignore_index=True), pd.concat(by_step, ignore_index=True)
    for name, planned, words in (
        ("spare_id", units["source"] == "plan", "planned spare"),
        ("mobile_id", units["mobile_day"].notna() & units["mobile_id"].isna(), "planned mobile unit"),
    ):
        units[name] = units[name].astype(object).mask(planned, planned.cumsum().map(f"{words} {{}}".format))
    by_station = _stations(units, steps)
    units["rank"] = pd.Index(by_station["station_id"]).get_indexer(units["station_id"])
    units = units.sort_values(["rank", "days_to_restore", "asset_id"])
    tables = {STRESS: units, STATIONS: by_station, SHORTFALL: _shortfall(units), LOAD: _load(units, steps)}
    named = {table.name: table.conform(rows.filter(table.names)) for table, rows in tables.items()}
    return named | {"warnings": WARNINGS.conform(WARNINGS.frame(_warnings(units, gap)))}


def _units(relief: Relief, assignment: Assignment, course: Course) -> pd.DataFrame:
    """An index of NONE picks the value that is appended for it."""
    process, spare, mobile = relief.process, assignment.spare, assignment.mobile
    units, own = process.units.take(assignment.position), process.own_stock[process.kind[assignment.position]]
    stock, designs = (
        np.where(spare == NONE, relief.own_stock[assignment.position], np.append(relief.stock, 0)[spare]),
        process.of_stocks("design"),
    )
    sources = np.select([relief.planned, relief.due_years > 0], ["plan", "on_order"], "shelf")
    source = np.append(sources, "new_order")[spare]
    source[(spare == NONE) & ~np.isnan(units.repair_years)] = "repair"
    donor = relief.donor[assignment.position]
    borrows = (spare == NONE) & (donor != NONE)
    source[borrows] = "relocate"
    return pd.DataFrame(
        {
            "asset_id": units.asset_id,
            "station_id": relief.station_id[assignment.position],
            "spare_id": np.where(
                borrows, process.units.asset_id[donor], objects([*relief.spare_id, None])[spare]
            ),
            "days_to_restore": _days(relief.back_years(assignment)),
            "unserved_mwh": course.unserved_mwh,
            "source": source,
            "design": pd.Series(designs[stock]).mask((source == "repair") | borrows),
            "depot": pd.Series(process.of_stocks("depot")[stock]).mask(spare == NONE),
            "mobile_id": objects([*(each.asset_id for each in relief.mobiles), None])[mobile],
            "mobile_day": _days(np.append(relief.mobile_years, np.nan)[mobile]),
            "rating_mva": units.rating_mva,
            "own_design": designs[own],
            "own_rating_mva": process.of_stocks("rating_mva")[own],
            "own_price": process.prices[own],
        }
    )


def _steps(relief: Relief, course: Course) -> pd.DataFrame:
    """With the MW that each restores. A station's first step is on day 0, and its last has none unserved."""
    restores = -np.diff(course.unserved_mw, prepend=0.0) * (course.start_years > 0)
    names = relief.process.stations.station_id[course.station]
    return pd.DataFrame(
        {"station_id": names, "day": _days(course.start_years), "restores_mw": restores.clip(0)}
    )


def _days(years: np.ndarray) -> np.ndarray:
    return (years * DAYS_PER_YEAR).round(6)


def _stations(units: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    rows = units.groupby("station_id").agg(
        units_lost=("asset_id", "size"),
        days_to_restore=("days_to_restore", "max"),
        unserved_mwh=("unserved_mwh", "sum"),
    )
    rows["load_lost_mw"] = steps.groupby("station_id")["restores_mw"].sum()
    rows["days_to_restore_load"] = (
        (steps["day"] * (steps["restores_mw"] > 0)).groupby(steps["station_id"]).max()
    )
    return rows.sort_values("unserved_mwh", ascending=False, kind="stable").reset_index()


def _shortfall(units: pd.DataFrame) -> pd.DataFrame:
    short = units["source"].isin(["new_order", "relocate"])
    rows = units.assign(design=units["own_design"], short=short, cost=short * units["own_price"])
    totals = rows.groupby("design", dropna=False, as_index=False).agg(
        rating_mva=("own_rating_mva", "first"),
        units_lost=("short", "size"),
        shortfall=("short", "sum"),
        cost=("cost", "sum"),
    )
    return totals.sort_values("shortfall", ascending=False, kind="stable")


def _load(units: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    restored = steps.groupby("day")["restores_mw"].sum().cumsum()
    days, back = restored.index.to_numpy(), np.sort(units["days_to_restore"])
    return LOAD.frame(
        {
            "day": days,
            "units_out": len(back) - np.searchsorted(back, days, side="right"),
            "unserved_mw": restored.iloc[-1] - restored.to_numpy(),
            "restored_mw": restored.to_numpy(),
        }
    )


def _warnings(units: pd.DataFrame, gap_mwh: float) -> Iterator[dict[str, str]]:
    def warning(code: str, level: str, message: str) -> dict[str, str]:
        return {"origin": "stress", "code": code, "level": level, "message": message}

    if gap_mwh > 1e-4 * (total := units["unserved_mwh"].sum()):
        yield warning(
            "assignment_not_proven",
            "note",
            "So large a loss is not searched in full. The best assignment may lose up to "
            f"{figure(min(gap_mwh, total))} MWh less than this one's {figure(total)}.",
        )
    if (at_once := units["spare_id"].notna().sum()) > 1:
        yield warning(
            "crews_not_limited",
            "note",
            f"The {counted(at_once, 'spare')} are each moved and installed in the usual time. Crews, "
            "transport and factories are not limited, and the stations' other plant is taken to be sound.",
        )
    if len(units["station_id"].unique()) > 1:
        yield warning(
            "transfers_assumed",
            "note",
            "Each lost station keeps its transfer capacity. If they back each other up, more load is lost.",
        )
