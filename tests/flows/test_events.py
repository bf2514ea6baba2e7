"""The inbox, with no server. `test_serve` has it under a real one."""

import asyncio
import json
from types import SimpleNamespace

import httpx
import pytest
from prefect.events import Event, ReceivedEvent
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.responses import Response
from starlette.routing import Route

from gridspares.flows.hosting import events as recording
from gridspares.flows.hosting.event import as_letter
from gridspares.flows.hosting.events import Events
from gridspares.flows.hosting.lasting_server import storing_events
from gridspares.pipeline.alerts.sending import send_due
from gridspares.store.inbox import Inbox
from gridspares.store.replacements import read_replacements
from gridspares.store.workspace import Workspace
from tests.flows.service import chain, envelope
from tests.flows.watching import add_settings

pytestmark = pytest.mark.xdist_group("safety")

SOUND = chain("N00", 1)[0]


def post(folder, *sent, status=204):
    async def prefect(request):
        assert await request.json() == list(sent)
        return Response(status_code=status)

    storing = Middleware(BaseHTTPMiddleware, dispatch=storing_events(Inbox(folder), "gridspares"))
    app = Starlette(routes=[Route("/api/events", prefect, methods=["POST"])], middleware=[storing])
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app))
    return asyncio.run(client.post("http://127.0.0.1/api/events", json=sent))


def test_what_is_ours_by_name_or_by_resource_is_stored_and_a_repeat_is_not(tmp_path):
    first = envelope({"n": 0})
    sent = [
        first,
        envelope({"n": 1}, event="gridspares.misspelt", resource="other"),
        envelope({"n": 2}, event="transformer.replaced"),
        envelope({"n": "another's"}, event="extract.finished", resource="other"),
        first | {"id": first["id"].upper()},
        first | {"payload": {"n": 3}},  # from a sender that always gives one id
    ]
    assert post(tmp_path, *sent).status_code == 204
    assert [json.loads(each.text)["payload"]["n"] for each in Inbox(tmp_path).waiting()] == [0, 1, 2, 3]


@pytest.mark.parametrize("status", [401, 422])
def test_what_prefect_turns_away_is_not_stored(tmp_path, status):
    assert post(tmp_path, envelope(SOUND), status=status).status_code == status
    assert Inbox(tmp_path).waiting() == []


def test_an_event_that_cannot_be_stored_gets_no_204(tmp_path):
    Inbox(tmp_path).file.write_text("no database " * 99)
    reply = post(tmp_path, envelope(SOUND))
    assert reply.status_code == 503 and "events.sqlite cannot be used" in reply.text


@pytest.mark.parametrize(("old", "records", "alerts"), [("N00", 1, 0), ("N99", 0, 1)])
def test_a_kill_just_before_an_event_is_settled_doubles_nothing(
    config, webhook, monkeypatch, old, records, alerts
):
    add_settings(config, webhook.section)
    events = Events(None, config, "gridspares", shared=False)
    events.inbox.put([as_letter(Event(**envelope(SOUND | {"old": old})))])

    def die(*_):
        raise SystemExit

    with monkeypatch.context() as dying, pytest.raises(SystemExit):
        dying.setattr(Inbox, "settle", die)
        events.record(*events.inbox.waiting())
    events.record(*events.inbox.waiting())
    send_due(config)
    assert events.inbox.waiting() == []
    assert (len(read_replacements(Workspace(config))), len(webhook.calls)) == (records, alerts)


def test_events_that_the_server_holds_and_will_not_list_are_alerted_once(config, webhook, monkeypatch):
    add_settings(config, webhook.section)
    monkeypatch.setattr(recording, "COLLECT_SECONDS", -1)
    page = SimpleNamespace(
        total=2, events=[ReceivedEvent(**envelope(SOUND), received="2026-05-01T00:00Z")], next_page=None
    )
    events = Events(SimpleNamespace(read_events=lambda *_, **__: page), config, "gridspares", shared=True)
    assert [len(events.waiting()) for _ in range(3)] == [0, 1, 1]
    assert len(webhook.calls) == len(webhook.about("only 1 of the 2")) == 1
