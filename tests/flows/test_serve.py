"""`serve` with a Prefect server of its own. Starting one is slow, so these tests share three lives of it."""

import asyncio
import json
import shutil
import signal
import socket
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from prefect import get_client
from prefect.events import AutomationCore, DoNothing, Event, EventTrigger
from prefect.events.clients import PrefectEventsClient
from prefect.settings import PREFECT_API_URL, temporary_settings

import gridspares
from gridspares.errors import GridsparesError
from gridspares.flows.hosting import events as recording
from gridspares.flows.hosting.address import in_use, served_at
from gridspares.flows.hosting.deployments import deploy
from gridspares.flows.hosting.events import Events
from gridspares.settings.operating import Serve
from gridspares.store.inbox import Inbox
from gridspares.store.replacements import read_replacements
from gridspares.store.runs import runs_in
from gridspares.store.turns import turn
from gridspares.store.workspace import Workspace
from tests.flows.service import REPLACED, chain, envelope, serving
from tests.flows.watching import (
    add_settings,
    files_holding,
    free_port,
    has_ended,
    published_run,
    rows,
    until,
    without_prefect_server,
)
from tests.flows.webhook import TOKEN, Webhook
from tests.refreshing import FLEET_ALONE, command, small_register, write_project

pytestmark = pytest.mark.xdist_group("serve")

EVERY_THREE_SECONDS = "* * * * * */3"
ZONE = ZoneInfo("Asia/Kolkata")
PASSWORD = "hunter2-secret"
DAY = "2026-05-01"
BEFORE_THE_KILL = chain("S09", 10)


def recorded(config, unit):
    """The replacements at that unit's position, in the order of their numbers."""
    records = [each for each in read_replacements(Workspace(config)) if each.old_asset_id.startswith(unit)]
    return [(each.old_asset_id, each.new_asset_id) for each in records]


def pairs(payloads):
    return [(each["old"], each["new"]) for each in payloads]


def is_published(config, payloads):
    """Whether the last unit put in is in service."""
    return rows(config, f"from assets where asset_id = '{payloads[-1]['new']}' and status = 'in_service'")


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("served") / "utility", free_port()
    register = small_register().replace({"asset_id": {"N01": "007", "N02": "1234"}})
    register.loc[len(register)] = {**register.iloc[-1], "asset_id": "SMALL", "rating_mva": 1}
    with Webhook() as webhook:

        def configure(cron):
            serve = f'[serve]\nport = {port}\ncron = "{cron}"\ntimezone = "{ZONE}"\n'
            return write_project(folder, FLEET_ALONE + webhook.section + serve, assets=register)

        yield SimpleNamespace(configure=configure, webhook=webhook, port=port, folder=folder)


@pytest.fixture(scope="module")
def first_life(utility):
    """It refreshes once. Its second run is killed, and during the third so is `serve` itself.

    That, and its server's own death, come the moment that some events have been answered.
    """
    config = utility.configure(EVERY_THREE_SECONDS)
    workspace = Workspace(config)
    with serving(config) as service:
        service.until(workspace.results.exists)
        with turn(workspace):  # holds the next runs still, to be killed
            service.until(lambda: service.log.count("Waiting for another run") == 1)
            service.run_process().kill()
            service.until(lambda: service.log.count("Waiting for another run") == 2 and utility.webhook.calls)
            children = service.children()
            (server,) = set(children) - {service.run_process()}
            for payload in [*BEFORE_THE_KILL, {"old": "N98", "new": "A", "date": DAY}]:
                service.send(payload)
            server.kill()
            service.process.kill()
            service.process.wait()
            until(lambda: all(map(has_ended, children)))
    return SimpleNamespace(
        log=service.log,
        children=len(children),
        address=served_at(workspace),
        alerts=list(utility.webhook.calls),
        runs=rows(config, "select trigger, status from runs"),
        pools=rows(config, "select region, units_in_service from recommendations order by 1"),
    )


