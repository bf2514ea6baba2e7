"""Starting and stopping the processes that host servers and runs."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any


def start_child(module: str, *arguments: object, **options: Any) -> subprocess.Popen[bytes]:
    """Runs a module of this folder, with our process id as its first argument."""
    # With -P, no file in the current folder may pass for a module.
    command = [sys.executable, "-P", "-m", f"{__package__}.{module}", str(os.getpid()), *map(str, arguments)]
    # In a group of its own, so that Ctrl+C reaches us first and a flow can still report its end.
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(command, start_new_session=True, **options)


def stop_child(process: subprocess.Popen[bytes], grace_seconds: float = 0) -> None:
    if grace_seconds:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(grace_seconds)
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """For this process, and the children that it starts meanwhile."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)
