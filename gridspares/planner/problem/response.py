"""What a utility does after a failure, and the events that take several units at once."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from gridspares.units import DAYS_PER_YEAR, FloatArray, IntArray

REPAIR_COST_SHARE = 0.3


@dataclass(frozen=True)
class Response:
    """One pool's terms. Repairs and relocation need service by need."""

    swap_cost: float = math.inf
    """Of taking a large spare out again when the position's own unit arrives. It caps the upsizing."""
    empty_cost_per_year: float = 0.0
    repair_share: float = 0.0
    """Of chance failures."""
    repair_years: float = 0.0
    repair_cost_share: float = REPAIR_COST_SHARE
    """Of the own design's price. It is no part of the total."""
    relocation_years: float = math.inf
    """With transport and installing; infinite where no unit is borrowed."""
    relocation_cost: float = 0.0
    relocation_price_share: float = 0.0
    """A relocation also costs this share of the own design's price."""


class Terms(Protocol):
    """The keys that a study and a run's settings share."""

    swap_cost: float | None
    empty_position_cost_per_day: float
    relocation_days: float | None
    relocation_cost: float | None


def response_of(terms: Terms, repair_share: float, repair_years: float) -> Response:
    """Relocation is off until both its keys are given."""
    swap = math.inf if terms.swap_cost is None else terms.swap_cost
    response = Response(swap, terms.empty_position_cost_per_day * DAYS_PER_YEAR, repair_share, repair_years)
    if terms.relocation_days is None or terms.relocation_cost is None:
        return response
    years = terms.relocation_days / DAYS_PER_YEAR
    return replace(response, relocation_years=years, relocation_cost=terms.relocation_cost)


@dataclass(frozen=True)
class Events:
    event_id: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=object))
    rate_per_year: FloatArray = field(default_factory=lambda: np.zeros(0))
    loss: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))
    """By event and position: the chance that a unit in service there is lost."""

    def __len__(self) -> int:
        return len(self.event_id)

    def at(self, positions: IntArray) -> "Events":
        """It keeps every event, so that each part of a process meets the same ones at the same times."""
        return replace(self, loss=self.loss[:, positions]) if len(self) else self
