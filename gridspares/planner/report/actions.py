"""The plan as a list of things to do, each with its cost and reason."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import MobileUnit, Plan
from gridspares.planner.report import plan_tables
from gridspares.planner.report.report import Report, Row
from gridspares.planner.report.wording import pace, percent, rounded
from gridspares.planner.search import renewals
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.reorders import Reorder
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.simulation.opening import opening
from gridspares.planner.threads import slow_property
from gridspares.tables.declaration import Tables
from gridspares.wording import counted

Rows = Iterator[tuple[int, Row]]


@dataclass(frozen=True)
class Step:
    """A move or some mobile units, as the plans with it and without."""

    pool: int
    row: Row
    evaluator: Evaluator
    done: Plan
    undone: Plan
    in_plan: bool = True

    @slow_property
    def annual_saving(self) -> float:
        process, parts = self.evaluator.process, self.evaluator.changed(self.done, self.undone)
        done, undone = (
            self.evaluator.outcome(plan, DECIDE, parts).cost_pv.sum() + process.capital_cost_pv(plan)
            for plan in (self.done, self.undone)
        )
        return process.horizon.levelled(undone - done)


def move_steps(report: Report) -> list[Step]:
    evaluation, process, plan = report.result.evaluation, report.result.process, report.result.plan
    lines: dict[tuple[int, int, str | None], list[int]] = {}
    for spare in np.flatnonzero(plan.location != process.spares.stock).tolist():
        lines.setdefault(
            (process.spares.stock[spare], plan.location[spare], process.spares.asset_id[spare]), []
        ).append(spare)
    steps = []
    for (source, target, asset_id), spares in lines.items():
        row = _about(report, "move", target, len(spares)) | {
            "from_depot": process.stocks[source].depot,
            "asset_id": asset_id,
        }
        location = plan.location.copy()
        location[spares] = source
        pool = (
            evaluation.credited_pool[target]
            if evaluation.credited_pool[target] >= 0
            else report.result.pools[0]
        )
        row |= {"cost": process.move_costs(plan)[spares].sum(), "reason": _serving(report, target)}
        steps.append(Step(pool, row, evaluation.evaluator, plan, replace(plan, location=location)))
    return steps


def mobile_steps(report: Report, options: tuple[MobileUnit, ...] = ()) -> list[Step]:
    """Those of the plan; or of the `options` that it was not offered, those that would pay on top of it."""
    evaluator, plan = report.result.evaluator, report.result.plan
    if options:
        effort = replace(evaluator.effort, scale=evaluator.effort.scale / 4)
        evaluator = Evaluator(replace(evaluator.process, mobile_offers=options), effort)
        plan = Search(evaluator, Rules()).with_mobiles(
            replace(plan, mobiles=np.zeros(len(options), dtype=np.int64))
        )
    steps, process = [], evaluator.process
    for offer in np.flatnonzero(plan.mobiles).tolist():
        unit, quantity = process.mobile_offers[offer], plan.mobiles[offer]
        reached = process.mobile_reach((unit,))[process.kind, 0]
        row = {
            "action": "add_mobile",
            "rating_mva": unit.rating_mva,
            "quantity": quantity,
            "depot": unit.depot,
        }
        row |= {"year": report.first_year, "now": True, "cost": quantity * unit.price}
        row["reason"] = (
            f"It can stand in at {counted(reached.sum(), 'position')} until a failed unit is replaced"
        )
        pool = process.mobile_pool[offer]
        steps.append(
            Step(pool, row, evaluator, plan, plan.with_mobile(offer, -quantity), in_plan=not options)
        )
    return steps


def action_tables(report: Report, steps: list[Step]) -> Tables:
    chosen = [
        (
            step.pool,
            step.row
            | {
                "annual_saving": step.annual_saving,
                "reason": _saying(step.row["reason"], step.annual_saving),
            },
        )
        for step in steps
        if step.in_plan
    ]
    actions = report.rows(
        plan_tables.ACTIONS, [*_reorders(report), *chosen, *_purchases(report), *_renewals(report)]
    )
    moves: Counter[tuple[int, str, str, str]] = Counter()
    mobiles = []
    for step in steps:
        row = step.row
        if row["action"] == "move":
            moves[step.pool, row["design"] or "", row["from_depot"], row["depot"]] += row["quantity"]
        else:
            own = {name: row[name] for name in ("depot", "quantity", "rating_mva", "cost")}
            mobiles.append((step.pool, own | {"annual_saving": step.annual_saving, "in_plan": step.in_plan}))
    names = plan_tables.MOVES.names
    moved = [
        (pool, dict(zip(names, (design or None, *depots, n), strict=True)))
        for (pool, design, *depots), n in moves.items()
    ]
    return {
        plan_tables.ACTIONS.name: in_order(actions),
        plan_tables.MOVES.name: report.rows(plan_tables.MOVES, moved),
        plan_tables.MOBILE.name: report.rows(plan_tables.MOBILE, mobiles),
    }


def in_order(actions: pd.DataFrame) -> pd.DataFrame:
    """By year; then what is owed, what is quick and cheap, and what is bought; then by saving."""
    rank = actions["action"].map({"reorder": 0, "move": 1, "buy": 2, "add_mobile": 3, "renew": 4})
    keys = actions.assign(
        later=~actions["now"].astype(bool), rank=rank, loss=-actions["annual_saving"].astype(float)
    )
    return actions.loc[keys.sort_values(["later", "year", "rank", "loss"], kind="stable").index].reset_index(
        drop=True
    )


def _about(report: Report, action: str, stock: int, quantity: int, year: int = 0) -> Row:
    own = report.result.process.stocks[stock]
    return {
        "action": action,
        "year": report.first_year + year,
        "now": year == 0,
        "design": own.design,
        "rating_mva": own.rating_mva,
        "quantity": quantity,
        "depot": own.depot,
        "cost": quantity * own.price,
    }


def _serving(report: Report, stock: int) -> str:
    process = report.result.process
    served, failures = process.serves[:, stock], report.failures_by_kind
    positions = counted(int(np.bincount(process.kind) @ served), "position")
    return (
        f"From {process.stocks[stock].depot or 'the depot'} it can serve {positions}, with "
        f"{pace(failures @ served)}"
    )


def _saying(opening: str, saving: float, purpose: str = "") -> str:
    if saving >= 0:
        return f"{opening}; this saves about {rounded(saving)} a year after its own cost."
    return f"{opening}; this has a net cost of about {rounded(-saving)} a year{purpose}."


def _purchases(report: Report) -> Rows:
    result, process = report.result, report.result.process
    alone = len(result.pools) == 1 and not (
        result.plan.mobiles.any() or process.move_costs(result.plan).any()
    )
    for pool, marginals in result.marginals.items():
        savings: dict[tuple[int, int], list[float]] = {}
        for spare, year in enumerate(marginals.years_bought):
            savings.setdefault((marginals.sequence[spare], year), []).append(marginals.savings[spare, year])
        if (
            alone and savings
        ):  # the first takes up the sampling error, so that they add up to the plan's saving
            whole = report.totals["total_cost_pv_without_plan"][pool] - report.totals["total_cost_pv"][pool]
            next(iter(savings.values()))[0] += whole - sum(map(sum, savings.values()))
        purposes = {
            "the risk limit": marginals.risk_limit,
            "must_restore_stations": result.rules.must_restore_stations,
        }
        purpose = " or ".join(name for name, is_set in purposes.items() if is_set)
        for (stock, year), each in savings.items():
            saving = process.horizon.levelled(sum(each))
            reason = _saying(_serving(report, stock), saving, purpose and f", for the sake of {purpose}")
            yield (
                pool,
                _about(report, "buy", stock, len(each), year) | {"annual_saving": saving, "reason": reason},
            )


def _reorders(report: Report) -> Rows:
    process, units = report.result.process, report.result.process.units
    first = opening(process, report.result.plan)
    unserved = zip(first.position[first.orders], first.stock[first.orders], strict=True)
    owed = [(Reorder(unit, stock, found_no_spare=True), False) for unit, stock in unserved]
    owed += zip(report.reorders, report.surplus[len(process.spares) - len(report.reorders) :], strict=True)
    for each, surplus in owed:
        name = each.failed_id or units.asset_id[each.position]
        why = "has had a spare put in, which this replaces"
        if each.found_no_spare:
            why = "stands empty, and no spare that fits is on hand or on order for it"
        elif not np.isnan(units.out_years[each.position]):
            why = "is empty and takes a spare, which this replaces"
        advice = "if it has been placed, enter it in the register as on order"
        if surplus:
            advice = "the depot holds enough without it, so it can be left out"
        row = {"asset_id": name, "reason": f"The position of {name} {why}; {advice}."}
        yield units.pool[each.position], _about(report, "reorder", each.stock, 1) | row


def _renewals(report: Report) -> Rows:
    if (renewed := report.result.renewals) is None:
        return
    process, made = renewed.before, np.flatnonzero(renewed.order_year != NEVER)
    savings, risk = (
        renewals.savings_by_year(process, renewed.failure_cost, made),
        process.failure_probabilities(1.0),
    )
    for unit, by_year in zip(made, savings, strict=True):
        year, stock = renewed.order_year[unit], process.own_stock[process.kind[unit]]
        saving, age = (
            process.horizon.levelled(by_year[year]),
            process.units.age_years[unit] + year + process.lead_times[stock],
        )
        opening = (
            f"It is replaced at age {age:.0f}: its chance of failing is now {percent(risk[unit])} a year, "
            f"and a failure would cost about {rounded(renewed.failure_cost[unit])} beyond the new unit"
        )
        row = _about(report, "renew", stock, 1, year) | {
            "depot": None,
            "asset_id": process.units.asset_id[unit],
        }
        reason = _saying(opening, saving, ", for the sake of planned_retirement_age_years")
        yield process.units.pool[unit], row | {"annual_saving": saving, "reason": reason}
