import numpy as np
import pandas as pd
import pytest

from tests.engines.sharing.studies import at_rates
from tests.engines.studies import warning_codes
from tests.locations import REFERENCE

PRINTED = pd.read_csv(REFERENCE / "sharing_levels.csv", dtype={"group_name": str})


@pytest.mark.parametrize(("rates", "printed"), list(PRINTED.groupby(["rate_1", "rate_2"])))
def test_every_availability_and_cost_is_the_papers(rates, printed):
    both = printed.merge(
        at_rates(*rates)["sharing_levels"], on=["group_name", "spares"], suffixes=("_printed", "")
    )
    assert len(both) == len(printed)
    for column, tolerance in {
        "availability": 1e-5,
        "availability_separate_rates": 1e-5,
        "total_cost": 10,
    }.items():
        given = both.dropna(subset=f"{column}_printed")
        np.testing.assert_allclose(given[column], given[f"{column}_printed"], atol=tolerance, rtol=0)


@pytest.mark.parametrize(
    ("rate", "by_cost", "by_availability"), [(0.00372, [2, 2, 3], [2, 2, 2]), (0.01, [3, 3, 4], [3, 2, 3])]
)
@pytest.mark.parametrize("max_spares", [6, None])
def test_the_numbers_of_spares_are_the_papers(rate, by_cost, by_availability, max_spares):
    tables = at_rates(rate, rate, max_spares=max_spares)
    summary = tables["sharing_summary"]
    assert summary["group_name"].tolist() == ["1", "2", "shared"]
    assert summary["spares_by_cost"].tolist() == by_cost
    assert summary["spares_by_availability"].tolist() == by_availability
    assert not warning_codes(tables)
