"""Matching a few rows, given as CSV text, under some settings."""

import json
import tomllib

import pandas as pd

from gridspares.pools.events import event_losses
from gridspares.pools.forming import form_pools, with_due_dates
from gridspares.pools.matching import check_groups, with_supply_matched
from gridspares.settings.config import Config
from gridspares.settings.record import pool_settings, run_settings
from gridspares.tables.declaration import WARNINGS
from gridspares.tables.pools import POOL_TABLES
from gridspares.tables.run import SETTINGS
from tests.cleaning.cleaned import AS_OF, cleaned
from tests.pools.invented import assert_rows_as_declared

USUAL = {"region": "North", "status": "in_service", "rating_mva": 20, "hv_kv": 66, "lv_kv": 11}


def unit(asset_id, **columns):
    return USUAL | {"asset_id": asset_id, "in_service_date": "1990-01-01", "station_id": asset_id} | columns


def spare(asset_id, **columns):
    return USUAL | {"asset_id": asset_id, "status": "spare"} | columns


def matched(rows, settings="", **others):
    config = Config(sources={}, **tomllib.loads(settings))
    fleet = cleaned(pd.DataFrame(rows).to_csv(index=False), **others).tables
    tables = form_pools(fleet, [], AS_OF)
    check_groups(config, tables["pool_units"], fleet["assets"])
    parts = [run_settings(config, {}), pool_settings(config, tables["pools"])]
    tables["settings"] = pd.concat(map(SETTINGS.conform, parts), ignore_index=True)
    tables["pool_spares"] = with_due_dates(tables["pool_spares"], tables["settings"])
    tables = with_supply_matched(tables | {"warnings": WARNINGS.frame()})
    tables |= event_losses(fleet | tables)
    for table in POOL_TABLES:
        assert_rows_as_declared(table, tables[table.name])
    assert tables["warnings"]["level"].notna().all()
    return tables


def by_id(tables, name, column):
    return dict(zip(tables[name]["asset_id"], tables[name][column], strict=True))


def fits(tables):
    """The groups that each spare fits."""
    groups = dict(zip(tables["designs"]["design"], map(json.loads, tables["designs"]["fits"]), strict=True))
    return {name: groups[design] for name, design in by_id(tables, "pool_spares", "design").items()}


def said(tables):
    return dict(zip(tables["warnings"]["code"], tables["warnings"]["message"], strict=True))