@pytest.fixture(scope="module")
def service(utility, first_life):
    """The second life, on the same port, with a schedule that is half a day away.

    It finds the deployments as version 1.0 left them, naming a module that is gone.
    """
    with (
        closing(sqlite3.connect(utility.folder / "workspace" / "prefect" / "prefect.db")) as database,
        database,
    ):
        renamed = "update deployment set entrypoint = replace(entrypoint, 'hosting.deployed_flows', 'served')"
        assert database.execute(f"{renamed} where entrypoint like '%hosting%'").rowcount == 2
    hour = (datetime.now(ZONE).hour + 12) % 24
    with serving(utility.configure(f"7 {hour} * * *"), DATABASE_PASSWORD=PASSWORD) as running:
        running.hour = hour
        running.until(lambda: running.flow_runs("refresh", "COMPLETED")[1:])
        running.until(lambda: running.flow_runs("replacement", "COMPLETED"))
        yield running


def test_it_says_what_it_serves_and_a_scheduled_refresh_publishes(utility, first_life):
    for fact in (f"http://127.0.0.1:{utility.port}/api", EVERY_THREE_SECONDS, str(ZONE), REPLACED):
        assert fact in first_life.log
    assert first_life.runs == [("schedule", "succeeded")]
    assert first_life.pools == [("North", 12), ("South", 12)]


def test_a_killed_run_calls_the_webhook(first_life):
    (alert,) = first_life.alerts
    assert "was killed" in alert["error"]
    assert alert["trigger"] == "schedule"
    assert alert["error"] in first_life.log


def test_a_killed_serve_leaves_no_orphan_and_its_run_starts_again_with_it(utility, first_life, service):
    assert first_life.children == 2  # the server and a run, which the fixture saw end
    assert first_life.address is None
    assert f":{utility.port}/" in service.url
    assert len(utility.webhook.about("`serve` was killed")) == 1
    assert service.flow_runs("refresh", "PENDING", "RUNNING") == []


def test_the_events_answered_just_before_a_kill_are_recorded_in_order_or_refused_aloud(utility, service):
    assert recorded(service.config, "S09") == pairs(BEFORE_THE_KILL)
    assert is_published(service.config, BEFORE_THE_KILL)
    assert len(utility.webhook.about("N98")) == 1


def test_a_changed_schedule_takes_effect_and_the_missed_refreshes_count_as_one(first_life, service):
    assert "also stands for" in first_life.log
    planned = service.until(lambda: service.flow_runs("refresh", "SCHEDULED"))
    times = [datetime.fromisoformat(run["expected_start_time"]).astimezone(ZONE) for run in planned]
    assert {(time.hour, time.minute) for time in times} == {(service.hour, 7)}
    assert min(times) > datetime.now(UTC) + timedelta(hours=10)
    assert len(service.flow_runs("refresh", "COMPLETED")) == 2


def test_the_deployments_of_version_1_are_taken_over(service):
    assert {each["entrypoint"] for each in service.post("/deployments/filter", {})} == {
        f"gridspares.flows.hosting.deployed_flows.{flow}" for flow in ("refresh", "replacement")
    }


def test_an_event_gives_the_new_plan(service):
    shelves = "select region, spares_on_hand from recommendations order by 1"
    assert rows(service.config, shelves) == [("North", 1), ("South", 2)]
    service.send({"old": "N00", "new": "NX", "date": DAY})
    service.until(lambda: service.flow_runs("replacement", "COMPLETED")[1:])
    assert rows(service.config, shelves) == [("North", 0), ("South", 2)]
    assert rows(service.config, "select trigger from runs order by run_id desc limit 1") == [("replacement",)]
    assert rows(service.config, "select retirement_reason from assets where asset_id = 'N00'") == [
        ("failure",)
    ]


