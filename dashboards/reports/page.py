"""The report as one HTML page, with its charts and their library inside it."""

from dataclasses import replace
from pathlib import Path

from plotly.offline import get_plotlyjs

from gridspares.dashboards.blocks import Block, Charts, Grid, Heading, Text, if_any
from gridspares.dashboards.content import (
    actions,
    classes,
    coverage,
    events,
    fits,
    history,
    overview,
    policies,
    quality,
)
from gridspares.dashboards.content.assumptions import main_assumptions
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.content.options import OPTIONS
from gridspares.dashboards.content.pool import pool_in_brief
from gridspares.dashboards.content.stress import worst_loss
from gridspares.dashboards.markup import markup, styles, templates
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import day

MAX_FIRST_PAGE_ACTIONS = 15
MAX_POOL_PAGES = 12
MAX_OPTION_ROWS = 30
MAX_EVENTS_IN_FULL, MAX_EVENT_STATIONS = 5, 10


def write_page(published: Published, file: Path) -> None:
    run = published.run
    html = (
        templates()
        .get_template("report.jinja")
        .render(
            title=f"Spare transformer plan, {day(run['as_of'])}",
            footer=f"Spare transformer plan · data as of {day(run['as_of'])} · run {run['run_id']}",
            sections=_sections(published),
            styles=styles("report"),
            plotly=get_plotlyjs(),
            markup=markup,
            currency=published.currency,
            is_charts=lambda block: isinstance(block, Charts),
        )
    )
    file.write_text(html, encoding="utf-8")


def _sections(published: Published) -> list[tuple[str, list[Block]]]:
    planned = published.plan[published.plan["units_in_service"] > 0]
    keys = list(zip(planned["region"], planned["pool"], strict=True))[:MAX_POOL_PAGES]
    rest = Text(f"The first {len(keys)} pools have a page each. The dashboard has the rest.", "aside")
    now = actions.actions_now(published)
    lines, title = published["actions"].query("now"), now.title
    if len(lines) > MAX_FIRST_PAGE_ACTIONS:
        lines, title = (
            lines.sort_values("cost", ascending=False, kind="stable"),
            f"{title}, the dearest first",
        )
    brief = actions.actions_grid(published, lines, title, with_reasons=False)
    first_page = [
        Text("Spare transformer plan", "lead"),
        *overview.answer(published),
        *if_any(replace(brief, most_rows=MAX_FIRST_PAGE_ACTIONS)),
        *if_any(policies.policies_grid(published, policies.of_fleet(published))),
        *if_any(policies.decisions_grid(published)),
    ]
    reasons = [
        *if_any(replace(now, title="What to do now, and why")),
        *classes.why_not_less(published, published.plan),
        *if_any(policies.own_plans_grid(published)),
        *overview.evidence(published),
        *([rest] if len(planned) > len(keys) else []),
    ]
    resilience = [
        *coverage.summary(published),
        *coverage.details(published, MAX_OPTION_ROWS),
        *events.summary(published, MAX_OPTION_ROWS),
        *events.stations_grid(published, MAX_EVENTS_IN_FULL, MAX_EVENT_STATIONS),
        *worst_loss(published),
    ]
    options: list[Block] = [Heading("Every way to spend the money", 1)]
    for name, blocks in OPTIONS.items():
        options += [Heading(name), *map(_shortened, blocks(published))]
    assumed = [
        Heading("What the plan rests on", 1),
        main_assumptions(published),
        *quality.inputs(published),
        *if_any(cautions_from(published, "fleet")),
        *history.freshness(published),
        quality.row_counts(published),
        *history.what_changed(published),
    ]
    fitted = [*fits.summary(published), *fits.survival(published, fits.WHOLE_FLEET), *fits.details(published)]
    return [
        ("The plan", first_page),
        ("Reasons", reasons),
        ("Options", options),
        ("Resilience", resilience),
        ("Assumptions", assumed),
        *((published.pools[key], pool_in_brief(published, key)) for key in keys),
        ("Fits", fitted),
    ]


def _shortened(block: Block) -> Block:
    return replace(block, most_rows=MAX_OPTION_ROWS) if isinstance(block, Grid) else block
