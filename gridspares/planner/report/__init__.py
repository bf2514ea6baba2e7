"""From a plan to its tables.

Start at `report`, which holds a result and names its pools. `actions` is the plan as a list, with `lines` for
what it chooses; `by_pool` has each pool's figures; `alternatives` has what the plan is compared with;
`cautions`, `order_if` and `cross_check` have its warnings, and `wording` its sentences. `choices` ranks what
money can buy, `fleet_wide` joins the voltage classes, and `consistency` checks the tables against each other.
"""
