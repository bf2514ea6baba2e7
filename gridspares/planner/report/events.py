"""What events cost, and what the plan holds for them."""

import numpy as np
import pandas as pd

from gridspares.planner.analyses.event_risk import event_risk
from gridspares.planner.problem.supply import Plan
from gridspares.planner.report.event_tables import EVENT_RISK, EVENT_SPARES
from gridspares.planner.report.report import Report
from gridspares.planner.search.evaluator.outcome import standard_error
from gridspares.planner.search.planning import plan_without_events
from gridspares.tables.declaration import SCOPE_NAMES, Tables
from gridspares.units import FloatArray


def event_tables(report: Report, *, is_best: bool = True) -> Tables:
    """With no events, none. Only a best plan is set against the best without them."""
    result, events = report.result, report.result.process.events
    if not len(events):
        return {}
    risk = event_risk(result.process, result.plan, len(report.reorders))
    tables = {EVENT_RISK.name: _worst_first(report.table(EVENT_RISK, [result.pools[0]] * len(events), risk))}
    return tables | ({EVENT_SPARES.name: _held_for_events(report)} if is_best else {})


def _held_for_events(report: Report) -> pd.DataFrame:
    result, evaluation, process = report.result, report.result.evaluation, report.result.process
    known = result.without_events if result.rules.budget is None else None
    other, discounts = known or plan_without_events(result), process.horizon.discounts()
    ordered, capital = evaluation.by_pool(other.ordered), evaluation.capital_costs(other) @ discounts
    outcome = evaluation.of(other)

    def spent_now(plan: Plan) -> FloatArray:
        spent = evaluation.by_pool(process.prices * plan.ordered[:, 0])
        np.add.at(
            spent, process.mobile_pool, plan.mobiles * np.array([m.price for m in process.mobile_offers])
        )
        np.add.at(spent, evaluation.charged_pool[plan.location], process.move_costs(plan))
        return spent

    by_pool = {
        "order_now": report.ordered[:, 0],
        "order_now_without_events": ordered[:, 0],
        "order_total": report.ordered[:, -1],
        "order_total_without_events": ordered[:, -1],
        "extra_cost_now": spent_now(result.plan) - spent_now(other),
        "extra_capital_cost_pv": report.totals["capital_cost_pv"] - capital,
        "saving_pv": outcome.cost_pv + capital - report.totals["total_cost_pv"],
        "saving_standard_error": standard_error((outcome.by_batch - evaluation.outcome.by_batch).sum(axis=2)),
    }
    return report.table(
        EVENT_SPARES, result.pools, {name: each[result.pools] for name, each in by_pool.items()}
    )


def fleet_event_risk(by_class: pd.DataFrame) -> pd.DataFrame:
    """Classes that are planned apart share nothing, so their costs add, and their errors are independent."""
    rows = by_class.drop(columns=list(SCOPE_NAMES)).assign(standard_error=by_class["standard_error"] ** 2)
    how = dict.fromkeys(EVENT_RISK.names[1:], "sum") | {"rate_per_year": "max"}
    rows = rows.groupby("event_id", as_index=False).agg(how)
    return EVENT_RISK.scoped().conform(
        _worst_first(rows.assign(standard_error=rows["standard_error"] ** 0.5))
    )


def _worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """By the cost to expect in a year, with today's spares."""
    yearly = (rows["rate_per_year"] * rows["cost_today"]).to_numpy(float)
    return rows.take(np.argsort(-yearly, kind="stable")).reset_index(drop=True)
