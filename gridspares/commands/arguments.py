"""Arguments that several commands take."""

from datetime import date, datetime

from gridspares.errors import GridsparesError


def as_date(value: date | str, name: str) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise GridsparesError(f'{name}: "{value}" is not a date. Write it as 2026-03-31.') from None
