"""From a replacement event to its published plan under `serve`, on the sample, beside version 1.1."""

import socket
import statistics
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import httpx
import psutil

from benchmarks.ratio import Ratio
from benchmarks.release import COMMAND, ROOT, environment, run, unpack_release
from gridspares.commands.sql import sql

EVENTS = 3
QUIET_SHARE = 0.25
"""Of one core. Events are days apart, so each is sent once `serve` has come to rest."""


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = event_seconds(ROOT, folder / "a")
        release = event_seconds(unpack_release(folder / "release"), folder / "b")
    return [
        Ratio("event to published plan under serve / the same in version 1.1", ours, release, at_most=0.7)
    ]


def event_seconds(source: Path, folder: Path) -> float:
    """The median over a few events, for the gridspares in `source`."""
    config = folder / "gridspares.toml"
    run([*COMMAND, "demo", folder], source)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with config.open("a", encoding="utf-8") as file:
        file.write(f'\n[serve]\nport = {port}\ncron = "0 0 29 2 *"\n')
    units = sql("select asset_id from assets where status = 'in_service' order by 1", config)["asset_id"]
    log = folder / "serve.log"
    with (
        log.open("wb") as errors,
        # Away from the checkout, where Prefect's loader would find this version's modules first.
        subprocess.Popen([*COMMAND, "serve"], cwd=folder, env=environment(source), stderr=errors) as serve,
        httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False) as api,
    ):
        try:
            _until(lambda: b"Ready" in log.read_bytes(), log)
            times = []
            for unit in units[:: len(units) // EVENTS][:EVENTS]:
                _until(lambda: _is_quiet(psutil.Process(serve.pid)), log)
                times.append(_one_event(api, unit, folder / "workspace" / "results.duckdb", log))
        finally:
            serve.terminate()
    return statistics.median(times)


def _one_event(api: httpx.Client, unit: str, results: Path, log: Path) -> float:
    event = {
        "event": "gridspares.transformer.replaced",
        "id": str(uuid.uuid4()),
        "occurred": datetime.now(UTC).isoformat(),
        "resource": {"prefect.resource.id": "gridspares"},
        "payload": {"old": unit, "new": f"after {unit}", "date": "2026-11-30"},
    }
    before, start = results.stat().st_mtime_ns, time.perf_counter()
    api.post("/events", json=[event]).raise_for_status()
    _until(lambda: results.stat().st_mtime_ns != before, log)
    return time.perf_counter() - start


def _is_quiet(serve: psutil.Process) -> bool:
    family = serve.children(recursive=True)
    try:
        for each in family:
            each.cpu_percent()
        time.sleep(3)
        busy = sum(each.cpu_percent() for each in family) / 100
    except psutil.NoSuchProcess:
        return False
    return busy < QUIET_SHARE and family == serve.children(recursive=True)


def _until(condition: Callable[[], bool], log: Path) -> None:
    deadline = time.monotonic() + 600
    while not condition():
        if time.monotonic() > deadline or b"Error: " in log.read_bytes():
            raise RuntimeError(log.read_text(encoding="utf-8"))
        time.sleep(0.02)
