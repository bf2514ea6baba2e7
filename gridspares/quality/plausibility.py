"""Data that load but cannot be so: the inputs, checked against each other.

No one row is at fault, so none is quarantined. A failure is a warning to act on, and `check` withholds its
"fit to run". Only demand of the wrong sign stops a run, since it would order nothing.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import pyarrow as pa

from gridspares.sources.dotted import literal
from gridspares.sources.extract import Extract
from gridspares.sources.source import Source
from gridspares.tables.declaration import Invariant, Table, Tables, among
from gridspares.wording import figure, quoted

MANY = 0.2
"""From this share of a table's rows or ids, a fault is the table's."""
FAR_ABOVE = 2
FAR_BELOW = 0.005
MOST_UNITS_A_STATION = 16
FEWEST_TO_JUDGE = 5
_METER = ["asset_id", "station_id", "region"]


@dataclass(frozen=True)
class Finding:
    table_name: str
    statement: str
    holds: pd.Series
    """By the name of each thing checked."""
    code: str = ""
    """Of its warning. With none, cleaning has given the warning."""
    trouble: str = ""
    """The warning, in which {} stands for the things that fail."""
    stops: bool = False
    level: str = "act"
    lists: bool = True
    """False where the warning names them itself, and so may hold users' text."""

    @property
    def declaration(self) -> Table:
        return Table(self.table_name, "", (), (Invariant(self.statement, lambda rows: rows["holds"]),))

    @property
    def message(self) -> str:
        if not self.lists:
            return self.trouble
        failing = self.holds.index[~self.holds]
        return self.trouble.replace(
            "{}", f"{len(failing):,} of {len(self.holds):,} ({quoted(failing, 3)})", 1
        )


@dataclass(frozen=True)
class Inputs:
    sources: Mapping[str, Source]
    extracts: Mapping[str, Extract]
    cleaned: Tables
    """assets, stations, outages, loads, and the warnings of their cleaning."""

    @cached_property
    def positions(self) -> pd.DataFrame:
        assets = self.cleaned["assets"]
        return assets[(assets["status"] == "in_service") | assets["empty_since"].notna()]

    @cached_property
    def serving(self) -> pd.DataFrame:
        """The stations that have units, by id."""
        stations = self.cleaned["stations"].set_index("station_id")
        return stations[among(stations.index, self.positions["station_id"])]


def findings(inputs: Inputs) -> list[Finding]:
    checks = (
        _own_ids,
        _nameplates,
        _station_sizes,
        _peaks,
        _ids_match,
        _outages_end,
        _demand,
        _one_reading_a_time,
    )
    return [finding for check in checks for finding in check(inputs) if len(finding.holds)]


