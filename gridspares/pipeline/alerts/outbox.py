"""The alerts that are due and that someone has yet to take: one small file each, in the workspace."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock
from pydantic import BaseModel, Field

from gridspares.errors import GridsparesError
from gridspares.store.durable import read_json, write_json
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


class Alert(BaseModel):
    key: str
    """What it is about. Putting the same one in again makes no second alert."""
    detail: str
    body: dict[str, Any]
    owed: list[int]
    """0 is the webhook, and the others count through `notify`. Addresses are secrets, so are not stored."""
    raised_at: datetime = Field(default_factory=lambda: datetime.now(UTC))
    tried: bool = False


class Outbox:
    def __init__(self, config_file: Path) -> None:
        self.folder = Workspace(config_file).folder / "alerts"

    def put(self, alert: Alert) -> None:
        """One that is owed to no one leaves the box."""
        file = self.folder / f"{alert.key}.json"
        if alert.owed:
            self.folder.mkdir(exist_ok=True)
            write_json(file, alert.model_dump(mode="json"))
        else:
            file.unlink(missing_ok=True)

    def update(self, alert: Alert) -> None:
        with suppress(OSError):  # on a full disk, better that one hears twice than that the next never does
            self.put(alert)

    @contextmanager
    def held(self) -> Iterator[list[Alert]]:
        """Oldest first, and held against any other process that would send them too."""
        if not any(self.folder.glob("*.json")):
            yield []
            return
        with FileLock(self.folder / ".lock"):
            alerts = []
            for file in self.folder.glob("*.json"):
                try:
                    alerts.append(Alert.model_validate(read_json(file)))
                except (GridsparesError, ValueError):
                    log.warning("The alert in %s is damaged, and cannot be sent. Delete it.", file)
            yield sorted(alerts, key=lambda alert: alert.raised_at)
