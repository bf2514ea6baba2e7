"""What each command does with its function's result. Imports stay inside, so that each pays for its own."""

import sys
from pathlib import Path
from typing import Any

import gridspares
from gridspares.cli.printing import print_frame, print_rows, print_tables
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG


def demo(folder: str, form: str) -> None:
    from gridspares.cli.summary import print_run

    _say(f"Planning spares for an invented utility, in {Path(folder).absolute()}")
    print_run(gridspares.demo(folder), form)
    config = Path(folder) / DEFAULT_CONFIG
    _say(f'\nNext: gridspares dashboard -c {config}\n      gridspares sql "from recommendations" -c {config}')


def init(folder: str) -> None:
    for path in gridspares.init(folder):
        print(path)
    _say(
        f"Fill in assets.csv, or point {DEFAULT_CONFIG} at your own files. To use another template,\n"
        "take the # from its [sources] lines there. Then: gridspares check"
    )


def inspect(form: str, **options: Any) -> None:
    inspection = gridspares.inspect(**options)
    if form == "table":
        print(inspection)
    else:
        print_tables(inspection.tables(), form)


def check(table: str | None, form: str, **options: Any) -> None:
    from gridspares.cli.summary import print_warnings
    from gridspares.commands.check import WouldStopError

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
        _say(f"\nThe sources are fit to run. Rows quarantined: {len(tables['quarantine']):,}.{listing}")


def run(form: str, **options: Any) -> None:
    results = gridspares.run(**options)  # first, so that its server starts before pandas loads
    from gridspares.cli.summary import print_run

    print_run(results, form)


def sql(query: str, config: str, form: str) -> None:
    from gridspares.commands.sql import answer

    with answer(query, config) as rows:
        print_rows([column[0] for column in rows.description], rows.fetchall(), form)


def replace(
    old: str, new: str | None, date: str | None, reason: str, withdraw: bool, config: str, form: str
) -> None:
    from gridspares.cli.summary import print_plan

    if withdraw and new is None and date is None:
        print_plan(gridspares.withdraw(old, config=config), form)
    elif not withdraw and new is not None and date is not None:
        print_plan(gridspares.replace(old, new, date, reason=reason, config=config), form)
    else:
        raise GridsparesError("Give both --with NEW and --date DATE, or --withdraw alone.")


def serve(config: str) -> None:
    gridspares.serve(config)


def runs(config: str, form: str) -> None:
    listed = gridspares.runs(config)
    if form == "table":
        listed = listed.drop(columns=["package_version", "format_version"])
        listed["error"] = listed["error"].str.replace(r"(?s)(?<=^.{80}).+", "…", regex=True)
    print_frame(listed, form)


def diff(form: str, **options: Any) -> None:
    changes = gridspares.diff(**options)
    if len(changes) or form != "table":
        print_frame(changes, form)
    if not (changes["kind"] == "recommendation").any():
        _say("No recommendation changed." if len(changes) else "Nothing changed.")


def publish(config: str) -> None:
    _say(f"Published run {gridspares.publish(config).run_id}.")


def study(file: str, table: str | None, form: str) -> None:
    from gridspares.cli.summary import print_warnings

    tables = gridspares.study(file)
    if table is None:
        _print_with_warnings(tables, form)
    elif table not in tables:
        raise GridsparesError(f'This study has no table "{table}". It has {", ".join(tables)}.')
    else:
        print_tables({table: tables[table]}, form)
        if table != "warnings":
            print_warnings(tables["warnings"])


def fit(form: str, **options: Any) -> None:
    _print_with_warnings(gridspares.fit(**options), form)


def backtest(form: str, **options: Any) -> None:
    _print_with_warnings(gridspares.backtest(**options), form)


def dashboard(**options: Any) -> None:
    gridspares.dashboard(**options)


def report(**options: Any) -> None:
    _say(f"Wrote {gridspares.report(**options)}")


def _print_with_warnings(tables: dict[str, Any], form: str) -> None:
    from gridspares.cli.summary import print_warnings

    warnings = None if form == "json" else tables.pop("warnings", None)
    print_tables(tables, form)
    if warnings is not None:
        print_warnings(warnings)


def _say(message: str) -> None:
    sys.stdout.flush()
    print(message, file=sys.stderr)
