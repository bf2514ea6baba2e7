"""The app's pages: the controls of each, around its content."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from gridspares.dashboards.app.draw import draw
from gridspares.dashboards.blocks import Heading, Text, if_any
from gridspares.dashboards.content import fits, history, quality
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.content.options import OPTIONS
from gridspares.dashboards.content.overview import overview
from gridspares.dashboards.content.pool import pool_in_full
from gridspares.dashboards.content.what_if import Inputs, WhatIf
from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.workbook import quarantine_workbook
from gridspares.dashboards.wording import as_typed
from gridspares.limits import MAX_SPARES
from gridspares.tables.declaration import PoolKey

CHOOSER_PIXELS = 420


def _overview(published: Published) -> None:
    draw(overview(published))


def _pool(published: Published) -> None:
    draw(pool_in_full(published, _chosen_pool(published)))


def _chosen_pool(published: Published) -> PoolKey:
    """The choice lasts from page to page, though Streamlit forgets a widget that leaves the screen."""
    pools, state = published.pools, st.session_state
    state["chooser"] = state["pool"] if state.get("pool") in pools else next(iter(pools))
    return st.selectbox(
        "Pool",
        list(pools),
        format_func=pools.__getitem__,
        key="chooser",
        on_change=lambda: state.update(pool=state["chooser"]),
        width=CHOOSER_PIXELS,
    )


@st.cache_resource(max_entries=8, show_spinner=False)
def _what_if_of(_published: Published, run_id: str, key: PoolKey) -> WhatIf:
    return WhatIf(_published, key)


def _what_if(published: Published) -> None:
    key = _chosen_pool(published)
    if published.of_pool("pool_units", key).empty:
        draw([Text("This pool has no units in service, so there is nothing to plan.")])
        return
    draw([Text("Change a figure and press Enter. The planner sizes the pool again, and nothing is saved.")])
    # The spinner comes last: above the inputs it would move them, and show them twice, as it comes and goes.
    controls, answer = st.container(), st.container()
    with st.spinner("Planning…"):
        what_if = _what_if_of(published, published.run["run_id"], key)
        with controls:
            inputs = _inputs(what_if.given, str(key))
        with answer:
            draw(what_if.blocks(inputs))


def _inputs(given: Inputs, pool: str) -> Inputs:
    fields = {
        "lead_time_years": ("Lead time (years)", 0.01, 20.0, 0.25, 2),
        "spare_cost": ("Price of a spare", 1, 10**15, 100_000, None),
        "interruption_cost_per_mwh": ("Interruption cost (a MWh)", 0, 10**12, 500, None),
        "spares_on_hand": ("Spares on hand", 0, MAX_SPARES, 1, None),
    }
    changed: dict[str, Any] = {}
    for place, (name, (label, low, high, step, decimals)) in zip(st.columns(4), fields.items(), strict=True):
        shown = round(as_typed(getattr(given, name)), decimals)
        bounds = min(low, shown), max(high, shown)
        value = place.number_input(label, *bounds, shown, step, key=f"{name} {pool} {shown}")
        if value != shown:  # an untouched input keeps the published value, not its rounding
            changed[name] = value
    return replace(given, **changed)


def _fits(published: Published) -> None:
    draw(fits.summary(published))
    if scopes := fits.scopes(published):
        scope = st.selectbox(
            "Survival of", list(scopes), format_func=scopes.__getitem__, width=CHOOSER_PIXELS
        )
        draw(fits.survival(published, scope))
    draw(fits.details(published))


def _options(published: Published) -> None:
    draw([Heading("Other ways to spend the money", 1)])
    for tab, blocks in zip(st.tabs(list(OPTIONS)), OPTIONS.values(), strict=True):
        with tab:
            draw(blocks(published))


def _quality(published: Published) -> None:
    draw(quality.summary(published))
    if len(published["quarantine"]):
        draw([quality.quarantine(published)])
        st.download_button(
            "Download the quarantined rows",
            lambda: quarantine_workbook(published),
            "quarantine.xlsx",
            "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            on_click="ignore",
        )
    draw([*quality.checks(published), *quality.inputs(published)])
    draw([*if_any(cautions_from(published, "fleet")), main_assumptions(published)])


def _stamped(view: Callable[[Published], None]) -> Callable[[Published], None]:
    def stamped(published: Published) -> None:
        draw(history.staleness(published))
        view(published)
        draw([history.stamp(published)])

    return stamped


VIEWS = {
    "Overview": _overview,
    "Pool": _stamped(_pool),
    "What if": _stamped(_what_if),
    "Fits": _stamped(_fits),
    "Options": _stamped(_options),
    "Data quality": _stamped(_quality),
}
