"""Carrying out the deployments' runs as they fall due: one at a time, with the events between them.

Prefect's own runner starts Python only once a run is due, and loading the libraries takes longer than
a replacement does. This one keeps a `standby` process ready.
"""

import logging
import math
import os
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, State, StateType
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed, Failed, Scheduled

from gridspares.flows.hosting import backlog
from gridspares.flows.hosting.children import start_child, stop_child
from gridspares.flows.hosting.events import Events
from gridspares.pipeline.alerts.sending import alert_failure, send_due
from gridspares.store.inbox import Letter

log = logging.getLogger(__name__)

STOP_SECONDS = 30
"""How long an interrupted run has to clear up."""
HEARTBEAT_SECONDS = 20
SETTLING_SECONDS = 4
"""By then a new server has made its first plans."""
MAX_ATTEMPTS = 3
"""A run that takes `serve` down with it, by using all the memory, must not be started for ever."""
_ENDED = (StateType.COMPLETED, StateType.FAILED, StateType.CANCELLED)


class Runner:
    """It also speaks for the runs that cannot: those that were killed, alone or together with `serve`."""

    def __init__(
        self, client: SyncPrefectClient, flows: Mapping[UUID, str], config: Path, events: Events
    ) -> None:
        """`flows` names the flow of each deployment."""
        self._client, self._flows, self._config, self._events = client, flows, config, events
        self._deployments = {flow: deployment for deployment, flow in flows.items()}
        settings = get_current_settings().to_environment_variables(exclude_unset=True)
        self._environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, **settings}
        self._process: subprocess.Popen[bytes] | None = None
        self._run: FlowRun | None = None
        self._next_heartbeat, self._settled = 0.0, time.monotonic() + SETTLING_SECONDS

    def recover(self) -> None:
        send_due(self._config)
        self._events.resume()
        for run in backlog.find(self._client, list(self._flows), backlog.UNDER_WAY):
            if run.state_type == StateType.CANCELLING:
                self._set(run, Cancelled())
            elif run.run_count < MAX_ATTEMPTS:
                self._report(run, "`serve` was killed during a run, which now starts again.")
                self._set(run, Scheduled())
            else:
                self._crashed(run, f"It was cut short {run.run_count} times.")

    def step(self) -> None:
        """Never waits for a run. If the server fails a request, the next step takes up the same work."""
        if time.monotonic() > self._settled:
            backlog.drop_outdated(self._client, self._deployments["refresh"])
            self._settled = math.inf
        if self._run is not None:
            self._follow(self._run)
        if self._run is None:
            self._start_next()

    def stop(self) -> None:
        if self._process is not None:
            stop_child(self._process, STOP_SECONDS if self._run else 0)
        # With no server, the next start finds the run still under way.
        with suppress(httpx.HTTPError, ObjectNotFound):
            if self._run and self._client.read_flow_run(self._run.id).state_type not in _ENDED:
                self._set(self._run, Scheduled())
                log.info("A run was interrupted. It starts again when `serve` does.")

    def _start_next(self) -> None:
        if time.monotonic() > self._next_heartbeat:
            # Only this request tells the server that the deployments are served, but it writes, so is slow.
            self._client.get_scheduled_flow_runs_for_deployments(list(self._flows), limit=1)
            self._next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
        due = backlog.due(self._client, list(self._flows))
        for old in [run for run in due if "event" in run.parameters]:  # queued by version 1.1 or earlier
            self._events.inbox.put([Letter(str(old.id), str(old.parameters["event"]))])
            self._client.delete_flow_run(old.id)
            due.remove(old)
        if letters := self._events.waiting():
            due += self._record(letters)
        run = due[0] if due else None
        if run and self._process and self._process.poll() is not None:  # killed while it stood by
            stop_child(self._process)
            self._process = None
        if self._process is None:
            self._process = start_child("standby", stdin=subprocess.PIPE, env=self._environment)
        if run:
            assert self._process.stdin is not None and run.deployment_id is not None
            self._run = run
            with suppress(OSError):  # the next step finds that it has died
                self._process.stdin.write(f"{self._flows[run.deployment_id]} {run.id}\n".encode())
                self._process.stdin.close()

    def _record(self, letters: list[Letter]) -> list[FlowRun]:
        """Their rerun is queued first, so that no stop can leave a record without one."""
        rerun = self._client.create_flow_run_from_deployment(self._deployments["replacement"])
        refusals = [self._events.record(letter) for letter in letters]
        send_due(self._config)
        if all(refusals):
            self._set(rerun, Failed(message=refusals[-1]))
            return []
        return [rerun]

    def _follow(self, run: FlowRun) -> None:
        assert self._process is not None
        status = self._process.poll()  # first, so that the state below is the last that it reported
        try:
            state = self._client.read_flow_run(run.id).state
        except ObjectNotFound:  # someone has deleted it
            state = None
        if state and state.is_cancelling():
            stop_child(self._process, STOP_SECONDS)
            self._set(run, Cancelled())
        elif status is None:
            return
        elif state and state.type not in _ENDED:
            cause = state.message if state.is_crashed() else f"Its process ended with status {status}."
            self._crashed(run, f"{cause}{' It may have run out of memory.' if status == -9 else ''}")
        stop_child(self._process)
        self._process = self._run = None

    def _crashed(self, run: FlowRun, cause: str) -> None:
        self._set(run, Crashed(message=cause))
        self._report(run, f"A run was killed or crashed. {cause}")

    def _set(self, run: FlowRun, state: State[None]) -> None:
        self._client.set_flow_run_state(run.id, state, force=True)

    def _report(self, run: FlowRun, error: str) -> None:
        trigger = backlog.trigger_of(run)
        if run.deployment_id == self._deployments["replacement"]:
            trigger, error = "replacement", f"{error}\nNo record is lost: the next run applies them."
        log.error("Error: %s", error)
        alert_failure(self._config, error, None, trigger)
