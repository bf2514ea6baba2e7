"""The `settings` table: every setting that a run used, and where it came from.

Engines take their settings from this table, so what is published is what was used.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gridspares.engines.registry import engine, engines
from gridspares.fitting import Prior
from gridspares.model.assumptions import Assumptions, default_spare_cost
from gridspares.model.money import annuity
from gridspares.schema import Model, validate
from gridspares.settings.config import Config
from gridspares.settings.instructions import Instructions
from gridspares.settings.overrides import Overrides, build
from gridspares.settings.supply import NAMED_SECTIONS, Supply
from gridspares.sources.source import Source
from gridspares.tables.declaration import PoolKey, Row
from gridspares.tables.run import SETTINGS


def run_settings(config: Config, sources: Mapping[str, Source]) -> pd.DataFrame:
    """The settings that belong to no pool. No password is among them."""
    rows = []
    sections: dict[str, Model] = {"": config, "quality.": config.quality, "dask.": config.dask}
    if config.history is not None:
        sections["history."] = config.history
    for prefix, section in sections.items():
        for name, value in section:
            if not isinstance(value, Model | dict) and name not in ("history", "decisions"):
                rows.append(_row(prefix + name, value, "file" if name in section.model_fields_set else None))
    for group in NAMED_SECTIONS:
        entries = getattr(config, group).items()
        rows += [_row(f"{group}.{name}", entry.model_dump(mode="json"), "file") for name, entry in entries]
    for group, given in (("plans", config.plans.items()), ("decisions", enumerate(config.decisions, 1))):
        rows += [
            _row(f"{group}.{n}", each.model_dump(mode="json", exclude_none=True), "file") for n, each in given
        ]
    for table, source in sources.items():
        rows += [
            _row(f"sources.{table}.{name}", value, "file" if name in source.model_fields_set else None)
            for name, value in source.public().items()
        ]
    return SETTINGS.frame(rows)


def pool_settings(
    overrides: Overrides, pools: pd.DataFrame, fitted: Mapping[PoolKey, Mapping[str, Any]] | None = None
) -> pd.DataFrame:
    """A value that is given wins over one that is `fitted`, and that over the default."""
    rows = [
        {"region": region, "pool": pool, **row}
        for region, pool, rating in pools[["region", "pool", "spare_rating_mva"]].itertuples(index=False)
        for row in _pool_rows(overrides, (region, pool), rating, (fitted or {}).get((region, pool), {}))
    ]
    return SETTINGS.frame(rows)


def engine_settings(rows: pd.DataFrame) -> dict[str, Assumptions]:
    """From one pool's rows, the settings of each engine that is on."""
    values: dict[str, dict[str, Any]] = {}
    for owner, name, value in zip(rows["engine"].fillna(""), rows["name"], rows["value"], strict=True):
        values.setdefault(owner, {})[name] = json.loads(value)
    shared = values.pop("")
    return {
        name: build(engine(name).settings, shared | own, "The stored settings")
        for name, own in values.items()
        if own["enabled"]
    }


def supply_settings(settings: pd.DataFrame) -> Supply:
    """The designs, the depots and their rules, from a run's whole table."""
    values: dict[str, Any] = {}
    rows = settings[settings["pool"].isna()]
    for name, value in zip(rows["name"], rows["value"], strict=True):
        group, _, entry = name.partition(".")
        if group in NAMED_SECTIONS:
            values.setdefault(group, {})[entry] = json.loads(value)
        elif name in Supply.model_fields:
            values[name] = json.loads(value)
    return validate(Supply, values, "The stored settings")


def instruction_settings(settings: pd.DataFrame) -> Instructions:
    """The user's own plans and decisions, from a run's whole table."""
    given: dict[str, dict[str, Any]] = {"plans": {}, "decisions": {}}
    for name, value in settings.loc[settings["pool"].isna(), ["name", "value"]].itertuples(index=False):
        group, _, entry = name.partition(".")
        if group in given:
            given[group][entry] = json.loads(value)
    decisions = [given["decisions"][number] for number in sorted(given["decisions"], key=int)]
    return validate(Instructions, {"plans": given["plans"], "decisions": decisions}, "The stored settings")


def planner_rows(settings: pd.DataFrame, name: str | None = None) -> pd.DataFrame:
    """For each pool and setting, or the one named: the fleet engine's own row, or else the shared one."""
    rows = settings[settings["name"] == name if name else settings["pool"].notna()]
    rows = rows[rows["engine"].isna() | (rows["engine"] == "fleet")]
    return rows.sort_values("engine", kind="stable").drop_duplicates(["region", "pool", "name"])


