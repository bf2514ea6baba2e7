"""The commands that answer a loss: of one unit, or of whole stations."""

from typing import Any

import gridspares
from gridspares.cli.flags import Commands


def declare(command: Commands) -> None:
    each = command(respond, "say what to do if a unit fails today, or has failed")
    each.add_argument("asset", metavar="ASSET", help="its id")

    each = command(stress, "lose whole stations at once, and see which spare goes where")
    which = each.add_mutually_exclusive_group(required=True)
    which.add_argument("--stations", metavar="A,B", help="their ids, with commas between")
    which.add_argument("--worst", type=int, metavar="N", help="the N that would each lose most energy")
    which.add_argument(
        "--share",
        type=float,
        help="with --region: its worst stations, until they hold this share of its units",
    )
    which.add_argument("--event", metavar="ID", help="one of [sources.events]: the spread of what it does")
    each.add_argument("--region", metavar="R", help="the region of --share, or of --worst")
    each.add_argument("--with-plan", action="store_true", help="count the plan's first orders as delivered")


def respond(asset: str, config: str, form: str) -> None:
    from gridspares.cli.printing import as_table, print_tables, rows_of, wrapped
    from gridspares.wording import money

    tables = gridspares.respond(asset, config)
    if form != "table":
        print_tables(tables, form)
        return
    rows = tables["response"]
    shown = rows[["option", "asset_id", "design", "depot"]].assign(
        **{name: rows[name].map(money) for name in ("days_to_restore", "unserved_mwh", "cost")},
        chosen=rows["chosen"].map({True: "yes", False: ""}),
    )
    headings = ["", "Option", "Unit", "Design", "Depot", "Days", "Unserved\nMWh", "Cost", "Chosen"]
    lines = [[number, *row] for number, row in enumerate(rows_of(shown), 1)]
    print(as_table(headings, lines, [name in ("", "Days", "Unserved\nMWh", "Cost") for name in headings]))
    print("", *(wrapped(f"{number}. {reason}") for number, reason in enumerate(rows["reason"], 1)), sep="\n")


def stress(form: str, **options: Any) -> None:
    from gridspares.cli.warnings import print_with_warnings

    tables = gridspares.stress(**options)
    if form == "table" and "stress_event" in tables:
        tables["stress_event"] = tables["stress_event"].round(1)
    elif form == "table":
        tables = {name: rows.round(1) for name, rows in tables.items()}
        tables["stress"] = tables["stress"].drop(columns=["region", "pool"])
    print_with_warnings(tables, form)
