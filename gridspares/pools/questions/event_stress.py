"""One event on a run's tables: how bad it could be, today and with the plan."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.planner.analyses.event_risk import DAYS, OUTCOMES, plain_outcomes, today_and_with_plan
from gridspares.planner.analyses.stress.tables import EVENT_SPREAD, EVENT_STATIONS, PERCENTILES
from gridspares.pools.questions.published import TABLES_READ, fleets, plan_of_now, positions, rows_named
from gridspares.tables.declaration import POOL, Tables

RUNS = 10_000


def event_stress(published: Mapping[str, pd.DataFrame], event: str) -> Tables:
    """The tables of `gridspares.stress` for an `event`. `published` holds `TABLES_READ`."""
    tables = {name: published[name] for name in TABLES_READ}
    if tables["event_losses"].empty:
        raise GridsparesError("The results have no events. Give them under [sources.events], and run again.")
    tables["event_losses"] = reached = rows_named(tables["event_losses"], "event_id", [event], 'event "{}"')
    outcomes = np.zeros((2, RUNS, len(OUTCOMES)))
    for seed, fleet in enumerate(each for each in fleets(tables, reached) if len(each.process.events)):
        process, plan = plan_of_now(fleet, tables["actions"])
        cases = today_and_with_plan(process, plan, len(process.spares) - len(fleet.process.spares))
        own = plain_outcomes(cases, process.loss_by_unit.toarray()[0], RUNS, seed)
        longest = np.maximum(outcomes[..., DAYS], own[..., DAYS])
        outcomes += own
        outcomes[..., DAYS] = longest
    spread = [
        {"measure": measure, "with_plan": with_plan, "mean": values.mean()}
        | {f"p{at}": np.percentile(values, at, method="inverted_cdf") for at in PERCENTILES}
        for measure, cases in zip(OUTCOMES, outcomes.clip(0).transpose(2, 0, 1), strict=True)
        for with_plan, values in zip((False, True), cases, strict=True)
    ]
    stations = stations_reached(reached, positions(tables)).drop(columns="event_id")
    return {
        EVENT_SPREAD.name: EVENT_SPREAD.conform(EVENT_SPREAD.frame(spread)),
        EVENT_STATIONS.name: EVENT_STATIONS.conform(stations),
    }


def stations_reached(losses: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Rows of `stress_event_stations`, each with its `event_id`, from `event_losses` and `pool_units`."""
    serving = units[units["out_days"].isna() & (units["start_years"].fillna(0) == 0)]
    counts = serving.groupby([*POOL, "station_id"]).size().reset_index(name="units")
    rows = losses[losses["loss_probability"] > 0].merge(counts)
    rows = rows.assign(expected_units_lost=rows["units"] * rows["loss_probability"])
    rows = rows.groupby(["event_id", "station_id"], as_index=False)[["units", "expected_units_lost"]].sum()
    rows = rows.assign(loss_probability=(rows["expected_units_lost"] / rows["units"]).clip(upper=1))
    return rows.sort_values("expected_units_lost", ascending=False, kind="stable", ignore_index=True)
