"""The extract and clean stages. Each gives its objections: a refresh stops, and `check` lists them."""

import logging
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

import pandas as pd
import pyarrow as pa

from gridspares.cleaning.steps import Records, clean_records
from gridspares.errors import GridsparesError
from gridspares.orders.book import known_from
from gridspares.pipeline.continuity import against_last_run, columns_read, last_inputs
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.quality.gate import accepted
from gridspares.quality.ledger import Ledger
from gridspares.quality.plausibility import Finding, Inputs, findings
from gridspares.settings.config import load_sources
from gridspares.settings.record import run_settings
from gridspares.sources.reader import read_sources
from gridspares.sources.shapes.station_rows import INFERRED
from gridspares.sources.source import Source
from gridspares.tables.declaration import WARNINGS, Tables, stack, to_pandas
from gridspares.tables.inputs import INPUTS

log = logging.getLogger(__name__)

_CHECKED = ("assets", "stations", "outages", "events", "row_counts")


@dataclass(frozen=True)
class Extracted:
    inputs: dict[str, pa.Table]
    """The rows that passed their checks."""
    sources: dict[str, Source]
    ledger: Ledger
    settings: pd.DataFrame
    warnings: pd.DataFrame
    objections: list[str]
    last_inputs: dict[str, pa.Table]
    changes_accepted: bool


@dataclass(frozen=True)
class Cleaned:
    records: Records
    inputs: dict[str, pa.Table]
    """What a replacement needs to clean the same rows again."""
    tables: Tables
    objections: list[str]
    load_curves: Tables = field(default_factory=dict)
    """Where the readings themselves are not at hand, what was derived from them."""


Stage = TypeVar("Stage", Extracted, Cleaned)


def unopposed(result: Stage) -> Stage:
    if result.objections:
        raise GridsparesError("\n".join(result.objections))
    return result


def extract(
    run: Run, audit: Audit, accept_fewer_rows: bool = False, accept_changes: bool = False
) -> Extracted:
    sources, quality = load_sources(run.config, run.config_file), run.config.quality
    before = last_inputs(run)
    extracts = read_sources(sources, run.config_file.parent, date.today(), columns_read(before))
    ledger = audit.open_ledger(extracts)
    log.info("extract  rows read: %s", ", ".join(f"{ledger.rows_read(name):,} {name}" for name in extracts))
    for name, each in extracts.items():
        table = INPUTS[name]
        ledger.enter_failures(audit.validate("extract", table, to_pandas(each.rows.select(table.names))))
    objections: list[str] = []
    if run.previous is not None and not accept_fewer_rows:
        objections += ledger.too_few_rows(run.previous["row_counts"], quality.max_row_drop_share)
    objections += ledger.too_many_quarantined(quality.max_quarantined_share)
    warnings = stack({"warnings": each.warnings()} for each in extracts.values())[
        "warnings"
    ].drop_duplicates()
    inputs = {
        name: ledger.sound_rows(name, [*INPUTS[name].names, *{INFERRED} & set(each.rows.column_names)])
        for name, each in extracts.items()
    }
    if (age := sources["assets"].assumed_age_years) is not None:
        ages = pa.repeat(float(age), len(inputs["assets"]))
        inputs["assets"] = inputs["assets"].append_column("assumed_age_years", ages)
    settings, accepted = run_settings(run.config, sources), accept_changes or accept_fewer_rows
    return Extracted(inputs, sources, ledger, settings, warnings, objections, before, accepted)


def clean(run: Run, audit: Audit, extracted: Extracted, scratch: Path | None = None) -> Cleaned:
    """With no `scratch` folder, the working database is in memory."""
    records, ledger = clean_inputs(run, extracted.inputs, run.as_of, scratch), extracted.ledger
    ledger.enter_set_aside(records.set_aside)
    objections = list(ledger.too_many_quarantined(run.config.quality.max_quarantined_share))
    counts = ledger.row_counts(records.kept)
    inputs_as_cleaned = Inputs(extracted.sources, ledger.extracts, records.tables | {"loads": records.loads})
    failing = [each for each in audit.failing(findings(inputs_as_cleaned)) if each.code]
    failing += _changes(run, audit, extracted, records)
    # They are filed with the sources' own warnings, which a replacement keeps as they are.
    doubts = WARNINGS.frame(
        {"origin": "extract", "code": each.code, "message": each.message, "level": each.level}
        for each in failing
        if not each.stops
    )
    tables = stack([{"warnings": doubts}, {"warnings": extracted.warnings}, records.tables])
    tables |= {"settings": extracted.settings, "quarantine": ledger.quarantine(), "row_counts": counts}
    if not objections:  # else the rows that are missing would be blamed on the settings
        run.config.check_names(records.registered_pools)
    objections += [each.message for each in failing if each.stops]
    audit.require("clean", {name: tables[name] for name in _CHECKED})
    totals = (f"{counts[f'rows_{fate}'].sum():,} {fate}" for fate in ("kept", "quarantined", "ignored"))
    log.info("clean    %s", ", ".join(totals))
    inputs = {name: rows for name, rows in extracted.inputs.items() if name != "loads"}
    return Cleaned(records, inputs | {"metered_peaks": records.metered_peaks}, tables, objections)


def _changes(run: Run, audit: Audit, extracted: Extracted, records: Records) -> list[Finding]:
    """What has vanished since the last run. A change that was accepted stays on record, as a warning."""
    both = extracted.last_inputs, extracted.inputs
    found = audit.failing(against_last_run(run, *both, records, extracted.ledger, partial(clean_inputs, run)))
    return [accepted(each) for each in found] if extracted.changes_accepted else found


def clean_inputs(run: Run, inputs: dict[str, pa.Table], as_of: date, scratch: Path | None = None) -> Records:
    working_file = scratch and scratch / "working.duckdb"
    return clean_records(
        inputs,
        as_of,
        run.replacements,
        run.config.empty_position_years,
        working_file,
        last=known_from(run.previous),
    )
