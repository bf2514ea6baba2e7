"""How much pools, regions or makes really differ, judged by their failures against those expected.

Each member's hazard is the common one times a gamma factor of mean 1 and variance v, so its count is negative
binomial. Every v of a short list is weighed by how well it explains all the counts: Bayes' rule.
"""

import numpy as np
from scipy.special import gammaln, softmax, xlogy

from gridspares.units import FloatArray

SPREADS = np.array([0, 0.15, 0.3, 0.45, 0.65, 1.0])
"""The standard deviations of the factor that are tried."""
SPREAD_ODDS = np.array([0.5, 0.02, 0.04, 0.12, 0.22, 0.1])
"""Their chances before the counts are seen."""
ODD_ONE_SPREAD, ODD_ONE_CHANCE = 1.0, 0.01
"""So that one member can stand out among many that are alike."""
USUAL_VARIANCE = float(SPREAD_ODDS @ SPREADS**2)
LEAST_VARIANCE = 1e-7


def factor_variances(failures: FloatArray, expected: FloatArray) -> FloatArray:
    """For each member, the one v that shrinks its count as far as the weighed list does on average."""
    seen = expected > 1e-9
    if seen.sum() < 2 or not failures[seen].any():
        return np.full(len(expected), USUAL_VARIANCE)
    failures = failures * seen
    expected = np.where(seen, expected * failures.sum() / expected[seen].sum(), 1e-12)
    usual = np.maximum(SPREADS**2, LEAST_VARIANCE)[:, None]
    precision = expected / (1 + usual * expected)
    # The common level is estimated too, which costs each v the doubt that it leaves in that level.
    common = np.average(np.broadcast_to(failures / expected, precision.shape), 1, precision)[:, None]
    variances = np.stack([usual, np.full_like(usual, ODD_ONE_SPREAD**2)])
    each = log_negative_binomial(failures, common * expected, variances)
    each += np.log([1 - ODD_ONE_CHANCE, ODD_ONE_CHANCE])[:, None, None]
    evidence = np.logaddexp(*each).sum(axis=1) - np.log(precision.sum(axis=1)) / 2
    chances = softmax(evidence + np.log(SPREAD_ODDS))[:, None] * softmax(each, axis=0)
    borrowed = chances / (1 + variances * expected)
    return (borrowed * variances).sum(axis=(0, 1)) / borrowed.sum(axis=(0, 1))


def log_negative_binomial(count: FloatArray | float, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """Of a Poisson count whose mean has this relative variance, less the term in the count alone."""
    size = 1 / variance
    terms = gammaln(count + size) - gammaln(size) + xlogy(count, mean * variance)
    return terms - (count + size) * np.log1p(mean * variance)
