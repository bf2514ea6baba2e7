"""Decides, for a whole column, whether 03/04/1987 is 3 April or 4 March."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from gridspares.errors import GridsparesError
from gridspares.sources.cells.column import Cells, Distinct
from gridspares.sources.cells.notation import Order, Written, in_order, is_placeholder, to_date
from gridspares.sources.grid import Ambiguity, Mask
from gridspares.sources.source import Source

_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class WrittenDates:
    """The date part of a column's cells."""

    cells: Cells
    distinct: Distinct
    written: list[Written | None]
    today: date

    @cached_property
    def numeric(self) -> dict[int, dict[Order, date | None]]:
        """Each all-figure date under every order."""
        return {
            position: {
                order: to_date(each, order, self.today) if order != "ymd" or each.short_year else None
                for order in _ORDERS
            }
            for position, each in enumerate(self.written)
            if each and each.form == "numeric" and not is_placeholder(each)
        }

    def showing(self, order: Order) -> list[int]:
        """The dates that rule out the other order, or both others for year-first."""
        others = [other for other in _ORDERS[:2] if other != order]
        return [
            at for at, dates in self.numeric.items() if dates[order] and not any(dates[o] for o in others)
        ]

    def rows(self, positions: Sequence[int]) -> Mask:
        chosen = set(positions)
        return self.distinct.rows_of([position in chosen for position in range(len(self.written))])

    def first_row(self, position: int) -> int:
        return int(self.rows([position]).argmax())


def day_order(column: WrittenDates, all_columns: Sequence[WrittenDates], source: Source) -> Order:
    if not column.numeric:
        return "dmy"
    if _is_year_first(column, all_columns, source):
        return "ymd"
    cells, remedy = column.cells, column.cells.log.remedy("day_first = true or false")
    either = [at for at, d in column.numeric.items() if d["dmy"] and d["mdy"] and d["dmy"] != d["mdy"]]
    if not either:
        _refuse_half_converted(column, source)
    if source.day_first is not None:
        return "dmy" if source.day_first else "mdy"
    day_first, month_first = column.showing("dmy"), column.showing("mdy")
    if day_first and month_first:
        one, other = column.first_row(day_first[0]), column.first_row(month_first[0])
        raise Ambiguity(
            f"{cells.place(one)}: {cells.shown(one)} has the day first, but {cells.shown(other)} "
            f"({cells.grid.place(other)}) has the month first.\n"
            f"{remedy} Rows that do not fit are then quarantined.",
            "day_first",
            (len(day_first) >= len(month_first), len(day_first) < len(month_first)),
        )
    if day_first or month_first:
        cells.log.settled["day_first"] = bool(day_first)
        return "dmy" if day_first else "mdy"
    if not either:
        return "dmy"
    elsewhere = {order for other in all_columns for order in _ORDERS[:2] if other.showing(order)}
    if len(elsewhere) == 1:
        (order,) = elsewhere
        first = "day" if order == "dmy" else "month"
        cells.note(
            "day_order_assumed",
            column.rows(either),
            f"the {first} was read first, as in other columns",
            "check",
        )
        return order
    row = column.first_row(either[0])
    written = column.written[either[0]]
    assert written is not None
    a, b, _ = written.figures
    raise Ambiguity(
        f"{cells.place(row)}: {cells.shown(row)} could be {a} {_MONTHS[b - 1]} or {b} {_MONTHS[a - 1]}, "
        f"and no other row settles it.\n{remedy}",
        "day_first",
        (True, False),
    )


def _is_year_first(column: WrittenDates, all_columns: Sequence[WrittenDates], source: Source) -> bool:
    short = {at: each for at in column.numeric if (each := column.written[at]) and each.short_year}
    if source.year_first is False or not short:
        return False
    if source.year_first is None and source.day_first is not None:
        return False
    if source.year_first:
        if len(short) < len(column.numeric):
            _refuse_mixed_years(column)
        return True
    dates = [each for other in all_columns for each in other.numeric.values()]
    fitting = {order: sum(bool(each[order]) for each in dates) for order in _ORDERS}
    if fitting["ymd"] < max(fitting["dmy"], fitting["mdy"]) or len(short) < len(column.numeric):
        return False
    proving = set(column.showing("ymd"))
    if len(proving) > max(len(short) / 4, 1):
        column.cells.log.settled["year_first"] = True
        return True
    # 05-03-14 fits either way. Year-first is ruled out by any first figure that is no recent year.
    this_year = column.today.year % 100
    if any(each.figures[0] > this_year for at, each in short.items() if at not in proving):
        return False
    doubtful = [at for at, each in short.items() if column.numeric[at]["ymd"] and each.figures[2] > this_year]
    dashed = [at for at in short if column.numeric[at]["ymd"] and "-" in column.distinct.texts[at]]
    if not (suspects := sorted(proving) or doubtful or dashed):
        return False
    row = column.first_row(suspects[0])
    raise Ambiguity(
        f"{column.cells.place(row)}: {column.cells.shown(row)} could begin with the year or end with it.\n"
        + column.cells.log.remedy("year_first = true, or day_first = true or false,"),
        "year_first",
        (False, True),
    )


def _refuse_mixed_years(column: WrittenDates) -> None:
    row = column.first_row(next(at for at in column.numeric if not column.numeric[at]["ymd"]))
    raise GridsparesError(
        f"{column.cells.place(row)}: {column.cells.shown(row)} does not begin with the year, "
        f"but year_first is set under {column.cells.log.block}. Write the column one way."
    )


def _refuse_half_converted(column: WrittenDates, source: Source) -> None:
    """A spreadsheet set to the other order swaps each date that it can, and leaves the rest as text."""
    plain = [at for at, each in enumerate(column.written) if each and each.form == "day"]
    days = {in_order(each, "ymd")[2] for at in plain if (each := column.written[at])}
    if (
        len(plain) < 6
        or len(days) < 4
        or max(days) > 12
        or not (column.showing("dmy") or column.showing("mdy"))
    ):
        return
    what = "every date after the 12th is text and every other is a true date, so day and month may be swapped"
    if source.day_first is not None:
        column.cells.note("day_month_swapped", column.rows(plain), what, "check")
        return
    raise Ambiguity(
        f"{column.cells.place(column.first_row(plain[0]))}: {what}, as when a spreadsheet opens another "
        "country's file. Export it again. Are the dates right as they stand? "
        + column.cells.log.remedy("day_first"),
        "day_first",
        (bool(column.showing("dmy")),),
    )