@pytest.mark.slow
def test_ten_events_at_once_all_appear_and_share_their_reruns(service):
    changes = {"007": "0099", 1234: 5678} | {f"S{n:02}": f"new {n}" for n in range(8)}
    payloads = [{"old": old, "new": new, "date": DAY, "reason": "planned"} for old, new in changes.items()]
    runs = runs_in(Workspace(service.config).runs)
    with ThreadPoolExecutor(10) as senders:
        list(senders.map(service.send, payloads))
    applied = (
        "select old_asset_id, new_asset_id from replacements where state = 'applied' and reason = 'planned'"
    )
    service.until(lambda: len(rows(service.config, applied)) == 10)
    assert dict(rows(service.config, applied)) == {str(old): str(new) for old, new in changes.items()}
    in_service = {
        name for (name,) in rows(service.config, "select asset_id from assets where status = 'in_service'")
    }
    assert in_service & {*map(str, changes), *map(str, changes.values())} == set(map(str, changes.values()))
    assert len(runs_in(Workspace(service.config).runs)) - len(runs) <= 2


@pytest.mark.parametrize(
    ("payload", "envelope", "cause"),
    [
        ({"old": "N99", "new": "A", "date": DAY}, {}, '"N99" is not in the register'),
        ({"old": ["N05"], "when": "{{ 1 / 0 }}"}, {}, '"payload.date" is missing'),
        ({"old": "N05", "new": "B", "date": DAY}, {"resource": "other"}, 'should be "gridspares"'),
    ],
)
def test_a_refused_event_reaches_the_log_and_the_webhook(utility, service, payload, envelope, cause):
    before = published_run(service.config)
    service.send(payload, **envelope)
    service.until(lambda: cause in service.log and utility.webhook.about(cause))
    assert [call["trigger"] for call in utility.webhook.about(cause)] == ["replacement"]
    assert published_run(service.config) == before


def test_an_event_from_prefects_own_client_and_one_that_version_1_queued_are_taken(utility, service):
    """That client uses a socket, and gets no reply. These two are refused, which is quicker to see."""

    async def emit():
        async with PrefectEventsClient(service.url) as client:
            await client.emit(Event(**envelope({"old": "N97", "new": "A", "date": DAY})))

    asyncio.run(emit())
    text = json.dumps({"event": REPLACED, "resource": "gridspares", "payload": chain("N96", 1)[0]})
    (deployment,) = service.post("/deployments/filter", {"flows": {"name": {"any_": ["replacement"]}}})
    service.post(f"/deployments/{deployment['id']}/create_flow_run", {"parameters": {"event": text}})
    for unit in ("N97", "N96"):
        (alert,) = service.until(partial(utility.webhook.about, unit))
        assert "is not in the register" in alert["error"]


@pytest.mark.slow
def test_a_spare_that_does_not_fit_is_refused_unless_the_event_forces_it(utility, service):
    payload = {"old": "N09", "new": "SMALL", "date": DAY}
    service.send(payload | {"force": "false"})
    (alert,) = service.until(lambda: utility.webhook.about("SMALL"))
    assert "does not fit" in alert["error"]
    service.send(payload | {"force": "true"})
    service.until(lambda: rows(service.config, "from replacements where new_asset_id = 'SMALL'"))


def test_a_failed_refresh_shows_no_password_anywhere(utility, service):
    config, sound = service.config, service.config.read_text()
    url = f"postgresql://reader:${{DATABASE_PASSWORD}}@127.0.0.1:{free_port()}/oms"
    config.write_text(f'{sound}[sources.outages]\nurl = "{url}"\ntable = "outages"\nretries = 0\n')
    try:
        (deployment,) = service.post("/deployments/filter", {"flows": {"name": {"any_": ["refresh"]}}})
        process = service.until(service.run_process)
        service.post(f"/deployments/{deployment['id']}/create_flow_run", {})
        (failed,) = service.until(lambda: service.flow_runs("refresh", "FAILED"))
        service.until(lambda: has_ended(process))
    finally:
        config.write_text(sound)
    assert [call["trigger"] for call in utility.webhook.about("nothing listens")] == ["manual"]
    assert "nothing listens" in failed["state"]["message"]
    assert "Traceback" not in service.log
    for secret in (PASSWORD, TOKEN):
        assert secret not in service.log + str(utility.webhook.calls)
        assert files_holding(secret, Workspace(config).folder) == []


