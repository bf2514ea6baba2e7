"""`gridspares fit` on files of lives as people keep them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import gridspares
from benchmarks.fitting import invented_lives
from gridspares.cli import main
from gridspares.errors import GridsparesError
from gridspares.fitting import fit_lives
from gridspares.model.life import Normal

TIME, EVENT = np.array([8, 14, 21, 25, 33, 36, 47]), np.array([1, 0, 1, 1, 0, 1, 0])
COUNTS = np.array([1, 30, 2, 4, 12, 3, 9])
FIGURES = [
    "shape",
    "scale_years",
    "shape_high",
    "scale_high_years",
    "mean_years",
    "mean_high_years",
    "sd_high_years",
    "log_likelihood",
    "failures",
    "lives",
]


@pytest.fixture
def file(tmp_path):
    def write(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "lives.csv", index=False)
        return tmp_path / "lives.csv"

    return write


def figures(tables):
    return pd.DataFrame(tables["life_fits"])[FIGURES].to_numpy(dtype=float)


def same_as(tables):
    return approx(figures(tables), rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("heading", "failed", "survived"),
    [
        ("event", "F", "S"),
        ("event", "T", "F"),
        ("event", "1.0", "0.0"),
        ("Event", "Failed", "In service"),
        ("Status", "failure", "Right-censored"),
        ("Failed?", "Y", "N"),
        ("censored", "0", "1"),
        ("censored", "FALSE", "TRUE"),
        ("censored", "F", "S"),
        ("Is Censored", "no", "yes"),
    ],
)
def test_words_and_flags_tell_failures_from_survivors(file, heading, failed, survived):
    found = gridspares.fit(file(time=TIME, **{heading: np.where(EVENT, failed, survived)}))
    assert figures(found) == same_as(fit_lives(TIME, EVENT))


@pytest.mark.parametrize("heading", ["quantity", "Qty", "count"])
def test_a_count_is_that_many_rows(file, heading):
    found = gridspares.fit(file(time=TIME, event=EVENT, **{heading: COUNTS}))
    assert figures(found) == same_as(fit_lives(TIME.repeat(COUNTS), EVENT.repeat(COUNTS)))


def test_counts_with_late_entry_are_that_many_rows():
    lives, counts = invented_lives(200), np.arange(200) % 4
    assert figures(fit_lives(*lives, quantity=counts)) == same_as(
        fit_lives(*(c.repeat(counts) for c in lives))
    )


def test_intervals_and_left_censoring_agree_with_scipy_however_they_are_written(file):
    data = stats.CensoredData(
        uncensored=[18, 41], left=[12, 30], right=[35, 50, 50], interval=[[10, 20], [20, 40]]
    )
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    time, words = [18, 41, 12, 30, 35, 50, 50, 20, 40], list("FFLLSSSII")
    marked = gridspares.fit(file(time=time, event=words, last_inspected=[" ", "n/a", *[None] * 5, 10, 20]))
    assert figures(marked)[0, :2] == approx([shape, scale], rel=1e-4)
    bounds = file(lo=[18, 41, None, 0, 35, 50, 50, 10, 20], hi=[18, 41, 12, 30, None, "inf", None, 20, 40])
    assert figures(gridspares.fit(bounds, columns={"time": "hi", "last_working": "lo"})) == same_as(marked)


@pytest.mark.parametrize(
    ("heading", "name", "cells"),
    [
        ("N", "quantity", COUNTS),
        ("Number of units in group", "quantity", COUNTS),
        ("start_age", "entry", TIME // 2),
        ("lower", "last_working", TIME - 5),
    ],
)
def test_an_unread_column_that_matters_is_named_with_a_flag_that_reads_it(file, capsys, heading, name, cells):
    path = file(time=TIME, event=EVENT, colour="grey", **{heading: cells})
    warnings = gridspares.fit(path)["warnings"]
    assert "colour" in warnings.query("code == 'columns_unread'")["message"].item()
    flag = re.search(r'--column \w+=".*?"', warnings.query("level == 'act'")["message"].item())[0]
    assert main(["fit", str(path), "--format", "json", *shlex.split(flag)]) == 0
    assert figures(json.loads(capsys.readouterr().out)) == same_as(fit_lives(TIME, EVENT, **{name: cells}))


@pytest.mark.parametrize("heading", ["count", "quantity"])
def test_a_column_can_be_left_unread(file, heading):
    path = file(time=TIME, event=EVENT, **{heading: COUNTS})
    assert figures(gridspares.fit(path, columns={"quantity": ""})) == same_as(fit_lives(TIME, EVENT))


def test_a_column_whose_cells_do_not_suit_is_not_adopted(file):
    found = gridspares.fit(file(time=TIME, event=EVENT, last_inspected=2019))
    assert figures(found) == same_as(fit_lives(TIME, EVENT))
    assert "do not suit" in found["warnings"].query("code == 'column_unused'")["message"].item()


def test_a_censoring_flag_given_as_the_event_is_questioned(file):
    found = gridspares.fit(file(time=TIME, censored=1 - EVENT), columns={"event": "censored"})
    assert "event_may_be_reversed" in set(found["warnings"]["code"])


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"cens": EVENT}, 'event="cens" if 1 there marks a failure, or --column censored="cens"'),
        ({"event": EVENT + 1}, 'row 2: event is "2"'),
        ({"event": ["F", "retired", *"FFSFS"]}, 'row 3: event is "retired"'),
        ({"event": EVENT, "censored": EVENT}, "row 2: event and censored disagree"),
        ({"event": list("ISFFSFS")}, "needs its start"),
        ({"event": EVENT, "quantity": COUNTS / 2}, "whole number"),
        ({"event": EVENT, "last_working": TIME + 1}, "from 0 to the row's time"),
        ({"event": "L"}, "no finite maximum"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_the_reason(file, columns, reason):
    with pytest.raises(GridsparesError, match=reason):
        gridspares.fit(file(time=TIME, **columns))


def test_a_cut_normal_law_shows_the_mean_and_deviation_of_its_lives():
    time = stats.halfnorm.ppf(np.linspace(0.02, 0.98, 30), scale=30) + 1
    tables = fit_lives(time, np.ones(30))
    row = tables["life_fits"].set_index("law").loc["normal"]
    assert (row["mean_life_years"], row["sd_life_years"]) == approx((time.mean(), time.std()))
    assert row["mean_years"] < 0.8 * time.mean()
    assert "normal_law_is_cut" in set(tables["warnings"]["code"])
    cut = stats.truncnorm(-0.5, np.inf, 10, 20)
    assert Normal(mean_years=10, sd_years=20).moments() == approx((cut.mean(), cut.std()))


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.integers(1, 30), st.booleans(), st.integers(1, 50)),
        min_size=2,
        max_size=8,
    )
)
def test_any_intervals_are_refused_or_fitted_at_a_maximum_of_scipys_likelihood(rows):
    start, span, event, counts = np.array(rows, dtype=float).T
    try:
        fits = fit_lives(start + span, event, last_working=start, quantity=counts)["life_fits"]
    except GridsparesError:
        return
    for fit in fits.query("law == 'weibull'").itertuples():
        heights = []
        for a, b in [(1, 1), (1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99)]:
            law = stats.weibull_min(fit.shape * a, scale=fit.scale_years * b)
            after = law.sf(start + span)
            heights.append(counts @ np.log(np.where(event, law.sf(start) - after, after)))
        assert fit.log_likelihood == approx(heights[0], abs=1e-5)
        assert heights[0] >= max(heights) - 1e-7
