"""The report as a workbook: what each sheet holds."""

from pathlib import Path

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content import (
    actions,
    buyer,
    classes,
    coverage,
    doubts,
    events,
    fits,
    history,
    overview,
    policies,
    quality,
)
from gridspares.dashboards.content.assumptions import every_setting, main_assumptions
from gridspares.dashboards.content.cautions import every_caution, to_act_on
from gridspares.dashboards.content.options import OPTIONS
from gridspares.dashboards.content.pool import likeliest_to_fail
from gridspares.dashboards.content.stress import worst_loss
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.spreadsheet import spreadsheet

MAX_EVENTS_IN_FULL, MAX_EVENT_STATIONS = 100, 500


def write_workbook(published: Published, file: Path) -> None:
    file.write_bytes(spreadsheet(_sheets(published), published.run["run_id"], published.currency))


def quarantine_workbook(published: Published) -> bytes:
    """Not CSV, where a cell that starts with = or - is either run as a formula or has to be altered."""
    sheets = {name: [grid] for name, grid in quality.quarantine_by_source(published).items()}
    return spreadsheet(sheets, published.run["run_id"], published.currency)


def _sheets(published: Published) -> dict[str, list[b.Block]]:
    units = published["fleet_units"].sort_values("next_year_probability", ascending=False, kind="stable")
    return {
        "Summary": [
            *overview.answer(published),
            *b.if_any(actions.actions_now(published)),
            *classes.why_not_less(published, published.plan),
            *history.freshness(published),
        ],
        "Actions": [actions.actions_grid(published, published["actions"], "Actions", with_losses=True)],
        "For the buyer": _or_a_new_run(
            published, *([] if published.is_earlier_release else [buyer.to_order_grid(published)])
        ),
        "Orders placed": [buyer.placed_grid(published)],
        "Classes": [classes.classes_grid(published)],
        "Plan": [overview.plan_grid(published, with_reasons=True)],
        "Orders": [_orders(published)],
        "Purchases by year": [_purchases(published)],
        "Stocks": _or_a_new_run(published, actions.stocks_grid(published, published["fleet_stocks"])),
        "Policies": _or_a_new_run(published, policies.policies_grid(published, policies.of_fleet(published))),
        **_instruction_sheets(published),
        "Doubts": [to_act_on(published), doubts.sensitivity_grid(published)],
        "Coverage": _or_a_new_run(published, coverage.coverage_grid(published)),
        "Worst station": _or_a_new_run(published, *worst_loss(published)),
        **_event_sheets(published),
        "Risk by year": [_risk_by_year(published)],
        "Assumptions": [main_assumptions(published)],
        "Changes": history.what_changed(published),
        "Units": [likeliest_to_fail(units, b.TEXT("Pool", published.labels(units)))],
        **{name: blocks(published) for name, blocks in OPTIONS.items()},
        "Lives": [fits.lives_grid(published)],
        "Failure rates": [fits.rates_grid(published)],
        "Forecasts": _or_a_new_run(published, fits.backtest_grid(published)),
        "Makes and health": fits.factors(published)
        or [b.Text("These results have no factors by make or health.")],
        "Notes": [every_caution(published)],
        "Data quality": [quality.row_counts(published), *quality.checks(published)],
        "Quarantine": [*quality.quarantine_by_source(published).values()] or [quality.quarantine(published)],
        "Every setting": [every_setting(published)],
    }


def _instruction_sheets(published: Published) -> dict[str, list[b.Block]]:
    grids = {
        "Your plans": policies.own_plans_grid(published),
        "Your decisions": policies.decisions_grid(published),
    }
    return {name: [grid] for name, grid in grids.items() if len(grid)}


def _event_sheets(published: Published) -> dict[str, list[b.Block]]:
    sheets = {
        "Events": events.summary(published, len(published["event_risk"])),
        "Stations in events": events.stations_grid(published, MAX_EVENTS_IN_FULL, MAX_EVENT_STATIONS),
    }
    return {name: blocks for name, blocks in sheets.items() if blocks}


def _or_a_new_run(published: Published, *blocks: b.Block) -> list[b.Block]:
    return [needs_a_new_run("this sheet")] if published.is_earlier_release else list(blocks)


def _orders(published: Published) -> b.Grid:
    rows = published["actions"].query("action == 'buy'")
    columns = [
        b.TEXT("Pool", published.labels(rows)),
        b.YEAR("Year", rows["year"]),
        b.COUNT("Extra spares", rows["quantity"]),
        b.MONEY("Cost", rows["cost"]),
        *b.unless_empty(b.TEXT("Design", rows["design"])),
        *b.unless_empty(b.TEXT("Depot", rows["depot"])),
    ]
    return b.Grid("Orders by year", columns, summed=("Extra spares", "Cost"))


def _purchases(published: Published) -> b.Grid:
    expected = published["fleet_years"].groupby("year")["reorder_cost"].sum()
    buys, reorders = (
        published["actions"]
        .query(f"action == '{kind}'")
        .groupby("year")[["quantity", "cost"]]
        .sum()
        .reindex(expected.index, fill_value=0)
        for kind in ("buy", "reorder")
    )
    replacing = expected + reorders["cost"]
    columns = [
        b.YEAR("Year", expected.index),
        b.COUNT("Extra spares", buys["quantity"]),
        b.MONEY("Their cost", buys["cost"]),
        b.MONEY("Replacing failed units, expected", replacing),
        b.MONEY("Together", buys["cost"] + replacing),
    ]
    note = "Each year starts on the anniversary of the date of the data. Spending has the fiscal years."
    return b.Grid("Purchases by year", columns, note, tuple(column.heading for column in columns[1:]))


def _risk_by_year(published: Published) -> b.Grid:
    rows = published["fleet_years"]
    columns = [
        b.TEXT("Pool", published.labels(rows)),
        b.YEAR("Year", rows["year"]),
        b.COUNT("Spares owned", rows["spares_owned"]),
        b.NUMBER("Expected failures", rows["expected_failures"]),
        b.PERCENT("Risk without the plan", rows["shortage_probability_without_plan"]),
        b.PERCENT("Risk with the plan", rows["shortage_probability"]),
        b.MONEY("Interruptions without the plan", rows["interruption_cost_without_plan"]),
        b.MONEY("Interruptions with the plan", rows["interruption_cost"]),
        b.MONEY("Holding the spares ordered", rows["capital_cost"]),
        *b.unless_empty(b.MONEY("Response without the plan", rows["response_cost_without_plan"])),
        *b.unless_empty(b.MONEY("Response with the plan", rows["response_cost"])),
        *b.unless_empty(b.COUNT("Customer hours without the plan", rows["customer_hours_without_plan"])),
        *b.unless_empty(b.COUNT("Customer hours with the plan", rows["customer_hours"])),
    ]
    return b.Grid(
        "Risk and cost by year",
        columns,
        "Costs are not discounted. The reorders are placed with or without the plan.",
    )
