"""Nothing is bought twice, nothing is missed, and no budget is passed. `benchmarks.order_book` plays more."""

import pytest

from tests.orders.desk import Desk
from tests.orders.three_years import Years


@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.slow)], ids=["within a budget", "with none"]
)
def test_a_buyer_who_follows_the_list_for_three_years(seed, tmp_path):
    seen = Years(tmp_path, seed, Desk, visits=10).play()
    wanted = ("buys", "reorders", "early deliveries", "late deliveries", "deliveries under a new id")
    assert all(seen[each] for each in wanted), seen
    assert seen["swaps entered: late"] + seen["swaps entered: replace twice"] > 1, seen
