"""Each pool's figures under the plan."""

import numpy as np
import pandas as pd

from gridspares.engines.sampling import SIMULATION_SUMMARY, summarise
from gridspares.planner.analyses.levels import priced_levels
from gridspares.planner.problem.positions import objects
from gridspares.planner.problem.process import Process
from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.report import Report
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.simulation.measures import (
    COST,
    CUSTOMER_HOURS,
    ENERGY,
    FAILURES,
    RELOCATIONS,
    REPAIRS,
    RESPONSE,
    UNIT_YEARS,
)
from gridspares.planner.simulation.opening import opening
from gridspares.planner.simulation.simulator import Simulation
from gridspares.tables.declaration import Row, Tables
from gridspares.units import FloatArray, IntArray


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
        "discount_factor": np.tile(report.result.process.horizon.discounts(mid_year=True), (len(mean), 1)),
        "capital_cost": report.capital,
        "reorder_cost": evaluation.reorder_costs,
        "expected_repairs": mean[..., REPAIRS],
        "repair_cost": mean[..., REPAIRS] * _repair_prices(report.result.process)[:, None],
        "simulated_shortage_probability": simulation.shortage_probability
        if simulation
        else np.nan * report.capital,
    }
    counted = report.without.mean[..., CUSTOMER_HOURS].any()
    for suffix, outcome in (("", evaluation.outcome), ("_without_plan", report.without)):
        columns[f"shortage_probability{suffix}"] = outcome.shortage_probability
        columns[f"unserved_mwh{suffix}"] = outcome.mean[..., ENERGY]
        columns[f"interruption_cost{suffix}"] = outcome.mean[..., COST]
        columns[f"customer_hours{suffix}"] = (
            outcome.mean[..., CUSTOMER_HOURS] if counted else np.nan * report.capital
        )
        columns[f"response_cost{suffix}"] = outcome.mean[..., RESPONSE]
    flat = {name: values[pools].ravel() for name, values in columns.items()}
    return report.table(tables.YEARS, np.repeat(pools, len(report.years)), flat)


def _repair_prices(process: Process) -> FloatArray:
    """By pool. Chance failures fall on its positions by their factors alone, whatever their ages."""
    units, pools = process.units, len(process.pools)
    weights = np.bincount(units.pool, units.hazard_factor, pools).clip(min=1e-300)
    own = np.bincount(
        units.pool, units.hazard_factor * process.prices[process.own_stock[process.kind]], pools
    )
    return process.of_responses("repair_cost_share") * own / weights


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


def options(report: Report) -> pd.DataFrame:
    parts = []
    for pool, marginals in report.result.marginals.items():
        priced, best, numbers = marginals.by_number, marginals.best, marginals.by_number.numbers
        columns = {
            "year": report.years[:, None],
            "ordered": numbers,
            "interruption_cost_pv": priced.interruption,
            "response_cost_pv": priced.response,
            "capital_cost_pv": marginals.capital[:, numbers],
            "unserved_mwh": priced.energy,
            "early_shortage_probability": priced.early,
            "late_shortage_probability": priced.late,
            "in_plan": numbers <= best[:, None],
            "needed_for_risk_limit": numbers <= marginals.choices.needed_for_risk_limit(best)[:, None],
            **{
                name: objects([None, *report.result.process.of_stocks(name)[marginals.sequence].tolist()])[
                    numbers
                ]
                for name in ("design", "depot")
            },
        }
        flat = {name: np.broadcast_to(each, priced.early.shape).ravel() for name, each in columns.items()}
        parts.append(report.table(tables.OPTIONS, [pool] * priced.early.size, flat))
    return pd.concat(parts, ignore_index=True)


def levels(report: Report) -> pd.DataFrame:
    """A pool's row bears all that its number changes, in any pool."""
    result, held, rows = report.result, report.free_spares(), []
    own, capital = result.evaluation.outcome, result.process.capital_cost_pv(result.plan)
    for pool in result.pools:
        reached = result.evaluator.first_full_years[pool] < len(report.years)
        for number, plan, outcome in priced_levels(result, pool):
            rises = {
                "interruption_cost_pv": (outcome.interruption_cost_pv - own.interruption_cost_pv).sum(),
                "response_cost_pv": (outcome.response_cost_pv - own.response_cost_pv).sum(),
                "capital_cost_pv": result.process.capital_cost_pv(plan) - capital,
            }
            row: Row = {name: max(report.totals[name][pool] + rise, 0.0) for name, rise in rises.items()}
            row |= {
                "total_cost_pv": sum(row.values()),
                "class_total_cost_pv": result.evaluation.total(plan, outcome),
                "excess_standard_error": result.evaluation.error_of_excess(outcome),
                "order_now": number,
                "spares_owned": held[pool] + number,
                "shortage_probability": outcome.shortage_probability[pool, report.risk_years[pool]]
                if reached
                else None,
                "class_shortage_probability": report.risk(outcome) if reached else None,
                "risk_limit_met": report.risk_limit_met(pool, outcome),
                "best": number == result.marginals[pool].best[0],
            }
            rows.append((pool, row))
    return report.rows(tables.LEVELS, rows)
