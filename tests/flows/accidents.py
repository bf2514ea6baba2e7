"""Refreshes in processes of their own, to which something happens."""

import json
import multiprocessing
import os
import shutil
import sys
from pathlib import Path

import psutil

from gridspares.errors import explain
from gridspares.quality.audit import Audit
from tests.flows.watching import PATIENCE_SECONDS, published_run
from tests.refreshing import refresh, store_again

PROCESSES = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
PROCESSES.set_forkserver_preload([__name__, "tests.flows.preloaded"])


def start(target, *arguments):
    process = PROCESSES.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process


def exit_code(process):
    process.join(PATIENCE_SECONDS)
    return process.exitcode


def quick_refresh(config):
    """Planning and checking take most of a small run's time, and have no part in storing its results."""
    Audit.require = skip_checks
    return store_again(config)


def skip_checks(*_):
    pass


def refresh_killed(config, moment):
    """`moment` is a stage, or the name that a file or folder is about to be renamed to or into."""

    def die_in_stage(otherwise):
        return lambda run, stage, *more: (
            psutil.Process().kill() if stage == moment else otherwise(run, stage, *more)
        )

    def die_at_rename(event, arguments):
        if event == "os.rename" and moment in Path(arguments[1]).parts[-2:]:
            psutil.Process().kill()

    Audit.validate, Audit.require = die_in_stage(Audit.validate), die_in_stage(skip_checks)
    sys.addaudithook(die_at_rename)
    refresh(config, in_full=True)


def refresh_as_the_disk_fills(project, disk):
    """`disk` is a small file system. Each try has more room than the last, and so fails further on."""
    config = shutil.copytree(project, disk / "utility") / "gridspares.toml"
    tries, room = [], 0
    while not tries or tries[-1]["error"]:
        (disk / "filler").write_bytes(b"")
        with (disk / "filler").open("wb") as filler:
            os.posix_fallocate(filler.fileno(), 0, shutil.disk_usage(disk).free - room)
        try:
            quick_refresh(config)
            error = None
        except Exception as failure:
            error = explain(failure)
        left = [each.name for each in (config.parent / "workspace" / "staging").iterdir()]
        tries.append({"room": room, "error": error, "published": published_run(config), "left": left})
        room = room * 16 or 200_000
    return tries


if __name__ == "__main__":
    print(json.dumps(refresh_as_the_disk_fills(*map(Path, sys.argv[1:]))))
