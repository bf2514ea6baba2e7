"""The parts of a page. They hold plain text and unrounded figures; whatever draws them escapes and rounds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import quote

import pandas as pd
from plotly.graph_objects import Figure

from gridspares.dashboards import wording

MISSING = "–"


@dataclass(frozen=True)
class Style:
    """How a kind of value is shown: as text, and by a number format in a workbook."""

    show: Callable[[Any], str]
    number_format: str | None = None
    is_money: bool = False
    page: str | None = None
    """The start of the address of the app's page about such a value."""

    def __call__(self, heading: str, values: Iterable[Any]) -> "Column":
        return Column(heading, list(values), self)


TEXT = Style(str)
STATION = Style(str, page="station?station=")
UNIT = Style(str, page="station?unit=")
POOL = Style(str, page="pool?pool=")
COUNT = Style(lambda value: f"{value:,.0f}", "#,##0")
YEAR = Style(lambda value: f"{value:.0f}", "0")
DATE = Style(wording.day, "yyyy-mm-dd")
MONEY = Style(wording.money, "#,##0", is_money=True)
PERCENT = Style(lambda share: wording.percent(share) if share else "0%", '[=0]0%;[<0.001]"under 0.1%";0.0%')
NUMBER = Style(wording.figure, "[<1]0.000;#,##0.0")


@dataclass(frozen=True)
class Column:
    heading: str
    values: list[Any]
    style: Style

    def shown(self, row: int) -> str:
        return MISSING if pd.isna(self.values[row]) else self.style.show(self.values[row])

    def title(self, currency: str) -> str:
        return f"{self.heading} ({currency})" if currency and self.style.is_money else self.heading

    def address(self, row: int) -> str | None:
        if self.style.page is None or pd.isna(self.values[row]):
            return None
        return self.style.page + quote(self.values[row], safe="")


@dataclass(frozen=True)
class Plot:
    """A workbook's own chart of a grid's cells. Columns are named by their headings."""

    kind: Literal["stacked", "bars", "curve"]
    x: str
    ys: tuple[str, ...]
    y_title: str


@dataclass(frozen=True)
class Grid:
    title: str
    columns: Sequence[Column]
    note: str = ""
    summed: tuple[str, ...] = ()
    """The headings of the columns that have a total."""
    most_rows: int = 200
    """On a page, which says how many it leaves out. A workbook has them all."""
    stressed: str | None = None
    """The heading of the column that holds the answer."""
    plot: Plot | None = None

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def totals(self) -> list[float | None]:
        return [pd.Series(c.values).sum() if c.heading in self.summed else None for c in self.columns]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Text:
    text: str
    tone: Literal["plain", "lead", "aside", "caution"] = "plain"


@dataclass(frozen=True)
class Points:
    """A few sentences under one title."""

    title: str
    lines: Sequence[str]
    tone: Literal["caution", "plain"] = "caution"


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Charts:
    """One chart, or two side by side."""

    figures: Sequence[Figure]


Block = Heading | Text | Points | KeyFigures | Grid | Charts


def facts(title: str, pairs: dict[str, str]) -> Grid:
    return Grid(title, [TEXT("", pairs), TEXT("", pairs.values())])


def unless_empty(column: Column) -> list[Column]:
    return [column] if any(map(pd.notna, column.values)) else []


def in_pairs(figures: Sequence[Figure]) -> list[Block]:
    return [Charts(figures[start : start + 2]) for start in range(0, len(figures), 2)]


def if_any(grid: Grid) -> list[Block]:
    return [grid] if len(grid) else []