def _assumed(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows["assumed"].fillna("").str.contains(rf"(?:^|,){column}(?:,|$)")


def _whole(name: str, holds: bool) -> pd.Series:
    return pd.Series([bool(holds)], [name])


def _own_ids(inputs: Inputs) -> Iterator[Finding]:
    for name, key in (("assets", "asset_id"), ("stations", "station_id")):
        if extract := inputs.extracts.get(name):
            ids = extract.rows[key].drop_null()
            rows, distinct = len(ids) + extract.ignored["duplicate"], len(ids.unique())
            unique = "set number_units = true if each is a unit, or " if name == "assets" else ""
            yield Finding(
                name,
                "few rows share an id",
                _whole(name, rows - distinct <= max(MANY * rows, 1)),
                "ids_repeated",
                f"The {rows:,} rows of {name} have only {distinct:,} different {key} between them, and each "
                f"id counts once at most. Unless they are true repeats, {unique}name the column that tells "
                f"them apart as columns.{key}, under [sources.{name}].",
            )


def _nameplates(inputs: Inputs) -> Iterator[Finding]:
    """A breaker has a voltage, but no rating in MVA and no second voltage."""
    given = inputs.extracts["assets"].rows.select(["asset_id", "rating_mva", "lv_kv"]).to_pandas()
    given = given[among(given["asset_id"], inputs.positions["asset_id"])]
    bare = given["rating_mva"].isna() & given["lv_kv"].isna()
    if FEWEST_TO_JUDGE <= bare.sum() < len(given):
        yield Finding(
            "assets",
            "most units have a rating or a second voltage",
            _whole("assets", bare.mean() < MANY),
            "may_be_other_equipment",
            f"{bare.sum():,} of the {len(given):,} units in service have no rating and no lv_kv, such as "
            f"{quoted(given['asset_id'][bare], 3)}. Each counts as a transformer like its neighbours. If "
            "they are other equipment, leave them out with only or skip under [sources.assets]; if not, give "
            "their ratings.",
        )


def _station_sizes(inputs: Inputs) -> Iterator[Finding]:
    units = inputs.positions
    banks = (units["phases"].fillna(3).astype(float) / 3).groupby(
        [units["station_id"], units["voltage_class"]], dropna=False
    )
    most = banks.sum().groupby(level=0).max()
    yield Finding(
        "assets",
        f"a station has at most {MOST_UNITS_A_STATION} transformers of one voltage class",
        most <= MOST_UNITS_A_STATION + 1e-9,
        "station_too_large",
        f"Stations with over {MOST_UNITS_A_STATION} transformers of one voltage class: {{}}. The largest has "
        f"{most.max():,.0f}, all taken to back each other up, so that a failure costs next to nothing. Check "
        "that columns.station_id under [sources.assets] names each substation, and not a group of them.",
    )


def _peaks(inputs: Inputs) -> Iterator[Finding]:
    units, stations = inputs.positions, inputs.serving
    by_station = units["station_id"]
    rated = ~_assumed(units, "rating_mva").groupby(by_station).any()
    capacity = units[["rating_mva", "emergency_rating_mva"]].max(axis=1).groupby(by_station).sum()[rated]
    # A peak that is neither given nor metered is a share of the ratings, which passes.
    stations = stations[among(stations.index, capacity.index)]
    peak, capacity = stations["peak_load_mw"], capacity[stations.index]
    loading = peak / (capacity + stations["transfer_mw"])
    units_of = (
        "Are loads in MW and ratings in MVA? Another unit is named with units under its [sources] block."
    )
    yield Finding(
        "stations",
        f"a peak is at most {FAR_ABOVE} times its station's ratings and transfer",
        loading <= FAR_ABOVE,
        "peak_far_above_capacity",
        f"Stations whose peak is over {FAR_ABOVE} times their ratings and transfer together: {{}}; the worst "
        f"is {figure(loading.max()) if len(loading) else 0} times. Is a transformer missing there? "
        f"{units_of}",
    )
    idle = (peak < FAR_BELOW * capacity) & ((peak > 0) | ~_assumed(stations, "peak_load_mw"))
    if len(stations):
        yield Finding(
            "stations",
            "most stations carry some load",
            _whole("stations", idle.mean() <= 0.5),
            "no_demand",
            f"At {idle.sum():,} of {len(idle):,} stations the peak is under {FAR_BELOW:.1%} of the ratings, "
            "so a "
            f'failure there costs nothing. {units_of} If 0 means "not known", set values.peak_load_mw.0 = "" '
            "under [sources.stations].",
        )


def _ids_match(inputs: Inputs) -> Iterator[Finding]:
    """Cleaning compares the ids of stations and outages, since it knows which spellings are one."""
    assets, serving, said = inputs.cleaned["assets"], inputs.serving, inputs.cleaned["warnings"]
    urgent = set(said["code"][said["level"] == "act"])
    if "stations" in inputs.extracts:
        yield Finding(
            "stations", "its ids match the register's", _whole("stations", "unmatched_stations" not in urgent)
        )
    metered = inputs.cleaned["loads"]["station_id"].dropna().drop_duplicates()
    if len(metered):
        strays, unmetered = ~among(metered, assets["station_id"]), ~serving.index.isin(metered)
        yield Finding(
            "loads",
            "its ids match the register's",
            _whole("loads", min(strays.mean(), unmetered.mean()) < MANY),
            "loads_match_no_station",
            f"The register lacks {strays.sum():,} of the {len(metered):,} metered stations, such as "
            f"{quoted(metered[strays], 2)}, while {unmetered.sum():,} of its own have no meter, such as "
            f"{quoted(serving.index[unmetered], 2)}. If they are the same, give the register's ids with "
            "values.station_id or patterns.station_id under [sources.loads].",
        )
    if "outages" in inputs.extracts:
        yield Finding(
            "outages",
            "its ids match the register's",
            _whole("outages", "outages_of_unknown_units" not in urgent),
        )


def _outages_end(inputs: Inputs) -> Iterator[Finding]:
    outages = inputs.cleaned["outages"]
    if len(outages) >= FEWEST_TO_JUDGE:
        still_out = outages["ended_at"].isna() & (outages["severity"] == "major")
        still_out &= among(outages["asset_id"], inputs.positions["asset_id"])
        out, units = outages["asset_id"][still_out].nunique(), len(inputs.positions)
        yield Finding(
            "outages",
            "few units are out at once",
            _whole("outages", out < max(MANY * units, FEWEST_TO_JUDGE)),
            "most_outages_open",
            f"{out:,} of the {units:,} units in service have a major outage that never ended, and each is "
            "taken to need replacing. Name the end as columns.ended_at under [sources.outages], or set "
            "out_when there if each row is a change of status.",
        )


def _demand(inputs: Inputs) -> Iterator[Finding]:
    loads, source = inputs.cleaned["loads"], inputs.sources.get("loads")
    if source is None or loads.empty:
        return
    meters = loads["station_id"].fillna(loads["region"]).fillna("the fleet")
    load = loads["load_mw"].groupby(meters).agg(["median", "max"])
    if source.demand_is_negative is False:  # the user has said that such stations export
        yield Finding(
            "loads",
            "some demand is above zero",
            _whole("loads", load["max"].max() > 0),
            "no_demand",
            "No load is above zero, so a failure at a metered station costs nothing.",
        )
        return
    holds = (load["median"] >= 0) & (load["max"] > 0)
    negative = load.index[load["median"] < 0]
    set_peaks = negative.isin(inputs.serving.index[_assumed(inputs.serving, "peak_load_mw")]).any()
    if source.demand_is_negative is True:
        remedy = "demand_is_negative turned their sign. List in it only the stations that need that"
    elif holds.any() and len(negative):
        remedy = f"If their demand has a negative sign, set demand_is_negative = {literal(list(negative))}"
    else:
        remedy = "If demand is metered with a negative sign, set demand_is_negative = true"
    yield Finding(
        "loads",
        "a meter's demand is mostly above zero",
        holds,
        "no_demand",
        "Meters whose load is mostly negative, or never above zero: {}. That reads as export, where a "
        f"failure costs nothing. {remedy} under [sources.loads]. If they do export, set it to false.",
        stops=bool(set_peaks and not holds.any()),
    )


def _one_reading_a_time(inputs: Inputs) -> Iterator[Finding]:
    if (extract := inputs.extracts.get("loads")) is None:
        return
    rows = extract.rows.select([*_METER, "time"])
    counts = rows.group_by(_METER, use_threads=False).aggregate(
        [("time", "count"), ("time", "count_distinct")]
    )
    meters = counts.to_pandas()
    names = meters["asset_id"].fillna(meters["station_id"]).fillna(meters["region"]).fillna("the fleet")
    # The hour that comes twice when the clocks go back is far below this share.
    repeats = meters["time_count"] - meters["time_count_distinct"]
    holds = pd.Series((repeats <= (MANY * meters["time_count"]).clip(lower=4)).to_numpy(), names)
    telling = None if holds.all() else _telling_column(rows, extract)
    yield Finding(
        "loads",
        "a meter has one reading at a time",
        holds,
        "several_meters",
        "Meters with several readings at one time: {}. Those are averaged, not added. "
        + (f'Column "{telling}" tells them apart. ' if telling else "A column must tell them apart. ")
        + f'Under [sources.loads], set columns.asset_id = "{telling or "..."}" if it names the units or '
        "feeders of a station, which are then added; or columns.station_id if it names stations; or list it "
        "after the date in columns.time if it is the time of day or the period.",
    )


def _telling_column(rows: pa.Table, extract: Extract) -> str | None:
    """Of the unread columns that leave few repeats, the one with the fewest words."""

    def tells(heading: str) -> bool:
        keyed = rows.append_column("other", extract.cells[heading])
        return bool(len(keyed.group_by(keyed.column_names).aggregate([])) >= (1 - MANY) * len(rows))

    return next(filter(tells, sorted(extract.unread, key=lambda h: len(extract.cells[h].unique()))), None)
