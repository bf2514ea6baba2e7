"""The event by which other systems report a replacement."""

import datetime as dt
import json
from typing import TYPE_CHECKING, Any, Literal

from pydantic import field_validator

from gridspares.errors import GridsparesError
from gridspares.schema import Model, validate
from gridspares.store.inbox import Letter

if TYPE_CHECKING:
    from prefect.events import Event

PREFIX = "gridspares."
REPLACED = f"{PREFIX}transformer.replaced"


class Payload(Model):
    old: str
    new: str
    date: dt.date
    reason: Literal["failure", "planned", "condition"] | None = None
    force: bool | None = None
    """Also as text, such as "true", which is how many systems send it."""

    @field_validator("old", "new", mode="before")
    @classmethod
    def _an_id(cls, value: Any) -> Any:
        if isinstance(value, float):  # 12.10 has already become 12.1
            raise ValueError("should be text or a whole number")
        return value

    @field_validator("date", mode="before")
    @classmethod
    def _a_day(cls, value: Any) -> dt.date:
        try:
            return dt.date.fromisoformat(value)
        except (TypeError, ValueError):
            raise ValueError('should be a date, such as "2026-03-31"') from None


class _Event(Model):
    event: str
    resource: str
    payload: Payload


def as_letter(event: "Event") -> Letter:
    """However mistaken it is, so that it can be refused aloud. A database may have reordered its keys."""
    parts = {"event": event.event, "resource": event.resource.id, "payload": event.payload}
    return Letter(str(event.id), json.dumps(parts, sort_keys=True))


def addressee(text: str) -> str | None:
    try:
        return str(json.loads(text)["resource"])
    except (TypeError, ValueError, KeyError):
        return None


def read_event(text: str, name: str) -> Payload:
    """`name` is the resource id that this workspace answers to."""
    try:
        data = dict(json.loads(text))
    except (TypeError, ValueError):
        raise GridsparesError(f"It is no event. Send {REPLACED}.") from None
    if data.get("event") != REPLACED:
        raise GridsparesError(f'The only event that gridspares takes is "{REPLACED}".')
    if data.get("resource") != name:
        raise GridsparesError(f'Its "prefect.resource.id" should be "{name}", the name under [serve].')
    return validate(_Event, data, "The event").payload
