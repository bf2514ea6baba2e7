"""Recording each event once and in order, from the workspace's inbox.

Prefect's queues are in memory and keep no order, so no event starts a run by itself. Our own server puts it
in the inbox before it replies; whatever any server has stored is copied there too.
"""

import logging
import time
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path

from prefect.client.orchestration import SyncPrefectClient
from prefect.events import ReceivedEvent
from prefect.events.filters import EventFilter

from gridspares.errors import explain
from gridspares.flows.hosting import backlog
from gridspares.flows.hosting.event import PREFIX, addressee, as_letter, read_event
from gridspares.pipeline.alerts.sending import alert_failure, queue_failure
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.inbox import Inbox, Letter
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)

COLLECT_SECONDS = 2
PAGE = 50
"""The most that Prefect gives at once."""
KEPT_BY_PREFECT = timedelta(days=7)
_ANY_TIME = {"since": datetime(1970, 1, 1, tzinfo=UTC), "until": datetime(2200, 1, 1, tzinfo=UTC)}
"""`occurred` is by the sender's clock, and may be anything."""


class Events:
    def __init__(self, client: SyncPrefectClient, config: Path, name: str, *, shared: bool) -> None:
        """`name` is the resource id that this workspace answers to."""
        self._client, self._config, self._name, self._shared = client, config, name, shared
        self._workspace = Workspace(config)
        self.inbox = Inbox(self._workspace.folder)
        ours = {"resource": {"id": [name]}} if shared else {"event": {"prefix": [PREFIX]}}
        self._filter = EventFilter.model_validate({"occurred": _ANY_TIME, "order": "ASC", **ours})
        self._next_look = 0.0
        self._collected: object = None
        self._unsteady: object = None

    def resume(self) -> None:
        """Up to version 1.1 an automation made a run of each event, so those that are stored have had one."""
        old = f"gridspares replacements for {self._name}" if self._shared else "gridspares replacements"
        for automation in self._client.read_automations_by_name(old):
            self.inbox.put(map(as_letter, self._newly_stored()), "left to an earlier version")
            self._client.delete_automation(automation.id)
            return
        last = self._client.read_deployment_by_name(f"replacement/{self._name}").last_polled
        if self._shared and last and datetime.now(UTC) - last > KEPT_BY_PREFECT:
            self._warn(
                f"`serve` has been away since {last:%Y-%m-%d}, and by default Prefect keeps an event for "
                f"{KEPT_BY_PREFECT.days} days."
            )

    def waiting(self) -> list[Letter]:
        if time.monotonic() > self._next_look:
            self.inbox.put(map(as_letter, self._newly_stored()))
            self._next_look = time.monotonic() + COLLECT_SECONDS
        letters = []
        for letter in self.inbox.waiting():
            name = addressee(letter.text)
            if name and name != self._name and backlog.is_deployed(self._client, name):
                self.inbox.settle(letter, "for another workspace")  # which has joined our server
            else:
                letters.append(letter)
        return letters

    def record(self, letter: Letter) -> str | None:
        """Why it was refused, if it was. Until it is settled, doing this again adds no record or alert."""
        try:
            asked = read_event(letter.text, self._name)
            reason, force = asked.reason or "failure", bool(asked.force)
            record_replacement(self._workspace, asked.old, asked.new, asked.date, reason, force=force)
        except Exception as error:  # whatever the cause, it must not hold up those behind it
            refusal = (
                f"An event was refused, and nothing was recorded: {letter.text[:1000]}\n{explain(error)}"
            )
            log.error("Error: %s", refusal)
            key = f"refused-{sha256(ascii(letter).encode()).hexdigest()[:32]}"
            queue_failure(self._config, refusal, None, "replacement", key)
            self.inbox.settle(letter, "refused")
            return refusal
        self.inbox.settle(letter, "recorded")
        return None

    def _newly_stored(self) -> list[ReceivedEvent]:
        """All that the server holds, in the order it got them; or nothing, if that has not changed."""
        page = self._client.read_events(self._filter, limit=PAGE)
        total, events = page.total, {event.id: event for event in page.events}
        seen = (total, set(events))
        if seen == self._collected:
            return []
        while page.next_page:
            page = self._client.read_events_page(str(page.next_page))
            events |= {event.id: event for event in page.events}
        if len(events) != total:
            if seen != self._unsteady:  # more came between two pages
                self._unsteady = seen
                return []
            # Its pages are sorted by `occurred` alone, and PostgreSQL may order equal rows anew for each.
            self._warn(f"Prefect listed only {len(events)} of the {total} events that it holds.")
        self._collected = seen
        return sorted(events.values(), key=lambda event: event.received)

    def _warn(self, cause: str) -> None:
        error = f"{cause} Look for the events you sent in the table replacements, and send any others again."
        log.error("Error: %s", error)
        alert_failure(self._config, error, None, "serve")
