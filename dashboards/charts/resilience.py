"""Charts of cover and of restoration."""

import math
from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from gridspares.dashboards.charts import canvas as c
from gridspares.dashboards.wording import counted, figure, money

MAX_STATIONS = 2_000
COVER = {
    "none": ("No spare on hand, and the plan does not end the wait", c.RED, "diamond"),
    "coming": ("No spare until the plan's orders are in", c.ORANGE, "square"),
    "on_hand": ("A spare on hand for every unit", c.BLUE, "circle"),
}
SMALLEST_MARK, LARGEST_MARK = 4, 22
SMALLEST_BARE_MARK = 11
"""A station with no spare must show, however little load is at risk there."""
MAX_LABELS = 30


def station_map(stations: pd.DataFrame) -> go.Figure:
    """A plain plot of longitude and latitude, so that no map tile is fetched.

    `stations` have a `cover`, a key of COVER, and `risk_mw`, to which the area of a mark grows.
    """
    bare = int((stations["cover"] != "on_hand").sum())
    title = f"{bare:,} of {counted(len(stations), 'mapped station')} {'has' if bare == 1 else 'have'} "
    title += "a unit with no spare on hand"
    title += f" (the {MAX_STATIONS:,} most at risk are drawn)" if len(stations) > MAX_STATIONS else ""
    rows = stations.assign(rank=stations["cover"].map(list(COVER).index))
    rows = rows.sort_values(["rank", "risk_mw"], ascending=[True, False], kind="stable")[:MAX_STATIONS]
    shares = rows["risk_mw"] / (rows["risk_mw"].max() or 1)
    least = (rows["cover"] == "on_hand").map({True: SMALLEST_MARK, False: SMALLEST_BARE_MARK})
    rows = rows.assign(size=least + (LARGEST_MARK - least) * shares**0.5, label=_labels(rows))
    chart = c.canvas(title, "Longitude", "Latitude", 600, wide=True)
    for cover, (name, colour, symbol) in reversed(COVER.items()):
        these = rows[rows["cover"] == cover]
        chart.add_scatter(
            x=these["longitude"],
            y=these["latitude"],
            name=name,
            mode="markers+text",
            text=these["label"],
            textposition="top center",
            textfont={"size": 11},
            marker={
                "color": colour,
                "symbol": symbol,
                "size": these["size"],
                "opacity": 0.5 if cover == "on_hand" else 0.9,
            },
            **c.hover(
                lambda station, load, days: f"{station}: {figure(load)} MW at risk; up to {days:,.0f} days",
                these["station_id"],
                these["load_at_risk_mw"],
                these["days_to_restore"],
            ),
        )
    stretch = 1 / max(math.cos(math.radians(rows["latitude"].mean())), 0.1)
    chart.update_yaxes(rangemode="normal", scaleanchor="x", scaleratio=stretch, fixedrange=False)
    chart.update_layout(showlegend=True, legend_itemsizing="constant")
    return chart.update_xaxes(showgrid=True, fixedrange=False)


def _labels(rows: pd.DataFrame) -> list[str]:
    """For the first stations, less those whose name would be written over an earlier one."""
    width, height = (rows[name].max() - rows[name].min() for name in ("longitude", "latitude"))
    size, labels = max(width / 2, height), []
    placed: list[tuple[float, float]] = []
    for name, x, y in rows[["station_id", "longitude", "latitude"]].itertuples(index=False):
        clear = all(abs(x - east) > size / 8 or abs(y - north) > size / 25 for east, north in placed)
        placed += [(x, y)] if (shown := clear and len(placed) < MAX_LABELS) else []
        labels.append(c.literal(name) if shown else "")
    return labels


def event_costs(risk: pd.DataFrame, events: int, currency: str) -> go.Figure:
    """`risk` has the first rows of `event_risk`, which has so many `events` in all."""
    size, unit = c.money_unit(risk[["cost_today", "cost_with_plan"]].to_numpy().max(), currency)
    which = "each event" if len(risk) == events else f"each of the {len(risk)} events that weigh most"
    chart = c.by_name(
        f"What {which} would cost", f"Mean cost{unit}", risk["event_id"].tolist(), 36, wide=True
    )
    for column, name, colour in (
        ("cost_today", "With today's spares", c.ORANGE),
        ("cost_with_plan", "Once the plan's first orders are in", c.BLUE),
    ):
        chart.add_bar(
            x=risk[column] / size,
            y=list(range(len(risk))),
            orientation="h",
            name=name,
            marker_color=colour,
            **c.hover(lambda event, cost: f"{event}: {money(cost)}", risk["event_id"], risk[column]),
        )
    return chart


def load_restored(cases: Mapping[str, pd.DataFrame]) -> go.Figure:
    """Two tables of `stress_load`: today's, and then the plan's."""
    last = max(steps["day"].max() for steps in cases.values())
    lost = next(iter(cases.values()))["unserved_mw"].iloc[0]
    chart = c.canvas(
        f"How the {figure(lost)} MW that are lost come back",
        "Days since the loss",
        "Load restored (MW)",
        wide=True,
    )
    looks = ({"color": c.ORANGE, "dash": "dash", "width": 3}, {"color": c.BLUE, "width": 2})
    for (name, steps), line in zip(cases.items(), looks, strict=True):
        days, restored = [*steps["day"], 1.05 * last], [*steps["restored_mw"], steps["restored_mw"].iloc[-1]]
        hover = c.hover(lambda day, load: f"Day {day:,.0f}: {figure(load)} MW", days, restored)
        chart.add_scatter(x=days, y=restored, name=name, mode="lines", line=line | {"shape": "hv"}, **hover)
    return chart
