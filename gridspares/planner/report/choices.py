"""What money can buy now: each voltage class's choices, and the whole fleet's risk against what is spent."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridspares.planner.analyses.mobile_options import MobileOptions
from gridspares.planner.analyses.priorities import priorities, risk_year_figures
from gridspares.planner.report import tables
from gridspares.planner.report.lines import line_row, pool_of
from gridspares.planner.report.report import Report
from gridspares.planner.report.tables import SAVED, SAVED_LATER
from gridspares.planner.simulation.measures import ENERGY
from gridspares.tables.declaration import SCOPE_NAMES, Row, Tables
from gridspares.units import FloatArray

MAX_RENEWALS_RANKED = 50


def choices(report: Report, options: MobileOptions) -> pd.DataFrame:
    rows, evaluation = [], report.result.evaluation
    for step in priorities(report.result):
        row = _choice(line_row(report, step.line), step.saved, step.due == 0, step.value)
        row |= dict(zip(SAVED_LATER, step.saved_a_year_later, strict=True))
        rows.append((pool_of(evaluation, step.line), row | {"in_plan_next_year": step.due == 1}))
    for line, own in options:
        without = line.dropped(own.evaluator.process, own.plan)
        saved = risk_year_figures(own, without) - risk_year_figures(own, own.plan)
        rows.append(
            (pool_of(own, line), _choice(line_row(report, line, own.evaluator.process), saved, False))
        )
    return report.rows(tables.CHOICES, [*rows, *_renewals(report)])


def _choice(row: Row, saved: FloatArray, in_plan: bool, value: float | None = None) -> Row:
    about = {name: row.get(name) for name in ("action", "design", "depot", "asset_id", "quantity")}
    about |= dict(zip(SAVED, saved, strict=True)) | {"price": row["cost"], "in_plan": in_plan}
    return about | {"value": (saved[0] + saved[-1]) / (row["cost"] + 1) if value is None else value}


def _renewals(report: Report) -> Iterator[tuple[int, Row]]:
    """Those due now. Each saves the failure that it would have had, at its pool's cost of a MWh."""
    if (renewed := report.result.renewals) is None:
        return
    process, outcome = renewed.before, report.result.evaluation.outcome
    due = np.flatnonzero((renewed.order_year == 0) | (renewed.advice.year == 0))
    risk = process.failure_probabilities(1.0)
    due = due[np.argsort(-(risk * renewed.loss)[due], kind="stable")]
    for unit in (u for rank, u in enumerate(due) if rank < MAX_RENEWALS_RANKED or renewed.order_year[u] == 0):
        pool, stock = process.units.pool[unit], process.stocks[process.own_stock[process.kind[unit]]]
        year, cost = report.risk_years[pool], outcome.interruption[pool]
        saved = risk[unit] * renewed.loss[unit] * process.horizon.discounts(mid_year=True)[year]
        energy = saved * outcome.mean[pool, year, ENERGY] / cost[year] if cost[year] > 0 else 0.0
        row = {"action": "renew", "design": stock.design, "asset_id": process.units.asset_id[unit]}
        row |= {"quantity": 1, "cost": stock.price}
        short = risk[unit] * outcome.shortage_probability[pool, year]
        yield pool, _choice(row, np.array([saved, energy, short, 0.0]), renewed.order_year[unit] == 0)


def budget_curve(results: Tables) -> pd.DataFrame:
    """The plan's choices and then the others, each by value. Classes share nothing, so their savings add."""
    plans, offered = results[tables.RECOMMENDATIONS.name], results[tables.CHOICES.name]
    if results[tables.YEARS.name].empty:
        return tables.BUDGET_CURVE.scoped().frame()
    offered = offered.assign(
        **{name: offered[name].eq(True).fillna(False) for name in ("in_plan", "in_plan_next_year")}
    )
    # An option that the plan was not offered is priced alone, and would not add to the others.
    offered = offered[offered["in_plan"] | (offered["action"] == "buy")]
    ranked = offered.sort_values(["in_plan", "in_plan_next_year", "value"], ascending=False, kind="stable")
    saved, later = (ranked[names].to_numpy(float, na_value=0.0) for names in (SAVED, SAVED_LATER))
    # Every plan that was priced has the plan's renewals, so doing nothing is without their savings.
    start = (
        _with_no_plan(results) + (ranked["in_plan"] & (ranked["action"] == "renew")).to_numpy(float) @ saved
    )
    spent = np.append(0.0, ranked["price"].to_numpy(float).cumsum())
    next_year = np.array(
        [later[_bought_next_year(ranked, step, sum_)].sum(axis=0) for step, sum_ in enumerate(spent)]
    )
    left = np.maximum(start - np.vstack([0 * start, saved.cumsum(axis=0)]) - next_year, 0.0)
    about = (*SCOPE_NAMES, "action", "design", "depot", "asset_id", "quantity")
    return tables.BUDGET_CURVE.scoped().frame(
        {
            **{name: [None, *ranked[name]] for name in about},
            "step": np.arange(len(left)),
            "purchase_cost": spent,
            "interruption_cost_pv": left[:, 0],
            "unserved_mwh": left[:, 1],
            "shortage_probability": np.minimum(left[:, 2] / (plans["expected_failures"].sum() or 1.0), 1.0),
            "response_cost_pv": left[:, 3],
            "in_plan": np.append(True, ranked["in_plan"]).astype(bool),
        }
    )


def _with_no_plan(results: Tables) -> FloatArray:
    years = results[tables.RECOMMENDATIONS.name][["region", "pool", "risk_year"]].merge(
        results[tables.YEARS.name]
    )
    years = years[years["year"] == years["risk_year"]]
    return np.array(
        [
            years["interruption_cost_without_plan"] @ years["discount_factor"],
            years["unserved_mwh_without_plan"].sum(),
            years["shortage_probability_without_plan"] @ years["expected_failures"],
            years["response_cost_without_plan"] @ years["discount_factor"],
        ]
    )


def _bought_next_year(ranked: pd.DataFrame, step: int, budget: float) -> list[int]:
    """The plan's spares that the same sum buys again, after the steps so far. The plan buys all its own."""
    in_plan, prices, bought = ranked["in_plan"].to_numpy(bool), ranked["price"].to_numpy(float), []
    wanted = (in_plan | ranked["in_plan_next_year"].to_numpy(bool)) & (ranked["action"] == "buy").to_numpy(
        bool
    )
    left = np.inf if step >= max(in_plan.sum(), 1) else budget * (1 + 1e-9)
    for place in step + np.flatnonzero(wanted[step:]):
        if prices[place] <= left:
            bought.append(int(place))
            left -= prices[place]
    return bought
