"""The engines' inputs, from a run's tables alone. So a pool can be sized again from published results."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from gridspares.engines.mobile_settings import MobileOffer
from gridspares.fitting import load_shapes, reliabilities
from gridspares.model.assumptions import Assumptions
from gridspares.model.pool import Logistics, Pool
from gridspares.settings.record import engine_settings
from gridspares.tables.declaration import SCOPE_NAMES, PoolKey, Tables

_MOBILE_OFFER = MobileOffer.model_fields.keys() - Assumptions.model_fields.keys()


@dataclass(frozen=True)
class Case:
    """All that sizing one pool needs."""

    pool: Pool
    settings: Mapping[str, Assumptions]
    """By engine, for those that are on."""
    given: frozenset[str]
    """The settings that are the user's, and not defaults."""

    @property
    def key(self) -> PoolKey:
        return self.pool.region, self.pool.name


class ByPool:
    """A table's rows for each pool, without the columns that say whose they are."""

    def __init__(self, frame: pd.DataFrame, scope: Collection[str] = SCOPE_NAMES) -> None:
        self._positions = frame.groupby(["region", "pool"]).indices
        self._rows = frame.drop(columns=list(scope), errors="ignore")

    def __getitem__(self, key: PoolKey) -> pd.DataFrame:
        return self._rows.take(self._positions.get(key, [])).reset_index(drop=True)


def assemble(tables: Tables, only: Collection[PoolKey] | None = None) -> list[Case]:
    fitted, shapes = reliabilities(tables), load_shapes(tables)
    units, stations, spares, settings = (
        ByPool(rows, ("region", "pool"))
        for rows in (_units(tables), tables["pool_stations"], tables["pool_spares"], tables["settings"])
    )
    book = {
        name: tables[name]
        for name in ("orders", "recent_failures", "own_plans", "decisions", "event_losses")
        if name in tables
    }
    logistics = Logistics(tables["designs"], tables["depots"], tables["pool_mobile_units"], **book)
    cases = []
    for row in tables["pools"].itertuples():
        key = (row.region, row.pool)
        if only is not None and key not in only:
            continue
        own = settings[key]
        by_engine = _engine_settings(own)
        pool = Pool(
            region=row.region,
            name=row.pool,
            voltage_class=row.voltage_class if pd.notna(row.voltage_class) else "",
            as_of=row.as_of.date(),
            units=units[key],
            stations=_with_load_curves(stations[key], row.region, shapes),
            spares=spares[key],
            spare_rating_mva=row.spare_rating_mva,
            reliability=fitted[key],
            logistics=logistics,
            repair_share=by_engine["fleet"].repair_share,
            repair_years=by_engine["fleet"].repair_years,
        )
        cases.append(Case(pool, by_engine, frozenset(own.loc[own["given"], "name"])))
    return cases


def _engine_settings(rows: pd.DataFrame) -> dict[str, Assumptions]:
    """The planner prices the mobile unit that the `mobile` engine does, unless it is given one of its own."""
    settings, given = engine_settings(rows), rows[rows["origin"] == "engines"]
    names = set(given.loc[given["engine"] == "mobile", "name"]) - set(
        given.loc[given["engine"] == "fleet", "name"]
    )
    if "mobile" in settings:
        offer = {name: getattr(settings["mobile"], name) for name in names & _MOBILE_OFFER}
        settings["fleet"] = settings["fleet"].model_copy(update=offer)
    return settings


def _units(tables: Tables) -> pd.DataFrame:
    units, factors = tables["pool_units"], tables["unit_factors"].set_index("asset_id")["hazard_factor"]
    return units.assign(hazard_factor=factors.reindex(units["asset_id"]).to_numpy())


def _with_load_curves(
    stations: pd.DataFrame, region: str, shapes: Mapping[tuple[str, str], tuple[float, ...]]
) -> pd.DataFrame:
    curves = [
        shapes.get((kind, station if kind == "station" else region if kind == "region" else ""))
        for kind, station in zip(
            stations["load_curve_from"].to_numpy(), stations["station_id"].to_numpy(), strict=True
        )
    ]
    return stations.drop(columns="load_curve_from").assign(load_curve=pd.Series(curves, dtype=object))
