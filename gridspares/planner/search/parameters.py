"""Every number that steers the search. None depends on time or cores, so one input gives one plan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    # The evaluator
    histories_to_decide: int = 2048
    failures_to_decide: tuple[int, int] = (12_000, 48_000)
    """Bounds on the failures in those histories: a young pool needs more histories, a large one fewer."""
    share_by_need: float = 0.5
    """Of the upper bound, under service by need. A failure then takes about twice as long to follow."""
    published_error: float = 0.01
    """The standard error at which cost and energy are good enough to publish, as a share."""
    error_with_events: float = 0.015
    """A cost with events whose error is above this gets four times the histories that any other can."""
    bytes_kept: int = 8_000_000
    bytes_kept_a_unit: int = 3_000
    fewest_samples_kept: int = 4
    """They bound the histories that an evaluator keeps, and change no figure."""
    errors_to_trust: tuple[float, float] = (5, 2)
    """By how many standard errors two plans must differ for no finer pricing: when screened, and after."""
    negligible_error: float = 0.002
    """A difference with a smaller standard error, as a share of the cost where the plans differ, is priced no
    more finely either. If its sign is still unclear, the two are as good as each other."""

    # The first plan
    covered_share: float = 0.8
    """A spare counts toward a segment if it can serve this share of its failures."""
    most_merged_singly: int = 4
    free_timing_rounds: int = 3
    """After these, a stock point's plans are taken to alternate."""
    most_timing_rounds: int = 12

    # The local search
    errors_to_accept: float = 1.5
    """The standard errors by which a change must gain."""
    most_rounds: int = 40
    most_refusals: int = 4
    """In a row, among changes that looked good when screened."""
    most_swaps_of_a_stock: int = 4
    fewest_histories_to_swap: int = 256
    """A part too large to afford this many is only retimed: swapping one spare of so many changes little."""
    most_depots_to_move: int = 8
    """Among more than this, the first plan's moves stand."""
    pruning_share: float = 0.4
    """A stock whose first spare never repays this share of its cost is not tried again, but by a swap."""
    most_settlings: int = 6

    # Marginal analysis
    shown_past_the_best: int = 4
    most_numbers_priced: int = 13
    """Of one pool's spares, besides those next to the plan's."""
    most_rankings: int = 4

    # Constraints
    fewest_shortages: int = 10
    """A risk limit that allows fewer than this a year in the whole sample is too fine for it to judge."""
    most_risk_repairs: int = 60
    most_sets_listed: int = 2_000
    """Of the sets of stocks in Hall's condition. Past this, an integer programme finds the shortest."""

    # The budget
    most_items_at_once: int = 80
    most_choices_at_once: int = 600
    most_items_priced: int = 300
    least_renewal_value: float = 1e-3
    """The worth, over its price, of a renewal that only a rule calls for. It gets the money that is left."""
    most_reorder_rounds: int = 3
    """Of planning within what the last plan's reorders leave."""
    most_restarts: int = 16
    restart_work: int = 160
    """Restarts × the first steps that would pay × the things done now. A restart's work grows with both of
    those, and the more things a budget buys, the less its first step matters."""

    # Keeping the last run's plan
    worth_a_change: float = 0.005
    """As a share of the total cost."""
    errors_to_change: float = 2
    bearable_drift: float = 0.01
    """The share by which cost and failures may move before a pool is searched and analysed again."""

    # Analyses
    replanning_rounds: int = 6
    """Of a search that starts from the plan, for another assumption or with one depot."""
    most_lines_priced_closely: int = 24
    """A plan with more has its lines' savings from the histories that screen."""
    most_purchases_settled: int = 100
    """A plan with more keeps the numbers that the search found, and has its later lines' losses from the
    histories that screen."""
    most_priorities: int = 24
    """A plan with more things to do by next year has them ranked in lots."""
    nearly_as_good: float = 0.005
    much_less: float = 0.1
    """A plan is shown beside the best if its total is within the first share, and it spends this less now."""


SEARCH = Parameters()
