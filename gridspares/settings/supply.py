"""The sections of the configuration that say what can be bought, and where it can be kept."""

from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from gridspares.schema import Model, NonNegative, Positive, PositiveCount


class Design(Model):
    rating_mva: Positive
    """Its nameplate rating; that of one phase, for a single-phase design."""
    fits: tuple[str, ...]
    """The fit groups that it can be connected in, such as `["66/11 kV clock 11"]`."""
    cost: Positive | None = None
    """The price of one. Default: `spare_cost`, scaled by rating to the power 0.7."""
    lead_time_years: Positive | None = Field(None, le=20)
    """From ordering one to having it. Default: the assumption of that name."""
    impedance_pct: Positive | None = Field(None, ge=1, le=100)
    """To say where it may not share load with a sister. It does not change the plan."""

    @field_validator("fits", mode="before")
    @classmethod
    def _some_groups(cls, fits: Any) -> Any:
        groups = [fits] if isinstance(fits, str) else fits
        if not groups or not isinstance(groups, list | tuple):
            raise ValueError('should list one fit group or more, such as ["66/11 kV clock 11"]')
        return groups


class Depot(Model):
    transport_days: dict[str, Annotated[NonNegative, Field(le=3650)]]
    """The days to each region that it serves, such as `{ North = 4, South = 3 }`. It serves no other."""
    owner: str | None = None
    """Spares move only between depots of one owner. Default: that of most of the units that it serves."""

    @field_validator("transport_days", mode="before")
    @classmethod
    def _by_region(cls, days: Any) -> Any:
        if not days or not isinstance(days, dict):
            raise ValueError("should give the days to each region served, such as { North = 4, South = 3 }")
        return days


class Supply(Model):
    """The settings that all pools share, since a design or a depot can serve several."""

    designs_per_group: PositiveCount = Field(default=3, le=20)
    """The most ratings to put on offer in a fit group, for the positions that no `[designs]` entry fits."""
    match_vector_groups: bool = True
    """Whether a spare needs the clock number of the position. If false, vector groups are passed over."""
    designs: dict[str, Design] = Field(default_factory=dict)
    depots: dict[str, Depot] = Field(default_factory=dict)

    @field_validator("designs", "depots", mode="before")
    @classmethod
    def _each_named(cls, entries: Any, info: ValidationInfo) -> Any:
        named = isinstance(entries, dict) and all(
            name.strip() and isinstance(entry, dict | Model) for name, entry in entries.items()
        )
        if not named:
            raise ValueError(f'each should have a heading with its name, as in [{info.field_name}."NAME"]')
        return entries


NAMED_SECTIONS: dict[str, type[Model]] = {"designs": Design, "depots": Depot}
"""Each entry is set under a heading of its own, as in [depots.Central]."""
