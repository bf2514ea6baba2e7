"""Each pool's figures under the plan."""

import numpy as np
import pandas as pd

from gridspares.engines.sampling import SIMULATION_SUMMARY, summarise
from gridspares.planner.problem.positions import objects
from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.report import Report, Row
from gridspares.planner.search.evaluator.marginals import Marginals
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.simulation.measures import COST, ENERGY, FAILURES, RELOCATIONS, RESPONSE, UNIT_YEARS
from gridspares.planner.simulation.opening import opening
from gridspares.planner.simulation.simulator import Simulation
from gridspares.tables.declaration import Table, Tables
from gridspares.units import FloatArray, IntArray

MAX_LEVELS = 60


def pool_tables(report: Report, simulation: Simulation | None) -> Tables:
    pools = report.result.pools
    summary = {name: values[pools] for name, values in report.totals.items()}
    summary["risk_limit_met"] = np.array([report.risk_limit_met(pool) for pool in pools])
    return {
        tables.ORDERS.name: _orders(report),
        tables.YEARS.name: _years(report, simulation),
        tables.SUMMARY.name: report.table(tables.SUMMARY, pools, summary),
        SIMULATION_SUMMARY.name: _simulated(report, simulation),
        tables.UNITS.name: _units(report),
        plan_tables.STOCKS.name: _stocks(report),
    }


def _orders(report: Report) -> pd.DataFrame:
    process, quantities = report.result.process, report.result.plan.quantities
    year, stock = np.nonzero(quantities.T)
    columns = {
        "year": report.years[year],
        "quantity": quantities[stock, year],
        "purchase_cost": process.prices[stock] * quantities[stock, year],
        **{name: process.of_stocks(name)[stock] for name in ("design", "depot")},
    }
    return report.table(tables.ORDERS, report.result.evaluation.credited_pool[stock], columns)


def _delivered(report: Report) -> IntArray:
    """By pool and year's end, less what the positions that are empty now take."""
    process, plan = report.result.process, report.result.plan
    ends, leads = np.arange(1, len(report.years) + 1) - 1e-9, process.lead_times[:, None]
    placed = np.maximum(np.ceil(ends - leads), 0).astype(int)
    stock = np.take_along_axis(np.pad(plan.ordered, ((0, 0), (1, 0))), placed, axis=1)
    first = opening(process, plan)
    np.add.at(stock, plan.location, process.spares.due_years[:, None] <= ends)
    np.add.at(stock, first.stock, (first.orders[:, None] & (leads[first.stock] <= ends)) - 1)
    return report.result.evaluation.by_pool(np.maximum(stock, 0))


def _years(report: Report, simulation: Simulation | None) -> pd.DataFrame:
    evaluation, pools = report.result.evaluation, report.result.pools
    mean = evaluation.outcome.mean
    columns = {
        "year": np.tile(report.years, (len(mean), 1)),
        "spares_owned": report.free_spares()[:, None] + report.ordered,
        "spares_delivered": _delivered(report),
        "expected_failures": mean[..., FAILURES],
        "unit_years_out": mean[..., UNIT_YEARS],
        "relocations": mean[..., RELOCATIONS],
        "capital_cost": report.capital,
        "reorder_cost": evaluation.reorder_costs,
        "simulated_shortage_probability": simulation.shortage_probability
        if simulation
        else np.nan * report.capital,
    }
    for suffix, outcome in (("", evaluation.outcome), ("_without_plan", report.without)):
        columns[f"shortage_probability{suffix}"] = outcome.shortage_probability
        columns[f"unserved_mwh{suffix}"] = outcome.mean[..., ENERGY]
        columns[f"interruption_cost{suffix}"] = outcome.mean[..., COST]
        columns[f"response_cost{suffix}"] = outcome.mean[..., RESPONSE]
    flat = {name: values[pools].ravel() for name, values in columns.items()}
    return report.table(tables.YEARS, np.repeat(pools, len(report.years)), flat)


def histories_of(report: Report, simulation: Simulation, pool: int) -> dict[str, FloatArray]:
    own = {name: values[:, pool] for name, values in simulation.measures.items()}
    total = (
        own["interruption_cost_pv"]
        + own.get("response_cost_pv", 0.0)
        + report.totals["capital_cost_pv"][pool]
    )
    failures = own.pop("expected_failures")
    return own | {"total_cost_pv": total, "expected_failures": failures}


def _simulated(report: Report, simulation: Simulation | None) -> pd.DataFrame:
    rows = []
    for pool in report.result.pools if simulation else ():
        assert simulation is not None
        planner = {name: values[pool] for name, values in report.totals.items()}
        rows += [
            (pool, row)
            for row in summarise(histories_of(report, simulation, pool), planner).to_dict("records")
        ]
    return report.rows(SIMULATION_SUMMARY, rows)


def _units(report: Report) -> pd.DataFrame:
    process, units = report.result.process, report.result.process.units
    leads = process.lead_times[process.own_stock[process.kind]]
    within_lead = np.zeros(len(units))
    for lead in np.unique(leads):
        within_lead[leads == lead] = process.failure_probabilities(lead)[leads == lead]
    columns = {
        "asset_id": units.asset_id,
        "station_id": process.stations.station_id[units.station],
        "age_years": units.age_years,
        "rating_mva": units.rating_mva,
        "next_year_probability": process.failure_probabilities(1.0),
        "lead_time_probability": within_lead,
        "horizon_probability": process.failure_probabilities(process.horizon.years),
    }
    frame = report.table(tables.UNITS, units.pool, columns)[np.isnan(units.out_years)]
    return frame.sort_values("next_year_probability", ascending=False, kind="stable", ignore_index=True)


