"""An invented utility whose register changes from night to night, and runs that cost little."""

from datetime import date

import pandas as pd

from gridspares.catalogue import catalogue
from gridspares.pipeline.intake import clean, extract
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.store.durable import write_json
from gridspares.store.runs import INPUTS_FOLDER, MANIFEST, write_table
from tests.refreshing import AS_OF, FLEET_ALONE, small_register, write_project

QUICK = FLEET_ALONE + "[engines.fleet]\nsensitivity = false\nsimulation_runs = 0\n[assumptions]\nyears = 3\n"
PLATE = {"region": "North", "rating_mva": 20, "hv_kv": 66, "lv_kv": 11}


class Utility:
    """24 units, two single spares, a line of three, and an order of two."""

    def __init__(self, folder, settings="", top=""):
        self.folder, self.settings, self.top = folder, settings, top
        self.assets = small_register().set_index("asset_id").astype(object)
        self.set("LINE", **PLATE, status="spare", quantity=3)
        self.set("PO1", **PLATE, status="on_order", quantity=2, due_date="2027-09-01")
        self.stations = pd.DataFrame({"station_id": self.assets["station_id"].dropna().unique()})
        self.stations["peak_load_mw"] = 30
        self.outages = [{"asset_id": "N05", "started_at": "2019-05-01", "ended_at": "2019-05-03"}]
        self.outages[0] |= {"kind": "forced", "severity": "minor"}

    def set(self, *ids, **cells):
        for name, value in cells.items():
            if name not in self.assets:
                self.assets[name] = pd.Series(None, self.assets.index, dtype=object)
            for asset_id in ids:
                self.assets.loc[asset_id, name] = value

    def drop(self, *ids):
        self.assets = self.assets.drop(list(ids))

    def fail(self, unit, day):
        self.outages.append({"asset_id": unit, "started_at": str(day), "kind": "forced", "severity": "major"})

    def retire(self, unit, day, reason="failure"):
        self.set(unit, status="retired", retired_date=str(day), retirement_reason=reason)

    def install(self, unit, station, day):
        region = {"N": "North", "S": "South"}[station[0]]
        self.set(unit, **PLATE | {"region": region}, status="in_service", station_id=station)
        self.set(unit, in_service_date=str(day), quantity=None, due_date=None)

    def export(self):
        tables = {"assets": self.assets.reset_index(), "stations": self.stations}
        tables["outages"] = pd.DataFrame(self.outages)
        quality = "[quality]\nmax_quarantined_share = 0.5\n"
        return write_project(self.folder, QUICK + quality + self.settings, self.top, **tables)

    def night(self, day: date = AS_OF, **accepted):
        """Reads and cleans, and keeps what the next night is compared with. Nothing is planned."""
        run, audit = Run(self.export(), day), Audit()
        audit.require = lambda *_: None
        extracted = extract(run, audit, **accepted)
        cleaned = clean(run, audit, extracted)
        cleaned.objections[:0] = extracted.objections
        if not cleaned.objections:
            folder = run.workspace.runs / run.run_id
            for name, rows in cleaned.inputs.items():
                write_table(folder / INPUTS_FOLDER, name, rows)
            for name in ("row_counts", "replacements", "assets"):
                write_table(folder, name, catalogue()[name].to_arrow(cleaned.tables[name]))
            write_json(folder / MANIFEST, run.manifest("succeeded"))
        return cleaned


def said(tables):
    """The warnings' messages, by code."""
    return tables["warnings"].set_index("code")["message"].to_dict()
