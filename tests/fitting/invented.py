"""Cleaned registers and logs for the fitting tests: invented at random, or written out row by row."""

from datetime import date

import pandas as pd

from gridspares.fitting import BACKTEST, TABLES, Prior, fit_reliability
from gridspares.fitting.prior import RTE_LIFE
from gridspares.tables.inputs import CLEAN_ASSETS, CLEAN_OUTAGES
from tests.pools.invented import assert_rows_as_declared

START, AS_OF = date(2006, 1, 1), date(2025, 12, 31)
GIVEN = {"life": RTE_LIFE, "chance_rate_per_year": 0.0037}
"""A prior of the user's own, for figures that are worked out by hand."""


def units(n=1, since="1990-01-01", *, name="T", pool="A", region="North", **columns):
    status = "retired" if {"retired_date", "retirement_reason"} & set(columns) else "in_service"
    fixed = {"in_service_date": since, "region": region, "pool": pool, "status": status, **columns}
    return [{"asset_id": f"{name}{i}", **fixed} for i in range(n)]


def failed(on, since="1990-01-01", *, name="F", **columns):
    return units(1, since, name=name, retired_date=on, retirement_reason="failure", **columns)


def register(rows):
    frame = pd.DataFrame(rows).assign(rating_mva=10.0, voltage_class="33/11 kV")
    for name in {"in_service_date", "retired_date", "due_date"} & set(frame):
        frame[name] = pd.to_datetime(frame[name])
    return CLEAN_ASSETS.conform(frame)


def outage(asset_id, start, end, severity="minor", **columns):
    times = {"started_at": pd.Timestamp(start), "ended_at": pd.Timestamp(end)}
    return {"asset_id": asset_id, **times, "kind": "forced", "severity": severity, **columns}


def log(rows):
    return CLEAN_OUTAGES.conform(pd.DataFrame(rows).assign(region="North", pool="A"))


def fit(assets, outages=None, *, as_of=AS_OF, history_start=START, pool_priors=None, history=None, **prior):
    """Fit frames or lists of rows, and hold the result to its declarations."""
    tables = fit_reliability(
        register(assets) if isinstance(assets, list) else assets,
        log(outages) if isinstance(outages, list) else outages,
        as_of=as_of,
        history_start=history_start,
        prior=Prior(**prior),
        pool_priors=pool_priors or {},
        history=history,
    )
    assert_declared(tables)
    return tables


def rate(tables, severity, pool=None):
    rows = scoped(tables["failure_rates"], pool)
    return rows[rows["severity"] == severity].iloc[0].to_dict()


def life(tables, pool=None, law=None):
    rows = scoped(tables["life_fits"], pool)
    return rows[rows["law"] == law if law else rows["selected"]].iloc[0].to_dict()


def outlook(tables, pool=None):
    return scoped(tables["failure_outlook"], pool).iloc[0].to_dict()


def scoped(rows, pool=None):
    return rows[rows["pool"] == pool] if pool else rows[rows["region"].isna()]


def assert_declared(tables):
    for table in (*TABLES, BACKTEST):
        if table.name not in tables:
            continue
        rows = tables[table.name]
        assert list(rows) == table.names
        assert_rows_as_declared(table, rows)
