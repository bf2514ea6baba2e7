"""An invented utility as files, with the configuration that reads them."""

import json
from pathlib import Path
from typing import Literal

import pandas as pd

from gridspares.invented.utility import Utility
from gridspares.tables.declaration import Table
from gridspares.tables.inputs import ASSETS, LOADS, OUTAGES, STATIONS

TABLES = {table.name: table for table in (ASSETS, STATIONS, OUTAGES, LOADS)}

CONFIGURATION = """\
# An invented utility: no unit, station, outage or load in these files is real.
# Its records run to {as_of}. Paths are relative to this file.
workspace = "workspace"
history_start = {history_start}  # records of outages and retirements are complete from this day

[sources.assets]  # the register; the only source that is required
path = "assets.{suffix}"

[sources.stations]  # peak loads, and what neighbouring stations can take over
path = "stations.{suffix}"

[sources.outages]
path = "outages.{suffix}"

[sources.loads]  # metered load, for load curves
path = "loads.{suffix}"

[assumptions]  # [regions.NAME] and [pools."NAME"] override these
lead_time_years = 1.5  # from ordering a transformer to having it
install_days = 28  # from taking a spare to having it in service
interruption_cost_per_mwh = 5000  # where a station has no figure of its own
"""
DEPOT = """
[depots.{name}]  # it serves these regions; one that holds spares is also a depot for itself
transport_days = {{ {days} }}
"""


def write_utility(utility: Utility, folder: Path, file_format: Literal["csv", "parquet"] = "csv") -> Path:
    """Write the four tables, less their empty columns, and `gridspares.toml`. Returns the latter's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in TABLES.items():
        rows: pd.DataFrame = getattr(utility, name)
        rows = rows[[c.name for c in table.columns if not c.nullable or rows[c.name].notna().any()]]
        path = folder / f"{name}.{file_format}"
        if file_format == "parquet":
            rows.to_parquet(path, index=False)
        else:
            _with_iso_dates(rows, table).to_csv(path, index=False, lineterminator="\n", float_format="%.10g")
    configuration = folder / "gridspares.toml"
    text = CONFIGURATION.format(as_of=utility.as_of, history_start=utility.history_start, suffix=file_format)
    for depot, regions in utility.depots.items():
        days = ", ".join(f"{_key(region)} = {days:g}" for region, days in regions.items())
        text += DEPOT.format(name=_key(depot), days=days)
    configuration.write_text(text, encoding="utf-8", newline="\n")
    return configuration


def _key(name: str) -> str:
    return name if name.isascii() and name.isalnum() else json.dumps(name, ensure_ascii=False)


def _with_iso_dates(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    formats = {"date": "%Y-%m-%d", "timestamp": "%Y-%m-%d %H:%M:%S"}
    dates = rows.select_dtypes("datetime")
    return rows.assign(**{name: dates[name].dt.strftime(formats[table.column(name).type]) for name in dates})
