"""What a buyer needs: each line to order, as a maker would be told it, and the orders already placed."""

import json
from datetime import date, timedelta
from typing import Any

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import ACTIONS, designs_of
from gridspares.model.fiscal import anniversary, first_day, fiscal_year
from gridspares.settings.record import planner_setting
from gridspares.store.fulfilment import PURCHASES
from gridspares.tables.declaration import POOL
from gridspares.units import DAYS_PER_YEAR

_NOTE = (
    "Place only the lines marked Now: later ones may change. A line keeps its id until it is placed. Enter "
    "each order in the register as on_order (or mobile), and the next run takes it off this list. "
    "Name a station only for a renewal."
)


def to_order_grid(published: Published) -> b.Grid:
    rows = published["actions"][published["actions"]["action"].isin(PURCHASES)]
    lines = list(rows.itertuples())
    plates = [_nameplate(published, line) for line in lines]
    ordered = [_order_date(published, line) for line in lines]
    stations = published["assets"].set_index("asset_id")["station_id"].to_dict()
    columns = [
        b.TEXT("Line id", rows["line_id"]),
        b.TEXT("When", ["Now" if now else "Later" for now in rows["now"]]),
        b.TEXT("Action", rows["action"].map(ACTIONS)),
        b.TEXT("Design", designs_of(rows)),
        b.NUMBER("Rating (MVA)", rows["rating_mva"]),
        b.TEXT("Voltages", [each[0] for each in plates]),
        b.TEXT("Vector group", [each[1] for each in plates]),
        b.COUNT("Phases", [each[2] for each in plates]),
        b.COUNT("Quantity", rows["quantity"]),
        b.TEXT("Depot", rows["depot"]),
        *b.unless_empty(b.TEXT("Station", rows["asset_id"].map(stations).where(rows["action"] == "renew"))),
        b.DATE("Order by", ordered),
        b.DATE(
            "Needed by", [day + _lead_time(published, line) for day, line in zip(ordered, lines, strict=True)]
        ),
        b.MONEY("Price each", rows["cost"] / rows["quantity"]),
        b.MONEY("Cost", rows["cost"]),
        b.TEXT("Reason", rows["reason"]),
    ]
    return b.Grid("For the buyer", columns, _NOTE if len(rows) else "There is nothing to order.")


def placed_grid(published: Published) -> b.Grid:
    rows = published["orders"].sort_values("entry", ascending=False)
    columns = [
        b.TEXT("Unit", rows["asset_id"]),
        b.TEXT("Order", rows["order_id"]),
        b.TEXT("Line id", rows["line_id"]),
        b.TEXT("State", [state.replace("_", " ").capitalize() for state in rows["state"]]),
        b.TEXT("Counts as", [ACTIONS.get(action, "Project") for action in rows["action"]]),
        b.TEXT("Design", rows["design"]),
        b.TEXT("Depot or station", rows["depot"].fillna(rows["station_id"])),
        b.TEXT("Replaces", rows["replaces"]),
        b.DATE("Ordered", rows["ordered_date"]),
        b.DATE("Due", rows["due_date"]),
        b.MONEY("Price", rows["price"]),
        b.TEXT(
            "Assumed",
            [None if pd.isna(n) else n.replace("ordered_", "").replace(",", ", ") for n in rows["assumed"]],
        ),
    ]
    return b.Grid("Orders placed", columns, "One row a unit, the latest first.")


def _nameplate(published: Published, line: Any) -> tuple[str | None, str | None, int | None]:
    """The voltages, vector group and phases of the units that the line's design must stand in for."""
    units, fits = published["pool_units"], published["designs"].set_index("design")["fits"].get(line.design)
    own = (
        units["voltage_class"] == line.voltage_class
        if fits is None
        else units["fit_group"].isin(json.loads(fits))
    )
    units = units[own].merge(published["assets"][["asset_id", "vector_group"]], how="left")
    by_group = units.dropna(subset="vector_group").groupby("fit_group")["vector_group"]
    groups = sorted({names.mode().iloc[0] for _, names in by_group})
    return (
        " and ".join(sorted(set(units["voltage_class"].dropna()))) or None,
        " and ".join(groups) or None,
        units["phases"].mode().iloc[0] if len(units) else None,
    )


def _order_date(published: Published, line: Any) -> date:
    """Where the budget holds a pool back, it is the first day of the fiscal year that pays for the line."""
    as_of = published.run["as_of"].date()
    if line.now:
        return as_of
    day, plan = anniversary(as_of, line.year), published.plan.set_index(POOL).loc[line.region, line.pool]
    if not plan["limited_by_budget"]:
        return day
    start = planner_setting(published["settings"], "fiscal_year_start")[line.region, line.pool]
    return first_day(fiscal_year(day, start), start)


def _lead_time(published: Published, line: Any) -> timedelta:
    stocks = published["fleet_stocks"][published["fleet_stocks"]["design"] == line.design]
    years = stocks.sort_values("depot", key=lambda depot: depot != line.depot)["lead_time_years"]
    setting = planner_setting(published["settings"], "lead_time_years")[line.region, line.pool]
    return timedelta(round((years.iloc[0] if len(years) else setting) * DAYS_PER_YEAR))
