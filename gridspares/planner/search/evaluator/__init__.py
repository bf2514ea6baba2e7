"""What any plan leads to. Only this folder knows whether a figure is calculated or sampled.

1. `outcome`: a plan's figures, with its cost by batch of histories, so that two plans have a paired error.
2. `parts`: positions that share nothing with the rest, each priced by the simulator or by the calculation.
   `samples` keeps their histories.
3. `evaluator`: the `Evaluator`, which adds up the parts.
4. `evaluation`: one plan at the precision that is published.
5. `marginals`: what each further spare does.
"""
