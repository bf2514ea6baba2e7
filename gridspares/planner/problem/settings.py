"""What the planner reads in a run."""

from datetime import date
from typing import Self

from pydantic import Field, field_validator, model_validator

from gridspares.engines.mobile_settings import MobileOffer
from gridspares.model.fragility import Fragility
from gridspares.planner.problem.response import REPAIR_COST_SHARE
from gridspares.planner.problem.study import Days, Dispatch, FitShare, RiskLimit, StationsToRestore
from gridspares.schema import Count, NonNegative, Positive, PositiveCount, Share, SimulationRuns

DEFAULT_MOVE_SHARE = 0.03


class FleetAssumptions(MobileOffer):
    fit_rating_share: FitShare = 0.9
    """A spare fits a position if its rating is at least this share of the position's. A placeholder."""
    emergency_mw: NonNegative | None = None
    """The most emergency supply at a station that has no limit of its own. Default: no limit."""
    minor_outages: bool = True
    """Whether a unit's sisters also have minor outages, at the fitted rate."""
    moves: bool = True
    """Whether the plan may move spares between one owner's depots."""
    move_cost: NonNegative | None = None
    """The cost of moving one spare. Default: 3% of its price, a placeholder."""
    dispatch: Dispatch = "need"
    """Whether spares go by `need`, or `first_come`, under which no unit is repaired or borrowed."""
    swap_cost: NonNegative | None = None
    """The cost of taking a large spare out again when a small position's own unit arrives. Default: it stays
    there, and the difference in price is counted.
    """
    empty_position_cost_per_day: NonNegative = 0
    """What an empty position costs beyond its lost load, for a duty to restore security of supply."""
    repair_cost_share: Share = REPAIR_COST_SHARE
    """The price of a repair in `spending`, as a share of a new unit's. A placeholder."""
    relocation_days: Days | None = None
    """The time to move a unit in service to a failed one's place, and connect it. Default: none is moved."""
    relocation_cost: NonNegative | None = None
    """The cost of that. Relocation is off until both are given."""
    fragility: Fragility | None = None
    """For a region or a pool: its own keys of `[fragility]`, as in `fragility.median = 0.45`."""
    parameter_uncertainty: bool = True
    """Whether the plan, its risk limit and its simulation allow for the doubt in the fits."""
    unit_factors: bool = True
    """Whether each unit's hazard is scaled for its make and its health score."""
    risk_limit: RiskLimit | None = None
    """The highest shortage probability allowed in a year that an order can reach. Default: none."""
    must_restore_stations: StationsToRestore = 0
    """The plan holds the spares to restore any this many stations of a voltage class, lost together."""
    planned_retirement_age_years: Positive | None = None
    """A unit that reaches this age is renewed, at the price of its design. Default: units run to failure."""
    plan_renewals: bool = False
    """Whether the early renewals that pay become actions. Otherwise they are advice."""
    renewals_per_year: Count | None = None
    """The most renewals that a pool can order in a year, riskiest first. Default: no limit."""
    failure_cost: NonNegative = 0
    """What a failure costs beyond the new unit and the lost load, such as fire and cleaning up."""
    budget_per_year: NonNegative | None = None
    """The most to spend in a fiscal year on spares, moves, mobile units and renewals, in all pools, with what
    has been ordered in it. Default: no limit.
    """
    budget_carries_over: bool = False
    """Whether what a year leaves of the budget can be spent later."""
    budget_start: date | None = None
    """What was left is carried over from the fiscal year of this day on. Default: nothing has been saved."""
    budget_covers_reorders: bool = False
    """Whether the budget must also pay for the reorders that failures are expected to bring."""
    fiscal_year_start: str = "01-01"
    """The month and day on which a year of the budget and of `spending` starts, such as "04-01"."""
    units_per_spare: PositiveCount = 20
    """The N of the rule "one spare in N", which `policies` sets beside the plan."""
    steady_plan: bool = True
    """While the register and settings are unchanged, keep the last plan unless another is clearly better."""
    sensitivity: bool = True
    """Whether to plan again with each main assumption halved and doubled."""
    simulation_runs: SimulationRuns = 1_000
    """How many times the plan is simulated, as a check and for its range; 0 for none."""
    seed: Count = 0
    """Fixes that simulation's random numbers. It does not change the plan."""
    lead_time_sd_years: NonNegative = Field(0, le=20)
    """That simulation draws each lead time from a lognormal law with this deviation."""

    @model_validator(mode="after")
    def _relocation_needs_need(self) -> Self:
        if self.dispatch != "need" and (self.relocation_days, self.relocation_cost) != (None, None):
            raise ValueError('"relocation_days" and "relocation_cost" need dispatch = "need"')
        return self

    @field_validator("fiscal_year_start")
    @classmethod
    def _month_and_day(cls, text: str) -> str:
        try:
            return date.fromisoformat(f"2001-{text}").strftime("%m-%d")
        except ValueError:
            raise ValueError('should be a month and a day that every year has, such as "04-01"') from None
