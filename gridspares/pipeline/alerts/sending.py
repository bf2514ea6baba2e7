"""The alerts, and who gets each."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from gridspares.errors import GridsparesError
from gridspares.pipeline.alerts import services, webhook
from gridspares.pipeline.alerts.outbox import Alert, Outbox
from gridspares.schema import validate
from gridspares.settings.file import expand, read_config
from gridspares.settings.operating import Alerts
from gridspares.wording import counted

log = logging.getLogger(__name__)

FALLBACK_VARIABLE = "GRIDSPARES_SERVE_ALERTS"
"""The section that `serve` started with, for the night when someone has left the configuration unreadable."""
MAX_LINES = 20
MAX_CHARACTERS = 4000
"""Of a message for people. It keeps a card within the 28 KB that Teams takes."""
LATE_AFTER, GIVEN_UP_AFTER = timedelta(minutes=10), timedelta(days=7)
_ALERTED = "alerted_by_gridspares"
_TITLES = {
    "failed": "A gridspares run failed",
    "changed": "The gridspares plan changed",
    "test": "A test alert from gridspares",
}


@dataclass(frozen=True)
class Delivery:
    receiver: str
    """Never its address, which is a secret."""
    fault: str | None


def read_alerts(config_file: Path) -> Alerts:
    """Reads its own section alone, because the failure may be a fault elsewhere in the configuration."""
    return validate(Alerts, _section(config_file), f"{config_file}, [alerts]")


def check_alerts(config_file: Path) -> None:
    """Refuses an address that could never be reached, so that this is not found out by silence."""
    for number, url in enumerate(read_alerts(config_file).notify, 1):
        if fault := services.address_fault(url.get_secret_value()):
            raise GridsparesError(f'{config_file}: "alerts.notify[{number}]": {fault}.')


def alert_hosts(config_file: Path) -> list[str]:
    alerts, hosts = _alerts_or_fallback(config_file), []
    for url in filter(None, [alerts.webhook_url, *alerts.notify]):
        with suppress(ValueError):
            hosts.append(urlsplit(url.get_secret_value()).hostname or "")
    return list(filter(None, hosts))


def as_fallback(config_file: Path) -> str:
    return json.dumps(_section(config_file))


def receivers(alerts: Alerts, status: str) -> list[int]:
    """Who is to hear of it: 0 is the webhook, and the others count through `notify`."""
    changed = status == "changed"
    program = [0] if alerts.webhook_url is not None and (alerts.on_change or not changed) else []
    return [] if changed and alerts.on_change is False else [*program, *range(1, len(alerts.notify) + 1)]


def alert_failure(config_file: Path, error: str, run_id: str | None, trigger: str) -> None:
    queue_failure(config_file, error, run_id, trigger)
    send_due(config_file)


def queue_failure(config_file: Path, error: str, run_id: str | None, trigger: str, key: str = "") -> None:
    body = _body("failed", error, config_file, run_id, trigger) | {"error": error}
    _queue(config_file, key or f"failed-{uuid4().hex}", error, body)


def mark_alerted(error: BaseException) -> None:
    setattr(error, _ALERTED, True)


def was_alerted(error: BaseException) -> bool:
    return hasattr(error, _ALERTED)


def queue_change(
    config_file: Path, lines: Sequence[str], run_id: str, trigger: str, caution: str | None = None
) -> None:
    more = [f"and {len(lines) - MAX_LINES} more."] if len(lines) > MAX_LINES else []
    head = f"{counted(len(lines), 'change')} to the actions for now."
    detail = "\n".join([head, *lines[:MAX_LINES], *more, *filter(None, [caution])])
    body = _body("changed", detail, config_file, run_id, trigger) | {"changes": list(lines)}
    _queue(config_file, f"changed-{run_id}", detail, body)


def send_due(config_file: Path) -> None:
    """Whatever is in the outbox, from this process or from one that died. What is not taken stays there."""
    alerts, down = _alerts_or_fallback(config_file), set()
    with suppress(GridsparesError, OSError), (outbox := Outbox(config_file)).held() as due:
        for alert in due:
            # A receiver that is down costs one wait for all that it has missed, but each new alert is tried.
            for receiver in receivers(alerts, alert.body["status"]):
                if receiver in alert.owed and not (alert.tried and receiver in down):
                    if _arrives(alerts, receiver, alert):
                        alert.owed.remove(receiver)
                        outbox.update(alert)
                    else:
                        down.add(receiver)
            if alert.owed and datetime.now(UTC) - alert.raised_at > GIVEN_UP_AFTER:
                log.warning("An alert of %s was given up: %s", alert.raised_at.date(), alert.detail)
                alert.owed = []
            alert.tried = True
            outbox.update(alert)


def alert_test(config_file: Path) -> list[Delivery]:
    alerts, detail = read_alerts(config_file), "Nothing is wrong. Real alerts will come this way."
    body = _body("test", detail, config_file, None, "manual")
    return [_send(alerts, receiver, body, detail) for receiver in receivers(alerts, "test")]


def _section(config_file: Path) -> Any:
    return expand(read_config(config_file).get("alerts", {}), config_file)


def _alerts_or_fallback(config_file: Path) -> Alerts:
    try:
        return read_alerts(config_file)
    except (GridsparesError, OSError):
        return Alerts.model_validate(json.loads(os.environ.get(FALLBACK_VARIABLE) or "{}"))


def _body(status: str, detail: str, config_file: Path, run_id: str | None, trigger: str) -> dict[str, Any]:
    return {
        "text": f"{_TITLES[status]}: {detail}",
        "status": status,
        "error": None,
        "run_id": run_id,
        "trigger": trigger,
        "config": str(config_file),
    }


def _queue(config_file: Path, key: str, detail: str, body: dict[str, Any]) -> None:
    alerts = _alerts_or_fallback(config_file)
    alert = Alert(key=key, detail=detail, body=body, owed=receivers(alerts, body["status"]))
    try:
        Outbox(config_file).put(alert)
    except (GridsparesError, OSError, ValueError):  # the alert may be that the workspace cannot be written
        for receiver in alert.owed:
            _arrives(alerts, receiver, alert)


def _arrives(alerts: Alerts, receiver: int, alert: Alert) -> bool:
    late = datetime.now(UTC) - alert.raised_at > LATE_AFTER
    note = f"\nThis alert is late: it dates from {alert.raised_at:%Y-%m-%d %H:%M} UTC." if late else ""
    sent = _send(alerts, receiver, alert.body | {"text": alert.body["text"] + note}, alert.detail + note)
    if sent.fault:
        log.warning("%s under [alerts] could not be called (%s).", sent.receiver, sent.fault)
    return not sent.fault


def _send(alerts: Alerts, receiver: int, body: dict[str, Any], detail: str) -> Delivery:
    if receiver == 0:
        assert alerts.webhook_url is not None
        return Delivery("The webhook", webhook.post(alerts.webhook_url.get_secret_value(), body))
    if len(detail) > MAX_CHARACTERS:  # the remedy comes last
        detail = f"{detail[: MAX_CHARACTERS // 2]}\n[…]\n{detail[-MAX_CHARACTERS // 2 :]}"
    message = "\n".join(filter(None, [detail, body["run_id"] and f"Run {body['run_id']}", body["config"]]))
    url = alerts.notify[receiver - 1].get_secret_value()
    name, fault = services.notify(url, _TITLES[body["status"]], message, body["status"])
    return Delivery(f"Address {receiver} of notify ({name})", fault)
