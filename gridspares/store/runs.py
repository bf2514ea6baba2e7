"""Runs on disk: a folder of Parquet files and a manifest, which never change once the run has ended."""

import logging
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridspares.errors import GridsparesError
from gridspares.store import FORMAT_VERSION
from gridspares.store.durable import DamagedError, damaged, read_json
from gridspares.store.older_formats import declared_schema, with_declared_columns
from gridspares.store.workspace import Workspace, run_folders, run_number
from gridspares.tables.declaration import to_pandas
from gridspares.tables.run import RUNS

log = logging.getLogger(__name__)

MANIFEST = "manifest.json"
RERUN_FOLDER = "rerun"
ALONE_FOLDER, SHARED_FOLDER, INPUTS_FOLDER = "rerun/alone", "rerun/shared", "rerun/inputs"
"""In a run's folder: what a later partial run builds on."""
GIVEN, PREVIOUS_FOLDER = "rerun/given.json", "rerun/previous"
"""Likewise, all else that the run was made from: what it was told, and what it took from the run before."""
_STAMP = b"gridspares_format_version"
_OUTLASTS_PRUNING = (MANIFEST, "actions.parquet")
_REMEDY = "Restore it, or delete that run."


class TableFolder(Mapping[str, pd.DataFrame]):
    """The Parquet files in a folder, by table name. Each is read when asked for.

    A table stored in an older format comes with today's columns, null where it had none. A declared table
    that was not stored reads as empty, and is not `in` the folder.
    """

    def __init__(self, folder: Path, consulted: set[Path] | None = None) -> None:
        self.folder = folder
        self.consulted = set() if consulted is None else consulted
        """The files that were asked for, here or in a part. A run keeps a copy of those that it built on."""

    def part(self, name: str) -> "TableFolder":
        return TableFolder(self.folder / name, self.consulted)

    def stored(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        """The rows as they were written."""
        self.consulted.add(self.folder / f"{name}.parquet")
        return read_table(self.folder, name, columns)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self and declared_schema(name) is None:
            raise KeyError(name)
        return self.read(name)

    def read(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        if name in self or (schema := declared_schema(name)) is None:
            rows = self.stored(name, columns)
            if int((rows.schema.metadata or {}).get(_STAMP, 1)) < FORMAT_VERSION:
                rows = with_declared_columns(name, self.stored(name))
        else:
            rows = schema.empty_table()
        return to_pandas(rows if columns is None else rows.select(list(columns)))

    def __contains__(self, name: object) -> bool:
        file = self.folder / f"{name}.parquet"
        self.consulted.add(file)
        return file.exists()

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(file.stem for file in self.folder.glob("*.parquet")))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Results(TableFolder):
    """One run's tables as DataFrames: `results["recommendations"]`. It has a `run_id` and a `folder`."""

    @property
    def run_id(self) -> str:
        return self.folder.name

    @cached_property
    def manifest(self) -> dict[str, Any]:
        file = self.folder / MANIFEST
        try:
            manifest = read_json(file)
            date.fromisoformat(manifest["as_of"])
        except (OSError, KeyError, ValueError, TypeError) as error:
            raise damaged(file, error, _REMEDY) from None
        return manifest

    def require_whole(self) -> None:
        """That every file is there, and ends as Parquet does. The rows are not read."""
        listed = {self.folder / name for name in self.manifest.get("files", ())}
        if (self.folder / GIVEN).exists():
            read_json(self.folder / GIVEN)
        for file in sorted(listed or self.folder.rglob("*.parquet")):
            try:
                pq.read_metadata(file)
            except (pa.ArrowException, OSError) as error:
                raise damaged(file, error, _REMEDY) from None

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.manifest["as_of"])

    @property
    def format_version(self) -> int:
        """A run of format 1 has no `actions`, designs or depots."""
        return int(self.manifest["format_version"])

    def __repr__(self) -> str:
        return f"<Results of run {self.run_id}: {', '.join(self)}>"