@pytest.mark.slow
def test_a_command_reports_to_the_server_of_serve(service):
    environment = without_prefect_server(service.config.parent)
    assert (
        command(
            "replace", "N07", "--with", "N77", "--date", DAY, "-c", service.config, env=environment
        ).returncode
        == 0
    )
    assert len(service.flow_runs("rerun", "COMPLETED")) == 1


@pytest.mark.slow
def test_a_run_can_be_cancelled_from_prefect_and_a_standby_that_was_killed_is_replaced(utility, service):
    alerts, waits = len(utility.webhook.calls), service.log.count("Waiting for another run")
    killed = service.until(service.run_process)
    killed.kill()
    until(lambda: has_ended(killed))
    with turn(Workspace(service.config)):
        (deployment,) = service.post("/deployments/filter", {"flows": {"name": {"any_": ["refresh"]}}})
        run = service.post(f"/deployments/{deployment['id']}/create_flow_run", {})
        service.until(lambda: service.log.count("Waiting for another run") > waits)
        process = service.run_process()
        service.post(f"/flow_runs/{run['id']}/set_state", {"state": {"type": "CANCELLING"}})
        service.until(lambda: service.flow_runs("refresh", "CANCELLED"))
        assert has_ended(process)
    assert len(utility.webhook.calls) == alerts


def test_a_workspace_is_served_once(service):
    with pytest.raises(GridsparesError, match="is being served already"):
        gridspares.serve(service.config)


def test_another_workspace_cannot_take_over_the_name(service, tmp_path):
    config = write_project(tmp_path, assets=small_register())
    with (
        temporary_settings({PREFECT_API_URL: service.url}),
        pytest.raises(GridsparesError, match="its own name"),
    ):
        gridspares.serve(config)


@pytest.fixture
def guest(service, config, webhook, monkeypatch):
    """A workspace to which the server of `service` is the user's own, with a start of `serve` on call."""
    add_settings(config, webhook.section)
    monkeypatch.setattr(recording, "COLLECT_SECONDS", 0)
    with temporary_settings({PREFECT_API_URL: service.url}), get_client(sync_client=True) as client:
        name, flows = config.parent.parent.name, {}

        def start():
            settings = Serve(name=name, cron="0 0 29 2 *")
            flows.update(deploy(client, settings, Workspace(config).folder, shared=True))
            events = Events(client, config, name, shared=True)
            events.resume()
            return events

        start()
        yield SimpleNamespace(name=name, start=start, client=client, flows=flows)
        service.until(lambda: not Inbox(Workspace(service.config).folder).waiting())
        for deployment in flows:
            client.delete_deployment(deployment)


def stored(service, name):
    anytime = {"since": "2000-01-01T00:00:00Z", "until": "2100-01-01T00:00:00Z"}
    return service.post("/events/filter", {"filter": {"occurred": anytime, "resource": {"id": [name]}}})[
        "total"
    ]


def test_on_a_users_server_what_prefect_stored_is_recorded_once_in_the_order_it_came(
    utility, service, guest, config
):
    """They fill two pages, and the sender's clock runs backwards from tomorrow."""
    payloads, tomorrow = chain("S10", 55), datetime.now(UTC) + timedelta(days=1)
    sent = [
        envelope(payload, resource=guest.name) | {"occurred": (tomorrow - timedelta(hours=n)).isoformat()}
        for n, payload in enumerate(payloads)
    ]
    service.post("/events", sent)
    service.until(lambda: stored(service, guest.name) == len(sent))
    events = guest.start()
    assert [events.record(letter) for letter in events.waiting()] == [None] * len(sent)
    assert recorded(config, "S10") == pairs(payloads)
    assert guest.start().waiting() == []
    service.until(lambda: not Inbox(Workspace(service.config).folder).waiting())
    assert (recorded(service.config, "S10"), utility.webhook.about("S10")) == ([], [])


