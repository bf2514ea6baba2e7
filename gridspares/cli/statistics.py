"""Commands that fit and test life laws."""

from typing import Any

import gridspares
from gridspares.cli.flags import Commands, file_options
from gridspares.errors import GridsparesError


def declare(command: Commands) -> None:
    each = command(fit, "fit life laws to a file of lives", config=False)
    file_options(each)
    each.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    each.add_argument(
        "--unit", help="of the ages: years, months, weeks, days or hours; by default the heading's"
    )
    each.add_argument(
        "--column",
        action="append",
        metavar="NAME=HEADING",
        help="the file's heading for time, event, censored, entry, quantity or last_working; may be repeated",
    )

    each = command(backtest, "fit on what was known on a day, and compare the forecast with what happened")
    when = each.add_mutually_exclusive_group(required=True)
    when.add_argument("--as-of", metavar="DATE")
    when.add_argument(
        "--rolling", action="store_true", help="forecast each past two years from the years before"
    )
    each.add_argument("--until", metavar="DATE", help="default: the day of the last record")


def fit(form: str, column: list[str] | None, **options: Any) -> None:
    from gridspares.cli.warnings import print_with_warnings

    pairs = [each.partition("=") for each in column or ()]
    for name, sign, _ in pairs:
        if not sign:
            raise GridsparesError(f'--column {name}: give NAME=HEADING, as in --column time="{name}".')
    tables = gridspares.fit(**options, columns={name.strip(): heading for name, _, heading in pairs})
    if form == "table":
        fits, first = tables["life_fits"], ["law", "mean_life_years", "sd_life_years"]
        tables["life_fits"] = fits[first].join(fits.drop(columns=first))
    print_with_warnings(tables, form)


def backtest(form: str, **options: Any) -> None:
    from gridspares.cli.warnings import print_with_warnings

    print_with_warnings(gridspares.backtest(**options), form)
