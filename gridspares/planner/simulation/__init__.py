"""The simulator: the process, followed event by event. It shares no arithmetic with the calculation.

Start at `histories`, whose loop lists the things that can happen, and go on to `steps`, one for each. They
call on `dispatch` (the choice of stock, and of a donor), `stocks` (shelves and queues), `outages`, `mobiles`,
`lives`, `station_costs` and the `calendar`. `probes` takes the variance out of sisters' failures.

`simulator` runs them from Python, on the `records` that `layout` and `lending` make of a process, and on
`draws` and `events` that no plan changes. `opening` asks the same steps what would happen today. `replays`
keeps what was found, and `agreement` judges the planner by it.
"""
