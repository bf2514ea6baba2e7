"""A register that a test edits, and two ways to plan it night after night."""

from datetime import date
from types import MappingProxyType

import pandas as pd
import pyarrow as pa

from gridspares.catalogue import catalogue
from gridspares.engines.engine import SEARCHES
from gridspares.pipeline.combine import combine
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import Cleaned, clean_inputs
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.pipeline.run import VERSIONS, Given, Run
from gridspares.pipeline.size import check_sizes
from gridspares.settings.config import read_settings
from gridspares.settings.record import run_settings
from gridspares.store import FORMAT_VERSION
from gridspares.store.replacements import Replacement
from gridspares.store.runs import now
from gridspares.store.workspace import Workspace
from gridspares.tables.inputs import INPUTS
from tests.refreshing import FLEET_ALONE, refresh, rerun, write_project

PRICE = 1_000_000
SETTINGS = f"""
{FLEET_ALONE}
[assumptions]
life = {{ law = "weibull", shape = 3, scale_years = 70 }}
chance_rate_per_year = 0.01
prior_weight_failures = 1e9
spare_cost = {PRICE}
lead_time_years = 1
years = 6
[engines.fleet]
sensitivity = false
simulation_runs = 0
"""
PLATE = {"region": "Vale", "rating_mva": 20, "hv_kv": 33, "lv_kv": 11}


class Records:
    """What a utility exports. By default, twelve units in pairs that cannot carry their load alone."""

    def __init__(self, stations=6, spares=0):
        self.assets, self.stations, self.outages = {}, {}, []
        for n in range(stations):
            self.add_station(f"S{n}", 32, *(f"T{n}{side}" for side in "ab"), built=1968 + 5 * n)
        for n in range(spares):
            self.set(f"SP{n}", **PLATE, status="spare")

    def add_station(self, station, peak, *units, built, **plate):
        self.stations[station] = peak
        for unit in units:
            self.set(unit, **PLATE | plate, status="in_service", station_id=station)
            self.set(unit, in_service_date=date(built, 3, 1))

    def set(self, unit, **cells):
        self.assets.setdefault(unit, {"asset_id": unit}).update(cells)

    def order(self, unit, due, **cells):
        self.set(unit, **PLATE | {"status": "on_order", "due_date": due} | cells)

    def deliver(self, unit):
        self.set(unit, status="spare", due_date=None, ordered_date=None, price=None)

    def fail(self, unit, day, severity="major"):
        self.outages.append({"asset_id": unit, "started_at": day, "kind": "forced", "severity": severity})

    def swap(self, old, new, day, reason="failure"):
        place = {name: self.assets[old][name] for name in ("station_id", "region")}
        plate = {} if new in self.assets else {name: self.assets[old][name] for name in PLATE}
        self.set(old, status="retired", retired_date=day, retirement_reason=reason)
        self.set(new, **plate | place, status="in_service", in_service_date=day, depot=None, due_date=None)
        for outage in self.outages:
            if outage["asset_id"] == old:
                outage.setdefault("ended_at", day)

    def tables(self):
        stations = pd.DataFrame({"station_id": list(self.stations), "peak_load_mw": self.stations.values()})
        blip = {"asset_id": next(iter(self.assets)), "started_at": date(2020, 5, 1), "kind": "planned"}
        outages = pd.DataFrame([blip | {"ended_at": date(2020, 5, 2), "severity": None}, *self.outages])
        return {"assets": pd.DataFrame(self.assets.values()), "stations": stations, "outages": outages}


class _Unaudited:
    """The expectations take longer than a small plan does."""

    def require(self, *_):
        pass


class _Kept(dict):
    format_version = FORMAT_VERSION
    as_of: date
    manifest = MappingProxyType({"versions": VERSIONS})
    memory = MappingProxyType({})

    def part(self, _):
        return self.memory

    def __getitem__(self, name):
        """As it would be read back."""
        return catalogue()[name].conform(self.get(name, pd.DataFrame()))


class Desk:
    """The stages from cleaning to the combined plan, with each night's tables handed on in memory."""

    def __init__(self, folder, records, settings=""):
        self.records, self.last, self.replacements = records, None, []
        self.config = write_project(folder, SETTINGS + settings, **records.tables())

    def run(self, day):
        run, audit, prepared = self._prepared(day)
        sized = check_sizes(run, audit, prepared, [work.do() for work in prepared.regions()])
        combined = combine(run, audit, sized, [work.do() for work in sized.classes()])
        tables, searches = self._keep(combined.tables, day), combined.memory[SEARCHES]
        self.last.memory = {SEARCHES: searches.fillna({"priced_by_run": str(day)})}
        return tables

    def book(self, day):
        """The order book alone. No plan is made, so the next night has no list."""
        return self._keep(self._prepared(day)[2].tables, day)

    def replace(self, old, new, day):
        line = self.last["assets"].set_index("asset_id")["quantity"].get(new)
        if all(each.old_asset_id != old for each in self.replacements):
            asked = {"old_asset_id": old, "new_asset_id": new, "date": day, "reason": "failure"}
            source = {"used_spare": line is not None, "left_on_line": line - 1 if (line or 1) > 1 else None}
            number = len(self.replacements) + 1
            self.replacements.append(Replacement(replacement_id=number, recorded_at=now(), **asked, **source))

    def _prepared(self, day):
        run = Run(self.config, day, again=Given(read_settings(self.config), self.replacements, self.last))
        records = clean_inputs(
            run, {name: _typed(name, rows) for name, rows in self.records.tables().items()}, day
        )
        cleaned = Cleaned(records, {}, records.tables | {"settings": run_settings(run.config, {})}, [])
        return run, _Unaudited(), fit(run, _Unaudited(), cleaned)

    def _keep(self, tables, day):
        self.last = _Kept(tables)
        self.last.as_of = day
        shown = set(tables["replacements"].query("state == 'in_register'")["replacement_id"])
        self.replacements = [
            each.model_copy(update={"in_register": True}) if each.replacement_id in shown else each
            for each in self.replacements
        ]
        return self.last


class Office:
    """The same through files and the workspace, with every check, as a user would have it."""

    def __init__(self, folder, records, settings=""):
        self.folder, self.records, self.settings = folder, records, SETTINGS + settings

    def run(self, day):
        self.config = write_project(self.folder, self.settings, **self.records.tables())
        self.last = refresh(self.config, day)
        return self.last

    def replace(self, old, new, day):
        record_replacement(Workspace(self.config), old, new, day, "failure")
        self.last = rerun(self.config) or self.last


def _typed(name, rows):
    table = INPUTS[name]
    for column in rows:
        if table.column(column).type in ("date", "timestamp"):
            rows[column] = pd.to_datetime(rows[column])
    return table.to_arrow(rows).append_column("position", pa.array(range(len(rows)), pa.int64()))


def lines(results, *actions):
    """The list for now."""
    rows = results["actions"]
    return rows[rows["now"] & rows["action"].isin(actions or ("buy", "reorder", "renew", "add_mobile"))]


def to_order(results):
    """How many spares to buy now, and the failed units to reorder for."""
    return lines(results, "buy")["quantity"].sum(), sorted(lines(results, "reorder")["asset_id"])


def said(results, code):
    rows = results["warnings"]
    return [(row.level, row.message) for row in rows[rows["code"] == code].itertuples()]