def planner_setting(settings: pd.DataFrame, name: str) -> dict[PoolKey, Any]:
    """The value that the fleet engine takes in each pool."""
    rows = planner_rows(settings, name)[["region", "pool", "value"]]
    return {(region, pool): json.loads(value) for region, pool, value in rows.itertuples(index=False)}


def with_current_defaults(settings: pd.DataFrame, pools: pd.DataFrame) -> pd.DataFrame:
    """An earlier table as this release would make it: what was given or fitted, and today's defaults."""
    of_run = settings[settings["pool"].isna()]
    defaults = run_settings(Config(sources={}), {})
    parts = [of_run, defaults[~defaults["name"].isin(of_run["name"])]]
    given = settings[settings["given"]]
    places = given.groupby(["region", "pool"]).indices
    fitted: dict[PoolKey, Row] = {}
    for row in settings[settings["origin"] == "fitted"].itertuples():
        fitted.setdefault((row.region, row.pool), {})[row.name] = json.loads(row.value)
    for at, key in enumerate(zip(pools["region"], pools["pool"], strict=True)):
        parts.append(pool_settings(_as_given(given.take(places.get(key, []))), pools[at : at + 1], fitted))
    rows = SETTINGS.conform(pd.concat([part.astype(object) for part in parts], ignore_index=True))
    # The stored fits are used as they are, so the prior is still the one that they were made with.
    prior = settings[settings["name"].isin(Prior.model_fields)]
    stored = rows[["region", "pool", "name"]].merge(prior, how="left")["value"]
    return rows.assign(value=stored.fillna(rows["value"]))


def given_settings(settings: pd.DataFrame) -> dict[str, Any]:
    """The configuration, less its sources, that gave an earlier release's table."""
    given = settings[settings["given"]]
    sections = _as_given(given[given["pool"].notna()]).model_dump(exclude_unset=True)
    for name, value in given.loc[given["pool"].isna(), ["name", "value"]].itertuples(index=False):
        group, _, entry = name.partition(".")
        if not entry:
            sections[name] = json.loads(value)
        elif group != "sources":
            sections.setdefault(group, {})[entry] = json.loads(value)
    return sections


def _as_given(rows: pd.DataFrame) -> Overrides:
    """The sections that pools' given rows came from."""
    sections: dict[str, Any] = {}
    for row in rows.to_dict("records"):
        layer = sections.setdefault(row["origin"], {})
        if row["origin"] != "assumptions":
            layer = layer.setdefault(row[row["origin"].removesuffix("s")], {})
        layer[row["name"]] = json.loads(row["value"])
    return Overrides(**sections)


def _pool_rows(
    overrides: Overrides, key: PoolKey, rating_mva: float, fitted: Mapping[str, Any]
) -> Iterator[Row]:
    from_data = {"spare_cost": default_spare_cost(rating_mva), **fitted}
    shared = _resolve(Assumptions, overrides, key, None, from_data)
    prior = overrides.prior(key).model_dump(mode="json")
    sections = dict.fromkeys(fitted, "fitted") | _sections(overrides, key, None)
    yield from (_row(name, value, sections.get(name)) for name, value in (shared | prior).items())
    for each in engines():
        own = {"enabled": overrides.values(key, each.name).get("enabled", True)}
        if own["enabled"]:
            own |= _resolve(each.settings, overrides, key, each.name, from_data)
        sections = _sections(overrides, key, each.name)
        for name, value in own.items():
            if name not in shared or value != shared[name] or sections.get(name) == "engines":
                yield {"engine": each.name, **_row(name, value, sections.get(name))}


def _resolve(
    model: type[Assumptions], overrides: Overrides, key: PoolKey, engine_name: str | None, from_data: Row
) -> Row:
    values = from_data | overrides.values(key, engine_name)
    settings = build(model, {"carrying_rate": 1.0} | values, f'The settings of pool "{key[1]}"')
    resolved = settings.model_dump(mode="json")
    if "carrying_rate" not in values:
        resolved["carrying_rate"] = annuity(1, settings.discount_rate, settings.spare_life_years)
    return resolved


def _sections(overrides: Overrides, key: PoolKey, engine_name: str | None) -> dict[str, str]:
    return {name: section for section, layer in overrides.layers(key, engine_name) for name in layer}


def _row(name: str, value: object, section: str | None) -> Row:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return {
        "name": name,
        "value": text,
        "given": section not in (None, "fitted"),
        "origin": section or "default",
    }
