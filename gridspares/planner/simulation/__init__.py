"""The simulator: the process, followed event by event. It shares no arithmetic with the calculation.

Start at `simulator`, which draws histories and replays them under a plan. `records` lays the process out for
the kernels. Those are in `histories` (the events), which calls on `draws` (random numbers), `claims` (spares
and mobile units), `outage_costs` (what a station loses) and `event_queue`. `replays` keeps what they found,
and `agreement` judges the planner by it.
"""