def _stocks(report: Report) -> pd.DataFrame:
    process, plan, spares = report.result.process, report.result.plan, report.result.process.spares

    def count(stocks: IntArray) -> IntArray:
        return np.bincount(stocks, minlength=len(process.stocks))

    in_register = np.arange(len(spares)) < len(spares) - len(report.reorders)
    columns = {
        name: process.of_stocks(name)
        for name in ("design", "depot", "rating_mva", "price", "lead_time_years")
    }
    columns |= {
        "positions_covered": np.bincount(process.kind) @ process.serves,
        "on_hand": count(spares.stock[spares.due_years == 0]),
        "on_order": count(spares.stock[(spares.due_years > 0) & in_register]),
        "moved": count(plan.location) - count(spares.stock),
        "order_now": plan.ordered[:, 0],
        "order_total": plan.ordered[:, -1],
    }
    pools = report.result.evaluation.credited_pool
    buyable = process.of_stocks("can_be_bought") & (pools >= 0)
    shown = buyable | (count(spares.stock) + count(plan.location) > 0)
    frame = report.table(plan_tables.STOCKS, np.where(pools < 0, report.result.pools[0], pools), columns)
    if report.scopes is not None:
        frame.loc[pools < 0, ["region", "pool"]] = None
    return frame[shown].reset_index(drop=True)


def renewals(report: Report) -> pd.DataFrame:
    renewed, units = report.result.renewals, report.result.process.units
    assert renewed is not None
    in_plan = renewed.order_year != NEVER
    year = np.where(in_plan, renewed.order_year, renewed.advice.year)
    columns = {
        "asset_id": units.asset_id,
        "best_age_years": renewed.advice.best_age_years,
        "year": pd.arrays.IntegerArray(report.first_year + year, mask=year == NEVER),
        "saving_pv": renewed.advice.saving_pv,
        "cost": renewed.prices,
        "loss_per_failure": renewed.loss,
        "in_plan": in_plan,
    }
    frame = report.table(plan_tables.RENEWALS, units.pool, columns)[np.isnan(units.out_years)]
    return frame.sort_values("saving_pv", ascending=False, kind="stable", ignore_index=True)


def _from_marginals(report: Report, table: Table, parts: list[Row]) -> pd.DataFrame:
    sizes = [len(next(iter(part.values()))) for part in parts]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return report.table(table, np.repeat(list(report.result.marginals), sizes), columns)


def options(report: Report) -> pd.DataFrame:
    def rows(marginals: Marginals) -> Row:
        numbers = marginals.choices.numbers[: marginals.best[-1] + SEARCH.shown_past_the_best + 1]
        values = {
            "interruption_cost_pv": marginals.interruption,
            "response_cost_pv": marginals.response,
            "capital_cost_pv": marginals.capital,
            "unserved_mwh": marginals.energy,
            "early_shortage_probability": marginals.early,
            "late_shortage_probability": marginals.late,
        }
        names = {
            name: objects([None, *report.result.process.of_stocks(name)[marginals.sequence].tolist()])
            for name in ("design", "depot")
        }
        return {
            "year": np.repeat(report.years, len(numbers)),
            "ordered": np.tile(numbers, len(report.years)),
            **{name: table[:, : len(numbers)].ravel() for name, table in values.items()},
            "in_plan": (numbers <= marginals.best[:, None]).ravel(),
            "needed_for_risk_limit": (
                numbers <= marginals.choices.needed_for_risk_limit(marginals.best)[:, None]
            ).ravel(),
            **{name: np.tile(each[numbers], len(report.years)) for name, each in names.items()},
        }

    return _from_marginals(
        report, tables.OPTIONS, [rows(marginals) for marginals in report.result.marginals.values()]
    )


def levels(report: Report) -> pd.DataFrame:
    held = report.free_spares()

    def rows(pool: int, marginals: Marginals) -> Row:
        best, limit = marginals.best, marginals.risk_limit
        numbers = marginals.choices.numbers[: best[0] + SEARCH.shown_past_the_best + 1]
        numbers = np.union1d(
            numbers[:: len(numbers) // MAX_LEVELS + 1], numbers[-2 * SEARCH.shown_past_the_best - 1 :]
        )
        paths = marginals.with_now(numbers)
        interruption, response, capital = (
            np.maximum(
                report.totals[name][pool] + marginals.total(table, paths) - marginals.total(table, best), 0.0
            )
            for name, table in (
                ("interruption_cost_pv", marginals.interruption),
                ("response_cost_pv", marginals.response),
                ("capital_cost_pv", marginals.capital),
            )
        )
        risk, reached = (
            marginals.risk(paths),
            report.result.evaluator.first_full_years[pool] < len(best),
        )
        return {
            "order_now": numbers,
            "spares_owned": held[pool] + numbers,
            "interruption_cost_pv": interruption,
            "capital_cost_pv": capital,
            "response_cost_pv": response,
            "total_cost_pv": interruption + response + capital,
            "shortage_probability": risk[:, 0] if reached else np.full(len(numbers), np.nan),
            "risk_limit_met": np.full(len(numbers), None) if limit is None else (risk <= limit).all(axis=1),
            "best": numbers == best[0],
        }

    return _from_marginals(report, tables.LEVELS, [rows(*each) for each in report.result.marginals.items()])
