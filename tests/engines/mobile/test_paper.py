import numpy as np
import pandas as pd
import pytest

from tests.engines.studies import solve_study
from tests.locations import REFERENCE

STATE = ["major_out", "minor_out", "spares_on_shelf"]


def test_every_state_is_within_one_percent_of_the_papers():
    printed = pd.read_csv(REFERENCE / "mobile_states.csv").set_index(STATE)
    ours = solve_study("mobile")["mobile_states"].set_index(STATE)
    np.testing.assert_allclose(ours.loc[printed.index], printed, rtol=0.01)
    assert (ours.drop(printed.index)["benefit_per_station"] == 0).all()


def test_the_papers_mobile_unit_is_not_justified():
    row = solve_study("mobile")["mobile_summary"].iloc[0]
    assert row["annual_benefit"] == pytest.approx(140_752, rel=0.01)
    assert row["annual_benefit"] == pytest.approx(141_231, rel=0.01), "the authors' earlier method"
    assert (row["annual_cost"], row["justified"]) == (200_000, False)
