"""Blocks on a Streamlit page."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from gridspares.dashboards.blocks import Block, Charts, Grid
from gridspares.dashboards.markup import markup
from gridspares.dashboards.reports.spreadsheet import spreadsheet

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_CHART_BUTTONS = {"displaylogo": False, "modeBarButtons": [["toImage"]]}


def start_page(run_id: str) -> None:
    arrived = st.session_state.get("url") != st.context.url
    st.session_state.update(run_id=run_id, downloads=0, url=st.context.url, arrived=arrived)


def draw(blocks: Iterable[Block], currency: str = "", *, downloads: bool = True) -> None:
    """With `downloads`, a table that is cut has one of all its rows."""
    for block in blocks:
        if isinstance(block, Charts):
            for place, figure in zip(st.columns(len(block.figures)), block.figures, strict=True):
                place.plotly_chart(figure, theme=None, config=_CHART_BUTTONS)
        else:
            st.html(str(markup(block, currency, linked=True)))
        if downloads and isinstance(block, Grid) and len(block) > block.most_rows:
            _offer(block, currency)


def _offer(grid: Grid, currency: str) -> None:
    state = st.session_state
    state["downloads"] += 1
    st.download_button(
        f"Download all {len(grid):,} rows",
        partial(spreadsheet, {"Rows": [grid]}, state["run_id"], currency),
        "-".join(filter(str.isalnum, grid.title.lower().replace(",", "").split())) + ".xlsx",
        XLSX,
        key=f"download {state['downloads']}",
        on_click="ignore",
    )
