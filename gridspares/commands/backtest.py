import logging
from datetime import date
from pathlib import Path

import pandas as pd

from gridspares import fitting
from gridspares.cleaning.fleet import Fleet
from gridspares.commands.arguments import as_date
from gridspares.pipeline.carry_over import pool_keys
from gridspares.pipeline.intake import clean, clean_inputs, extract
from gridspares.pipeline.run import Run
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.tables.declaration import Tables

log = logging.getLogger(__name__)


def backtest(
    as_of: date | str, config: str | Path = DEFAULT_CONFIG, *, until: date | str | None = None
) -> Tables:
    """Fit on what was known on `as_of`, and set the forecast beside what happened up to `until`.

    By default that is the day of the last record, since years with no records would read as years with no
    failures.
    """
    day = as_date(as_of, "--as-of")
    run = Run(Path(config), None if until is None else as_date(until, "--until"))
    extracted = extract(run, accept_fewer_rows=True)
    later = clean(run, extracted).fleet
    end = min(run.as_of, date.today()) if until else _last_record(later)
    known = clean_inputs(run, extracted.inputs, day, run.config.empty_position_years)
    log.info("backtest from %s to %s", day, end)
    return fitting.backtest(
        *_history(known),
        *_history(later),
        as_of=day,
        until=end,
        history_start=run.config.history_start,
        prior=run.config.prior(),
        pool_priors=run.config.pool_priors(pool_keys(known.tables["assets"])),
    )


def _history(fleet: Fleet) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    return fleet.tables["assets"], fleet.tables["outages"] if fleet.has_outage_log else None


def _last_record(fleet: Fleet) -> date:
    assets, outages = fleet.tables["assets"], fleet.tables["outages"]
    installed = assets.loc[assets["status"] != "on_order", "in_service_date"]
    dates = (installed, assets["retired_date"], outages["started_at"], outages["ended_at"])
    return max(column.max().date() for column in dates if column.notna().any())
