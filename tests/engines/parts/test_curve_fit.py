import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from tests.engines.parts.studies import published, solved, with_wear
from tests.engines.studies import warning_codes

AGES = np.arange(0, 41, 2.0)


def hazard(age, chance, shape, scale):
    return chance + shape / scale * (age / scale) ** (shape - 1)


def points(rates):
    return [{"age_years": age, "rate_per_year": rate} for age, rate in zip(AGES, rates, strict=True)]


def from_curve(rates):
    keys = published(failure_rate_curve=points(rates), chance_rate_per_year=None)
    return solved(with_wear(keys, shape=None, scale_years=None))


def fitted(tables):
    return tuple(tables["parts_fit"].iloc[0][["chance_rate_per_year", "shape", "scale_years"]])


def test_a_curve_drawn_from_the_published_laws_gives_back_the_published_results():
    # Weibull hazards of one shape add to another of that shape.
    scale = sum(part["scale_years"] ** -3.58 for part in published()["parts"]) ** (-1 / 3.58)
    tables = from_curve(hazard(AGES, 0.0016, 3.58, scale))
    assert fitted(tables) == pytest.approx((0.0016, 3.58, scale), rel=1e-5)
    pd.testing.assert_frame_equal(tables["parts_years"], solved(published())["parts_years"], rtol=1e-4)
    assert "warnings" not in tables


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_curve_fits_as_levenberg_marquardt_fits_it(seed):
    rates = hazard(AGES, 0.01, 3, 50) * np.random.default_rng(seed).lognormal(0, 0.1, len(AGES))
    peer, _ = curve_fit(hazard, AGES, rates, p0=(0.01, 3, 50), xtol=1e-12, ftol=1e-12)
    tables = from_curve(rates)
    assert fitted(tables) == pytest.approx(peer, rel=1e-4)
    error = np.sqrt(np.mean((hazard(AGES, *peer) - rates) ** 2))
    assert tables["parts_fit"]["rms_error_per_year"].iloc[0] == pytest.approx(error)


@pytest.mark.parametrize(
    "rates", [0 * AGES, 0 * AGES + 0.02, 0.05 - AGES / 1000], ids=["zero", "flat", "falling"]
)
def test_a_curve_that_does_not_rise_fits_its_mean(rates):
    tables = from_curve(rates)
    assert fitted(tables) == pytest.approx((rates.mean(), np.nan, np.nan), nan_ok=True)
    assert "no_wear" in warning_codes(tables)


def test_a_curve_that_is_no_weibull_is_flagged():
    assert "shape_at_limit" in warning_codes(from_curve(np.where(AGES < 40, 0.01, 0.5)))


def test_a_curve_beside_given_laws_says_which_was_used():
    tables = solved(published(failure_rate_curve=points(hazard(AGES, 0.01, 3, 50))))
    assert "curve_replaces_laws" in warning_codes(tables)
