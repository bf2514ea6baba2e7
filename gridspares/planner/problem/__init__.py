"""The process: what happens to a fleet under a plan. Times are years from the start.

The simulator follows it exactly, and anything faster is held to the simulator. Read in this order:

1. `positions`: the units, how they fail, and their stations.
2. `supply`: stocks, spares and mobile units, and the `Plan` that adds to them.
3. `process`: the `Process`, which joins the two and says which stock may serve which position.
4. `station_loss`: what a station loses with some of its units out.
"""
