"""Whole stations lost at once: what takes each unit's place, and how soon the load is back."""

from collections.abc import Sequence

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import resilience as charts
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, figure, listed, plain
from gridspares.pools.questions.stress import stress_test
from gridspares.tables.declaration import Tables

_SOURCES = {
    "shelf": "A spare on hand",
    "on_order": "A spare on order",
    "plan": "A spare of the plan",
    "new_order": "A new order",
    "repair": "Its own unit, repaired",
}
_CASES = ("With today's spares", "Once the plan's first orders are in")


class Loss:
    """Of these stations, or else of the one that would lose the most energy."""

    def __init__(self, published: Published, stations: Sequence[str] = ()) -> None:
        self.is_worst = not stations
        tables = published.tables
        self.today = stress_test(tables, stations=stations) if stations else stress_test(tables, worst=1)
        self.stations = self.today["stress_stations"]["station_id"].tolist()
        self.with_plan = stress_test(tables, stations=self.stations, with_plan=True)

    def blocks(self) -> list[b.Block]:
        cases = dict(zip(_CASES, (self.today, self.with_plan), strict=True))
        today, planned = (each["stress_stations"] for each in cases.values())
        whose = listed(self.stations, 4)
        whose = f"the worst station, {whose}," if self.is_worst else whose
        lead = (
            f"If {whose} were lost today, {counted(today['units_lost'].sum(), 'unit')} and "
            f"{figure(today['load_lost_mw'].sum())} MW of mean load would be out."
        )
        figures = [
            b.KeyFigure(
                label,
                f"{figure(round(today[column].agg(how)))} {unit}",
                f"{figure(round(planned[column].agg(how)))} once the plan's first orders are in",
            )
            for label, column, how, unit in (
                ("All load is back after", "days_to_restore_load", "max", "days"),
                ("All units are back after", "days_to_restore", "max", "days"),
                ("Energy not carried", "unserved_mwh", "sum", "MWh"),
            )
        ]
        steps = {name: each["stress_load"] for name, each in cases.items()}
        return [
            b.Text(lead, "lead"),
            b.KeyFigures(figures),
            *([b.Charts([charts.load_restored(steps)])] if today["load_lost_mw"].any() else []),
            *(_units(name, each) for name, each in cases.items()),
            _shortfall(self.today, self.with_plan),
        ]


def worst_loss(published: Published) -> list[b.Block]:
    if published["coverage"].empty:
        return []
    return [b.Heading("The worst station's loss"), *Loss(published).blocks()]


def _units(title: str, tables: Tables) -> b.Grid:
    rows = tables["stress"]
    columns = [
        b.UNIT("Lost unit", rows["asset_id"]),
        b.STATION("Station", rows["station_id"]),
        b.TEXT("Its place is taken by", rows["source"].map(_SOURCES)),
        *b.unless_empty(b.UNIT("Spare", rows["spare_id"].where(rows["source"] != "plan"))),
        b.TEXT("Design", rows["design"]),
        *b.unless_empty(b.TEXT("From", rows["depot"])),
        *b.unless_empty(b.UNIT("Mobile unit", rows["mobile_id"])),
        *b.unless_empty(b.COUNT("In service on day", rows["mobile_day"])),
        b.COUNT("Days to restore", rows["days_to_restore"]),
        b.COUNT("Energy not carried (MWh)", rows["unserved_mwh"]),
    ]
    return b.Grid(title, columns, " ".join(map(plain, tables["warnings"]["message"])), most_rows=len(rows))


def _shortfall(today: Tables, with_plan: Tables) -> b.Grid:
    rows = today["stress_shortfall"].merge(with_plan["stress_shortfall"], on="design", suffixes=("", "_left"))
    columns = [
        b.TEXT("Design", rows["design"]),
        b.COUNT("Units lost", rows["units_lost"]),
        b.COUNT("With no spare today", rows["shortfall"]),
        b.MONEY("To order them", rows["cost"]),
        b.COUNT("With no spare under the plan", rows["shortfall_left"]),
    ]
    note = "Spares and mobile units go where they save the most energy. Loads are means over the year."
    return b.Grid("Shortfall by design", columns, note)
