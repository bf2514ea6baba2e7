"""The economic and reliability plans, as the number of spares held in each year."""

import numpy as np

from gridspares.engines.timing.risk import Risk
from gridspares.units import IntArray


def economic_plan(risk: Risk, spare_annuity: float) -> IntArray:
    """Add each spare in the first year that its marginal saving exceeds its annuity, and keep it."""
    return np.maximum.accumulate((risk.marginal_saving[:, 1:] > spare_annuity).sum(axis=1))


def reliability_plan(
    risk: Risk, economic: IntArray, limit_when_added: float, limit_otherwise: float
) -> IntArray:
    """Hold the economic plan's spares, and add more in any year whose risk reaches the limit."""
    plan, held = [], 0
    for probability, worth_holding in zip(risk.loss_of_load_probability, economic.tolist(), strict=True):
        held = max(held, worth_holding)
        if probability[held] >= limit_otherwise:
            held = int(np.argmax(probability < limit_when_added))
        plan.append(held)
    return np.array(plan)
