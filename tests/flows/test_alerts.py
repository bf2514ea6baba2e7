import errno
import os
import shutil
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

import gridspares
from gridspares.errors import GridsparesError
from gridspares.pipeline import lifecycle
from gridspares.pipeline.alerts import sending
from gridspares.pipeline.lifecycle import start_run
from gridspares.store.durable import write_json
from gridspares.store.runs import MANIFEST, write_table
from gridspares.store.workspace import Workspace
from tests.flows.accidents import exit_code, refresh_killed, start
from tests.flows.watching import add_settings, files_holding, free_port
from tests.flows.webhook import TOKEN, Webhook
from tests.pipeline.alerts.plans import BUY, plan
from tests.refreshing import AS_OF, refresh, small_register

pytestmark = [pytest.mark.xdist_group("safety"), pytest.mark.usefixtures("unchecked")]


def fail(config):
    (config.parent / "assets.csv").unlink()
    with pytest.raises(GridsparesError, match=r"assets\.csv") as caught:
        refresh(config)
    return str(caught.value)


def test_only_a_failed_run_calls_the_webhook_and_its_address_is_stored_nowhere(config, webhook):
    add_settings(config, webhook.section)
    refresh(config)
    assert webhook.calls == []

    error = fail(config)
    assert webhook.calls == [
        {
            "text": f"A gridspares run failed: {error}",
            "status": "failed",
            "error": error,
            "run_id": gridspares.runs(config)["run_id"][0],
            "trigger": "manual",
            "config": str(config),
        }
    ]
    assert files_holding(TOKEN, config.parent) == [config]


def test_a_fault_elsewhere_in_the_configuration_still_calls_the_webhook(config, webhook):
    add_settings(config, webhook.section, top="keep_rums = 3")
    with pytest.raises(GridsparesError, match="keep_rums"):
        refresh(config)
    assert [call["run_id"] for call in webhook.about("keep_rums")] == [None]


@pytest.mark.parametrize("cause", ["500", "ConnectionRefusedError"])
def test_a_broken_webhook_is_logged_without_its_address_and_hides_no_error(config, webhook, caplog, cause):
    webhook.status = 500
    port = webhook.server_port if cause == "500" else free_port()
    add_settings(config, webhook.section.replace(str(webhook.server_port), str(port)))
    fail(config)
    assert f"could not be called ({cause})" in caplog.text
    assert TOKEN not in caplog.text


def test_a_panic_in_a_library_is_a_failure_and_an_interruption_is_not(config, webhook):
    add_settings(config, webhook.section)
    panic = type("PanicException", (BaseException,), {"__module__": "pyo3_runtime"})
    with pytest.raises(GridsparesError, match="index out of bounds"), start_run(config, AS_OF, "manual"):
        raise panic("index out of bounds")
    with pytest.raises(KeyboardInterrupt), start_run(config, AS_OF, "manual"):
        raise KeyboardInterrupt
    assert len(webhook.calls) == len(webhook.about("index out of bounds")) == 1


