"""The settings that a run's engines share, with their defaults. Each engine adds its own in a subclass."""

from pydantic import Field

from gridspares.model.load import LoadShape
from gridspares.schema import Growth, Model, NonNegative, Positive, Share, Spares, Years

REFERENCE_SPARE_COST = 800_000
REFERENCE_RATING_MVA = 7.5
PRICE_EXPONENT = 0.7


class Assumptions(Model):
    years: Years = 20
    """The planning horizon."""
    discount_rate: Share = 0.05
    """The real yearly discount rate."""
    spare_life_years: Positive = 45
    """The years over which a spare's price is spread."""
    spare_cost: Positive
    """The price of one spare. Default: 800,000 × (the rating that covers 95% of the pool / 7.5)^0.7."""
    carrying_rate: Positive
    """The yearly cost of holding a spare, as a share of its price. Default: the annuity of 1."""
    lead_time_years: Positive = Field(1.5, le=20)
    """From ordering a transformer to having it. The default is Hydro One's; many now wait longer."""
    install_days: Positive = Field(28, le=3650)
    """From taking a spare to having it in service."""
    transport_days: NonNegative = Field(0, le=3650)
    """Added to the install time when pools share their spares."""
    repair_share: Share = 0
    """The share of chance failures whose unit is repaired. It is fitted if the records hold five repairs."""
    repair_years: Positive = 1
    """From such a failure until its unit is usable again. It is fitted likewise; the default is a
    placeholder."""
    interruption_cost_per_mwh: NonNegative = 5000
    """The cost of unserved energy, where a station has none of its own."""
    emergency_days: NonNegative = 2
    """How long customers go without before generators or a mobile unit take over."""
    emergency_cost_per_mwh: NonNegative = 300
    """The cost of that emergency supply."""
    load_curve: LoadShape = (1.0, 0.2)
    """Load as shares of the peak, highest to lowest, where none is metered."""
    load_growth: Growth = 0
    """The yearly growth of every peak."""
    power_factor: Positive = Field(1, le=1)
    """MW carried for each MVA of rating."""
    max_spares: Spares | None = None
    """The most spares to consider. Default: as many as it takes to pass the optimum."""


def default_spare_cost(rating_mva: float) -> float:
    """Hydro One's price scaled by rating. The exponent is a placeholder."""
    return REFERENCE_SPARE_COST * (rating_mva / REFERENCE_RATING_MVA) ** PRICE_EXPONENT
