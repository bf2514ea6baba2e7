"""One run's published results, read at one moment."""

from contextlib import closing, suppress
from functools import cache, cached_property

import pandas as pd

from gridspares import fitting
from gridspares.dashboards.earlier_release import as_of_today
from gridspares.dashboards.wording import currency_of, listed, money_in_words
from gridspares.duck import fetch
from gridspares.engines.registry import engine
from gridspares.errors import GridsparesError
from gridspares.pipeline.replanning.causes import baseline, explained
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.store.database import database_in_memory, read_published
from gridspares.store.results import Opened, open_latest
from gridspares.store.runs import Results, find_run, manifests, runs_in, runs_table
from gridspares.store.workspace import Workspace, run_folders, run_number
from gridspares.tables.declaration import POOL, PoolKey, to_pandas
from gridspares.tables.pools import POOL_TABLES

_WHOLE_TABLES = (
    *("runs", "settings", "warnings", "row_counts", "quarantine", "quality_checks"),
    *("assets", "stations", "outages", "replacements", "approvals", "orders", "recent_failures", "own_plans"),
    *(table.name for table in (*POOL_TABLES, *fitting.TABLES, *engine("fleet").tables)),
    *("mobile_summary", "parts_purchases", "parts_summary", "substation_totals", "substation_simulation"),
)
_LATEST_RECORDS = """
    select (select max(started_at) from outages) as outage,
        (select max(last_time) from load_summary) as reading
"""


def identity(workspace: Workspace) -> tuple[object, ...] | None:
    """Changes whenever a run is published, whether or not its database could be; None before the first."""
    marks: list[object] = [folder.name for folder in run_folders(workspace.runs)[-1:]]
    for path in (workspace.results, workspace.results_stamp):
        with suppress(FileNotFoundError):
            file = path.stat()
            marks += [file.st_ino, file.st_mtime_ns, file.st_size]
    return tuple(marks) or None


class Published:
    """All is read at once and the file is closed, so a page never mixes two runs or holds up the next."""

    def __init__(self, workspace: Workspace, run: Results | None = None) -> None:
        """By default, of the latest run."""
        self.workspace = workspace
        opened = open_latest(workspace) if run is None else Opened(database_in_memory(workspace, run), None)
        self.caution = opened.caution
        with closing(opened.db) as results:
            self.tables = {name: to_pandas(read_published(results, name)) for name in _WHOLE_TABLES}
            self.latest_records = to_pandas(fetch(results, _LATEST_RECORDS)).iloc[0]
        self.run = self["runs"].iloc[0]
        self.currency = currency_of(self["settings"])
        self.is_earlier_release = bool(self.run["format_version"] == 1)
        if self.is_earlier_release:
            self.tables |= as_of_today(self.tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def money(self, amount: float) -> str:
        return money_in_words(amount, self.currency)

    def of_pool(self, name: str, key: PoolKey) -> pd.DataFrame:
        rows = self.plan if name == "recommendations" else self[name]
        return rows[(rows["region"] == key[0]) & (rows["pool"] == key[1])]

    @cached_property
    def plan(self) -> pd.DataFrame:
        """The recommendations: pools that order now come first, and among them those that save most.

        `planned_as` names the pool's voltage class, with any that are planned with it.
        """
        rows = self["recommendations"]
        names = {
            name: listed([each or "Unknown voltages" for each in sorted(classes)])
            for classes in linked_classes(self.tables)
            for name in classes
        }
        rows = rows.assign(planned_as=rows["voltage_class"].fillna(UNKNOWN_CLASS).map(names))
        rows = rows.assign(reorders=rows["replacements_to_order"] + rows["reorders_to_place"].fillna(0))
        rows = rows.assign(label=self.labels(rows), orders=rows["order_now"] + rows["reorders"] > 0)
        by = ["orders", "annual_saving", "units_in_service"]
        return rows.sort_values(by, ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def pools(self) -> dict[PoolKey, str]:
        """Each pool's label, in the order of the plan."""
        return {(row.region, row.pool): row.label for row in self.plan.itertuples()}

    def labels(self, rows: pd.DataFrame, everything: str = "Whole fleet") -> list[str]:
        """Whose each row is: a pool's, a region's or everyone's."""
        label = cache(self._label)
        return [
            label(*key) or everything for key in zip(*(rows[name].tolist() for name in POOL), strict=True)
        ]

    def _label(self, region: str | None, pool: str | None) -> str | None:
        if pd.isna(pool):
            return None if pd.isna(region) else region
        names_its_region = str(pool).startswith(str(region)) and pool not in self._repeated_names
        return pool if names_its_region else f"{region}: {pool}"

    @cached_property
    def _repeated_names(self) -> set[str]:
        names = self["pools"]["pool"]
        return set(names[names.duplicated()])

    @cached_property
    def baseline(self) -> Results | None:
        """The signed plan, or else the run before."""
        return baseline(self.workspace, Results(self.workspace.runs / self.run["run_id"]))

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        """Against the baseline; None if there is none, or the files of either are gone."""
        if self.baseline is None:
            return None
        try:
            return explained(self.workspace, self.baseline, find_run(self.workspace, self.run["run_id"]))
        except GridsparesError:
            return None

    def later_runs(self) -> pd.DataFrame:
        """Newest first. A failed run publishes nothing, so these are looked up afresh each time."""
        kept = runs_in(self.workspace.runs, self.workspace.failed)
        number = run_number(self.run["run_id"])
        return runs_table(manifests(run for run in kept if run_number(run.run_id) > number))
