import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from benchmarks.fitting import invented_lives
from gridspares.errors import GridsparesError
from gridspares.fitting import fit_lives
from gridspares.fitting.life_laws.survival import kaplan_meier
from tests.locations import public_file

FEW = ([1, 2, 3, 4, 5] + [6] * 100, [1] * 5 + [0] * 100)


def fits(*lives):
    return fit_lives(*lives)["life_fits"].set_index("law").to_dict("index")


def test_rtes_transformers_give_the_published_laws():
    lives = pd.read_csv(public_file("relife_power_transformer.csv"))
    weibull, normal = fits(lives["time"], lives["event"], lives["entry"]).values()
    assert weibull["shape"] == approx(3.46597, abs=5e-6)
    assert weibull["scale_years"] == approx(81.443, abs=5e-4)
    assert weibull["log_likelihood"] == approx(-1698.2428, abs=5e-5)
    assert (normal["mean_years"], normal["sd_years"]) == approx((73.146, 23.660), abs=5e-4)


def test_ignoring_late_entry_overstates_the_weibull_shape():
    lives = pd.read_csv(public_file("relife_power_transformer.csv"))
    assert fits(lives["time"], lives["event"])["weibull"]["shape"] == approx(4.12, abs=0.005)


@pytest.mark.parametrize(
    ("lives", "shape", "scale"),
    [
        ((2000, 0, 3.5, 70), 3.572730, 69.59828),
        ((150, 1, 1.3, 40), 1.251339, 35.82590),
        ((500, 2, 6, 55), 6.215985, 55.43655),
    ],
)
def test_weibull_fits_agree_with_lifelines(lives, shape, scale):
    fit = fits(*invented_lives(*lives))["weibull"]
    assert (fit["shape"], fit["scale_years"]) == approx((shape, scale), rel=1e-5)


def test_the_likelihood_and_standard_errors_agree_with_lifelines():
    fit = fits(*invented_lives(2000))["weibull"]
    assert fit["log_likelihood"] == approx(-2513.450707, abs=1e-5)
    assert fit["shape"] * fit["log_variance_first"] ** 0.5 == approx(0.130972, rel=1e-4)
    assert fit["scale_years"] * fit["log_variance_second"] ** 0.5 == approx(0.846498, rel=1e-4)
    assert np.log(fit["shape_high"] / fit["shape"]) == approx(1.645 * 0.130972 / 3.57273, rel=1e-3)


def test_the_normal_fit_agrees_with_surpyval():
    fit = fits(*invented_lives(2000))["normal"]
    assert (fit["mean_years"], fit["sd_years"]) == approx((62.80824, 19.97311), rel=1e-5)


def test_kaplan_meier_and_its_band_agree_with_lifelines():
    time, event, entry = invented_lives(2000)
    curve = kaplan_meier(time, event == 1, entry, np.array([20.0, 50, 75]))
    assert curve["observed"] == approx([0.989493, 0.744481, 0.270835], abs=1e-6)
    assert curve["observed_low"] == approx([0.981819, 0.715753, 0.241050], abs=1e-6)
    assert curve["observed_high"] == approx([0.993938, 0.770785, 0.301410], abs=1e-6)


def test_complete_normal_lives_give_the_sample_moments_and_win_on_aic():
    time = np.random.default_rng(0).normal(80, 8, 400)
    weibull, normal = fits(time, np.ones(400)).values()
    assert (normal["mean_years"], normal["sd_years"]) == approx((time.mean(), time.std()))
    assert normal["mean_high_years"] - time.mean() == approx(stats.norm.ppf(0.95) * time.std() / 20)
    assert normal["sd_high_years"] == approx(time.std() * np.exp(stats.norm.ppf(0.95) / 800**0.5))
    assert normal["selected"] and not weibull["selected"]


