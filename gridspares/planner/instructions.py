"""The user's own plans and decisions, as they bear on one set of linked pools."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gridspares.limits import MAX_YEARS
from gridspares.planner.analyses.decision_costs import cost_of_decision
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.problem.lines import Line
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.rules import Decision
from gridspares.planner.problem.supply import Plan
from gridspares.planner.report.cautions import Caution
from gridspares.planner.search.constraints.decisions import Decisions
from gridspares.planner.search.reorders import Reorder
from gridspares.planner.search.result import Result
from gridspares.tables.instructions import DECISIONS
from gridspares.wording import counted


def decisions_of(pools: LinkedPools, reorders: Sequence[Reorder]) -> tuple[Decision, ...]:
    """Those that name one of its stocks or units, less the orders placed and the reorders taken as placed."""
    process, found = pools.process, []
    for row in pools.logistics.decisions.query("in_force == True").itertuples():
        if pd.notna(row.asset_id):
            known = row.asset_id in process.units.asset_id or row.asset_id in process.spares.asset_id
            found += [Decision(row.number, asset_id=row.asset_id)] * known
            continue
        names = (row.number, row.design, row.depot if pd.notna(row.depot) else None)
        if (stocks := Decision(*names).stocks(process)).any():
            done = row.placed + sum(stocks[each.stock] for each in reorders)
            least, most = (
                None if pd.isna(each) else int(max(each - done, 0)) for each in (row.at_least, row.at_most)
            )
            found.append(Decision(*names, least or 0, most))
    return tuple(found)


def decision_rows(pools: LinkedPools, result: Result) -> tuple[pd.DataFrame, list[Caution]]:
    given, rows, said = pools.logistics.decisions.set_index("number", drop=False), [], []
    for decision in result.rules.decisions:
        missed = Decisions(result.evaluator, result.rules).missed_by(decision, result.plan)
        cost, row = cost_of_decision(result, decision), given.loc[decision.number].to_dict()
        row |= {"met": not missed, "cost_pv": cost, "annual_cost": result.process.horizon.levelled(cost)}
        rows.append(
            row
            | {
                "region": None,
                "pool": None,
                "voltage_class": pools.members[result.pools[0]].pool.scope["voltage_class"],
            }
        )
        if missed:
            message = (
                f'The plan misses decision {decision.number} ("{row["reason"]}") by '
                f"{counted(missed, 'unit')}: the budget, max_spares or an empty position prevents it."
            )
            said.append(Caution(result.pools[0], "decision_not_met", "act", message))
    return DECISIONS.scoped().frame(rows), said


def all_decisions(given: pd.DataFrame, planned: pd.DataFrame) -> pd.DataFrame:
    """One row each. One in force that bears on no plan costs nothing."""
    table = DECISIONS.scoped()
    idle = table.conform(given[~given["number"].isin(planned["number"])])
    costs = np.where(idle["in_force"], 0.0, np.nan)
    idle = idle.assign(
        met=idle["in_force"].astype(object).where(idle["in_force"], None), cost_pv=costs, annual_cost=costs
    )
    rows = [table.conform(each).astype(object) for each in (planned, idle)]
    return table.conform(pd.concat(rows, ignore_index=True).sort_values("number"))


def own_plans(pools: LinkedPools, process: Process) -> tuple[dict[str, Plan], list[Caution]]:
    """Each by its name, with the lines that are about these pools' stocks."""
    plans, said = {}, []
    for name, rows in pools.logistics.own_plans.groupby("plan", sort=False):
        plan = process.no_plan()
        for row in rows.dropna(subset="action").itertuples():
            for line in _lines(pools, process, plan, row):
                if isinstance(line, Line):
                    plan = line.added(plan)
                else:
                    what = f"{row.action} {row.quantity:,.0f} of {row.design}"
                    message = f'Your plan "{name}" is priced without its line to {what}: {line}.'
                    said.append(Caution(int(process.units.pool.min()), "own_line_left_out", "act", message))
        plans[name] = plan
    return plans, said


def _lines(pools: LinkedPools, process: Process, plan: Plan, row: pd.Series) -> Iterator[Line | str]:
    """The row's line, or why it has none here."""
    stocks = {each.depot: index for index, each in enumerate(process.stocks) if each.design == row.design}
    quantity = int(row.quantity)
    if row.action == "buy" and row.depot in stocks:
        year = max(int(row.year) - (1 if row.year <= MAX_YEARS else pools.first_year), 0)
        yield (
            Line("buy", stocks[row.depot], quantity, year)
            if year < process.horizon.years
            else "that year is beyond the horizon"
        )
    elif row.action == "move" and (row.depot in stocks or row.from_depot in stocks):
        source = stocks.get(row.from_depot, -1)
        here = np.flatnonzero(
            (process.spares.stock == source) & (plan.location == source) & (process.spares.due_years == 0)
        )
        if len(here) < quantity:
            yield f"{row.from_depot} has {len(here):,} on hand"
        elif process.stocks[source].move_cost is None:
            yield "with moves = false, a move has no price"
        elif row.depot not in stocks:
            yield f"{row.depot} has another owner, or serves no unit that it fits"
        else:
            yield Line("move", stocks[row.depot], quantity, spares=tuple(here[:quantity].tolist()))