def read_table(folder: Path, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    path = folder / f"{name}.parquet"
    try:
        with pq.ParquetFile(path) as file:
            return file.read(columns)
    except (pa.ArrowException, OSError) as error:
        raise damaged(path, error, _REMEDY) from None


def write_table(folder: Path, name: str, rows: pa.Table) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    stamp = (rows.schema.metadata or {}) | {_STAMP: str(FORMAT_VERSION).encode()}
    stamped = rows.replace_schema_metadata(stamp)
    # Under zstd, dictionaries make these files no smaller, and slower to write.
    pq.write_table(stamped, folder / f"{name}.parquet", compression="zstd", use_dictionary=False)


class Skipped:
    """The damaged runs that were passed over. Each is warned of once."""

    def __init__(self) -> None:
        self.messages: dict[str, str] = {}

    @contextmanager
    def if_damaged(self, run: Results) -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            if run.run_id not in self.messages:
                self.messages[run.run_id] = (
                    f"Run {run.run_id} is damaged, and was skipped: {error.fault}. Restore it from a backup, "
                    f"or delete its folder in {run.folder.parent.name}/."
                )
                log.warning("%s", self.messages[run.run_id])


def runs_in(*folders: Path) -> list[Results]:
    """Oldest first, damaged or not."""
    return [Results(folder) for folder in run_folders(*folders)]


def manifests(runs: Iterable[Results], skipped: Skipped | None = None) -> list[dict[str, Any]]:
    found, skipped = [], skipped or Skipped()
    for run in runs:
        with skipped.if_damaged(run):
            found.append(run.manifest)
    return found


def last_whole(runs: Sequence[Results], skipped: Skipped | None = None) -> Results | None:
    skipped = skipped or Skipped()
    for run in reversed(runs):
        with skipped.if_damaged(run):
            run.require_whole()
            return run
    return None


def last_run(workspace: Workspace, skipped: Skipped | None = None) -> Results | None:
    return last_whole(runs_in(workspace.runs), skipped)


def require_last_run(workspace: Workspace) -> Results:
    run = last_run(workspace)
    if run is None:
        raise workspace.no_results()
    return run


def find_run(workspace: Workspace, name: str) -> Results:
    """By its id, or by its number alone."""
    for run in runs_in(workspace.runs):
        if run.run_id == name or (name.isdecimal() and int(name) == run_number(run.run_id)):
            return run
    raise GridsparesError(f'No run "{name}" succeeded and is still kept. `gridspares runs` lists them.')


def now() -> datetime:
    """As times are stored: in UTC, to the second, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def next_run_id(workspace: Workspace, started_at: datetime) -> str:
    earlier = runs_in(workspace.runs, workspace.failed)
    return f"{run_number(earlier[-1].run_id) + 1 if earlier else 1:06d}-{started_at:%Y%m%dT%H%M%SZ}"


def runs_table(manifests: list[dict[str, Any]]) -> pd.DataFrame:
    """From manifests, oldest first."""
    frame = RUNS.frame({name: manifest.get(name) for name in RUNS.names} for manifest in reversed(manifests))
    for name in ("as_of", "started_at", "finished_at"):
        frame[name] = pd.to_datetime(frame[name], format="ISO8601")
    return RUNS.conform(frame)


def surplus_runs(workspace: Workspace, keep: int, *, coming: int = 0) -> list[Results]:
    """The runs to prune. Failed ones count apart, so that a spell of failures cannot push out the results.

    A signed run is known by the name of its approval's file, so that damage to the file cannot lose the run.
    """
    succeeded = runs_in(workspace.runs)
    signed = {file.stem.partition("_")[2] for file in workspace.approvals.glob("*.json")}
    old = succeeded[: max(len(succeeded) + coming - keep, 0)]
    return [run for run in old if run.run_id not in signed] + runs_in(workspace.failed)[:-keep]


def prune(workspace: Workspace, keep: int) -> None:
    """Of a run that succeeded, the manifest and the actions are kept for good, in `pruned`."""
    for run in surplus_runs(workspace, keep):
        home = workspace.pruned if run.folder.parent == workspace.runs else workspace.staging
        doomed = home / (run.run_id if home == workspace.pruned else f"pruned-{run.run_id}")
        try:
            home.mkdir(exist_ok=True)
            shutil.rmtree(doomed, ignore_errors=True)  # it was pruned before, and restored from a backup
            run.folder.replace(doomed)  # first out of sight, so that no one finds half a run
        except OSError:
            continue  # on Windows, while a file in it is open; the next run tries again
        if home == workspace.staging:
            shutil.rmtree(doomed, ignore_errors=True)
    for run in runs_in(workspace.pruned):
        _strip(run.folder)


def _strip(folder: Path) -> None:
    with suppress(OSError):
        for each in [each for each in folder.iterdir() if each.name not in _OUTLASTS_PRUNING]:
            if each.is_dir():
                shutil.rmtree(each)
            else:
                each.unlink()
