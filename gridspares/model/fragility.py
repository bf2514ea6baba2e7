"""How likely a transformer is to be lost, given the intensity of an event where it stands."""

import numpy as np
from scipy.special import ndtr

from gridspares.schema import Model, Positive, Share
from gridspares.units import FloatArray


class Fragility(Model):
    """A section may give only some keys, over those of a wider one. None has a default."""

    median: Positive | None = None
    """The `intensity` that damages half of the units, in its own unit, such as g or metres of water."""
    beta: Positive | None = None
    """The standard deviation of the log of the intensity at which a unit is damaged."""
    share_needing_spare: Share | None = None
    """The share of damaged units that must be replaced."""

    @property
    def missing(self) -> list[str]:
        return [name for name, value in self if value is None]

    def loss_probability(self, intensity: FloatArray) -> FloatArray:
        """share × Φ(ln(intensity / median) / beta)."""
        assert self.median and self.beta and self.share_needing_spare is not None
        with np.errstate(divide="ignore"):
            return self.share_needing_spare * ndtr(np.log(intensity / self.median) / self.beta)
