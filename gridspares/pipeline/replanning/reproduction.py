"""Planning a kept run again from what it stored, with no source, and setting the results beside its own."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gridspares.catalogue import catalogue
from gridspares.cleaning.loads import LOAD_WARNINGS
from gridspares.errors import GridsparesError
from gridspares.fitting import LOAD_CURVE_WARNINGS
from gridspares.pipeline import keeping
from gridspares.pipeline.combine import combine
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import Cleaned, clean_inputs
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.replacing.rerun import prepare_rerun
from gridspares.pipeline.run import VERSIONS, Given, Run
from gridspares.pipeline.size import check_sizes
from gridspares.quality.audit import Audit
from gridspares.settings.record import given_settings
from gridspares.store.durable import read_json
from gridspares.store.replacements import seen_by
from gridspares.store.runs import GIVEN, INPUTS_FOLDER, Results, runs_in
from gridspares.tables.declaration import Column, Table, Tables, count
from gridspares.version import __version__

DIFFERENCES = Table(
    "differences",
    "Where a run and its reproduction differ.",
    (
        Column("table_name", "text", "The table; `versions` for the software."),
        Column("name", "text", "The column or the library; `rows` where their number differs."),
        count("rows", "How many rows differ.", nullable=True),
        Column("stored", "text", "The run's value, in the first row that differs.", nullable=True),
        Column("reproduced", "text", "The new value there.", nullable=True),
    ),
)
TOLERANCE = 1e-9
"""Relative. Another processor may round a sum another way."""
_NOT_PLANNED = ("runs", "approvals", "quality_checks", "quarantine", "row_counts")


def plan_again(config_file: Path, kept: Results) -> Tables:
    """Nothing is written."""
    given, region = _given_to(kept)
    run, audit = Run(config_file, kept.as_of, kept.manifest["trigger"], given), Audit()
    audit.hashes = kept.manifest["input_hashes"]
    if run.trigger == "replacement":
        prepared = prepare_rerun(run, audit)
    else:
        prepared = fit(run, audit, cleaned_again(run, stored_inputs(kept), kept, load_curves(kept)), region)
    if prepared is None:
        raise GridsparesError(f"Run {kept.run_id} has lost the record of its replacement.")
    return planned(run, audit, prepared)


def planned(run: Run, audit: Audit, prepared: Prepared) -> Tables:
    sized = check_sizes(run, audit, prepared, [work.do() for work in prepared.regions()])
    return combine(run, audit, sized, [work.do() for work in sized.classes()]).tables


def differences(kept: Results, again: Tables) -> pd.DataFrame:
    rows = []
    for name in filter(lambda name: name not in _NOT_PLANNED and name in kept, catalogue()):
        old, new = kept[name], catalogue()[name].conform(again.get(name, pd.DataFrame()))
        if name == "warnings":
            old, new = _of_the_plan(old), _of_the_plan(new)
        rows += [{"table_name": name, **each} for each in _cells(old, new, kept.stored(name).column_names)]
    if rows:
        then = {"gridspares": kept.manifest["package_version"]} | kept.manifest.get("versions", {})
        now = {"gridspares": __version__} | VERSIONS
        rows += [
            {"table_name": "versions", "name": name, "stored": was, "reproduced": now.get(name)}
            for name, was in then.items()
            if was != now.get(name)
        ]
    return DIFFERENCES.conform(DIFFERENCES.frame(rows))


def _given_to(kept: Results) -> tuple[Given, str | None]:
    """With the region that was asked for. Of an earlier release's run, this is worked out from its tables."""
    if (kept.folder / GIVEN).exists():
        told = read_json(kept.folder / GIVEN)
        settings, region = told["settings"], told["region"]
        previous = keeping.previous_of(kept, told["previous"])
    else:
        settings, scope = given_settings(kept["settings"]), kept.manifest["scope"]
        region = scope and next((each for each in kept["pools"]["region"] if each in scope.split(", ")), None)
        earlier = kept["runs"].iloc[1:].query("status == 'succeeded'")["run_id"][:1]
        previous = next((run for run in runs_in(kept.folder.parent) if run.run_id in set(earlier)), None)
        if scope and previous is None:
            raise GridsparesError(
                f"Run {kept.run_id} was made by an earlier release, on top of a run that is no longer kept, "
                "so it cannot be made again."
            )
    versions = kept.manifest.get("versions", {})
    return Given(settings | {"sources": {}}, seen_by(kept), previous, versions), region


def stored_inputs(kept: Results) -> dict[str, pa.Table]:
    stored = kept.part(INPUTS_FOLDER)
    return {name: stored.stored(name) for name in stored}


def load_curves(kept: Results) -> Tables:
    """Meter readings are too many to keep, so their peaks and curves stand in for them."""
    return {name: kept[name] for name in ("load_curves", "load_summary")}


def cleaned_again(run: Run, inputs: dict[str, pa.Table], kept: Results, fits: Tables) -> Cleaned:
    """Under the settings of `kept`."""
    records, settings = clean_inputs(run, inputs, run.as_of), kept["settings"]
    return Cleaned(
        records, inputs, records.tables | {"settings": settings[settings["pool"].isna()]}, [], fits
    )


def _of_the_plan(warnings: pd.DataFrame) -> pd.DataFrame:
    """Less those about the sources and the workspace, which are not looked at again."""
    apart = warnings["origin"].isin(["extract", keeping.ORIGIN])
    apart |= warnings["code"].isin([*LOAD_WARNINGS, *LOAD_CURVE_WARNINGS])
    return warnings[~apart].sort_values(["origin", "code", "message"], kind="stable", ignore_index=True)


def _cells(old: pd.DataFrame, new: pd.DataFrame, names: list[str]) -> Iterator[dict[str, Any]]:
    if len(old) != len(new):
        yield {"name": "rows", "stored": str(len(old)), "reproduced": str(len(new))}
        return
    for name in filter(new.__contains__, names):
        was, now = old[name], new[name]
        if was.dtype.kind == "f":
            same = np.isclose(was, now, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
        else:
            same = ((was == now).fillna(False) | (was.isna() & now.isna())).to_numpy(bool)
        if not same.all():
            first = [
                None if pd.isna(each.iloc[same.argmin()]) else str(each.iloc[same.argmin()])
                for each in (was, now)
            ]
            yield {"name": name, "rows": (~same).sum(), "stored": first[0], "reproduced": first[1]}
