"""Telling a Prefect server about the two flows and the schedule."""

import asyncio
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from gridspares.errors import GridsparesError
from gridspares.flows.hosting import deployed_flows
from gridspares.settings.operating import Serve
from gridspares.version import __version__


def check_schedule(settings: Serve, config: Path) -> None:
    try:
        # The server's own reading of it, which also fails on a day that never comes, such as 30 February.
        asyncio.run(CronSchedule(cron=settings.cron, timezone=settings.timezone).get_dates(n=1))
    except ValueError:
        raise GridsparesError(
            f'{config}: "serve.cron": "{settings.cron}" names no time. Give the minute, hour, day of '
            'the month, month and day of the week: "0 2 * * *" is 02:00 every day.'
        ) from None


def deploy(client: SyncPrefectClient, settings: Serve, workspace: Path, *, shared: bool) -> dict[UUID, str]:
    """The name of each deployment's flow. `shared` is for a server that other workspaces may use too."""
    description = f"Serves the workspace {workspace}"
    if shared:
        _refuse_taken_name(client, settings.name, description)
    schedule = Cron(settings.cron, timezone=settings.timezone)
    flows = {}
    for flow, when in ((deployed_flows.refresh, schedule), (deployed_flows.replacement, None)):
        deployment: Any = flow.to_deployment(  # typed as if it might be awaited
            settings.name,
            schedule=when,
            paused=False,
            description=description,
            version=__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        flows[UUID(str(deployment.apply()))] = flow.name
    return flows


def _refuse_taken_name(client: SyncPrefectClient, name: str, description: str) -> None:
    try:
        other = client.read_deployment_by_name(f"{deployed_flows.refresh.name}/{name}")
    except ObjectNotFound:
        return
    if other.description != description:
        raise GridsparesError(
            f'The Prefect server already has a deployment "{deployed_flows.refresh.name}/{name}" '
            f"({other.description}).\nGive this workspace its own name under [serve]. If it is the same "
            f"one, moved, run `prefect deployment delete {deployed_flows.refresh.name}/{name}`."
        )
