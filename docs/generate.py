"""Writes the pages that derive from declarations: `make docs`. A test holds that they are current."""

import ast
import inspect
import json
from collections.abc import Collection, Iterable
from itertools import pairwise
from pathlib import Path

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from gridspares.catalogue import sections
from gridspares.changes import CHANGES
from gridspares.engines.registry import engines
from gridspares.fitting import BACKTEST, BACKTEST_SUMMARY, LIVES, Prior
from gridspares.model.assumptions import Assumptions
from gridspares.planner.analyses.response import RESPONSE
from gridspares.planner.analyses.stress.tables import TABLES as STRESS_TABLES
from gridspares.schema import Model
from gridspares.settings import config
from gridspares.settings.instructions import Decision, OwnPlan
from gridspares.settings.supply import NAMED_SECTIONS
from gridspares.sources.source import Source
from gridspares.tables.declaration import Column, Table
from gridspares.tables.inputs import INPUTS

NOTICE = "<!-- Made by `make docs` from the declarations in the source. Edit those, not this page. -->"


def tables_page() -> str:
    others = (LIVES, BACKTEST, BACKTEST_SUMMARY, CHANGES, RESPONSE, *STRESS_TABLES)
    groups = {"Inputs": INPUTS.values(), **sections(), "Tables of other commands": others}
    lines = [
        "# Tables",
        NOTICE,
        "A run publishes every table from the fleet engine's to the run's own, with no rows where an engine "
        "is off. A study gives its engine's tables without `region`, `pool` and `voltage_class`. Money is in "
        "the currency of your prices. Times are UTC.",
    ]
    for title, tables in groups.items():
        lines += [f"## {title}", *(part for table in tables for part in _table(table))]
    return "\n\n".join(lines) + "\n"


def settings_page() -> str:
    shared = Assumptions.model_fields
    lines = [
        "# Settings",
        NOTICE,
        "[Configuration](configuration.md) says where these go and which one wins.",
        "## Assumptions",
        _settings(Assumptions),
        "## The prior",
        _settings(Prior),
    ]
    for engine in reversed(engines()):
        if engine.settings.model_fields.keys() - shared.keys():
            lines += [f"## The {engine.name} engine", _settings(engine.settings, but=shared)]
    lines += ["## Top level", _settings(config.Config), "## `[sources.NAME]`", _settings(Source)]
    for section in config.SECTIONS:
        lines += [f"## `[{section.__name__.lower()}]`", _settings(section)]
    for name, entry in NAMED_SECTIONS.items():
        lines += [f'## `[{name}."NAME"]`', _settings(entry)]
    lines += ['## `[plans."NAME"]`', _settings(OwnPlan), "## `[[decisions]]`", _settings(Decision)]
    return "\n\n".join(lines) + "\n"


PAGES = {"tables.md": tables_page, "settings.md": settings_page}


def _table(table: Table) -> list[str]:
    rows = [(f"`{c.name}`", c.type, c.unit, _rules(c), c.meaning) for c in table.columns]
    checked = "; ".join(invariant.statement for invariant in table.invariants)
    grid = _grid(("Column", "Type", "Unit", "Rules", "Meaning"), rows)
    return [f"### `{table.name}`", table.meaning + (f" Checked: {checked}." if checked else ""), grid]


def _rules(column: Column) -> str:
    rules = [] if column.nullable else ["required"]
    rules += ["> 0"] if column.positive else []
    rules += [
        f"{sign} {at:g}" for sign, at in (("≥", column.minimum), ("≤", column.maximum)) if at is not None
    ]
    return ", ".join([*rules, *(f"`{choice}`" for choice in column.choices)])


def _settings(model: type[Model], but: Collection[str] = ()) -> str:
    meanings = _meanings(model)
    rows = [
        (f"`{name}`", _default(field), meanings[name])
        for name, field in model.model_fields.items()
        if name in meanings and name not in but
    ]
    return _grid(("Setting", "Default", "Meaning"), rows)


def _meanings(model: type[Model]) -> dict[str, str]:
    """The docstring under each field. Pydantic would read them too, but at the start of every command."""
    bodies = (
        ast.parse(inspect.getsource(each)).body[0].body
        for each in reversed(model.__mro__)
        if issubclass(each, Model)
    )
    return {
        field.target.id: inspect.cleandoc(after.value.value)
        for body in bodies
        for field, after in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def _default(field: FieldInfo) -> str:
    value = None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {json.dumps(inner)}" for key, inner in value.items())
        return f"`{{ {pairs} }}`" if pairs else ""
    return "" if value is None else f"`{json.dumps(value)}`"


def _grid(headings: Collection[str], rows: Iterable[Iterable[str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *cells))


if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parent / name).write_text(page(), encoding="utf-8", newline="\n")
