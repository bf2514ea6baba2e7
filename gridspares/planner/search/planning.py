"""The steps from a process to its best plan."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import renewals
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Effort, Evaluator
from gridspares.planner.search.evaluator.marginals import SHOWN_PAST_THE_BEST, Marginals, marginals_of
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.order_timing import best_orders, cheaper
from gridspares.planner.search.rules import Rules
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.threads import slow_property
from gridspares.units import FloatArray, IntArray

MAX_SETTLINGS = 3


@dataclass(frozen=True)
class RenewalTerms:
    """By pool."""

    failure_cost: FloatArray
    planned: np.ndarray
    """Whether the renewals that pay are made, and not only advised."""
    age_limit: FloatArray
    per_year: FloatArray


@dataclass(frozen=True)
class Renewals:
    before: Process
    """With none of them made."""
    loss: FloatArray
    """By unit: the expected cost of the load that its failure would lose."""
    failure_cost: FloatArray
    """With that loss."""
    advice: renewals.Advice
    order_year: IntArray
    per_year: FloatArray

    @property
    def prices(self) -> FloatArray:
        return self.before.prices[self.before.own_stock[self.before.kind]]

    @property
    def outlays(self) -> FloatArray:
        made = self.order_year != NEVER
        return np.bincount(self.order_year[made], self.prices[made], self.before.horizon.years).astype(float)


@dataclass(frozen=True)
class Result:
    evaluation: Evaluation
    search: Search
    first: FirstPlan
    renewals: Renewals | None = None
    restoration_cost_pv: float = 0.0
    unbudgeted: "Result | None" = None
    """The plan with no budget, where one holds this back."""
    kept_at_cost_pv: float | None = None
    """Where this is the last run's plan: what it costs more than the one that the search found."""
    known_marginals: dict[int, Marginals] = field(default_factory=dict)

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def process(self) -> Process:
        return self.search.process

    @cached_property
    def pools(self) -> list[int]:
        """Those with units."""
        return np.unique(self.process.units.pool).tolist()

    @slow_property
    def marginals(self) -> dict[int, Marginals]:
        return self.known_marginals or {pool: marginals_of(self.evaluation, pool) for pool in self.pools}

    @property
    def total_cost_pv(self) -> float:
        return float(self.evaluation.outcome.cost_pv.sum()) + self.process.capital_cost_pv(self.plan)

    @property
    def outlays(self) -> FloatArray:
        return self.search.rules.outlays(self.process, self.plan) + (
            self.renewals.outlays if self.renewals else 0.0
        )


def plan_fleet(
    process: Process, start: Plan, rules: Rules, effort: Effort, terms: RenewalTerms | None
) -> Result:
    """`start` holds any moves that are not the plan's to choose."""
    if terms is None:
        return best_plan(process, start, rules, effort)
    age_limit = terms.age_limit[process.units.pool]
    by_age = renewals.programme(process, None, age_limit, terms.per_year)
    result = best_plan(renewals.with_renewals(process, by_age), start, rules, effort)
    weighed = weigh_renewals(process, result.evaluation, terms, by_age)
    if terms.planned.any():
        wanted = replace(
            weighed.advice, year=np.where(terms.planned[process.units.pool], weighed.advice.year, NEVER)
        )
        weighed = replace(weighed, order_year=renewals.programme(process, wanted, age_limit, terms.per_year))
        if not np.array_equal(weighed.order_year, by_age):
            result = best_plan(renewals.with_renewals(process, weighed.order_year), start, rules, effort)
    return replace(result, renewals=weighed)


def weigh_renewals(
    process: Process, evaluation: Evaluation, terms: RenewalTerms, order_year: IntArray
) -> Renewals:
    loss = np.maximum(cost_of_outages(process, evaluation.outage_years), 0.0)
    failure_cost = terms.failure_cost[process.units.pool] + loss
    return Renewals(
        process, loss, failure_cost, renewals.advise(process, failure_cost), order_year, terms.per_year
    )


def best_plan(process: Process, start: Plan, rules: Rules, effort: Effort) -> Result:
    evaluator = Evaluator(process, effort)
    first = FirstPlan.of(evaluator, start, moves=rules.moves)
    plan = with_calculated_orders(evaluator, first.plan)
    for part in evaluator.parts:
        if part.only_stock is not None and plan.ordered[part.only_stock].any():
            # In a near tie, the failures that empty positions are spared can tip the balance to no orders.
            none = part.pricing(plan.with_orders(part.only_stock, 0))
            plan = plan.with_orders(part.only_stock, cheaper(part.pricing(plan), none).ordered)
    free = improve(Search(evaluator, replace(rules, must_restore_stations=0)), first, plan)
    if rules.restores(process, free.plan):
        return replace(free, search=Search(evaluator, rules))
    bound = improve(Search(evaluator, rules), first, free.plan)
    return replace(bound, restoration_cost_pv=max(bound.total_cost_pv - free.total_cost_pv, 0.0))


def as_given(process: Process, plan: Plan, rules: Rules, effort: Effort) -> Result:
    evaluator = Evaluator(process, effort)
    return Result(
        Evaluation(evaluator, plan), Search(evaluator, rules), FirstPlan.of(evaluator, plan, moves=False)
    )


def with_calculated_orders(evaluator: Evaluator, plan: Plan) -> Plan:
    """A stock point's best orders need no search."""
    for part in evaluator.parts:
        if part.only_stock is not None and part.process.stocks[part.only_stock].can_be_bought:
            plan = plan.with_orders(part.only_stock, best_orders(part.planner(plan)).ordered)
    return plan


def improve(search: Search, first: FirstPlan, plan: Plan) -> Result:
    """By local search; and then, since that passes over small gains, by what the ladders show."""
    plan = search.improved(search.rules.kept(search.process, plan))
    result = Result(search.within_risk_limits(plan), search, first)
    for _ in range(MAX_SETTLINGS):
        plan = result.plan
        for marginals in result.marginals.values():
            plan = _settled(result, marginals, plan)
        if plan is result.plan:
            break
        result = Result(Evaluation(search.evaluator, plan), search, first)
    return replace(result, known_marginals=result.marginals)


def _settled(result: Result, marginals: Marginals, plan: Plan) -> Plan:
    """With the cheapest number ordered now; or else without the last spares, if they do not pay."""
    if marginals.calculated is not None:
        return plan
    evaluation, search, best = result.evaluation, result.search, marginals.best
    paths = marginals.with_now(np.arange(min(best[0] + SHOWN_PAST_THE_BEST, len(marginals.sequence)) + 1))
    paying = np.flatnonzero(marginals.savings[np.arange(best[-1]), marginals.years_bought] >= 0)
    paths = np.vstack([paths, np.minimum(best, paying.max(initial=-1) + 1)])
    totals = marginals.total(marginals.interruption + marginals.capital, paths)

    def excess(each: Plan) -> float:
        return search.evaluator.over_limit(evaluation.of(each).shortage_probability).sum()

    for path in paths[np.argsort(totals, kind="stable")[: (totals < totals[best[0]]).sum()]]:
        if (
            marginals.risk_limit is None
            or (marginals.risk(path) <= marginals.risk(best).clip(min=marginals.risk_limit)).all()
        ):
            other = marginals.along(plan, path)
            if search.allows(plan, other) and (not search.limited or excess(other) <= excess(plan)):
                return other
    return plan
