"""What the plan is set against: other assumptions, the usual rules, one depot, and other spending."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from gridspares.planner.analyses import policies as rules
from gridspares.planner.analyses.sensitivity import Variant, planned_for, variations
from gridspares.planner.analyses.sharing import shared_plan
from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.actions import Step
from gridspares.planner.report.report import Report, Row
from gridspares.planner.report.tables import SAVED
from gridspares.planner.search.evaluator.outcome import Outcome, by_order_year, standard_error
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.measures import ENERGY, FAILURES, SHORTAGES
from gridspares.planner.threads import side_by_side
from gridspares.tables.declaration import stack
from gridspares.units import DAYS_PER_YEAR, FloatArray

MAX_RENEWALS_RANKED = 50


def sensitivity(report: Report) -> pd.DataFrame:
    result, evaluation, rows = report.result, report.result.evaluation, []
    same = Variant(result.plan, report.totals["total_cost_pv"], report.totals["response_cost_pv"])
    cases = list(variations(result.process))
    variants = side_by_side(
        lambda case: same if case[2] is result.process else planned_for(result, case[2]), cases
    )
    for (assumption, factor, varied), variant in zip(cases, variants, strict=True):
        ordered, cost = (
            evaluation.by_pool(variant.plan.ordered),
            evaluation.by_pool(varied.prices * variant.plan.ordered[:, 0]),
        )
        for pool in result.pools:
            values = (
                assumption,
                factor,
                ordered[pool, 0],
                ordered[pool, -1],
                variant.total_cost_pv[pool],
                cost[pool],
                variant.response_cost_pv[pool],
            )
            rows.append((pool, dict(zip(tables.SENSITIVITY.names, values, strict=True))))
    return report.rows(tables.SENSITIVITY, rows)


def policies(
    report: Report, units_per_spare: FloatArray, by_method: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """The arguments are by pool."""
    result, process, evaluation = report.result, report.result.process, report.result.evaluation
    groups, pools, discounts = rules.groups_of(process), len(process.pools), process.horizon.discounts()
    priced = [("plan", result.plan, report.ordered[:, 0], report.totals["capital_cost_pv"])]
    for name, stocks in rules.rule_stocks(groups, units_per_spare, by_method):
        plan, bought = rules.topped_up(process, groups, stocks)
        capital = (
            np.bincount(groups.pool, bought * process.carrying_costs[groups.stock], pools) * discounts.sum()
        )
        priced.append((name, plan, np.bincount(groups.pool, bought, pools).astype(np.int64), capital))
    rows = []
    for name, plan, bought, capital in priced:
        outcome, held = evaluation.of(plan), report.free_spares(plan)
        excess = (outcome.by_batch - evaluation.outcome.by_batch).sum(axis=2)
        errors = standard_error(excess - excess[0])
        for pool, year in zip(result.pools, report.risk_years[result.pools], strict=True):
            row = {"policy": name, "spares": held[pool] + bought[pool], "order_now": bought[pool]}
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


def choices(report: Report, steps: Sequence[Step]) -> pd.DataFrame:
    """Scales the plan's own choices to add up to what the plan saves.

    Each was priced with the rest of the plan in place, where they partly stand in for each other.
    """
    rows = report.rows(tables.CHOICES, [*_spares(report), *(_step(report, step) for step in steps)])
    result, saved = report.result, np.zeros(len(SAVED))
    if len(rows) and result.evaluator.unsolved:
        for pool in result.pools:
            saved += _saved(report, pool, result.evaluation.outcome, report.without, [pool])
        own = rows.loc[rows["in_plan"], SAVED]
        rows.loc[rows["in_plan"], SAVED] = (own * np.maximum(saved, 0.0) / own.sum()).fillna(0.0)
    return stack([{"": rows}, {"": report.rows(tables.CHOICES, _renewals(report))}])[""]


def _saved(report: Report, pool: int, done: Outcome, undone: Outcome, among: list[int]) -> list[float]:
    """In some pools, over the twelve months in which `pool`'s orders of now first serve."""
    by_year = (undone.mean - done.mean)[among].sum(axis=0)
    cost = (undone.interruption - done.interruption)[among].sum(axis=0)
    delay = report.result.evaluator.delays[pool]
    saved = [by_order_year(each, delay, from_delivery=False)[0] for each in (cost, by_year[:, ENERGY])]
    return [*saved, by_year[report.risk_years[pool], SHORTAGES]]


def _choice(row: Row, price: float, saved: Sequence[float], in_plan: bool) -> Row:
    about = {name: row.get(name) for name in ("action", "design", "depot", "asset_id")}
    return (
        about | {"price": price, "in_plan": in_plan} | dict(zip(SAVED, np.maximum(saved, 0.0), strict=True))
    )


def _spares(report: Report) -> Iterator[tuple[int, Row]]:
    process, mean = report.result.process, report.result.evaluation.outcome.mean
    for pool, marginals in report.result.marginals.items():
        short = (marginals.early[0] + marginals.late[0]) * mean[pool, report.risk_years[pool], FAILURES]
        saved = -np.diff([marginals.interruption[0], marginals.energy[0], short], axis=1).T
        for spare, stock in enumerate(
            process.stocks[s] for s in marginals.sequence[: marginals.best[-1] + SEARCH.shown_past_the_best]
        ):
            row = {"action": "buy", "design": stock.design, "depot": stock.depot}
            yield pool, _choice(row, stock.price, saved[spare], spare < marginals.best[0])


def _step(report: Report, step: Step) -> tuple[int, Row]:
    evaluator, parts = step.evaluator, step.evaluator.changed(step.done, step.undone)
    done, undone = (evaluator.outcome(plan, DECIDE, parts) for plan in (step.done, step.undone))
    saved = _saved(report, step.pool, done, undone, report.result.pools)
    return step.pool, _choice(step.row, step.row["cost"], saved, step.in_plan)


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
        short = risk[unit] * outcome.shortage_probability[pool, year]
        yield pool, _choice(row, stock.price, [saved, energy, short], renewed.order_year[unit] == 0)