class _Locked(BaseHTTPRequestHandler):
    """As a Prefect server with a login answers a client that has the wrong one."""

    def do_GET(self):
        self.send_response(200 if self.path.endswith("/health") else self.server.status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.mark.parametrize(
    ("status", "cause"), [(None, "does not answer"), (401, "refused the login"), (404, "ends in /api")]
)
def test_a_run_whose_prefect_server_fails_is_recorded_and_alerted(config, webhook, status, cause):
    add_settings(config, webhook.section)
    with HTTPServer(("127.0.0.1", 0), _Locked) as server:
        server.status = status
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        url = f"http://127.0.0.1:{server.server_port if status else free_port()}/api"
        try:
            with temporary_settings({PREFECT_API_URL: url}), pytest.raises(GridsparesError, match=cause):
                gridspares.run(config)
        finally:
            server.shutdown()
    last = gridspares.runs(config).iloc[0]
    assert last["status"] == "failed" and cause in last["error"]
    assert [call["run_id"] for call in webhook.calls] == [last["run_id"]]


def publish_plan(config, *rows):
    with start_run(config, AS_OF, "schedule") as (run, _):
        folder = shutil.copytree(run.previous.folder, Workspace(config).runs / run.run_id)
        write_json(folder / MANIFEST, run.previous.manifest | run.manifest("succeeded"))
        write_table(folder, "actions", plan(*rows, arrow=True))
    return run.run_id


@pytest.mark.parametrize(
    ("setting", "told"), [("", ["/chat"]), ("true", [f"/{TOKEN}", "/chat"]), ("false", [])]
)
def test_a_change_of_the_actions_is_alerted_to_those_who_want_it(config, webhook, setting, told):
    publish_plan(config, BUY)
    chat = f'notify = "json://127.0.0.1:{webhook.server_port}/chat"\n'
    add_settings(config, webhook.section + chat + (setting and f"on_change = {setting}"), top="keep_runs = 1")
    publish_plan(config, BUY | {"cost": 7.0})
    assert webhook.calls == []
    run_id = publish_plan(config, BUY | {"quantity": 3})
    assert webhook.paths == told
    for call in webhook.calls:
        assert "Changed from 2: buy 3" in call.get("message", call.get("text")) and run_id in str(call)


def publish_plan_and_die(config, moment, *rows):
    """`moment` is a name in the run's life cycle, and the process dies when that is called."""
    setattr(lifecycle, moment, lambda *_: os._exit(9))
    publish_plan(config, *rows)


def fail_and_die(config, moment):
    setattr(lifecycle, moment, lambda *_: os._exit(9))
    with start_run(config, AS_OF, "schedule"):
        raise GridsparesError("The register is gone.")


@pytest.mark.parametrize("moment", ["queue_changes", "prune", "send_due"])
def test_a_change_whose_run_dies_once_it_is_published_is_alerted_once_by_the_next(config, webhook, moment):
    publish_plan(config, BUY)
    add_settings(config, f"{webhook.section}on_change = true", top="keep_runs = 1")
    assert exit_code(start(publish_plan_and_die, config, moment, BUY | {"quantity": 3})) == 9
    killed = max(Workspace(config).runs.iterdir()).name
    assert webhook.calls == []
    for _ in range(2):
        publish_plan(config, BUY | {"quantity": 3})
        assert [(call["run_id"], len(call["changes"])) for call in webhook.calls] == [(killed, 1)]


def test_a_refresh_killed_between_its_two_renames_is_alerted_by_the_next(config, webhook):
    add_settings(config, f"{webhook.section}on_change = true")
    register = small_register()
    ids = [f"H{n}" for n in range(12)]
    unserved = register.head(12).assign(hv_kv=132, asset_id=ids, station_id=ids)  # each alone at its station
    pd.concat([register, unserved]).to_csv(config.parent / "assets.csv", index=False)
    assert exit_code(start(refresh_killed, config, "results.duckdb")) != 0
    killed = max(Workspace(config).runs.iterdir()).name
    assert webhook.calls == []
    refresh(config)
    (alert,) = webhook.calls
    assert alert["run_id"] == killed and "New: buy" in alert["text"]


@pytest.mark.parametrize("moment", ["_record_failure", "send_due"])
def test_a_failure_whose_run_dies_is_alerted_once_by_the_next(config, webhook, moment):
    add_settings(config, webhook.section)
    assert exit_code(start(fail_and_die, config, moment)) == 9
    assert files_holding(TOKEN, config.parent) == [config]
    for _ in range(2):
        publish_plan(config, BUY)
        assert [call["error"] for call in webhook.calls] == ["The register is gone."]


def test_a_receiver_that_was_down_gets_what_it_missed_in_order_and_no_one_gets_it_twice(
    config, webhook, monkeypatch
):
    with Webhook() as chat:
        add_settings(config, f'{webhook.section}notify = "json://127.0.0.1:{chat.server_port}/chat"')
        webhook.status = 500
        for error in "ABC":
            sending.alert_failure(config, error, None, "manual")
        assert [call["error"] for call in webhook.calls] == list("AABAC")
        webhook.status, webhook.calls = 200, []
        monkeypatch.setattr(sending, "LATE_AFTER", timedelta(0))
        sending.send_due(config)
        sending.send_due(config)
    assert [call["error"] for call in webhook.calls] == list("ABC")
    assert all("This alert is late" in call["text"] for call in webhook.calls)
    assert [call["message"][0] for call in chat.calls] == list("ABC")


def test_an_alert_that_no_one_takes_is_given_up_aloud_and_a_damaged_one_stops_no_other(
    config, webhook, monkeypatch, caplog
):
    add_settings(config, webhook.section)
    webhook.status = 404
    sending.alert_failure(config, "Old news.", None, "manual")
    (Workspace(config).folder / "alerts" / "damaged.json").touch()
    monkeypatch.setattr(sending, "GIVEN_UP_AFTER", timedelta(0))
    sending.send_due(config)
    sending.send_due(config)
    assert len(webhook.calls) == 2
    assert "was given up: Old news." in caplog.text and "damaged.json is damaged" in caplog.text


def test_an_alert_that_cannot_be_stored_is_sent_all_the_same(config, webhook):
    add_settings(config, webhook.section)
    (Workspace(config).folder / "alerts").touch()
    sending.alert_failure(config, "The disk is full.", None, "manual")
    assert len(webhook.calls) == 1


def test_a_disk_that_fills_while_an_alert_goes_out_keeps_it_from_no_one(config, webhook, monkeypatch):
    add_settings(config, f'{webhook.section}notify = "json://127.0.0.1:{webhook.server_port}/chat"')
    sending.queue_failure(config, "It failed.", None, "manual")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("gridspares.pipeline.alerts.outbox.write_json", full)
    sending.send_due(config)
    assert webhook.paths == [f"/{TOKEN}", "/chat"]
