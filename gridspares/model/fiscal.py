"""Fiscal years. Each is named for the calendar year in which it starts, on a day such as "04-01"."""

import calendar
from datetime import date


def first_day(year: int, start: str) -> date:
    return date.fromisoformat(f"{year:04}-{start}")


def fiscal_year(day: date, start: str) -> int:
    return day.year - (day < first_day(day.year, start))


def anniversary(day: date, year: int) -> date:
    return date(year, day.month, min(day.day, calendar.monthrange(year, day.month)[1]))


def share_left(day: date, start: str) -> float:
    """Of the twelve months from `day`, the share that falls in its own fiscal year."""
    end = anniversary(day, day.year + 1)
    return (min(first_day(fiscal_year(day, start) + 1, start), end) - day) / (end - day)
