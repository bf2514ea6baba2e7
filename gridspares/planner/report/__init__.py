"""From a plan to its tables.

Start at `report`, which holds a plan and names its pools. `actions` is the plan as a list; `by_pool` has each
pool's figures; `alternatives` has what the plan is compared with; `cautions` has its warnings, and `wording`
its sentences. `coverage` and `spending` have a table each, and `fleet_wide` joins the voltage classes.
"""