def test_an_upgrade_removes_the_automation_and_repeats_no_event_that_it_handled(service, guest):
    old = AutomationCore(
        name=f"gridspares replacements for {guest.name}",
        trigger=EventTrigger(expect={"none"}),
        actions=[DoNothing()],
    )
    guest.client.create_automation(old)
    service.send(chain("S10", 1)[0], resource=guest.name)
    service.until(lambda: stored(service, guest.name))
    assert guest.start().waiting() == []
    assert guest.client.read_automations_by_name(old.name) == []


def test_an_absence_longer_than_a_users_server_keeps_events_is_alerted(service, guest, webhook, monkeypatch):
    guest.client.get_scheduled_flow_runs_for_deployments(list(guest.flows))  # as the runner does
    service.until(lambda: all(guest.client.read_deployment(each).last_polled for each in guest.flows))
    guest.start()
    assert webhook.calls == []
    monkeypatch.setattr(recording, "KEPT_BY_PREFECT", timedelta(0))
    guest.start()
    assert len(webhook.about("has been away")) == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_another_workspace_shares_the_server_and_loses_no_event_to_ctrl_c(
    utility, service, refreshed_once, tmp_path
):
    config = shutil.copytree(refreshed_once, tmp_path / "other") / "gridspares.toml"
    config.write_text(f'{config.read_text()}[serve]\nname = "east"\ncron = "7 {service.hour} 29 2 *"\n')
    workspace = Workspace(config)
    with serving(config, PREFECT_API_URL=service.url) as other, turn(workspace):
        assert (other.url, [other.until(other.run_process)]) == (service.url, other.children())
        other.send({"old": "S11", "new": "SX", "date": DAY}, resource="east")
        other.until(lambda: "Waiting for another run" in other.log)
        children = other.children()
        for process in (other.process, *children):  # as a terminal does
            process.send_signal(signal.SIGINT)
        assert other.exit_code() == 0
    assert all(map(has_ended, children))
    assert "Traceback" not in other.log
    assert [run["run_count"] for run in service.flow_runs("replacement", "SCHEDULED")] == [1]
    assert recorded(config, "S11") == [("S11", "SX")]
    assert not (workspace.folder / "prefect").exists()
    service.until(lambda: len(service.flow_runs("replacement", "SCHEDULED", "PENDING", "RUNNING")) == 1)
    assert utility.webhook.about("S11") == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_sigterm_ends_it_and_all_its_children_and_loses_no_event(utility, service):
    """This comes last, since it ends the second life."""
    service.until(service.run_process)
    children, payloads = service.children(), chain("S08", 11)
    with in_use(Workspace(service.config)):  # as a command does
        for payload in payloads[:10]:
            service.send(payload)
        service.process.terminate()
        service.until(lambda: "Waiting for a command" in service.log)
        service.send(payloads[10])  # its server still answers
        assert service.flow_runs("refresh", "COMPLETED")
    assert service.exit_code() == 0
    assert children
    assert all(map(has_ended, children))
    socket.create_server(("127.0.0.1", utility.port)).close()
    assert service.log.endswith("Stopped.\n")
    assert served_at(Workspace(service.config)) is None

    alerts = len(utility.webhook.calls)
    with serving(service.config) as again:
        again.until(lambda: is_published(service.config, payloads))
    assert recorded(service.config, "S08") == pairs(payloads)
    assert len(utility.webhook.calls) == alerts
