"""What the rest of the fleet's lives lend to a pool's life law, where no weight is given.

Pools differ far more in how often they fail than in how that changes with age. So a pool borrows its level
with one share of the others' lives, and the shape of its law with a larger one: it is fitted to that larger
share, with their exposure scaled until the level comes out as the smaller share would have it.

A pool that loses more units mostly has more repaired major failures too, so those also tell of its level.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridspares.fitting.life_laws.competing_risks import Experience, HazardFit
from gridspares.fitting.records.groups import (
    FLEET,
    Groups,
    against_the_rest,
    borrowed_share,
    ratio,
    rest_of_fleet,
)
from gridspares.fitting.records.spread import factor_variances
from gridspares.units import FloatArray

SHAPE_VARIANCE_SHARE = 0.1
"""The variance between pools in shape, over that in level."""


@dataclass(frozen=True)
class Repairs:
    """By group, the major failures that units came back from."""

    failures: FloatArray
    exposure_years: FloatArray


@dataclass(frozen=True)
class Loan:
    """By group."""

    level_share: FloatArray
    shape_share: FloatArray
    lent: Experience
    relative_risk: FloatArray
    """Of failing for good, against the rest of the fleet at the same ages, by the lives alone."""


def borrow_lives(own: Experience, repairs: Repairs, groups: Groups, hazard: FloatArray) -> Loan:
    """`hazard` is the fleet's, by step of age."""
    failures, pools = own.failures.sum(axis=1), slice(groups.first_pool, None)
    others, expected = rest_of_fleet(failures), own.exposure_years @ hazard
    both = _with_repairs(failures, expected, repairs, groups)
    spread = groups.spread(*both)
    level, share = _level(*both, spread), borrowed_share(failures, expected, spread)
    # The worse pools are the younger, being renewed more often, which would flatten the shape that is lent.
    alike = groups.roll_up(level[pools, None] * own.exposure_years[pools])

    shape_share = np.where(others > 0, 1 / (1 + SHAPE_VARIANCE_SHARE * (1 / share - 1)), share)
    # A group with no lives takes the fleet's as they are, and so does one beside which none has failed.
    shaped = (others > 0) & (expected > 0)
    exposure = np.where(shaped[:, None], rest_of_fleet(alike), rest_of_fleet(own.exposure_years))
    wanted = ratio(failures + shape_share * others, level) - expected
    scale = np.where(shaped, ratio(wanted, exposure @ hazard), shape_share)
    lent = Experience(
        shape_share[:, None] * rest_of_fleet(own.failures), scale.clip(min=0)[:, None] * exposure
    )
    by_lives = _level(failures, expected, spread)[pools]
    risk = groups.roll_up(by_lives * repairs.exposure_years[pools])
    return Loan(share, shape_share, lent, against_the_rest(risk, repairs.exposure_years))


def _level(failures: FloatArray, expected: FloatArray, spread: FloatArray) -> FloatArray:
    share = borrowed_share(failures, expected, spread)
    return ratio(failures + share * rest_of_fleet(failures), expected + share * rest_of_fleet(expected), 1.0)


def _with_repairs(
    failures: FloatArray, expected: FloatArray, repairs: Repairs, groups: Groups
) -> tuple[FloatArray, FloatArray]:
    """Failures, and those expected, with each repair worth 1 / (1 + v·e) of a failure.

    e is the repairs expected at the pool's level, and v the variance between pools that this leaves
    unexplained. So a defect that is always repaired does not shorten a pool's lives.
    """
    pools, repaired = slice(groups.first_pool, None), repairs.failures
    usual = repairs.exposure_years * ratio(repaired[FLEET], repairs.exposure_years[FLEET])
    both = failures + repaired, expected + usual
    at_level = (usual * _level(*both, groups.spread(*both)))[pools]
    worth = 1 / (1 + factor_variances(repaired[pools], at_level) * at_level)
    return failures + groups.roll_up(worth * repaired[pools]), expected + groups.roll_up(worth * usual[pools])


def with_doubt_in_level(fit: HazardFit, seen: Experience, variance: FloatArray) -> HazardFit:
    """With that much more variance in the log of each group's expected failures."""
    hazard, gradient = fit.hazard(seen.ages)
    expected = hazard * seen.exposure_years
    slope = ratio(np.einsum("gia,ga->gi", gradient, expected), expected.sum(axis=1, keepdims=True))
    along = np.einsum("gij,gj->gi", fit.covariance, slope)
    along = ratio(along, (along * slope).sum(axis=1, keepdims=True))
    return replace(fit, covariance=fit.covariance + np.einsum("g,gi,gj->gij", variance, along, along))
