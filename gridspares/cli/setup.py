"""Commands that lead from files to a configuration."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gridspares
from gridspares.cli.flags import Commands, file_options
from gridspares.cli.printing import print_frame, print_tables, say, wrapped
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG

if TYPE_CHECKING:
    from gridspares.sources.guessing.suggestion import Question

# Named here, since importing their declarations would make --help wait for pandas.
INPUT_TABLES = ("assets", "stations", "outages", "loads", "events")
CHECKED_TABLES = (
    *INPUT_TABLES,
    *("quarantine", "row_counts", "quality_checks", "warnings"),
    *("pools", "pool_units", "pool_spares", "designs", "depots", "event_losses"),
)


def declare(command: Commands) -> None:
    each = command(
        init, "write a configuration for your files, or for empty templates", config=False, prints=False
    )
    each.add_argument("folder", nargs="?", default=".", metavar="DIR", help="default: here")
    each.add_argument(
        "--from", dest="files", nargs="+", default=[], metavar="FILE", help="your exports, in any order"
    )
    each.add_argument("--assumed-age-years", type=float, metavar="N", help="the age of units with no date")

    each = command(inspect, "show how a file is read, and suggest its [sources] block", config=False)
    file_options(each)
    each.add_argument("--table", choices=INPUT_TABLES, help="which input it is; by default it is guessed")

    each = command(check, "read, clean and check the sources; publish nothing")
    each.add_argument(
        "--table", choices=CHECKED_TABLES, metavar="NAME", help=f"print {', '.join(CHECKED_TABLES)}"
    )
    each.add_argument("--as-of", metavar="DATE", help="default: today")


def init(folder: str, files: list[str], assumed_age_years: float | None) -> None:
    from gridspares.commands.init import write_project

    for path in write_project(
        Path(folder), files, assumed_age_years, _ask if sys.stdin.isatty() and sys.stderr.isatty() else None
    ):
        print(path)
    if not files:
        say(
            f"Fill in assets.csv, or point {DEFAULT_CONFIG} at your own files. To use another template,\n"
            "take the # from its [sources] lines there. Then: gridspares check"
        )
        return
    config = Path(folder) / DEFAULT_CONFIG
    lines = enumerate(config.read_text("utf-8").splitlines(), 1)
    if unsure := [f"{number:3}  {line}" for number, line in lines if "# unsure" in line]:
        say("\n".join(["\nCheck these lines. One that begins with # waits for your answer.", *unsure, ""]))
    try:
        check(None, "table", config=config)
    except GridsparesError as stop:  # the configuration is written, which is all that was asked
        say(f"\nA run would stop: {stop}")
    say(f"\nNext: edit {config}, then gridspares check -c {config}")


def _ask(about: str, question: "Question") -> object | None:
    """An option by its number or as written; or a number, where the example is one."""
    from gridspares.sources.dotted import literal

    if not question.options and not isinstance(question.example, int):
        return None
    answers = {literal(option).strip('"'): option for option in question.options}
    listed = "".join(f"\n  {number}. {text}" for number, text in enumerate(answers, 1))
    answers |= {str(number): option for number, option in enumerate(question.options, 1)}
    say("\n" + wrapped(f"{about}: {question.asked}") + listed)
    while True:
        print("Your answer, or Enter to leave it open: ", end="", file=sys.stderr, flush=True)
        if not (typed := sys.stdin.readline().strip()):
            return None
        if typed in answers or (not answers and typed.isdecimal()):
            return answers[typed] if answers else int(typed)


def inspect(form: str, **options: Any) -> None:
    inspection = gridspares.inspect(**options)
    if form == "table":
        print(inspection)
    else:
        print_tables(inspection.tables(), form)


def check(table: str | None, form: str, **options: Any) -> None:
    from gridspares.cli.warnings import print_warnings
    from gridspares.commands.check import WouldStopError, is_fit_to_run

    stop = None
    try:
        tables = gridspares.check(**options)
    except WouldStopError as error:
        tables, stop = error.tables, error
    if (table or "row_counts") in tables:
        print_frame(tables[table or "row_counts"], form)
    if table is None and "warnings" in tables:
        print_warnings(tables["warnings"])
    if stop:
        raise stop
    if table is None:
        listing = " See them with --table quarantine." if len(tables["quarantine"]) else ""
        verdict = (
            "are fit to run"
            if is_fit_to_run(tables)
            else "load and a run would go ahead, but its plan may be wrong: see the warnings to act on"
        )
        say(f"\nThe sources {verdict}. Rows quarantined: {len(tables['quarantine']):,}.{listing}")
