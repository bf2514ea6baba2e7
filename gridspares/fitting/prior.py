"""What is believed before the records are read."""

from typing import Literal

from pydantic import Field

from gridspares.model.life import LifeLaw, Weibull
from gridspares.schema import Model, NonNegative, Positive

RTE_LIFE = Weibull(shape=3.47, scale_years=81.4)
"""The fit to RTE's transformers. It accounts for all their failures, so no chance rate goes with it."""
SURVEY_FACTOR = 0.378
"""The defaults are that law's hazard and Hydro One's chance rate of 0.0037, each times this. A fleet spread
evenly over ages 0 to 60 then fails as CIGRE's two surveys found: 2,123 times in about 592,000 unit-years."""
DEFAULT_LOG_SD = 0.78
"""The least doubt about the default's level. Its 90% interval reaches 1 / SURVEY_FACTOR, and so holds RTE's
level at any age."""


class Prior(Model):
    life: LifeLaw = Weibull(shape=3.47, scale_years=107.7)
    """The prior law of wear. The default has the shape of RTE's transformers, at the level of CIGRE's
    surveys."""
    life_law: Literal["weibull", "normal"] | None = None
    """The law that plans use. Default: the one with the lower AIC, or that of `life` if failures are few."""
    chance_rate_per_year: NonNegative = 0.0014
    """The prior rate of failures that need a spare and do not depend on age. The default is Hydro One's,
    scaled to that level too."""
    major_rate_per_year: NonNegative | None = None
    """The prior rate of all failures that need a spare, for the methods that have no ageing.
    Default: the mean hazard of the pool's units under `life` and `chance_rate_per_year`."""
    minor_rate_per_year: NonNegative = 0.226
    """The prior rate of forced outages that need no spare. The default is Hydro One's."""
    minor_repair_hours: Positive = 59
    """The prior mean length of such an outage. The default is Hydro One's."""
    prior_weight_failures: Positive = Field(3, ge=0.01, le=1e9)
    """How many failures of its own a fleet needs to match the prior in weight. If it is given, a pool needs
    as many to match the rest of the fleet; otherwise that is estimated from how much the pools differ. The
    default is a placeholder; a very large value holds every fit at the prior."""
    drifting_level: bool = True
    """Whether the whole fleet's level of failure may drift over the years, and years may vary more than
    chance explains. It is read from [assumptions] alone."""

    @property
    def weight_given(self) -> bool:
        return "prior_weight_failures" in self.model_fields_set

    @property
    def life_given(self) -> bool:
        return "life" in self.model_fields_set

    @property
    def headroom(self) -> float:
        """How many times this prior's hazard a fleet may have without surprise."""
        return 1.0 if self.life_given else 1 / SURVEY_FACTOR

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        """A weight or a life that is given means more than the same by default."""
        return (*self.__dict__.values(), self.weight_given, self.life_given)
