"""From a process to its best plan. Start at `planning`, which takes the steps in order and gives a `result`.

1. `evaluator/` prices any plan, and `constraints/` says what one must keep to. `objective` joins the two.
2. `first_plan` gives each group of positions a stock of its own, and times its orders by `order_timing`.
3. `local_search` improves that by the small changes in `operators`.
4. `renewals` says which units to replace before they fail.

`budget` then holds several results to one sum, by a `schedule` and `restarts`, and `steadiness` keeps the
last run's plan where it will do. `parameters` has every number that steers all this.
"""
