"""Small invented utilities, and ways to run gridspares on them."""

import json
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from datetime import date
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd

from gridspares.catalogue import catalogue
from gridspares.pipeline.combine import combine
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import clean, extract, unopposed
from gridspares.pipeline.lifecycle import start_run
from gridspares.pipeline.publish import publish
from gridspares.pipeline.replacing.rerun import prepare_rerun
from gridspares.pipeline.size import check_sizes
from gridspares.quality.rules import verdicts
from gridspares.store.runs import INPUTS_FOLDER, Results

AS_OF = date(2026, 6, 30)
ABOUT_THE_RUN = {"runs", "quality_checks"}
FLEET_ALONE = "".join(
    f"[engines.{name}]\nenabled = false\n" for name in ("timing", "sharing", "mobile", "substation", "parts")
)


def small_register():
    """Two regions of twelve units in pairs, and one spare in each."""
    units = [
        {
            "asset_id": f"{region[0]}{n:02}",
            "in_service_date": f"{1960 + 4 * n}-03-01",
            "region": region,
            "station_id": f"{region[0]}S{n // 2}",
            "status": "in_service",
            "rating_mva": 20,
            "hv_kv": 66,
            "lv_kv": 11,
        }
        for region in ("North", "South")
        for n in range(12)
    ]
    spare = {"in_service_date": None, "station_id": None, "status": "spare"}
    return pd.DataFrame(
        units + [units[n] | spare | {"asset_id": f"{units[n]['region'][0]}X"} for n in (0, 12)]
    )


def write_project(folder, settings="", top="", **tables):
    """Each table is CSV text or a DataFrame. Returns the configuration's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        text = rows if isinstance(rows, str) else rows.to_csv(index=False)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    sources = "".join(f'[sources.{name}]\npath = "{name}.csv"\n' for name in tables)
    (folder / "gridspares.toml").write_text(f"{top}\n{sources}{settings}", encoding="utf-8")
    return folder / "gridspares.toml"


def _require_directly(stage, tables, declared=()):
    declarations = catalogue() | {table.name: table for table in declared}
    for name, rows in tables.items():
        if len(rows):
            holds = verdicts(declarations[name], rows.reset_index(drop=True), brief=True).all()
            assert holds.all(), f"{stage}, {name}: {holds.index[~holds].tolist()}"


@contextmanager
def _started(config, as_of, trigger, in_full=False):
    """A quarter of a small run goes on Great Expectations' record of the results' checks, and on the
    database's comments. Unless `in_full`, the same rules are applied without it, and those are left out."""
    lean = nullcontext() if in_full else patch("gridspares.store.database._comments", lambda *_: [])
    with lean, start_run(config, as_of, trigger) as (run, audit):
        if not in_full:
            audit.require = _require_directly
        yield run, audit


def refresh(config, as_of=AS_OF, region=None, accept_fewer_rows=False, accept_changes=False, in_full=False):
    """The refresh's stages without Prefect, whose server takes longer to start than they take to run."""
    with _started(config, as_of, "manual", in_full) as (run, audit):
        extracted = unopposed(extract(run, audit, accept_fewer_rows, accept_changes))
        cleaned = unopposed(clean(run, audit, extracted, run.scratch))
        return _finish(run, audit, fit(run, audit, cleaned, region))


def rerun(config):
    with _started(config, None, "replacement") as (run, audit):
        prepared = prepare_rerun(run, audit)
        return prepared and _finish(run, audit, prepared)


def store_again(config):
    """A run that publishes the last one's tables anew: planning has no part in a test of storing."""
    with start_run(config, AS_OF, "manual") as (run, audit):
        last = Results(run.previous.folder)
        inputs = last.folder / INPUTS_FOLDER
        combined = SimpleNamespace(
            tables=dict(last), inputs=inputs, partial=None, alone={}, shared={}, memory={}
        )
        return Results(run.workspace.runs / publish(run, audit, combined))


def _finish(run, audit, prepared):
    sized = check_sizes(run, audit, prepared, [work.do() for work in prepared.regions()])
    combined = combine(run, audit, sized, [work.do() for work in sized.classes()])
    return Results(run.workspace.runs / publish(run, audit, combined))


def assert_same_tables(one, other, but=()):
    assert list(one) == list(other)
    for name in set(one) - ABOUT_THE_RUN - set(but):
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True, obj=name)


def command(*arguments, **options):
    """The real command line, in a process of its own."""
    words = [sys.executable, "-m", "gridspares", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def query(config, sql):
    done = command("sql", sql, "-c", config, "--format", "json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
