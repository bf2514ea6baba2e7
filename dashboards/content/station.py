"""One station, or one unit: what the register says of it, and what the plan does."""

import difflib
import json
from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content.actions import actions_grid
from gridspares.dashboards.content.coverage import cover_columns
from gridspares.dashboards.content.fits import UNTESTED_CURVE
from gridspares.dashboards.content.quality import quarantine_grid
from gridspares.dashboards.content.response import covered, options
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, day, figure, listed, plain, spaced

_Facts = dict[str, tuple[str, Callable[[Any], str]]]


def _in(unit: str) -> Callable[[float], str]:
    return lambda value: f"{figure(value, 4)} {unit}".strip().replace(" %", "%")


_STATION: _Facts = {
    "region": ("Region", str),
    "peak_load_mw": ("Peak load", _in("MW")),
    "transfer_mw": ("Neighbours can take over", _in("MW")),
    "emergency_mw": ("Its own limit on emergency supply", _in("MW")),
    "interruption_cost_per_mwh": ("Its own interruption cost", _in("a MWh")),
    "customers": ("Customers", b.COUNT.show),
    "layout": ("Layout", spaced),
}
_UNIT: _Facts = {
    "status": ("Status", spaced),
    "region": ("Region", str),
    "depot": ("Depot", str),
    "voltage_class": ("Voltages", str),
    "rating_mva": ("Rating", _in("MVA")),
    "emergency_rating_mva": ("Emergency rating", _in("MVA")),
    "vector_group": ("Vector group", str),
    "impedance_pct": ("Impedance", _in("%")),
    "bank": ("Bank", str),
    "fit_group": ("Fit group", str),
    "design": ("Design", str),
    "manufacturer": ("Make", str),
    "health_score": ("Health score", _in("")),
    "hazard_factor": ("Factor on its failure rate, for make and health", figure),
    "in_service_date": ("In service from", day),
    "empty_since": ("Its position is empty since", day),
    "due_date": ("Due", day),
    "planned_replacement_date": ("Planned replacement", day),
    "retired_date": ("Retired", day),
    "retirement_reason": ("Why it was retired", spaced),
}


def about(published: Published, name: str) -> list[b.Block]:
    """The page of the station with this id, or else of the unit. Case only tells two such ids apart."""
    known = [
        *((each, station) for each in published["stations"]["station_id"]),
        *((each, unit) for each in published["assets"]["asset_id"]),
    ]
    for spelt in (str, str.casefold):
        for each, page in known:
            if spelt(each) == spelt(name):
                return page(published, each)
    folded = {each.casefold(): each for each, _ in known}
    near = difflib.get_close_matches(name.casefold(), folded, 1)
    advice = f' The nearest is "{folded[near[0]]}".' if near else ""
    return _set_aside(published, name) or _unknown("station or unit", name, advice)


def _set_aside(published: Published, name: str) -> list[b.Block]:
    """The quarantined rows that hold this id. A row is kept under its source's headings, so any cell may."""
    rows = published["quarantine"]
    cells = (json.loads(record).values() for record in rows["record"])
    rows = rows.loc[[name.casefold() in (str(cell).strip().casefold() for cell in row) for row in cells]]
    text = f'"{name}" is not in the plan. It stands only in rows that were set aside.'
    return [b.Text(text, "caution"), quarantine_grid(rows)] if len(rows) else []


def station(published: Published, name: str) -> list[b.Block]:
    record = published["stations"].query("station_id == @name")
    assets = published["assets"].query("station_id == @name")
    if record.empty and assets.empty:
        return _set_aside(published, name) or _unknown("station", name)
    return [
        b.Heading(f"Station {name}", 1),
        *_plan_for(published, assets["asset_id"]),
        *(_facts(record.iloc[0].to_dict(), _STATION) if len(record) else []),
        *b.if_any(_outages(published, assets["asset_id"])),
    ]


