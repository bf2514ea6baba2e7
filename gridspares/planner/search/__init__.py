"""From a process to its best plan, and to what that plan is compared with.

Start at `planning`, which takes the steps in order:

1. `appraisal` prices any plan, by calculation where it can and else on fixed simulated histories.
   `figures` does so at the precision that is published.
2. `first_plan` gives each group of positions a stock of its own, and times its orders by `order_timing`.
3. `local_search` improves that by the small changes in `neighbours`, within the `rules` (and `restoration`).
4. `marginals` ranks each pool's spares, for the order now, the charts and the budget.
5. `renewals` says which units to replace before they fail.

`budget` then holds several such plans to one sum, by a `schedule`. `sensitivity`, `policies` and `sharing`
plan or price the alternatives.
"""
