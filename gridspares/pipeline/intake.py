"""The extract and clean stages."""

import logging
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa

from gridspares.cleaning.fleet import Fleet, clean_fleet
from gridspares.pipeline.run import Run
from gridspares.quality.ledger import Ledger
from gridspares.settings.config import load_sources
from gridspares.settings.record import run_settings
from gridspares.sources.reader import read_sources
from gridspares.tables.declaration import WARNINGS, Tables, stack, to_pandas
from gridspares.tables.inputs import INPUTS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Extracted:
    inputs: dict[str, pa.Table]
    """The rows that passed their checks."""
    settings: pd.DataFrame
    warnings: pd.DataFrame


@dataclass(frozen=True)
class Cleaned:
    fleet: Fleet
    inputs: dict[str, pa.Table]
    """What a replacement needs to clean the same rows again."""
    tables: Tables


def extract(run: Run, accept_fewer_rows: bool = False) -> Extracted:
    sources = load_sources(run.config, run.config_file)
    extracts = read_sources(sources, run.config_file.parent, date.today())
    run.ledger = ledger = Ledger(extracts)
    run.hashes = {name: each.hashes for name, each in extracts.items()}
    log.info("extract  rows read: %s", ", ".join(f"{ledger.rows_read(name):,} {name}" for name in extracts))
    for name, each in extracts.items():
        table = INPUTS[name]
        ledger.enter_failures(run.validate("extract", table, to_pandas(each.rows.select(table.names))))
    if run.previous is not None and not accept_fewer_rows:
        run.stop_for(ledger.too_few_rows(run.previous["row_counts"], run.config.quality.max_row_drop_share))
    if run.objections is None:  # stop now, before cleaning trips over what is missing
        run.stop_for(ledger.too_many_quarantined(run.config.quality.max_quarantined_share))
    notes = [
        {"origin": "extract", "code": code, "message": message}
        for each in extracts.values()
        for code, message in each.notes
    ]
    inputs = {name: ledger.sound_rows(name, INPUTS[name].names) for name in extracts}
    return Extracted(inputs, run_settings(run.config, sources), WARNINGS.frame(notes))


def clean(run: Run, extracted: Extracted) -> Cleaned:
    fleet = clean_inputs(run, extracted.inputs, run.as_of, run.config.empty_position_years)
    run.ledger.enter_set_aside(fleet.set_aside)
    run.stop_for(run.ledger.too_many_quarantined(run.config.quality.max_quarantined_share))
    run.config.check_names(fleet.registered_pools)
    counts = run.ledger.row_counts(fleet.kept)
    tables = stack([{"warnings": extracted.warnings}, fleet.tables])
    tables |= {"settings": extracted.settings, "quarantine": run.ledger.quarantine(), "row_counts": counts}
    run.require("clean", {name: tables[name] for name in ("assets", "stations", "outages", "row_counts")})
    totals = (f"{counts[f'rows_{fate}'].sum():,} {fate}" for fate in ("kept", "quarantined", "ignored"))
    log.info("clean    %s", ", ".join(totals))
    inputs = {name: rows for name, rows in extracted.inputs.items() if name != "loads"}
    return Cleaned(fleet, inputs | {"metered_peaks": fleet.metered_peaks}, tables)


def clean_inputs(run: Run, inputs: dict[str, pa.Table], as_of: date, empty_position_years: float) -> Fleet:
    working_file = run.scratch and run.scratch / "working.duckdb"
    return clean_fleet(inputs, as_of, run.replacements, empty_position_years, working_file)
