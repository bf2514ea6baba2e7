"""The flow runs that a Prefect server holds for our deployments."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.filters import DeploymentFilter, FlowFilter, FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort

UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)


def find(
    client: SyncPrefectClient, deployments: Collection[UUID], states: Collection[StateType], **more: Any
) -> list[FlowRun]:
    """In the order in which they fell due."""
    runs: dict[UUID, FlowRun] = {}
    while page := client.read_flow_runs(
        deployment_filter=DeploymentFilter.model_validate({"id": {"any_": list(deployments)}}),
        flow_run_filter=FlowRunFilter.model_validate({"state": {"type": {"any_": list(states)}}, **more}),
        sort=FlowRunSort.EXPECTED_START_TIME_ASC,
        offset=len(runs),
    ):
        if runs.keys() >= {run.id for run in page}:
            break
        runs |= {run.id: run for run in page}
    return list(runs.values())


def due(client: SyncPrefectClient, deployments: Collection[UUID]) -> list[FlowRun]:
    """One that was interrupted and put back keeps its place in the queue."""
    by_now = {"before_": datetime.now(UTC)}
    return find(client, deployments, [StateType.SCHEDULED], next_scheduled_start_time=by_now)


def drop_outdated(client: SyncPrefectClient, deployment: UUID) -> None:
    """A server that is just starting may still plan runs by a schedule that has been replaced meanwhile."""
    current = {schedule.id for schedule in client.read_deployment_schedules(deployment)}
    later = {"after_": datetime.now(UTC)}
    for run in find(client, [deployment], [StateType.SCHEDULED], expected_start_time=later):
        if run.auto_scheduled and run.created_by and run.created_by.id not in current:
            client.delete_flow_run(run.id)


def is_deployed(client: SyncPrefectClient, name: str) -> bool:
    return bool(
        client.read_deployments(
            flow_filter=FlowFilter.model_validate({"name": {"any_": ["replacement"]}}),
            deployment_filter=DeploymentFilter.model_validate({"name": {"any_": [name]}}),
        )
    )


def trigger_of(run: FlowRun) -> str:
    """Of a refresh."""
    return "schedule" if run.auto_scheduled else "manual"
