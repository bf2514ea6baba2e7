"""What a reader should know before acting on the plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridspares.planner.analyses.mobile_options import MobileOptions
from gridspares.planner.calculation.stock_point import LARGEST_EXACT_STATION
from gridspares.planner.report.lines import pool_of
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import percent, rounded
from gridspares.planner.search.constraints.restoration import can_restore
from gridspares.tables.declaration import WARNINGS
from gridspares.wording import counted

MAX_REPEATS = 0.2
MATERIAL = 0.05
"""A share of a pool's total cost."""


class Caution(NamedTuple):
    pool: int
    code: str
    level: str
    message: str
    money_at_stake: float | None = None


def warnings(report: Report, cautions: list[Caution]) -> pd.DataFrame:
    rows = (
        (each.pool, {"origin": "fleet", **dict(zip(each._fields[1:], each[1:], strict=True))})
        for each in cautions
    )
    return report.rows(WARNINGS, rows)


def about_the_plan(report: Report) -> Iterator[Caution]:
    for pool in report.result.pools:
        yield from _limits(report, pool)
    yield from _accuracy(report)
    result, rules = report.result, report.result.rules
    if result.kept_at_cost_pv is not None:
        gain = f"about {rounded(result.kept_at_cost_pv)}" if result.kept_at_cost_pv > 0 else "nothing"
        message = (
            f"The last run's plan for this voltage class was kept: a new search would save {gain} of a total "
            f"of {rounded(result.total_cost_pv)}. steady_plan = false takes the new one."
        )
        yield Caution(result.pools[0], "plan_kept", "note", message)
    if rules.must_restore_stations:
        pool, stations = (
            result.pools[0],
            f"any {rules.must_restore_stations} stations lost together"
            if rules.must_restore_stations > 1
            else "any one station",
        )
        if not can_restore(result.process, result.plan, rules.must_restore_stations):
            message = (
                f"The plan cannot restore {stations}: given orders, max_spares or the budget prevent it."
            )
            yield Caution(pool, "must_restore_not_met", "act", message)
        else:
            cost = (
                f"adds about {rounded(result.restoration_cost_pv)}"
                if result.restoration_cost_pv
                else "adds nothing"
            )
            message = (
                f"Holding the spares to restore {stations} {cost} to the total cost of this voltage class."
            )
            yield Caution(pool, "must_restore_cost", "note", message, result.restoration_cost_pv)


def about_settled(report: Report) -> Iterator[Caution]:
    if (result := report.result).settled and result.kept_at_cost_pv is None:
        message = (
            f"The last run's plan was priced again, with no new search, in {len(result.settled):,} of this "
            f"voltage class's {counted(len(result.pools), 'pool')}: nothing of weight has changed there. "
            "steady_plan = false searches every night."
        )
        yield Caution(result.pools[0], "plan_kept", "note", message)


def _limits(report: Report, pool: int) -> Iterator[Caution]:
    result, limits = report.result, report.result.process.pools[pool]
    risk, reached = (
        result.evaluation.outcome.shortage_probability[pool],
        result.evaluator.first_full_years[pool],
    )
    limit = f"the risk limit of {100 * (limits.risk_limit or 0):g}%"
    if len(early := report.years_over_limit_before_delivery(pool)):
        message = (
            f"No order can arrive in time to meet {limit} in year {' or '.join(map(str, early))}: at worst, "
            f"{percent(risk[early - report.first_year].max())} of failures find no spare. Consider borrowing "
            "a spare until then."
        )
        yield Caution(pool, "risk_limit_too_late", "check", message)
    if report.risk_limit_met(pool) is False:
        message = f"The plan misses {limit}: in its worst year the figure is {percent(risk[reached:].max())}."
        yield Caution(pool, "risk_limit_not_met", "act", message)
    if (
        limits.max_spares is not None
        and report.free_spares()[pool] + report.ordered[pool, -1] == limits.max_spares
    ):
        message = f"The plan stops at max_spares = {limits.max_spares}. Raise it to see if more would pay."
        yield Caution(pool, "max_spares_reached", "check", message)
    if reached >= len(risk):
        message = "The horizon ends before an order placed now has served a full year. Raise years."
        yield Caution(pool, "horizon_too_short", "act", message)


def _accuracy(report: Report) -> Iterator[Caution]:
    for pool, repeat, large in (each for part in report.result.evaluator.parts for each in part.strains()):
        if repeat > MAX_REPEATS:
            message = (
                f"A new unit fails within a lead time with a chance of {percent(repeat)}. There the "
                "planner can be off by over 5%. Check the failure figures, and compare the simulator."
            )
            yield Caution(pool, "rapid_failures", "check", message)
        if large:
            message = (
                f"The planner takes the units as alike at {counted(large, 'station')} with over "
                f"{LARGEST_EXACT_STATION} of them. The simulator does not: compare the two."
            )
            yield Caution(pool, "large_station", "check", message)
    for pool in report.result.pools:
        error, total = report.totals["standard_error_pv"][pool], report.totals["total_cost_pv"][pool]
        if error > MATERIAL * total:
            message = (
                f"Its total cost rests on rare events, and has a sampling error of {percent(error / total)}."
            )
            yield Caution(pool, "imprecise_cost", "note", message)


def about_unaffordable(report: Report, budget: float, carries_over: bool) -> Iterator[Caution]:
    """The spares of the plan with no budget that no one year's budget can buy."""
    free = report.result.unbudgeted
    if free is None or carries_over or not budget:
        return
    prices = np.where(free.plan.ordered[:, -1] > 0, free.process.prices, 0.0)
    if prices.max() > budget:
        pool, stock = free.evaluation.credited_pool[prices.argmax()], free.process.stocks[prices.argmax()]
        message = (
            f"A spare of {stock.rating_mva:g} MVA would pay, but at {rounded(stock.price)} it costs more "
            "than a whole year's budget. Set budget_carries_over = true to save up for it."
        )
        yield Caution(pool, "budget_too_small", "act", message, budget_cost_pv(report))


def budget_cost_pv(report: Report) -> float:
    return max(float(report.totals["budget_cost_pv"].sum()), 0.0)


def about_mobile_options(options: MobileOptions, given: set[str]) -> Iterator[Caution]:
    """`given` are the settings that some of the pools have from the user."""
    terms = "at the default price and rating. Give mobile_cost and mobile_rating_mw"
    if given & {"mobile_cost", "mobile_rating_mw"}:
        terms = "on its main pool's terms. Give mobile_cost or mobile_rating_mw for every pool of the class"
    for line, own in options:
        process, saving = own.evaluator.process, own.loss_without(line)
        message = (
            f"{counted(line.quantity, 'mobile unit')} at {process.mobile_offers[line.target].depot} would "
            f"save about {rounded(process.horizon.levelled(saving))} a year, {terms} to have the plan weigh "
            "mobile units against spares."
        )
        yield Caution(pool_of(own, line), "mobile_unit_would_pay", "check", message, max(saving, 0.0))
