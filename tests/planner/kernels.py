"""`python -m tests.planner.kernels` compiles the planner's kernels into their cache."""

from gridspares.planner.analyses.coverage import coverage
from gridspares.planner.simulation.simulator import simulate
from tests.planner.simulation.histories import process_and_plan
from tests.planner.simulation.strained_classes import responsive_class
from tests.planner.studies import ordered_in, planner_of, reference


def load_kernels():
    process, plan = process_and_plan(responsive_class(0))
    simulate(process, plan, 1, seed=0)
    coverage(process, process, plan)
    keys = reference()
    assert planner_of(keys).price(ordered_in(keys)).interruption_cost.any()


if __name__ == "__main__":
    load_kernels()
