"""What `gridspares.toml` may hold."""

from collections.abc import Collection, Iterator
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from gridspares.errors import GridsparesError
from gridspares.fitting import History
from gridspares.model.fragility import Fragility
from gridspares.schema import Count, Model, NonNegative, PositiveCount, Share, nearest, validate
from gridspares.settings.file import DEFAULT_WORKSPACE, expand, read_config
from gridspares.settings.instructions import Instructions
from gridspares.settings.operating import Alerts, Dask, Serve
from gridspares.settings.overrides import Overrides, layer_models
from gridspares.settings.supply import NAMED_SECTIONS, Supply
from gridspares.sources.source import Source
from gridspares.tables.declaration import PoolKey


class Sources(Model):
    assets: Source
    stations: Source | None = None
    outages: Source | None = None
    loads: Source | None = None
    events: Source | None = None


class _SourcesSection(Model):
    sources: Sources


class Quality(Model):
    max_quarantined_share: Share = 0.05
    """A run stops when more than this share of a table's rows is quarantined."""
    max_row_drop_share: Share = 0.2
    """A run stops when a source gives this share fewer rows than at the last run, or worse."""
    max_vanished_spares: Count = 1
    """A run stops when more spares than this have left the register since the last, with no explanation."""
    max_vanished_orders: Count = 1
    """The same for orders. The rows of one `order_id` are one order, whatever their quantity."""
    max_vanished_units: Count = 0
    """The same for units in service. One that is newly quarantined is not counted."""
    max_emptied_share: Share = 0.5
    """A run stops when a column is empty on more than this share of the rows where the last found a value."""


SECTIONS = (History, Fragility, Quality, Serve, Alerts, Dask)
"""Each is set under its own name, in lower case."""
_TOP = "to the top of the file, above every heading"
_ASSUMPTIONS = "under [assumptions]"
_SOURCE = "under its [sources.NAME]"


class Config(Supply, Instructions, Overrides):
    workspace: str = DEFAULT_WORKSPACE
    """The folder for results."""
    history_start: date | None = None
    """Records of outages and retirements are complete from this day. Default: inferred from them."""
    keep_runs: PositiveCount = 400
    """How many runs to keep. Recorded replacements are always kept."""
    empty_position_years: NonNegative = Field(default=0, le=100)
    """A unit retired for failure this recently, with no successor at its station, leaves a gap to fill."""
    currency: str | None = Field(default=None, min_length=1, max_length=12)
    """Shown beside sums of money, such as "£" or "EUR". It converts nothing. Default: none is shown."""
    sources: dict[str, Any] = Field(repr=False)
    history: History | None = None
    quality: Quality = Field(default_factory=Quality)
    serve: Serve = Field(default_factory=Serve)
    alerts: Alerts = Field(default_factory=Alerts)
    dask: Dask = Field(default_factory=Dask)

    @field_validator("history_start", mode="before")
    @classmethod
    def _a_date(cls, value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
            raise ValueError("should be a whole date, such as 2005-01-01")
        return value

    def check_names(self, known: Collection[PoolKey]) -> None:
        super().check_names(known)
        regions = {region for region, _ in known}
        for name, depot in self.depots.items():
            if (region := min(depot.transport_days.keys() - regions, default=None)) is not None:
                raise GridsparesError(
                    f'[depots."{name}"]: the register has no region "{region}". {nearest(region, regions)}'
                )


def load_config(path: Path) -> Config:
    return config_from(read_settings(path), path)


def read_settings(path: Path) -> dict[str, Any]:
    """The sources are left as written, so that a replacement needs none of their passwords."""
    data = {
        key: value if key == "sources" else expand(value, path) for key, value in read_config(path).items()
    }
    _gather_company_keys(data)
    return data


def config_from(settings: dict[str, Any], path: Path) -> Config:
    data = deepcopy(settings)
    _refuse_misplaced_keys(data, path)
    config = validate(Config, data, str(path))
    config.check_values(str(path))
    return config


def load_sources(config: Config, path: Path) -> dict[str, Source]:
    sources = validate(_SourcesSection, {"sources": expand(config.sources, path)}, str(path)).sources
    return {name: source for name, source in sources if source is not None}


def _gather_company_keys(data: dict[str, Any]) -> None:
    """These two are facts about the company as much as assumptions, and are taken in either place."""
    if isinstance(assumptions := data.get("assumptions", {}), dict):
        if "currency" in assumptions and "currency" not in data:
            data["currency"] = assumptions.pop("currency")
        if "fiscal_year_start" in data and "fiscal_year_start" not in assumptions:
            data["assumptions"] = assumptions | {"fiscal_year_start": data.pop("fiscal_year_start")}


def _refuse_misplaced_keys(data: dict[str, Any], path: Path) -> None:
    """TOML gives a key to the heading above it, so a real key is easily unknown where it lands.

    The nearest key of that section would be a bad suggestion: it has nothing to do with the one meant.
    """
    homes: dict[str, Collection[str]] = {
        _TOP: Config.model_fields,
        _ASSUMPTIONS: {name for model in layer_models() for name in model.model_fields},
        _SOURCE: Source.model_fields,
        **{f"under [{each.__name__.lower()}]": each.model_fields for each in SECTIONS},
    }
    for heading, section, own_keys in _sections(data, homes):
        for key in section if isinstance(section, dict) else ():
            places = [home for home, keys in homes.items() if key in keys]
            if places and key not in own_keys:
                raise GridsparesError(
                    f'{path}{heading}: "{key}" does not belong here. Move it {" or ".join(places)}.'
                )


def _sections(
    data: dict[str, Any], homes: dict[str, Collection[str]]
) -> Iterator[tuple[str, object, Collection[str]]]:
    """Each section's heading and content, and the keys that belong in it."""
    yield "", data, homes[_TOP]
    yield ", [assumptions]", data.get("assumptions"), homes[_ASSUMPTIONS]
    for name in (each.__name__.lower() for each in SECTIONS):
        yield f", [{name}]", data.get(name), homes[f"under [{name}]"]
    groups = {"sources": homes[_SOURCE], "regions": homes[_ASSUMPTIONS], "pools": homes[_ASSUMPTIONS]}
    groups |= {group: model.model_fields for group, model in NAMED_SECTIONS.items()}
    for group, keys in groups.items():
        for name, section in data[group].items() if isinstance(data.get(group), dict) else ():
            yield f", [{group}.{name}]", section, keys
