"""Units of time in a file of lives, and advice that gives the right fit when it is followed."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridspares
from gridspares.cli import main
from gridspares.errors import GridsparesError
from gridspares.fitting import fit_lives

rng = np.random.default_rng(5)
ENTRY = rng.uniform(3, 40, 80).round(1) * (rng.random(80) < 0.7)
LIFE = 55 * ((ENTRY / 55) ** 3 + rng.exponential(size=80)) ** (1 / 3)
TIME, EVENT = np.minimum(LIFE, ENTRY + 25).round(2), (LIFE < ENTRY + 25).astype(int)
LATE = (ENTRY > 0).astype(int)
PER_YEAR = {"days": 365.25, "months": 12, "hours": 8766, "weeks": 52.1786}


def mean_life(tables):
    return pd.DataFrame(tables["life_fits"])["mean_life_years"].tolist()


RIGHT = approx(mean_life(fit_lives(TIME, EVENT, ENTRY)), rel=1e-4)


@pytest.fixture
def file(tmp_path):
    def write(columns):
        pd.DataFrame({"event": EVENT} | columns).to_csv(tmp_path / "lives.csv", index=False)
        return tmp_path / "lives.csv"

    return write


@pytest.fixture
def following(capsys):
    def run(path, advice):
        flag = re.search(r'--column \w+=".*?"|--unit \w+', advice)[0]
        assert main(["fit", str(path), "--format", "json", *shlex.split(flag)]) == 0
        tables = json.loads(capsys.readouterr().out)
        assert not [row for row in tables.get("warnings", ()) if row["level"] == "act"]
        return mean_life(tables)

    return run


def to_act_on(path, **options):
    return gridspares.fit(path, **options)["warnings"].query("level == 'act'")["message"].item()


@pytest.mark.parametrize(
    ("time", "unit", "entry", "entry_unit"),
    [
        ("time (days)", "days", "entry", "days"),
        ("Time [h]", "hours", "entry (months)", "months"),
        ("time", None, "entry age (days)", "days"),
        ("time (meses)", "months", "entry (yrs)", None),
        ("ServiceWeeks", "weeks", "entry", "weeks"),
        ("age_days", "days", "entry", "days"),
    ],
)
def test_a_heading_gives_its_columns_unit(file, time, unit, entry, entry_unit):
    path = file({time: TIME * PER_YEAR.get(unit, 1), entry: ENTRY * PER_YEAR.get(entry_unit, 1)})
    assert mean_life(gridspares.fit(path, columns={} if "ime" in time else {"time": time})) == RIGHT


def test_a_units_row_gives_the_unit(file):
    path = file({"time": TIME * 12, "entry": ENTRY * 12})
    path.write_text(path.read_text().replace("\n", "\n,(months),(months)\n", 1))
    assert mean_life(gridspares.fit(path)) == RIGHT


def test_a_cell_may_give_its_own_unit(file):
    path = file({"time": [f"{np.ceil(years * 3652.5) / 10} days" for years in TIME], "entry": ENTRY})
    assert mean_life(gridspares.fit(path)) == RIGHT


@pytest.mark.parametrize("unit", PER_YEAR)
def test_lives_in_no_stated_unit_are_refused_with_the_flag_that_reads_them(file, following, unit):
    path = file({"time": TIME * PER_YEAR[unit], "entry": ENTRY * PER_YEAR[unit]})
    with pytest.raises(GridsparesError, match="is no transformer's") as refusal:
        gridspares.fit(path)
    assert following(path, str(refusal.value)) == RIGHT


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"time": np.r_[TIME[:-1], 9999]}, "row 81: an age of 9,999 years .* Mend the row"),
        ({"time": TIME + 1950}, "not dates or calendar years"),
        ({"time (days)": TIME * 8766}, "Give --unit hours"),
        ({"time (days)": TIME * 365.25, "entry": ENTRY}, "could be in days, like the times, or in years"),
    ],
)
def test_ages_that_cannot_be_as_headed_are_refused(file, columns, reason):
    with pytest.raises(GridsparesError, match=reason):
        gridspares.fit(file(columns))


def test_a_unit_that_gives_absurd_lives_is_questioned(file):
    assert "longest life is 0.1" in to_act_on(file({"time": TIME}), unit="days")
    with pytest.raises(GridsparesError, match="--unit should be"):
        gridspares.fit(file({"time": TIME}), unit="furlongs")


@pytest.mark.parametrize(
    "columns",
    [
        {"trunc": 1 - LATE, "time_lt": np.where(LATE, ENTRY, np.nan)},
        {"Left truncated": np.where(LATE, "yes", "no"), "age in 1995": ENTRY},
        {"late_entry": LATE + 1, "left_trunc_age": ENTRY},
        {"truncated": LATE, "time_lt_months": ENTRY * 12},
        {"entry": LATE, "age in 1995": ENTRY},
    ],
    ids=" ".join,
)
def test_the_age_of_entry_is_advised_and_never_its_flag(file, following, columns):
    path = file({"time": TIME, "rank": np.arange(80) % 3} | columns)
    advice = to_act_on(path)
    assert advice.count("--column") == 1
    assert following(path, advice) == RIGHT


def test_a_flag_with_no_age_beside_it_is_a_warning_even_if_given_as_the_entry(file):
    path = file({"time": TIME, "trunc": LATE})
    assert "--column" not in to_act_on(path)
    assert "holds a flag" in to_act_on(path, columns={"entry": "trunc"})


def test_the_column_advised_for_events_is_one_that_holds_them(tmp_path):
    pd.DataFrame({"time": TIME, "failure_mode": "bushing", "cens": EVENT}).to_csv(tmp_path / "l.csv")
    with pytest.raises(GridsparesError, match='--column event="cens"'):
        gridspares.fit(tmp_path / "l.csv")
