"""The commands and their flags. Each command's action takes these as its arguments."""

from argparse import ArgumentParser

from gridspares import __version__
from gridspares.settings.file import DEFAULT_CONFIG

# Named here, since importing their declarations would make --help wait for pandas.
INPUT_TABLES = ("assets", "stations", "outages", "loads")
CHECKED_TABLES = (*INPUT_TABLES, "quarantine", "row_counts", "quality_checks", "warnings")


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="gridspares",
        description="How many spare power transformers to hold, from your own register and outage history.",
        epilog="Start with `gridspares demo`. `gridspares COMMAND --help` gives a command's flags.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gridspares {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, *, config: bool = True, prints: bool = True) -> ArgumentParser:
        each = commands.add_parser(
            name, help=does, description=does[0].upper() + does[1:] + ".", allow_abbrev=False
        )
        if config:
            each.add_argument(
                "-c", "--config", default=DEFAULT_CONFIG, metavar="FILE", help="default: ./%(default)s"
            )
        if prints:
            each.add_argument("--format", dest="form", choices=("table", "csv", "json"), default="table")
        return each

    def file_options(each: ArgumentParser) -> None:
        each.add_argument("file", metavar="FILE")
        each.add_argument("--sheet", help="the workbook's sheet")
        each.add_argument("--encoding", help="such as cp1250; by default it is detected")
        each.add_argument("--delimiter", help="the character between cells")
        each.add_argument("--header-row", type=int, metavar="N", help="the row of the headings")

    each = command("demo", "write an invented utility, run the refresh on it, print the plan", config=False)
    each.add_argument("folder", nargs="?", default="demo", metavar="DIR", help="default: ./%(default)s")

    each = command(
        "init", "write a commented configuration and empty input templates", config=False, prints=False
    )
    each.add_argument("folder", nargs="?", default=".", metavar="DIR", help="default: here")

    each = command("inspect", "show how a file is read, and suggest its [sources] block", config=False)
    file_options(each)
    each.add_argument("--table", choices=INPUT_TABLES, help="which input it is; by default it is guessed")

    each = command("check", "read, clean and check the sources; publish nothing")
    each.add_argument(
        "--table", choices=CHECKED_TABLES, metavar="NAME", help=f"print {', '.join(CHECKED_TABLES)}"
    )
    each.add_argument("--as-of", metavar="DATE", help="default: today")

    each = command("run", "run the refresh and publish its results")
    each.add_argument("--as-of", metavar="DATE", help="see the data as they stood that day; default: today")
    each.add_argument("--region", help="size this region alone; the others keep their last results")
    each.add_argument("--accept-fewer-rows", action="store_true", help="a source has really shrunk")

    command("sql", "query the published results, read-only").add_argument("query", metavar="QUERY")

    each = command("replace", "record a replacement, and rerun what it affects")
    each.add_argument("old", metavar="OLD", help="the unit that was taken out")
    each.add_argument("--with", dest="new", metavar="NEW", help="the spare or new unit that was put in")
    each.add_argument("--date", metavar="DATE", help="when")
    each.add_argument(
        "--reason", choices=("failure", "planned"), default="failure", help="default: %(default)s"
    )
    each.add_argument("--withdraw", action="store_true", help="take back the recorded replacement of OLD")

    command("serve", "run the nightly schedule and the replacement trigger", prints=False)
    command("runs", "list the runs")

    each = command("diff", "say what changed between two runs, and why")
    each.add_argument(
        "before", nargs="?", metavar="A", help="a run's id or number; default: the last but one"
    )
    each.add_argument("after", nargs="?", metavar="B", help="default: the last")

    command("publish", "build results.duckdb again from the last run that succeeded", prints=False)

    each = command("study", "run one engine on one study file", config=False)
    each.add_argument("file", metavar="FILE")
    each.add_argument("--table", metavar="NAME", help="print this table alone")

    each = command("fit", "fit life laws to a file of time, event and entry", config=False)
    file_options(each)
    each.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")

    each = command("backtest", "fit on what was known on a day, and compare the forecast with what happened")
    each.add_argument("--as-of", metavar="DATE", required=True)
    each.add_argument("--until", metavar="DATE", help="default: the day of the last record")

    each = command("dashboard", "serve the results to a browser", prints=False)
    each.add_argument("--port", type=int, default=8501, help="default: %(default)s")
    each.add_argument("--host", default="127.0.0.1", help="default: %(default)s; the app has no login")

    each = command("report", "write the plan as one .html page or an .xlsx workbook", prints=False)
    each.add_argument("file", metavar="FILE")
    return parser
