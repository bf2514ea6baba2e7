"""The user's assumptions, in layers: [assumptions], then [regions], then [pools], then [engines]."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pydantic import Field

from gridspares.engines.registry import ENGINE_NAMES, engine, engines
from gridspares.errors import GridsparesError
from gridspares.fitting import Prior
from gridspares.model.assumptions import Assumptions
from gridspares.model.fragility import Fragility
from gridspares.schema import M, Model, nearest, validate
from gridspares.tables.declaration import PoolKey

Layer = dict[str, Any]

# A pool's own data give these two; any valid figure lets the other settings be checked without the data.
_DERIVED = {"spare_cost": 1.0, "carrying_rate": 1.0}


def build(model: type[M], values: Mapping[str, Any], where: str) -> M:
    """`model` from those of `values` that are its own: all settings share one namespace."""
    return validate(model, {key: values[key] for key in values if key in model.model_fields}, where)


def layer_models() -> list[type[Model]]:
    """Those whose keys [assumptions], a region or a pool may set."""
    return [Assumptions, Prior, *(each.settings for each in engines())]


class Overrides(Model):
    assumptions: Layer = {}  # noqa: RUF012 - pydantic copies defaults
    regions: dict[str, Layer] = {}  # noqa: RUF012
    pools: dict[str, Layer] = {}  # noqa: RUF012
    engines: dict[str, Layer] = {}  # noqa: RUF012
    fragility: Fragility = Field(default_factory=Fragility)

    def layers(self, key: PoolKey, engine_name: str | None = None) -> Iterator[tuple[str, Layer]]:
        """The sections that speak for a pool, the last having the last word."""
        if fragility := self.fragility.model_dump(exclude_none=True):
            yield "assumptions", {"fragility": fragility}
        yield "assumptions", self.assumptions
        yield "regions", self.regions.get(key[0], {})
        yield "pools", self.pools.get(key[1], {})
        yield "engines", self.engines.get(engine_name or "", {})

    def values(self, key: PoolKey, engine_name: str | None = None) -> Layer:
        """`fragility` is overridden key by key, and any other setting whole."""
        layers = [layer for _, layer in self.layers(key, engine_name)]
        values = {name: value for layer in layers for name, value in layer.items()}
        if "fragility" in values:
            values["fragility"] = {k: v for layer in layers for k, v in layer.get("fragility", {}).items()}
        return values

    def prior(self, key: PoolKey = ("", "")) -> Prior:
        return build(Prior, self.values(key), f'The settings of pool "{key[1]}"')

    def pool_priors(self, keys: Collection[PoolKey]) -> dict[PoolKey, Prior]:
        """The priors of those pools that do not take the fleet's."""
        fleet = self.prior()
        return {key: prior for key in keys if (prior := self.prior(key)) != fleet}

    def check_values(self, file: str) -> None:
        """Refuse an unknown key or a bad value, before any source is read."""
        sections = {"[assumptions]": self.assumptions}
        sections |= {f"[regions.{name}]": layer for name, layer in self.regions.items()}
        sections |= {f'[pools."{name}"]': layer for name, layer in self.pools.items()}
        for section, layer in sections.items():
            self._check_layer(layer, layer_models(), f"{file}, {section}")
        for name, layer in self.engines.items():
            where = f"{file}, [engines.{name}]"
            if name not in ENGINE_NAMES:
                raise GridsparesError(f"{where}: there is no such engine. {nearest(name, ENGINE_NAMES)}")
            if not isinstance(layer.get("enabled", True), bool):
                raise GridsparesError(f'{where}: "enabled" should be true or false, with no quotes.')
            if name == "fleet" and not layer.get("enabled", True):
                raise GridsparesError(
                    f"{where}: the recommendations come from it, so it cannot be turned off."
                )
            self._check_layer(layer, [engine(name).settings], where, also={"enabled"})

    def check_names(self, known: Collection[PoolKey]) -> None:
        """Refuse a region or pool that the register lacks: its settings would silently do nothing."""
        regions, pools = {region for region, _ in known}, {pool for _, pool in known}
        for section, named, names in (("regions", self.regions, regions), ("pools", self.pools, pools)):
            if (name := min(named.keys() - names, default=None)) is not None:
                raise GridsparesError(
                    f'[{section}."{name}"]: the register has no such {section[:-1]}. {nearest(name, names)}'
                )

    def _check_layer(
        self, layer: Layer, models: list[type[Model]], where: str, also: Collection[str] = ()
    ) -> None:
        known = {name for model in models for name in model.model_fields} | set(also)
        for name in layer:
            if name not in known:
                raise GridsparesError(f'{where}: unknown key "{name}". {nearest(name, known)}')
        for model in models:
            build(model, _DERIVED | self.assumptions | layer, where)
