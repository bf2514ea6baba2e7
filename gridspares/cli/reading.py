"""Commands that read published results."""

from typing import Any

import gridspares
from gridspares.cli.flags import Commands
from gridspares.cli.printing import print_frame, print_rows, say


def declare(command: Commands) -> None:
    command(sql, "query the published results, read-only").add_argument("query", metavar="QUERY")

    command(runs, "list the runs")

    each = command(diff, "say what changed between two runs, and why")
    each.add_argument(
        "before",
        nargs="?",
        metavar="A",
        help="a run's id or number; default: the signed plan, or the last but one",
    )
    each.add_argument("after", nargs="?", metavar="B", help="default: the last")

    each = command(approve, "sign a run's plan, keep it for good, and follow its lines")
    each.add_argument("run", nargs="?", metavar="RUN", help="its id or number; default: the last")
    each.add_argument("--by", metavar="NAME", help="who signs it")
    each.add_argument("--note", metavar="TEXT", help="such as the minute of the meeting")

    each = command(dashboard, "serve the results to a browser", prints=False)
    each.add_argument("--port", type=int, default=8501, help="default: %(default)s")
    each.add_argument("--host", default="127.0.0.1", help="default: %(default)s; the app has no login")

    each = command(report, "write the plan as one .html page or an .xlsx workbook", prints=False)
    each.add_argument("file", metavar="FILE")
    each.add_argument("--run", metavar="RUN", help="a kept run's id or number; default: the last")


def sql(query: str, config: str, form: str) -> None:
    from gridspares.commands.sql import answer

    with answer(query, config) as rows:
        print_rows([column[0] for column in rows.description], rows.fetchall(), form)


def runs(config: str, form: str) -> None:
    listed = gridspares.runs(config)
    if form == "table":
        listed = listed.drop(columns=["package_version", "format_version"])
        if listed["approved_at"].isna().all():
            listed = listed.drop(columns=["approved_at", "approved_by"])
        listed["error"] = listed["error"].str.replace(r"(?s)(?<=^.{80}).+", "…", regex=True)
    print_frame(listed, form)


def diff(before: str | None, after: str | None, config: str, form: str) -> None:
    if form == "table":
        from gridspares.cli.changes import print_changes

        print_changes(before, after, config)
    else:
        print_frame(gridspares.diff(before, after, config), form)


def approve(form: str, **options: Any) -> None:
    lines = gridspares.approve(**options)
    if form != "table":
        print_frame(lines, form)
    elif len(lines):
        print_frame(lines.loc[:, "line_id":].dropna(axis="columns", how="all"), form)
    else:
        say("Its plan is to order nothing now.")


def dashboard(**options: Any) -> None:
    gridspares.dashboard(**options)


def report(**options: Any) -> None:
    say(f"Wrote {gridspares.report(**options)}")