def test_a_weibull_row_carries_the_laws_moments_with_their_intervals():
    fit = fits(*invented_lives(2000))["weibull"]

    def log_moments(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return np.log([law.mean(), law.std()])

    at, both = np.log([fit["shape"], fit["scale_years"]]), fit["log_covariance"]
    slopes = np.array([log_moments(at + step) - log_moments(at - step) for step in 1e-5 * np.eye(2)]) / 2e-5
    covariance = [[fit["log_variance_first"], both], [both, fit["log_variance_second"]]]
    high = log_moments(at) + stats.norm.ppf(0.95) * np.diag(slopes.T @ covariance @ slopes) ** 0.5
    assert np.log([fit["mean_years"], fit["sd_years"]]) == approx(log_moments(at))
    assert np.log([fit["mean_high_years"], fit["sd_high_years"]]) == approx(high)


def test_five_failures_among_many_survivors():
    fit = fits(*FEW)["weibull"]
    assert fit["shape"] == approx(1.2155, abs=5e-5)
    assert fit["scale_years"] == approx(71.83, abs=5e-3)


@pytest.mark.parametrize(
    ("lives", "reason"),
    [
        (([], []), "no failures"),
        (([5, 6], [0, 0]), "no failures"),
        (([3, 4, 9], [0, 0, 1]), "no finite maximum"),
        (([9, 9, 9, 2], [1, 1, 0, 0]), "no finite maximum"),
        (([3, 4], [1, 1], [3, 4]), "every entry equals its time"),
        (([3, 4, 5], [1, 1, 0], [0, 6, 0]), "row 2: entry is later than time"),
        (([3, 4, 5], [1, 1, 0], [0, 6, 0], [12, 14, 15]), "row 14: entry is later"),
        (([3, -4, np.nan], [1, 1, 0]), "row 2, row 3: time"),
        (([3, 4, 5], [1, 0.5, 0]), "row 2: event"),
        (([3, 4, 5], [1, 1, 0], [-1, 0, 0]), "row 1: entry"),
        (([3, 4, 5], [1, 1]), "same length"),
    ],
)
def test_lives_that_cannot_be_fitted_are_refused_with_the_reason(lives, reason):
    with pytest.raises(GridsparesError, match=reason):
        fit_lives(*lives)


def test_a_failure_on_the_first_day_is_kept_at_half_a_day():
    event = [1, 1, 1, 1, 0]
    tables = fit_lives([0, 400, 401, 900, 1000], event)
    assert tables["life_fits"].equals(fit_lives([0.5, 400, 401, 900, 1000], event)["life_fits"])
    assert tables["life_fits"]["log_likelihood"].notna().all()
    assert "failure_at_age_zero" in set(tables["warnings"]["code"])


def test_a_failure_at_entry_is_the_limit_of_one_just_after_it():
    time, event = [10, 20, 30, 40, 45], [1, 1, 1, 1, 0]
    at, after = (fits(time, event, [0, entry, 0, 5, 0])["weibull"] for entry in (20, 20 - 1e-9))
    assert at["failures"] == 4
    assert at["shape"] == approx(after["shape"])


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_an_entry_of_zero_or_none_is_no_truncation(nothing):
    assert fit_lives(*FEW, [nothing] * 105)["life_fits"].equals(fit_lives(*FEW)["life_fits"])


def test_a_normal_law_with_no_maximum_is_left_out_with_a_warning():
    tables = fit_lives(np.random.default_rng(0).weibull(0.5, 200), np.ones(200))
    assert list(tables["life_fits"]["law"]) == ["weibull"]
    assert list(tables["warnings"]["code"]) == ["no_finite_maximum"]


@pytest.mark.parametrize("factor", [8760, 1e-6, 3e10])
def test_another_unit_of_time_keeps_the_shape_and_scales_the_rest(factor):
    time, event, entry = invented_lives(300)
    time[0], event[0], entry[0] = 0, 1, 0
    years, other = fits(time, event, entry), fits(time * factor, event, entry * factor)
    assert other["weibull"]["shape"] == approx(years["weibull"]["shape"])
    assert other["weibull"]["scale_years"] == approx(years["weibull"]["scale_years"] * factor)
    assert other["normal"]["sd_years"] == approx(years["normal"]["sd_years"] * factor)


@given(st.lists(st.tuples(st.integers(1, 60), st.booleans(), st.integers(0, 60)), min_size=2, max_size=12))
def test_any_lives_are_refused_or_fitted_at_a_maximum_of_scipys_likelihood(rows):
    span, event, entry = np.array(rows, dtype=float).T
    time = entry + span

    def log_likelihood(law):
        return (np.where(event, law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()

    try:
        found = fits(time, event, entry)
    except GridsparesError:
        return
    for name, fit in found.items():
        heights = [
            log_likelihood(
                stats.weibull_min(fit["shape"] * a, scale=fit["scale_years"] * b)
                if name == "weibull"
                else stats.norm(fit["mean_years"] * a, fit["sd_years"] * b)
            )
            for a, b in [(1, 1), (1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99)]
        ]
        assert fit["log_likelihood"] == approx(heights[0], abs=1e-6)
        assert heights[0] >= max(heights) - 1e-9
