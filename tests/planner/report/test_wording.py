from collections import defaultdict

import pytest

from gridspares.planner.report.wording import reason


@pytest.mark.parametrize(
    ("risk", "words"), [(0.046, "rises from 2% to 4.6%"), (0.01, "falls from 2% to 1%"), (0.02001, "is 2%")]
)
def test_a_reason_says_which_way_the_risk_goes(risk, words):
    row = defaultdict(int, units_in_service=9, next_order_year=None, risk_limit_met=None, risk_year=2028)
    row |= {"shortage_probability_without_plan": 0.02, "shortage_probability": risk}
    assert f"finds no spare {words}," in reason(row, shared=True)
