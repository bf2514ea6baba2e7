"""Floods, earthquakes and storms: what each would cost, where it reaches, and what is held for them."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import resilience as charts
from gridspares.dashboards.published import Published
from gridspares.dashboards.verdict import STANDARD_ERRORS
from gridspares.dashboards.wording import counted, figure
from gridspares.pools.questions.event_stress import RUNS, event_stress, stations_reached

MAX_BARS = 10
MAX_NAMED = 3
NOTABLE_CHANCE = 0.001
"""Under a fragility curve, every station has some."""
_NO_BETTER = (
    "The plan made without the events costs less than this one, even with them. So the difference between "
    "the two is that of two searches, or of a plan kept from the last run, and is not owed to the events."
)
_MEASURES = {
    "units_lost": "Units lost",
    "days_to_restore": "Days until all are back",
    "unserved_mwh": "Energy not carried (MWh)",
    "cost": "Cost",
}


def summary(published: Published, most_rows: int) -> list[b.Block]:
    """With no events, nothing."""
    risk, held = published["event_risk"], published["event_spares"]
    if risk.empty:
        return []
    now, in_all = (int((held[n] - held[f"{n}_without_events"]).sum()) for n in ("order_now", "order_total"))
    today, planned = (risk["rate_per_year"] @ risk[name] for name in ("cost_today", "cost_with_plan"))
    error = STANDARD_ERRORS * (held["saving_standard_error"] ** 2).sum() ** 0.5
    figures = [
        b.KeyFigure("Spares for events alone", f"{now:,}", f"ordered now; {in_all:,} in the whole horizon"),
        b.KeyFigure(
            "More to spend now",
            published.money(held["extra_cost_now"].sum()),
            f"{published.money(held['extra_capital_cost_pv'].sum())} to hold, as a present value",
        ),
        b.KeyFigure(
            "Saved by planning for events",
            published.money(held["saving_pv"].sum()),
            f"net present value, give or take {published.money(error)}",
        ),
        b.KeyFigure(
            "Events cost a year, on average",
            published.money(today),
            f"{published.money(planned)} once the plan's first orders are in",
        ),
    ]
    lead = (
        f"The plan allows for {counted(len(risk), 'event')}. In the voltage classes that they reach it "
        f"orders {counted(held['order_now'].sum(), 'spare')} now; with no events it would order "
        f"{held['order_now_without_events'].sum():,}."
    )
    return [
        b.Heading("Floods, earthquakes and storms"),
        b.Text(lead, "lead"),
        b.KeyFigures(figures),
        *([b.Text(_NO_BETTER, "caution")] if held["saving_pv"].sum() < -error else []),
        b.Charts([charts.event_costs(risk[:MAX_BARS], len(risk), published.currency)]),
        _events_grid(published, most_rows),
        _held_grid(published, most_rows),
    ]


def _events_grid(published: Published, most_rows: int) -> b.Grid:
    rows = published["event_risk"]
    reached = stations_reached(published["event_losses"], published["pool_units"])
    stations = reached.loc[reached["loss_probability"] >= NOTABLE_CHANCE, "event_id"].value_counts()
    worst = reached.groupby("event_id").head(MAX_NAMED).groupby("event_id")["station_id"].agg(", ".join)
    columns = [
        b.TEXT("Event", rows["event_id"]),
        b.NUMBER("Once in (years)", 1 / rows["rate_per_year"].where(rows["rate_per_year"] > 0)),
        b.COUNT("Stations reached", stations.reindex(rows["event_id"], fill_value=0)),
        b.TEXT("Worst-hit stations", worst.reindex(rows["event_id"])),
        b.NUMBER("Units lost", rows["expected_units_lost"]),
        b.MONEY("Cost today", rows["cost_today"]),
        b.MONEY("Cost with the plan", rows["cost_with_plan"]),
        b.MONEY("Sampling error", rows["standard_error"]),
    ]
    note = (
        "Means, if it came today or once the plan's first orders are in. The cost is that of lost load "
        "and of the response until all units are back, without their own price. Spares on shelves are taken "
        f"to survive. A station counts as reached from a chance of {NOTABLE_CHANCE:.1%} a unit."
    )
    title = "Events, the greatest yearly cost first"
    return b.Grid(title, columns, note, most_rows=most_rows, stressed="Cost with the plan")


def _held_grid(published: Published, most_rows: int) -> b.Grid:
    rows = published["event_spares"].sort_values("extra_cost_now", ascending=False, kind="stable")
    columns = [
        b.POOL("Pool", published.labels(rows)),
        b.COUNT("Order now", rows["order_now"]),
        b.COUNT("With no events", rows["order_now_without_events"]),
        b.COUNT("More in the whole horizon", rows["order_total"] - rows["order_total_without_events"]),
        b.MONEY("More to spend now", rows["extra_cost_now"]),
    ]
    note = "The plan, against the best plan were there no events. Spares that you own serve in both."
    summed = tuple(column.heading for column in columns[1:])
    return b.Grid("Held for events alone", columns, note, summed, most_rows)


def stations_grid(published: Published, most_events: int, most_stations: int) -> list[b.Block]:
    """The worst hit, of the first events of `event_risk`."""
    events = published["event_risk"][["event_id"]]
    if events.empty:
        return []
    losses = published["event_losses"].merge(events[:most_events])
    rows = events.merge(stations_reached(losses, published["pool_units"]))
    shown = rows.groupby("event_id").head(most_stations)
    note = f"Only the first {most_events:,} events are listed. " * (len(events) > most_events)
    note += f"Each has only its {most_stations:,} worst-hit stations." * (len(shown) < len(rows))
    columns = [b.TEXT("Event", shown["event_id"]), *_station_columns(shown)]
    return [b.Grid("The stations that each event reaches", columns, note.strip(), most_rows=len(shown))]


def one_event(published: Published, event: str, most_rows: int) -> list[b.Block]:
    tables = event_stress(published.tables, event)
    spread, stations = tables["stress_event"], tables["stress_event_stations"]
    columns = [
        b.TEXT("Outcome", spread["measure"].map(_MEASURES)),
        b.TEXT("If it came", spread["with_plan"].map({False: "Today", True: "With the plan"})),
        b.NUMBER("Mean", spread["mean"]),
        b.NUMBER("Median", spread["p50"]),
        b.NUMBER("Worse 1 time in 10", spread["p90"]),
        b.NUMBER("Worse 1 time in 100", spread["p99"]),
    ]
    return [
        b.Grid("How bad it could be", columns, f"From {figure(RUNS)} draws of the units that it takes."),
        b.Grid("The stations that it reaches", _station_columns(stations), most_rows=most_rows),
    ]


def _station_columns(rows: pd.DataFrame) -> list[b.Column]:
    return [
        b.STATION("Station", rows["station_id"]),
        b.COUNT("Units", rows["units"]),
        b.PERCENT("Chance that each is lost", rows["loss_probability"]),
        b.NUMBER("Units lost", rows["expected_units_lost"]),
    ]
