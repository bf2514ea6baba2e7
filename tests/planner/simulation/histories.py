"""The simulator alone, on a study's keys."""

import numpy as np

from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.planner.simulation.simulator import simulate
from tests.planner.studies import MEASURES, study

WHOLE_BILL = (*MEASURES, "response_cost_pv", "relocations")


def process_and_plan(keys):
    given = study(keys)
    process = process_of_study(given)
    return process, given_plan(given, process)


def histories(keys, runs, measures=WHOLE_BILL, seed=0):
    """By history and measure."""
    simulation = simulate(*process_and_plan(keys), runs, seed)
    return np.column_stack([simulation.measures[name][:, 0] for name in measures])
