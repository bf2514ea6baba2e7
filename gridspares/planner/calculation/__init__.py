"""The base-stock calculation: a stock point's risk and cost at every stock level, with no sampling.

It prices a process that has one stock. Read in this order:

1. `stock_point`: the special case.
2. `pricing`: a plan's figures. It settles the expected failures with the queue, on a `base_stock` model.
3. `renewal`: expected failures. `quadrature`: the times at which the integrals are sampled.
4. `outage_sets`: a station's loss, as a weighted sum over the sets of its units that are all out.
5. `stock_levels`: shortage and loss at each level. It works in one of two ways:
   - by groups of units: `lead_time_demand`, `waiting_losses`, and `initial_backorders` for units out now;
   - by position, in a small pool: `lead_time_window`, `stockout_time` and `earlier_backorders`.

`poisson` is the textbook form of the same model. It is rough but quick, and gives other processes a first
plan.
"""
