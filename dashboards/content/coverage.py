"""Which units have no spare, how long each would take to restore, and where they are."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import resilience as charts
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted

LONG_WAIT_DAYS = 365
SOURCES = {
    "shelf": "A spare",
    "on_order": "A spare on order",
    "relocate": "A borrowed unit",
    "repair": "Its own unit",
    "new_order": "A unit to order",
}
_STANDARD = (
    "NERC TPL-001-5 has North American planners study the outage of equipment that could take a year or more "
    "to replace. This list helps to find it. It is no such study, and claims no compliance."
)


def summary(published: Published) -> list[b.Block]:
    if published.is_earlier_release:
        return [b.Heading("Resilience", 1), needs_a_new_run("each unit's cover, and the stress test")]
    rows = published["coverage"]
    long = rows["days_to_restore"] >= LONG_WAIT_DAYS
    still = rows["days_to_restore_with_plan"] >= LONG_WAIT_DAYS
    loaded = rows["load_at_risk_mw"] > 0
    bare = rows["fitting_spares"] == 0
    figures = [
        b.KeyFigure(
            "Units with no spare on hand",
            f"{bare.sum():,}",
            "that fits, within reach",
        ),
        *(
            b.KeyFigure(label, f"{waits.sum():,}", f"{(waits & loaded).sum():,} of them with load at risk")
            for label, waits in (("A year or more, today", long), ("A year or more, with the plan", still))
        ),
    ]
    heading = f"{long.sum():,} of {counted(len(rows), 'unit')} would take a year or more to restore"
    blocks: list[b.Block] = [b.Heading(heading, 1), b.KeyFigures(figures)]
    if (by_choice := long & _by_choice(rows)).any():
        text = (
            f"Of those, {by_choice.sum():,} would wait by choice: a spare on hand fits, but the wait costs "
            "less than using it up. A unit's page prices each option."
        )
        blocks.insert(1, b.Text(text, "lead"))
    return blocks


def _by_choice(rows: pd.DataFrame) -> pd.Series:
    """By need, a station that loses little waits for a unit, and leaves a dearer spare on the shelf."""
    return (rows["fitting_spares"] > 0) & rows["source"].isin(["on_order", "repair", "new_order"])


def details(published: Published, most_rows: int) -> list[b.Block]:
    if published["coverage"].empty:
        return []
    return [coverage_grid(published, most_rows), *station_map(published)]


def coverage_grid(published: Published, most_rows: int = 200) -> b.Grid:
    by = ["days_to_restore", "load_at_risk_mw"]
    rows = published["coverage"].sort_values(by, ascending=False, kind="stable")
    columns = [
        b.UNIT("Unit", rows["asset_id"]),
        b.STATION("Station", rows["station_id"]),
        b.POOL("Pool", published.labels(rows)),
        b.NUMBER("Rating (MVA)", rows["rating_mva"]),
        *cover_columns(rows),
    ]
    note = (
        "Each row is that unit failing alone: today, or once the plan's first orders are in. Load at risk is "
        f"the peak that its station could not carry without it. {_STANDARD}"
    )
    return b.Grid(
        "Coverage, longest waits first", columns, note, most_rows=most_rows, stressed="Days to restore"
    )


def cover_columns(rows: pd.DataFrame) -> list[b.Column]:
    sources = rows["source"].map(SOURCES).astype("str")
    return [
        b.COUNT("Free spares that fit", rows["fitting_spares"]),
        *b.unless_empty(
            b.TEXT("Restored by, before the plan", sources.mask(_by_choice(rows), sources + ", by choice"))
        ),
        *b.unless_empty(b.UNIT("Which", rows["spare_id"])),
        *b.unless_empty(b.TEXT("Depot", rows["depot"].where(rows["spare_id"].notna()))),
        b.COUNT("Days to restore", rows["days_to_restore"]),
        b.COUNT("Days with the plan", rows["days_to_restore_with_plan"]),
        b.NUMBER("Load at risk (MW)", rows["load_at_risk_mw"]),
    ]


def by_station(published: Published) -> pd.DataFrame:
    """Each station's worst `cover`, and its `risk_mw`: Σ chance of failing within a year × load at risk."""
    chances = published["fleet_units"][["asset_id", "next_year_probability"]]
    rows = published["coverage"].merge(chances, how="left")
    bare = rows["fitting_spares"] == 0
    rows = rows.assign(
        bare=bare,
        unhelped=bare
        & (rows["days_to_restore_with_plan"] >= rows["days_to_restore"].clip(upper=LONG_WAIT_DAYS)),
        risk_mw=rows["next_year_probability"] * rows["load_at_risk_mw"],
    )
    worst = dict.fromkeys(["bare", "unhelped", "load_at_risk_mw", "days_to_restore"], "max")
    stations = rows.groupby("station_id", as_index=False).agg(worst | {"risk_mw": "sum"})
    cover = stations["bare"].map({True: "coming", False: "on_hand"}).mask(stations["unhelped"], "none")
    return stations.assign(cover=cover)


def station_map(published: Published) -> list[b.Block]:
    places = published["stations"][["station_id", "latitude", "longitude"]].dropna()
    if places.empty:
        return []
    stations = by_station(published)
    mapped = stations.merge(places)
    if mapped.empty:
        return []
    note = (
        "A larger mark is more at risk: its units' chances of failing within a year, times the load at risk."
    )
    if missing := len(stations) - len(mapped):
        note += f" Left out, for want of a latitude and longitude: {counted(missing, 'station')}."
    return [b.Charts([charts.station_map(mapped)]), b.Text(note, "aside")]
