"""`gridspares serve` in a process of its own, and what other systems do to it."""

import re
import ssl
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import pairwise

import httpx
import psutil

from tests.flows.watching import PATIENCE_SECONDS, has_ended, until, without_prefect_server

REPLACED = "gridspares.transformer.replaced"
NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
"""Unused on plain HTTP. Without it, each request would load all the system's certificates."""


def envelope(payload, event=REPLACED, resource="gridspares"):
    sent = {"id": str(uuid.uuid4()), "occurred": datetime.now(UTC).isoformat(), "event": event}
    return sent | {"resource": {"prefect.resource.id": resource}, "payload": payload}


def chain(unit, length):
    """Payloads that each replace the unit that the one before put in, so that no other order is accepted."""
    ids = [unit, *(f"{unit}.{n}" for n in range(length))]
    return [
        {"old": old, "new": new, "date": "2026-05-01", "reason": "condition"} for old, new in pairwise(ids)
    ]


class Service:
    def __init__(self, config, **environment):
        self.config = config
        self._log = config.parent.parent / f"serve-{uuid.uuid4().hex[:8]}.log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "gridspares", "serve", "-c", config],
                env=without_prefect_server(config.parent, **environment),
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )

    @property
    def log(self):
        return self._log.read_text("utf-8")

    @property
    def url(self):
        return re.search(r"http://127\.0\.0\.1:\d+/api", self.log)[0]

    def until(self, condition):
        def met():
            assert self.process.poll() is None, self.log
            return condition()

        return until(met, lambda: self.log)

    def post(self, path, body):
        def answered():
            reply = httpx.post(
                self.url + path, json=body, timeout=PATIENCE_SECONDS, trust_env=False, verify=NO_TLS
            )
            return reply.status_code != 503 and reply  # its database was locked, and clients try again

        reply = until(answered)
        return reply.raise_for_status().json() if reply.content else reply.raise_for_status()

    def send(self, payload, **addressed):
        self.post("/events", [envelope(payload, **addressed)])

    def flow_runs(self, flow, *states):
        wanted = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"state": {"type": {"any_": states}}}}
        return self.post("/flow_runs/filter", wanted | {"sort": "EXPECTED_START_TIME_ASC"})

    def children(self):
        """On Windows a virtual environment's Python is a launcher, which ends with the real one below it."""
        found = psutil.Process(self.process.pid).children(recursive=True)
        if sys.platform != "win32" or sys.prefix == sys.base_prefix:
            return found
        real = []
        for child in found:
            with suppress(psutil.NoSuchProcess):
                words = child.cmdline()
                real += [child] * (words[0] != sys.executable and "serve" not in words)
        return real

    def run_process(self):
        """The one that is under way, or else the one that stands by."""
        for child in self.children():
            with suppress(psutil.NoSuchProcess):
                if "gridspares.flows.hosting.standby" in child.cmdline():
                    return child
        return None

    def exit_code(self):
        printed, _ = self.process.communicate(timeout=PATIENCE_SECONDS)
        assert printed == b""
        return self.process.returncode


@contextmanager
def serving(config, **environment):
    service = Service(config, **environment)
    with service.process:
        try:
            service.until(lambda: "Ready" in service.log)
            yield service
        finally:
            if service.process.poll() is None:
                children = service.children()
                service.process.kill()
                service.process.wait()
                until(lambda: all(map(has_ended, children)))
