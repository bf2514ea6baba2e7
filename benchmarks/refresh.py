"""Whole commands, each in a process of its own, on invented utilities with every engine on.

Version 1.1 is unpacked from git, and refreshes the same files. The parts share their workspaces, so a large
fleet is refreshed once, and only if a chosen part needs it.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial
from pathlib import Path

import psutil

import gridspares
from benchmarks.ratio import Ratio, seconds
from benchmarks.release import COMMAND, PYTHON, ROOT, environment, run, unpack_release
from gridspares.commands.demo import RECORDS_END
from gridspares.dashboards.published import Published
from gridspares.invented import invent_utility, write_utility
from gridspares.pools.questions.what_if import plan_again
from gridspares.store.workspace import Workspace

GIB = 2**30
SMALL, MEDIUM, LARGE = 600, 10_000, 100_000
REGIONS = 25
QUERY = "select region, sum(order_now) from recommendations group by region"
BARE_QUERY = (
    "import sys, duckdb; print(duckdb.connect(sys.argv[1], read_only=True).execute(sys.argv[2]).fetchall())"
)
START_UP = """
import gc; gc.set_threshold(200_000, 20, 100)
from gridspares.flows.hosting.orchestration import prefect_server
with prefect_server() as server:
    import gridspares.flows.refresh
    from gridspares.engines.registry import engines
    engines()
    server.wait()
gc.freeze()
"""


@dataclass(frozen=True)
class Refresh:
    config: Path
    seconds: float
    peak_bytes: int


class Workspaces:
    """Each is made when it is first asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._refreshes: dict[tuple[int, Path, bool], Refresh] = {}

    @cached_property
    def sample(self) -> Path:
        """Making it also compiles the kernels."""
        run([*COMMAND, "demo", self.folder / "sample"])
        return self.folder / "sample" / "gridspares.toml"

    @cached_property
    def release(self) -> Path:
        """The source of version 1.1, with its kernels compiled."""
        source = unpack_release(self.folder / "release")
        run([*COMMAND, "demo", self.folder / "release sample"], source)
        return source

    def refresh(self, units: int, source: Path = ROOT, *, single_depot: bool = False) -> Refresh:
        """The first in its workspace. A small one is the fastest of three."""
        if (key := (units, source, single_depot)) not in self._refreshes:
            regions, repeats = (3, 3) if units == SMALL else (REGIONS, 1)
            utility = invent_utility(
                units=units, regions=regions, ratings_per_class=3, single_depot=single_depot
            )
            files, tries = self.sample.parent.with_name(f"utility {len(self._refreshes)}"), []
            for _ in range(repeats):
                shutil.rmtree(files, ignore_errors=True)
                config = write_utility(utility, files)
                tries.append(watch([*COMMAND, "run", "-c", config, "--as-of", utility.as_of], source))
            self._refreshes[key] = Refresh(config, *min(tries))
        return self._refreshes[key]

    def next_night(self, units: int, source: Path = ROOT) -> float:
        """Seconds, with only the date changed. It leaves the first refresh's workspace as it was."""
        first = self.refresh(units, source).config
        config = shutil.copytree(first.parent, first.parent.with_suffix(".later")) / first.name
        days = [date.fromisoformat(RECORDS_END) + timedelta(n) for n in range(1, 4 if units == SMALL else 2)]
        return min(watch([*COMMAND, "run", "-c", config, "--as-of", day], source)[0] for day in days)


def _against_release(workspaces: Workspaces, units: int) -> Iterator[Ratio]:
    sources, against = (ROOT, workspaces.release), f"{units:,} units / the same in version 1.1"
    ours, release = (workspaces.refresh(units, each) for each in sources)
    yield Ratio(f"a first refresh of {against}", ours.seconds, release.seconds, at_most=1.25)
    yield Ratio("its peak memory, all processes together", ours.peak_bytes / GIB, 4, at_most=1, unit="GiB")
    tonight, releases = (workspaces.next_night(units, each) for each in sources)
    yield Ratio(f"the next night of {against}", tonight, releases, at_most=0.7)


def _sql(workspaces: Workspaces) -> list[Ratio]:
    config = workspaces.sample
    results = Workspace(config).results
    ours = seconds(lambda: run([*COMMAND, "sql", QUERY, "-c", config]), 10)
    bare = seconds(lambda: run([*PYTHON, "-c", BARE_QUERY, results, QUERY]), 10)
    return [Ratio("gridspares sql / a bare script with the same query", ours, bare, at_most=2)]


