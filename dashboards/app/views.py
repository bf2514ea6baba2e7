"""The app's pages: the controls of each, around its content."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from gridspares.dashboards.app.draw import XLSX, draw
from gridspares.dashboards.blocks import Block, Heading, Text, if_any
from gridspares.dashboards.content import coverage, events, fits, history, quality, station
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.content.options import OPTIONS, ranking
from gridspares.dashboards.content.overview import evidence, lead
from gridspares.dashboards.content.pool import pool_in_full
from gridspares.dashboards.content.stress import Loss
from gridspares.dashboards.content.what_if import WhatIf
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.workbook import quarantine_workbook
from gridspares.dashboards.wording import as_typed
from gridspares.limits import MAX_SPARES
from gridspares.tables.declaration import PoolKey

CHOOSER_PIXELS = 420
COVERAGE_ROWS = 15
MAX_STATIONS_LOST = 50
MAX_STATION_CHOICES = 5_000
"""Those with the most load are listed. Any other can be typed."""
MAX_BUDGET_DIGITS = 15
INPUTS_IN_A_ROW = 4
_INPUTS = {  # label, least, most, step and decimals
    "lead_time_years": ("Lead time (years)", 0.01, 20.0, 0.25, 2),
    "spare_cost": ("Price of a spare", 1, 10**15, 100_000, None),
    "interruption_cost_per_mwh": ("Interruption cost (a MWh)", 0, 10**12, 500, None),
    "spares_on_hand": ("Spares on hand", 0, MAX_SPARES, 1, None),
    "emergency_cost_per_mwh": ("Cost of emergency supply (a MWh)", 0, 10**12, 50, None),
    "emergency_days": ("Days until emergency supply", 0.0, 3650.0, 1.0, 2),
    "emergency_mw": ("Limit on emergency supply (MW)", 0.0, 1e6, 5.0, 2),
}


def _overview(published: Published) -> None:
    """What changed is drawn last, in its places, since finding the causes may take some plans."""
    draw(lead(published), published.currency)
    since = st.container()
    draw(evidence(published), published.currency)
    with since, st.spinner("Finding what changed, and why…"):
        draw(history.order_since(published), published.currency)
    draw([*history.other_changes(published), *history.freshness(published)], published.currency)


def _pool(published: Published) -> None:
    draw(pool_in_full(published, _chosen_pool(published)), published.currency)


def _chosen_pool(published: Published) -> PoolKey:
    """Each choice is kept in the address, so that it outlasts a reload and can be sent to someone.

    The pool also lasts from page to page, though Streamlit clears the address and forgets the widget.
    """
    pools, state = published.pools, st.session_state
    named = next((key for key in pools if pools[key] == st.query_params.get("pool")), None)
    state["pool"] = state["chooser"] = next(key for key in (named, state.get("pool"), *pools) if key in pools)
    if named is None and state["arrived"]:  # and not on going back to here, or Back would never get past
        st.query_params["pool"] = pools[state["pool"]]
    return st.selectbox(
        "Pool",
        list(pools),
        format_func=pools.__getitem__,
        key="chooser",
        on_change=lambda: st.query_params.update(pool=pools[state["chooser"]]),
        width=CHOOSER_PIXELS,
    )


def _station(published: Published) -> None:
    """A link in a table says whether its id is a station's or a unit's. One that is typed may be either."""
    pages = {"unit": station.unit, "station": station.station, "find": station.about}
    asked = next((name for name in pages if st.query_params.get(name)), None)
    st.session_state["typed"] = st.query_params[asked] if asked else ""
    typed = st.text_input(
        "Find a station or unit",
        key="typed",
        on_change=lambda: st.query_params.from_dict({"find": st.session_state["typed"].strip()}),
        placeholder="Its id",
        width=CHOOSER_PIXELS,
    )
    advice = Text("Type an id and press Enter, or click one in any table.")
    draw(pages[asked](published, typed) if asked else [advice], published.currency)


@st.cache_resource(max_entries=8, show_spinner=False)
def _what_if_of(_published: Published, run_id: str, key: PoolKey) -> WhatIf:
    return WhatIf(_published, key)


def _what_if(published: Published) -> None:
    if published.is_earlier_release:
        draw(
            [
                Heading("What if needs a new run", 1),
                needs_a_new_run("the designs and depots that it plans with"),
            ]
        )
        return
    key = _chosen_pool(published)
    if published.of_pool("pool_units", key).empty:
        draw([Text("This pool has no units in service, so there is nothing to plan.")])
        return
    draw([Text("Change a figure and press Enter. The pool's class is planned again, and nothing is saved.")])
    # The spinner comes last: above the inputs it would move them, and show them twice, as it comes and goes.
    controls, answer = st.container(), st.container()
    with st.spinner("Planning…"):
        what_if = _what_if_of(published, published.run["run_id"], key)
        with controls:
            changes = _changes(what_if.given, str(key))
        with answer:
            draw(what_if.blocks(changes), published.currency)


def _changes(given: Mapping[str, Any], pool: str) -> dict[str, Any]:
    places = [*st.columns(INPUTS_IN_A_ROW), *st.columns(INPUTS_IN_A_ROW)]
    changes = {}
    for place, (name, (label, low, high, step, decimals)) in zip(places, _INPUTS.items(), strict=False):
        shown = None if given[name] is None else round(as_typed(float(given[name])), decimals)
        bounds = (low, high) if shown is None else (min(low, shown), max(high, shown))
        value = place.number_input(
            label, *bounds, shown, step, key=f"{name} {pool} {shown}", placeholder="None"
        )
        if value != shown:  # an untouched input keeps the published value, not its rounding
            changes[name] = value
    return changes


def _resilience(published: Published) -> None:
    draw(coverage.summary(published))
    if len(published["coverage"]):
        draw(coverage.details(published, COVERAGE_ROWS))
        _events(published)
        _stress(published)


@st.cache_resource(max_entries=16, show_spinner="Drawing its losses…")
def _event_of(_published: Published, run_id: str, event: str) -> list[Block]:
    return events.one_event(_published, event, COVERAGE_ROWS)


def _events(published: Published) -> None:
    draw(events.summary(published, COVERAGE_ROWS), published.currency)
    if names := published["event_risk"]["event_id"].tolist():
        named = st.query_params.get("event")
        st.session_state["event"] = named if named in names else names[0]
        event = st.selectbox(
            "Event",
            names,
            key="event",
            on_change=lambda: st.query_params.update(event=st.session_state["event"]),
            width=CHOOSER_PIXELS,
        )
        draw(_event_of(published, published.run["run_id"], event), published.currency)


@st.cache_resource(max_entries=16, show_spinner="Sending the spares…")
def _loss_of(_published: Published, run_id: str, stations: tuple[str, ...]) -> Loss:
    return Loss(_published, stations)


def _stress(published: Published) -> None:
    draw([Heading("Stress test")])
    peaks = published["pool_units"].groupby("station_id")["station_peak_mw"].max()
    st.session_state["lost"] = named = list(dict.fromkeys(st.query_params.get_all("lost")))[
        :MAX_STATIONS_LOST
    ]
    stations = st.multiselect(
        "Stations lost together",
        sorted({*peaks.nlargest(MAX_STATION_CHOICES).index, *named}),
        key="lost",
        on_change=lambda: st.query_params.from_dict({"lost": st.session_state["lost"]}),
        placeholder="The worst station; choose or type others",
        accept_new_options=True,
        max_selections=MAX_STATIONS_LOST,
        width=2 * CHOOSER_PIXELS,
    )
    draw(_loss_of(published, published.run["run_id"], tuple(stations)).blocks(), published.currency)


def _fits(published: Published) -> None:
    draw(fits.summary(published))
    if scopes := fits.scopes(published):
        scope = st.selectbox(
            "Survival of", list(scopes), format_func=scopes.__getitem__, width=CHOOSER_PIXELS
        )
        draw(fits.survival(published, scope))
    draw(fits.details(published))


def _options(published: Published) -> None:
    draw([Heading("Every way to spend the money", 1)])
    for tab, blocks in zip(st.tabs(list(OPTIONS)), OPTIONS.values(), strict=True):
        with tab:
            draw(
                ranking(published, _budget()) if blocks is ranking else blocks(published), published.currency
            )


def _budget() -> int | None:
    named = st.query_params.get("budget", "")
    st.session_state["budget"] = int(named) if named.isdecimal() and len(named) < MAX_BUDGET_DIGITS else None
    return st.number_input(
        "Budget for this year, beyond reorders",
        0,
        10**MAX_BUDGET_DIGITS,
        None,
        500_000,
        key="budget",
        on_change=lambda: st.query_params.update(budget=st.session_state["budget"]),
        placeholder="Type a sum to see what it buys",
        width=CHOOSER_PIXELS,
    )


def _quality(published: Published) -> None:
    draw(quality.summary(published))
    if len(published["quarantine"]):
        draw([quality.quarantine(published)], downloads=False)
        st.download_button(
            "Download the quarantined rows",
            lambda: quarantine_workbook(published),
            "quarantine.xlsx",
            XLSX,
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
    "Station": _stamped(_station),
    "What if": _stamped(_what_if),
    "Options": _stamped(_options),
    "Resilience": _stamped(_resilience),
    "Fits": _stamped(_fits),
    "Data quality": _stamped(_quality),
}
