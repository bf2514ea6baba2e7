"""The command that tests the fleet against the loss of whole stations."""

from typing import Any

import gridspares
from gridspares.cli.flags import Commands


def declare(command: Commands) -> None:
    each = command(stress, "lose whole stations at once, and see which spare goes where")
    which = each.add_mutually_exclusive_group(required=True)
    which.add_argument("--stations", metavar="A,B", help="their ids, with commas between")
    which.add_argument("--worst", type=int, metavar="N", help="the N that would each lose most energy")
    which.add_argument(
        "--share",
        type=float,
        help="with --region: its worst stations, until they hold this share of its units",
    )
    each.add_argument("--region", metavar="R", help="the region of --share, or of --worst")
    each.add_argument("--with-plan", action="store_true", help="count the plan's first orders as delivered")


def stress(form: str, **options: Any) -> None:
    from gridspares.cli.warnings import print_with_warnings

    tables = gridspares.stress(**options)
    if form == "table":
        tables = {name: rows.round(1) for name, rows in tables.items()}
        tables["stress"] = tables["stress"].drop(columns=["region", "pool"])
    print_with_warnings(tables, form)