def _what_if(workspaces: Workspaces) -> list[Ratio]:
    config = workspaces.sample
    refreshing = seconds(lambda: run([*COMMAND, "run", "-c", config, "--as-of", RECORDS_END]), 2)
    tables = Published(Workspace(config)).tables
    units = tables["pool_units"]
    largest = units[units["voltage_class"] == units["voltage_class"].mode()[0]]
    pool = largest.groupby(["region", "pool"]).size().idxmax()
    plan_again(tables, pool, {})
    lead_times = iter((2.0, 2.25, 2.5))  # a new one each time, so that nothing remembered can answer
    varying = seconds(lambda: plan_again(tables, pool, {"lead_time_years": next(lead_times)}))
    name = "a warm what-if on the sample's largest class / the sample's refresh"
    return [Ratio(name, varying, refreshing, at_most=0.25)]


def _growth(workspaces: Workspaces) -> list[Ratio]:
    large, medium = workspaces.refresh(LARGE), workspaces.refresh(MEDIUM)
    name = f"a refresh of {LARGE:,} units / one of {MEDIUM:,}"
    return [Ratio(name, large.seconds, medium.seconds, at_most=12)]


def _one_depot(workspaces: Workspaces) -> list[Ratio]:
    one, each = workspaces.refresh(LARGE, single_depot=True), workspaces.refresh(LARGE)
    name = f"{LARGE:,} units with one depot for all {REGIONS} regions / with a depot each"
    return [Ratio(name, one.seconds, each.seconds, at_most=2)]


def _stress(workspaces: Workspaces) -> list[Ratio]:
    config = workspaces.refresh(LARGE).config
    stress = seconds(lambda: run([*COMMAND, "stress", "--worst", 5, "-c", config]), 2)
    report = seconds(lambda: run([*COMMAND, "report", config.with_name("plan.html"), "-c", config]), 2)
    return [Ratio(f"stress --worst 5 / report, on {LARGE:,} units", stress, report, at_most=2)]


def _respond(workspaces: Workspaces) -> list[Ratio]:
    config = workspaces.refresh(LARGE).config
    unit = gridspares.sql("select min(asset_id) as id from fleet_units", config)["id"].item()
    responding = seconds(lambda: run([*COMMAND, "respond", unit, "-c", config]), 2)
    stress = seconds(lambda: run([*COMMAND, "stress", "--worst", 1, "-c", config]), 2)
    return [Ratio(f"respond / stress --worst 1, among {LARGE:,} units", responding, stress, at_most=1)]


def _replace(workspaces: Workspaces) -> list[Ratio]:
    whole = workspaces.refresh(LARGE)
    old, spare = gridspares.sql(
        """select pool_units.asset_id as old, pool_spares.asset_id as spare
        from pool_units join pool_spares using (region, pool, rating_mva)
        where not on_order order by old, spare limit 1""",
        whole.config,
    ).iloc[0]
    replacing, _ = watch(
        [*COMMAND, "replace", old, "--with", spare, "--date", RECORDS_END, "-c", whole.config]
    )
    start_up = seconds(lambda: run([*PYTHON, "-c", START_UP]))
    name = f"a replacement / a refresh of {LARGE:,} units, less start-up"
    return [Ratio(name, replacing - start_up, whole.seconds - start_up, at_most=0.15)]


PARTS: dict[str, Callable[[Workspaces], Iterable[Ratio]]] = {
    "small": partial(_against_release, units=SMALL),
    "sql": _sql,
    "what_if": _what_if,
    "large": partial(_against_release, units=LARGE),
    "growth": _growth,
    "one_depot": _one_depot,
    "stress": _stress,
    "respond": _respond,
    "replace": _replace,
}


def measure(parts: Iterable[str] = tuple(PARTS)) -> Iterable[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        workspaces = Workspaces(Path(scratch))
        for part in parts:
            yield from PARTS[part](workspaces)


def watch(words: list, source: Path = ROOT) -> tuple[float, int]:
    """Wall seconds, and the most memory that the process and its children held at once."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as said:
        process = psutil.Popen(
            list(map(str, words)), env=environment(source), stdout=subprocess.DEVNULL, stderr=said
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.1)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read().decode())
    return time.perf_counter() - start, peak
