"""What a history is tallied for, by pool and year."""

MEASURES = range(10)
(
    FAILURES,
    SHORTAGES,
    UNIT_YEARS,
    ENERGY,
    COST,
    RESPONSE,
    RELOCATIONS,
    REPAIRS,
    EVENT_LOSSES,
    CUSTOMER_HOURS,
) = MEASURES
"""COST is that of interruptions, and RESPONSE the response cost; a plan's total has both. REPAIRS are the
failures that order nothing, and EVENT_LOSSES the units lost in events, which are no part of FAILURES."""
