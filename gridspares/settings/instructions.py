"""The sections of the configuration in which users give plans and decisions of their own."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from gridspares.limits import MAX_SPARES
from gridspares.schema import Model, PositiveCount, Spares

Quantity = Annotated[PositiveCount, Field(le=MAX_SPARES)]


class OwnOrder(Model):
    design: str | None = None
    depot: str | None = None
    quantity: Quantity = 1
    year: PositiveCount = 1


class OwnMove(Model):
    design: str | None = None
    from_depot: str
    to_depot: str
    quantity: Quantity = 1

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if self.from_depot == self.to_depot:
            raise ValueError("a move is to another depot")
        return self


class OwnPlan(Model):
    orders: tuple[OwnOrder, ...] = ()
    """Each has `design`, `depot` and `quantity`, and perhaps `year`: as in `actions`, or counted from 1."""
    moves: tuple[OwnMove, ...] = ()
    """Each has `design`, `from_depot`, `to_depot` and `quantity`."""


class Decision(Model):
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    """Why. It is shown beside what the decision costs."""
    until: date | None = None
    """The last day on which it holds. Default: until it is removed."""
    design: str | None = None
    """The design that `at_least` and `at_most` count."""
    depot: str | None = None
    """Default: all depots together."""
    at_least: Spares | None = None
    """So many are to be ordered now, reorders included. Orders placed since it was made count."""
    at_most: Spares | None = None
    """Likewise."""
    asset_id: str | None = None
    """The unit that `keep` is about."""
    keep: Literal[True] | None = None
    """The unit is neither moved nor renewed."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        bounded = self.at_least is not None or self.at_most is not None
        of_design = self.design is not None and bounded and (self.asset_id, self.keep) == (None, None)
        of_unit = (
            self.asset_id is not None
            and self.keep
            and (self.design, self.depot, bounded) == (None, None, False)
        )
        if not (of_design or of_unit):
            raise ValueError(
                'give either "design" with "at_least" or "at_most", or "asset_id" with keep = true'
            )
        if self.at_most is not None and (self.at_least or 0) > self.at_most:
            raise ValueError('"at_least" is above "at_most"')
        return self


class Instructions(Model):
    plans: dict[str, OwnPlan] = Field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()

    @field_validator("plans", mode="before")
    @classmethod
    def _each_plan_named(cls, plans: Any) -> Any:
        if not (
            isinstance(plans, dict)
            and all(n.strip() and isinstance(each, dict | Model) for n, each in plans.items())
        ):
            raise ValueError('each should have a heading with its name, as in [plans."NAME"]')
        return plans

    @field_validator("decisions", mode="before")
    @classmethod
    def _each_headed(cls, decisions: Any) -> Any:
        if not isinstance(decisions, list | tuple):
            raise ValueError("each should have the heading [[decisions]], in double brackets")
        return decisions
