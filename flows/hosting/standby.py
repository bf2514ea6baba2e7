"""The process of one run under `serve`. It loads its libraries before there is a run to do.

It then reads one line, with the flow's name and the flow run's id, carries that out, and ends.
"""

import gc
import os
import select
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from uuid import UUID

from gridspares.parent import end_with

_SMALLEST_STUDY = {
    "years": 2,
    "discount_rate": 0.05,
    "lead_time_years": 1,
    "install_days": 28,
    "life": {"law": "weibull", "shape": 3, "scale_years": 60},
    "load_curve": [1, 0.5],
    "interruption_cost_per_mwh": 1,
    "spares_on_hand": 0,
    "spare_cost": 1,
    "spare_life_years": 40,
    "simulation_runs": 100,
    "stations": [{"station_id": "A", "peak_load_mw": 1}],
    "units": [{"asset_id": "A", "station_id": "A", "age_years": 40, "rating_mva": 1}],
}
"""Solving it loads the planner's kernels."""


def main(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # `serve` hears Ctrl+C too, and decides
    end_with(parent)
    gc.set_threshold(200_000, 20, 100)  # the libraries make millions of lasting objects
    from prefect import get_client
    from prefect.flow_engine import run_flow

    from gridspares.flows.hosting import deployed_flows

    with suppress(Exception):  # a run that meets the same fault will say what it is
        for _ in _warm_up():
            if _is_called():
                break
    gc.freeze()
    if line := sys.stdin.readline():
        name, run_id = line.split()
        try:
            with get_client(sync_client=True) as client:
                run = client.read_flow_run(UUID(run_id))
            if run.state and run.state.is_scheduled():  # and not cancelled meanwhile
                run_flow(getattr(deployed_flows, name), run, return_type="state")
        except BaseException:  # a signal, or a fault outside the flow: `serve` says what became of the run
            if os.environ.get("GRIDSPARES_DEBUG"):
                raise
            sys.exit(1)


def _warm_up() -> Iterator[None]:
    """In steps. None reads the configuration or the workspace, which may change before the run."""
    yield
    for module in ("catalogue", "flows.refresh", "flows.replacement"):
        import_module(f"gridspares.{module}")
        yield
    from prefect import get_client

    from gridspares.engines.registry import engine
    from gridspares.quality.audit import Audit
    from gridspares.tables.declaration import WARNINGS

    # The libraries load much more on first use than on import.
    import_module("prefect.task_engine")
    with get_client(sync_client=True) as client:
        client.read_flow_runs(limit=1)
    yield
    row = {"origin": "", "code": "", "message": ""}
    Audit().require("size", {"warnings": WARNINGS.scoped().frame([row])})
    yield
    planner = engine("fleet")
    planner.solve(planner.study.model_validate(_SMALLEST_STUDY))


def _is_called() -> bool:
    """A run that is waiting loads what it needs itself. Windows cannot look into a pipe this way."""
    return sys.platform != "win32" and bool(select.select([sys.stdin], [], [], 0)[0])


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]))
    finally:
        gc.freeze()  # or the exit would search them all once more
