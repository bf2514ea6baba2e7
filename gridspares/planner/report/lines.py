"""The rows of `actions` that the plan chooses: purchases, moves and mobile units, each with what it saves."""

from collections import Counter
from collections.abc import Iterator

from gridspares.planner.analyses.mobile_options import MobileOptions
from gridspares.planner.problem.lines import Line
from gridspares.planner.problem.process import Process
from gridspares.planner.report import plan_tables
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import pace, rounded, saving_in_words
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.tables.declaration import Row, Tables
from gridspares.wording import counted, joined


def pool_of(evaluation: Evaluation, line: Line) -> int:
    process = evaluation.evaluator.process
    return int((process.mobile_pool if line.action == "add_mobile" else evaluation.charged_pool)[line.target])


def line_row(report: Report, line: Line, process: Process | None = None) -> Row:
    """`process` is the report's, unless the line is of an option that the plan was not offered."""
    process = process or report.result.process
    row: Row = {"action": line.action, "year": report.first_year + line.year, "now": line.year == 0}
    row |= {"quantity": line.quantity, "cost": line.price(process)}
    if line.action == "add_mobile":
        offer = process.mobile_offers[line.target]
        return row | {"rating_mva": offer.rating_mva, "depot": offer.depot}
    stock = process.stocks[line.target]
    row |= {"design": stock.design, "rating_mva": stock.rating_mva, "depot": stock.depot}
    for spare in line.spares[:1]:
        row |= {
            "from_depot": process.stocks[process.spares.stock[spare]].depot,
            "asset_id": process.spares.asset_id[spare],
        }
    return row


def line_rows(report: Report) -> Iterator[tuple[int, Row]]:
    levelled = report.result.process.horizon.levelled
    for each in report.line_values:
        saving, loss, purpose = (
            levelled(each.saving_pv),
            levelled(each.loss_pv),
            joined(each.required_by) if each.required_by else None,
        )
        row = {"annual_saving": saving, "loss_if_dropped": loss, "required_by": purpose}
        row["reason"] = saving_in_words(_serving(report, each.line), saving, purpose)
        yield pool_of(report.result.evaluation, each.line), line_row(report, each.line) | row


def _serving(report: Report, line: Line) -> str:
    process = report.result.process
    if line.action == "add_mobile":
        reached = process.mobile_reach(process.mobile_offers)[process.kind, line.target].sum()
        return f"It can stand in at {counted(reached, 'position')} until a failed unit is replaced"
    served = process.serves[:, line.target]
    positions = counted(int(report.positions_by_kind @ served), "position")
    struck = report.struck_by_kind @ served
    return (
        f"From {process.stocks[line.target].depot or 'the depot'} it can serve {positions}, with "
        f"{pace(report.failures_by_kind @ served)}"
        + (
            f", and events that take {rounded(100 * struck)} of their units in a century"
            if struck >= 1e-4
            else ""
        )
    )


def moves_and_mobiles(report: Report, options: MobileOptions) -> Tables:
    moves: Counter[tuple[int, str, str, str]] = Counter()
    mobiles = []
    for pool, row in line_rows(report):
        if row["action"] == "move":
            moves[pool, row["design"], row["from_depot"], row["depot"]] += row["quantity"]
        elif row["action"] == "add_mobile":
            mobiles.append((pool, row | {"in_plan": True}))
    for line, own in options:
        saving = own.evaluator.process.horizon.levelled(own.loss_without(line))
        row = line_row(report, line, own.evaluator.process) | {"annual_saving": saving, "in_plan": False}
        mobiles.append((pool_of(own, line), row))
    moved = (
        (pool, dict(zip(plan_tables.MOVES.names, (*key, n), strict=True)))
        for (pool, *key), n in moves.items()
    )
    added = ((pool, {name: row[name] for name in plan_tables.MOBILE.names}) for pool, row in mobiles)
    return {
        plan_tables.MOVES.name: report.rows(plan_tables.MOVES, moved),
        plan_tables.MOBILE.name: report.rows(plan_tables.MOBILE, added),
    }
