"""The plan as a list of things to do, each with its cost and reason."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridspares.planner.analyses.mobile_options import MobileOptions
from gridspares.planner.report import plan_tables
from gridspares.planner.report.empty_positions import restoring_lines
from gridspares.planner.report.lines import line_rows, moves_and_mobiles
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import percent, rounded, saving_in_words
from gridspares.planner.search import renewals
from gridspares.planner.search.reorders import Reorder
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.simulation.opening import opening
from gridspares.planner.simulation.records import NONE
from gridspares.tables.declaration import Row, Tables

Rows = Iterator[tuple[int, Row]]


def action_tables(report: Report, options: MobileOptions) -> Tables:
    actions = report.rows(
        plan_tables.ACTIONS,
        [*restoring_lines(report), *_reorders(report), *line_rows(report), *_renewals(report)],
    )
    return {plan_tables.ACTIONS.name: in_order(actions)} | moves_and_mobiles(report, options)


def in_order(actions: pd.DataFrame) -> pd.DataFrame:
    """By year; then what restores, what is owed, what is quick, and what is bought; then by saving."""
    kinds = ("install", "relocate", "reorder", "move", "buy", "add_mobile", "renew")
    rank = actions["action"].map(kinds.index)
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


def _reorders(report: Report) -> Rows:
    process, units = report.result.process, report.result.process.units
    first = opening(process, report.result.plan)
    unserved = zip(first.position[first.orders], first.stock[first.orders], strict=True)
    owed = [(Reorder(unit, stock, found_no_spare=True), False) for unit, stock in unserved]
    owed += zip(report.reorders, report.surplus[len(process.spares) - len(report.reorders) :], strict=True)
    for each, surplus in owed:
        name = each.failed_id or units.asset_id[each.position]
        why = "has had a spare put in, which this replaces"
        if each.position in first.position[first.donor != NONE]:
            why = "borrows a unit, whose place this fills"
        elif each.found_no_spare:
            why = "needs a unit of its own, as no spare is left for it that is worth using"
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
        purpose = "planned_retirement_age_years" if saving < 0 else None
        row |= {"loss_if_dropped": saving, "required_by": purpose}
        reason = saving_in_words(opening, saving, purpose)
        yield process.units.pool[unit], row | {"annual_saving": saving, "reason": reason}
