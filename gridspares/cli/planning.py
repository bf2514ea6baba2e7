"""Commands that make a plan."""

from functools import partial
from pathlib import Path
from typing import Any

import gridspares
from gridspares.cli.flags import Commands
from gridspares.cli.printing import print_tables, say
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG


def declare(command: Commands) -> None:
    each = command(demo, "write an invented utility, run the refresh on it, print the plan", config=False)
    each.add_argument("folder", nargs="?", default="demo", metavar="DIR", help="default: ./%(default)s")

    each = command(run, "run the refresh and publish its results")
    each.add_argument("--as-of", metavar="DATE", help="see the data as they stood that day; default: today")
    each.add_argument("--region", help="size this region alone; the others keep their last results")
    each.add_argument(
        "--accept-changes", action="store_true", help="rows or cells that vanished are really gone"
    )
    each.add_argument(
        "--accept-fewer-rows", action="store_true", help="the same, and a source has really shrunk"
    )

    each = command(replace, "record a replacement, and rerun what it affects")
    each.add_argument("old", metavar="OLD", help="the unit that was taken out")
    each.add_argument("--with", dest="new", metavar="NEW", help="the spare or new unit that was put in")
    each.add_argument("--date", metavar="DATE", help="when")
    each.add_argument(
        "--reason",
        choices=("failure", "planned", "condition"),
        default="failure",
        help="default: %(default)s",
    )
    each.add_argument("--force", action="store_true", help="record it although the spare does not fit")
    each.add_argument("--withdraw", action="store_true", help="take back the recorded replacement of OLD")

    each = command(study, "run one engine on one study file", config=False)
    each.add_argument("file", metavar="FILE")
    each.add_argument("--table", metavar="NAME", help="print this table alone")


def demo(folder: str, form: str) -> None:
    from gridspares.cli.summary import print_run

    say(f"Planning spares for an invented utility, in {Path(folder).absolute()}")
    print_run(gridspares.demo(folder), form, Path(folder) / DEFAULT_CONFIG)


def run(form: str, **options: Any) -> None:
    results = gridspares.run(**options)  # first, so that its server starts before pandas loads
    from gridspares.cli.summary import print_run

    print_run(results, form, options["config"])


def replace(
    old: str,
    new: str | None,
    date: str | None,
    reason: str,
    force: bool,
    withdraw: bool,
    config: str,
    form: str,
) -> None:
    from gridspares.cli.summary import print_changed_actions, print_plan
    from gridspares.dashboards.wording import currency_of
    from gridspares.store.runs import require_last_run
    from gridspares.store.workspace import Workspace

    if withdraw and new is None and date is None:
        record = partial(gridspares.withdraw, old)
    elif not withdraw and new is not None and date is not None:
        record = partial(gridspares.replace, old, new, date, reason=reason, force=force)
    else:
        raise GridsparesError("Give both --with NEW and --date DATE, or --withdraw alone.")
    last = require_last_run(Workspace(config))
    # Read now, as the rerun may prune that run. One of format 1 has no actions, which is not an empty list.
    before = last.read("actions") if "actions" in last else None
    pools = record(config=config)
    after = require_last_run(Workspace(config))
    if form == "table" and "actions" in after:
        print_changed_actions(before, after["actions"], currency_of(after["settings"]))
    print_plan(pools, form)


def study(file: str, table: str | None, form: str) -> None:
    from gridspares.cli.warnings import print_warnings, print_with_warnings

    tables = gridspares.study(file)
    if table is None:
        print_with_warnings(tables, form)
    elif table not in tables:
        raise GridsparesError(f'This study has no table "{table}". It has {", ".join(tables)}.')
    else:
        print_tables({table: tables[table]}, form)
        if table != "warnings":
            print_warnings(tables["warnings"])
