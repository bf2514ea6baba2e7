"""The real `gridspares dashboard`, for as long as a test needs it."""

import subprocess
import sys
from contextlib import contextmanager

import psutil

from tests.flows.watching import free_port
from tests.marks import UNDER_WINE

PATIENCE_MS = 180_000


@contextmanager
def served(config, program=(sys.executable, "-m", "gridspares"), folder=None):
    """Gives the address. On leaving, the command is killed, and its server must end with it."""
    port = free_port()
    words = [*program, "dashboard", "-c", str(config), "--port", str(port)]
    with subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE, encoding="utf-8") as command:
        try:
            address = f"http://127.0.0.1:{port}"
            assert address in command.stderr.readline()
            # On Windows a launcher stands before each Python of a virtual environment.
            family = psutil.Process(command.pid).children(recursive=True)
            sockets = (each for process in family for each in process.net_connections())
            listening = [c.laddr for c in sockets if c.status == psutil.CONN_LISTEN]
            assert listening == [("127.0.0.1", port)] or UNDER_WINE  # which lists no process's sockets
            yield address
        finally:
            command.kill()
        # The server holds this pipe too, so it closes only once the server has ended.
        assert "Traceback" not in command.communicate(timeout=PATIENCE_MS / 1000)[1]
