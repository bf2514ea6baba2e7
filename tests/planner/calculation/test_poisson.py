import numpy as np
import pytest
from scipy import stats

from benchmarks.fleet_pools import invented_study
from gridspares.planner.calculation.poisson import OPENING, Demand, PoissonLevels
from gridspares.planner.problem.from_study import process_of_study
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import Effort
from gridspares.planner.search.first_plan import Segment
from tests.planner.studies import NO_AGEING, solved, study, summary


def test_with_no_ageing_the_shortage_probability_is_the_poisson_tail():
    keys = invented_study(300, 1, life=NO_AGEING, chance_rate_per_year=0.004, lead_time_years=1.5)
    process = process_of_study(study(keys))
    levels = PoissonLevels.of(Demand(process, 1.5), np.ones(len(process.serves), dtype=bool), 0.0)
    tail = stats.poisson.sf(np.arange(6) - 1, 300 * -np.expm1(-0.004 * 1.5))
    assert levels.mean(levels.shortage)[len(OPENING) + 5, :6] == pytest.approx(tail, rel=0.001)


def test_a_large_pools_first_plan_costs_within_one_percent_of_the_calculated_best():
    keys = invented_study(400, 2, spares_on_hand=0, emergency_days=2, emergency_cost_per_mwh=300)
    (part,) = Evaluator(process_of_study(study(keys)), Effort()).parts
    segment = Segment(Demand(part.process, keys["lead_time_years"]), 0, part.process.serves[:, 0])
    orders = [{"year": y, "quantity": int(n)} for y, n in enumerate(np.diff(segment.orders(0), prepend=0), 1)]
    best = solved(keys)["fleet_summary"]["total_cost_pv"].item()
    assert summary(keys, orders=orders)["total_cost_pv"] == pytest.approx(best, rel=0.01)