def unit(published: Published, name: str) -> list[b.Block]:
    record: dict[str, Any] = {}
    for table in ("unit_factors", "pool_spares", "pool_units", "assets"):
        if len(rows := published[table].query("asset_id == @name")):
            record |= rows.iloc[0].dropna().to_dict()
    if not record:
        return _set_aside(published, name) or _unknown("unit", name)
    if "empty_since" in record and record["status"] == "in_service":
        record["status"] = "out of service, and its position is empty"
    own = pd.DataFrame([record]).reindex(columns=["region", "pool", "station_id"])
    place = [b.STATION("Station", own["station_id"]), b.POOL("Pool", published.labels(own))]
    return [
        b.Heading(f"Unit {name}", 1),
        *([b.Grid("Where it stands", place)] if "station_id" in record else []),
        *_plan_for(published, [name]),
        *options(published, name),
        *covered(published, name),
        *_facts(record, _UNIT),
        *([b.Text(UNTESTED_CURVE, "aside")] if "health_score" in record else []),
        *b.if_any(_outages(published, [name])),
    ]


def _unknown(kind: str, name: str, advice: str = "") -> list[b.Block]:
    return [b.Text(f'These results have no {kind} "{name}".{advice}', "caution")]


def _facts(record: dict[str, Any], known: _Facts) -> list[b.Block]:
    pairs = {label: show(record[name]) for name, (label, show) in known.items() if pd.notna(record.get(name))}
    if isinstance(assumed := record.get("assumed"), str):
        pairs["Assumed, as no source gives it"] = listed([plain(each.strip()) for each in assumed.split(",")])
    return b.if_any(b.facts("On record", pairs))


def _plan_for(published: Published, ids: Collection[str]) -> list[b.Block]:
    def of(table: str) -> pd.DataFrame:
        return published[table][published[table]["asset_id"].isin(ids)]

    rows = of("pool_units")[["region", "pool", "asset_id", "rating_mva", "age_years", "out_days"]]
    for table, names in (
        ("fleet_units", ["next_year_probability"]),
        ("coverage", ["fitting_spares", "days_to_restore", "days_to_restore_with_plan", "load_at_risk_mw"]),
        ("coverage", ["source", "spare_id", "depot"]),
        ("fleet_renewals", ["year"]),
    ):
        rows = rows.merge(of(table)[["asset_id", *names]], how="left", on="asset_id")
    columns = [
        b.UNIT("Unit", rows["asset_id"]),
        b.POOL("Pool", published.labels(rows)),
        b.NUMBER("Rating (MVA)", rows["rating_mva"]),
        b.COUNT("Age (years)", rows["age_years"]),
        b.COUNT("Days empty", rows["out_days"]),
        b.PERCENT("Fails within a year", rows["next_year_probability"]),
        *cover_columns(rows),
        b.YEAR("Best year to renew", rows["year"]),
    ]
    lines = published["actions"].loc[lambda each: each["asset_id"].isin(ids) | each["position_id"].isin(ids)]
    shown = [kept for column in columns for kept in b.unless_empty(column)]
    return [
        *([b.Grid("Risk and cover", shown, most_rows=len(rows))] if len(rows) else []),
        *([needs_a_new_run("cover and renewal")] if published.is_earlier_release and len(rows) else []),
        *b.if_any(actions_grid(published, lines, "What the plan does with it")),
    ]


def _outages(published: Published, ids: Collection[str]) -> b.Grid:
    rows = published["outages"][published["outages"]["asset_id"].isin(ids)]
    rows = rows.sort_values("started_at", ascending=False)
    columns = [
        b.TEXT("Began", map(day, rows["started_at"])),
        b.UNIT("Unit", rows["asset_id"]),
        b.NUMBER("Days out", (rows["ended_at"] - rows["started_at"]) / pd.Timedelta(days=1)),
        b.TEXT("Kind", rows["kind"].str.title()),
        b.TEXT("Severity", rows["severity"].str.title()),
        *b.unless_empty(b.TEXT("Part", rows["component"])),
        *b.unless_empty(b.TEXT("Cause", rows["cause"])),
    ]
    return b.Grid(f"{counted(len(rows), 'outage')} on record", columns, most_rows=len(rows))
