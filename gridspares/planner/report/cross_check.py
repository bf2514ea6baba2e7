"""The plan in a plain simulation, and a warning wherever that disagrees with the planner."""

from collections.abc import Iterator

from gridspares.planner.report.by_pool import histories_of
from gridspares.planner.report.cautions import Caution
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import rounded
from gridspares.planner.simulation.agreement import as_planned, disagreements, is_uncertain
from gridspares.planner.simulation.simulator import Simulation, simulate


def simulated(
    report: Report, runs: int, seed: int, *, keyed: bool = True
) -> tuple[Simulation | None, list[Caution]]:
    """A plain simulation of the plan, and where it disagrees on what the planner also models."""
    if not runs:
        return None, []
    process, plan = report.result.process, report.result.plan
    replays = report.result.evaluator.effort.replays
    simulation = check = simulate(process, plan, runs, seed, keyed=keyed, replays=replays)
    if is_uncertain(process):
        check = simulate(as_planned(process), plan, runs, seed, keyed=keyed, replays=replays)
    return simulation, list(_against_simulation(report, check))


def _against_simulation(report: Report, simulation: Simulation) -> Iterator[Caution]:
    for pool in report.result.pools:
        planned, histories = (
            {name: values[pool] for name, values in report.totals.items()},
            histories_of(report, simulation, pool),
        )
        share = planned["standard_error_pv"] / (
            planned["interruption_cost_pv"] + planned["response_cost_pv"] or 1.0
        )
        errors = {name: share * value for name, value in planned.items()}
        if apart := disagreements(report.result.process, pool, planned, errors, histories):
            figures = (f"{m} is {rounded(planned[m])} against {rounded(histories[m].mean())}" for m in apart)
            message = (
                f"The planner and the simulator differ beyond sampling error: {'; '.join(figures)}. "
                "The simulator follows the process exactly, so trust its figures."
            )
            yield Caution(pool, "simulation_disagrees", "act", message)
