"""The events as the planner takes them: a chance of loss for each event, pool and station."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_EVENT_ROWS
from gridspares.model.fragility import Fragility
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import POOL, WARNINGS, PoolKey, Tables
from gridspares.tables.pools import EVENT_LOSSES
from gridspares.wording import figure, joined

OTHER_UNIT = 10
"""Intensities this many times off the median are likelier to be in another unit: %g against g, or cm."""


def event_losses(tables: Tables) -> Tables:
    if tables["events"].empty:
        return {EVENT_LOSSES.name: EVENT_LOSSES.conform(pd.DataFrame())}
    rows = _by_pool_and_station(tables["events"], tables["pool_units"])
    chances = rows["loss_probability"].to_numpy(float, copy=True)
    dispatch, curves = planner_setting(tables["settings"], "dispatch"), _fragilities(tables["settings"])
    for key, own in rows.groupby(POOL).indices.items():
        if dispatch.get(key) == "first_come":
            raise GridsparesError(
                f'[sources.events] needs dispatch = "need", but pool "{key[1]}" in {key[0]} has '
                '"first_come". Take one of the two out.'
            )
        if len(shaken := own[np.isnan(chances[own])]):
            if missing := (curve := curves.get(key, Fragility())).missing:
                raise GridsparesError(
                    f'[sources.events] gives an intensity for pool "{key[1]}" in {key[0]}, so it needs '
                    f"{joined(missing)} under [fragility]. There are no defaults."
                )
            chances[shaken] = curve.loss_probability(rows["intensity"].to_numpy(float)[shaken])
    rows = rows.assign(loss_probability=chances).sort_values([*POOL, "event_id", "station_id"])
    return {EVENT_LOSSES.name: EVENT_LOSSES.conform(rows[EVENT_LOSSES.names])}


def _by_pool_and_station(events: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """A region's row stands for each of its stations that has no row of its own."""
    places, named = units[[*POOL, "station_id"]].drop_duplicates(), events["station_id"].notna()
    rows = named.sum() + places["region"].value_counts().reindex(events.loc[~named, "region"]).sum()
    if rows > MAX_EVENT_ROWS:
        raise GridsparesError(
            f"[sources.events] comes to {rows:,.0f} rows, with a region's row counted for each of its "
            f"stations; the limit is {MAX_EVENT_ROWS:,}. Leave out the rows that do no harm."
        )
    own = events[named].drop(columns="region").merge(places)
    regional = events[~named].drop(columns="station_id").merge(places)
    both = pd.concat([own, regional], ignore_index=True)
    return both.drop_duplicates([*POOL, "event_id", "station_id"], ignore_index=True)


def _fragilities(settings: pd.DataFrame) -> dict[PoolKey, Fragility]:
    return {key: Fragility(**(given or {})) for key, given in planner_setting(settings, "fragility").items()}


def event_warnings(events: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    return WARNINGS.frame({"origin": "fit", **row} for row in _said(events, settings))


def _said(events: pd.DataFrame, settings: pd.DataFrame) -> Iterator[dict[str, str]]:
    if len(events):
        message = (
            "In an event, spares on shelves are taken to survive, and lead times, crews and neighbours' "
            "transfer to be as on any day. If a depot lies in its path, the plan is too hopeful."
        )
        yield {"code": "spares_survive_events", "level": "check", "message": message}
    medians = [each.median for each in _fragilities(settings).values() if each.median]
    highest = events.loc[events["loss_probability"].isna(), "intensity"].max()
    if not medians or pd.isna(highest):
        return
    if highest > OTHER_UNIT * max(medians) or highest < min(medians) / OTHER_UNIT:
        shown = " to ".join(map(figure, sorted({min(medians), max(medians)})))
        message = (
            f"The events' highest intensity is {figure(highest)}, and the median under [fragility] is "
            f"{shown}. Check that both are in one unit."
        )
        yield {"code": "intensity_unit_suspect", "level": "act", "message": message}
