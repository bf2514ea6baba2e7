"""What the plan is set against: other assumptions, the usual rules, one depot, and spending less."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridspares.planner.analyses import policies as rules
from gridspares.planner.analyses.sensitivity import planned_for, variations
from gridspares.planner.analyses.sharing import shared_plan
from gridspares.planner.analyses.spending_less import spending_less
from gridspares.planner.problem.lines import lines_of
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.lines import line_row, pool_of
from gridspares.planner.report.report import Report
from gridspares.planner.search.evaluator.outcome import standard_error
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.simulation.measures import FAILURES
from gridspares.planner.threads import side_by_side
from gridspares.tables.declaration import Row, Tables
from gridspares.units import DAYS_PER_YEAR, FloatArray
from gridspares.wording import counted, joined


def sensitivity(report: Report, skipped: frozenset[int] = frozenset()) -> Tables:
    """`skipped` pools get no rows."""
    result, evaluation, rows, orders = report.result, report.result.evaluation, [], []
    cases = list(variations(result.process))
    variants = side_by_side(lambda case: planned_for(result, case[2], skipped), cases)
    for (assumption, factor, varied), variant in zip(cases, variants, strict=True):
        case, ordered = {"assumption": assumption, "factor": factor}, evaluation.by_pool(variant.plan.ordered)
        cost = evaluation.by_pool(varied.prices * variant.plan.ordered[:, 0])
        for pool in sorted({*result.pools} - skipped):
            row = {"order_now": ordered[pool, 0], "order_total": ordered[pool, -1], "order_cost": cost[pool]}
            row |= {
                name: getattr(variant, name)[pool]
                for name in ("total_cost_pv", "response_cost_pv", "standard_error_pv")
            }
            rows.append((pool, case | row))
        for line in lines_of(varied, variant.plan):
            if line.action == "buy" and pool_of(evaluation, line) not in skipped:
                row = {name: line_row(report, line)[name] for name in ("year", "quantity", "design", "depot")}
                orders.append((pool_of(evaluation, line), case | row | {"purchase_cost": line.price(varied)}))
    return {
        tables.SENSITIVITY.name: report.rows(tables.SENSITIVITY, rows),
        tables.SENSITIVITY_ORDERS.name: report.rows(tables.SENSITIVITY_ORDERS, orders),
    }


def policies(
    report: Report,
    units_per_spare: FloatArray,
    by_method: Mapping[str, FloatArray],
    theirs: Mapping[str, Plan],
) -> pd.DataFrame:
    """The rules' arguments are by pool. `theirs` are the user's own plans."""
    result, process, evaluation = report.result, report.result.process, report.result.evaluation
    groups, pools, discounts = rules.groups_of(process), len(process.pools), process.horizon.discounts()
    priced = []
    for name, plan in {"plan": result.plan, **theirs}.items():
        spent = np.zeros(pools)
        for line in lines_of(process, plan):
            spent[pool_of(evaluation, line)] += line.price(process) * (line.year == 0)
        bought = np.bincount(evaluation.charged_pool, plan.ordered[:, 0], pools).astype(np.int64)
        priced.append((name, plan, bought, evaluation.capital_costs(plan) @ discounts, spent))
    for name, stocks in rules.rule_stocks(groups, units_per_spare, by_method):
        plan, bought = rules.topped_up(process, groups, stocks)
        capital = (
            np.bincount(groups.pool, bought * process.carrying_costs[groups.stock], pools) * discounts.sum()
        )
        priced.append(
            (
                name,
                plan,
                np.bincount(groups.pool, bought, pools).astype(np.int64),
                capital,
                np.bincount(groups.pool, bought * process.prices[groups.stock], pools).astype(float),
            )
        )
    rows = []
    for name, plan, bought, capital, spent in priced:
        outcome, held = (
            evaluation.of(plan) if theirs else evaluation.beside(plan, DECIDE),
            report.free_spares(plan),
        )
        excess = (outcome.by_batch - evaluation.outcome.by_batch).sum(axis=2)
        errors = standard_error(excess - excess[0])
        for pool, year in zip(result.pools, report.risk_years[result.pools], strict=True):
            row = {
                "policy": name,
                "spares": held[pool] + bought[pool],
                "order_now": bought[pool],
                "cost_now": spent[pool],
            }
            row["shortage_probability"] = outcome.shortage_probability[pool, year]
            row["expected_failures"] = outcome.mean[pool, year, FAILURES]
            row |= {
                "total_cost_pv": outcome.cost_pv[pool] + capital[pool],
                "excess_standard_error": errors[pool],
                "response_cost_pv": outcome.response_cost_pv[pool],
            }
            rows.append((pool, row))
    return report.rows(plan_tables.POLICIES, rows)


def sharing(report: Report, transport_days: float) -> pd.DataFrame:
    """Each member bears its own interruptions, and a share of the orders by its expected failures."""
    result, rows = report.result, []
    assert report.scopes is not None
    classes: dict[str | None, list[int]] = {}
    for pool in result.pools:
        classes.setdefault(report.scopes[pool]["voltage_class"], []).append(pool)
    if not (shared_classes := {name: pools for name, pools in classes.items() if name and len(pools) > 1}):
        return tables.SHARING.scoped().frame()
    shared = shared_plan(result, transport_days / DAYS_PER_YEAR)
    process, sizes = shared.evaluator.process, np.bincount(result.process.units.pool)
    capital = shared.capital_costs(shared.plan) @ process.horizon.discounts()
    for name, pools in shared_classes.items():
        failures = shared.outcome.mean[pools, :, FAILURES].sum(axis=1)
        shares = failures / failures.sum() if failures.any() else sizes[pools] / sizes[pools].sum()
        members = {
            "units": sizes[pools],
            "cost_share": shares,
            "order_now_alone": report.ordered[pools, 0],
            "alone_cost_pv": report.totals["total_cost_pv"][pools],
            "shared_cost_pv": shared.outcome.cost_pv[pools] + shares * capital[pools].sum(),
            "alone_response_cost_pv": report.totals["response_cost_pv"][pools],
            "shared_response_cost_pv": shared.outcome.response_cost_pv[pools],
        }
        frame = pd.DataFrame({column: np.append(values, values.sum()) for column, values in members.items()})
        saving = frame["alone_cost_pv"] - frame["shared_cost_pv"]
        rows.append(
            frame.assign(
                **{key: [*(report.scopes[pool][key] for pool in pools), None] for key in ("region", "pool")},
                voltage_class=name,
                cost_share=np.append(shares, 1.0),
                order_now_shared=[
                    *(None for _ in pools),
                    shared.by_pool(shared.plan.ordered)[pools, 0].sum(),
                ],
                annual_saving=process.horizon.levelled(1.0) * saving,
                gains=saving > 0,
                transport_days=transport_days,
                spare_cost=process.prices[np.isin(shared.credited_pool, pools)].max(initial=0.0),
            )
        )
    return pd.concat(rows, ignore_index=True)


def less_now(report: Report) -> pd.DataFrame:
    result, process, rows = report.result, report.result.process, []
    for plan, outcome in filter(None, [spending_less(result)]):
        row: Row = {"change": _change(process, result.plan, plan)}
        row["excess_standard_error"] = result.evaluation.error_of_excess(outcome)
        for prefix, own, its in (("", plan, outcome), ("plan_", result.plan, result.evaluation.outcome)):
            row[f"{prefix}cost_now"] = process.outlays(own)[0]
            row[f"{prefix}total_cost_pv"] = result.evaluation.total(own, its)
            row[f"{prefix}shortage_probability"] = report.risk(its)
        classes = sorted(
            {
                name
                for pool in result.pools
                if report.scopes and (name := report.scopes[pool]["voltage_class"])
            }
        )
        rows.append((result.pools[0], row | {"classes": joined(classes) if classes else None}))
    frame = report.rows(tables.LESS_NOW, rows)
    return frame if report.scopes is None else frame.assign(region=None, pool=None)


def _change(process: Process, plan: Plan, other: Plan) -> str:
    def named(stock: int) -> str:
        own = process.stocks[stock]
        return f"{own.design or 'the spare'}{f' for {own.depot}' if own.depot else ''}"

    now, later = (other.ordered - plan.ordered)[:, [0, -1]].T
    said = [
        f"put off {-now[s]:,} of {named(s)} until next year"
        if now[s] < 0 and later[s] == 0
        else f"buy {other.ordered[s, 0]:,} of {named(s)} now in place of {plan.ordered[s, 0]:,}"
        + (f", and {later[s] - now[s]:,} more next year" if later[s] > now[s] else "")
        for s in np.flatnonzero(now).tolist()
    ]
    if moves := int((other.location != plan.location).sum()):
        said.append(f"leave {counted(moves, 'spare')} unmoved")
    if mobiles := int((plan.mobiles - other.mobiles).sum()):
        said.append(f"add {counted(mobiles, 'mobile unit')} fewer")
    text = "; ".join(said)
    return f"{text[0].upper()}{text[1:]}."
