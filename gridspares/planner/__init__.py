"""The planner: one plan for the fleet, with ageing, fit, place, lead time and redundancy together.

Each folder imports only those before it:

1. `problem`: the process, and a plan; built from a study or from pools.
2. `simulation`: that process, followed exactly. `calculation`: its special case of one stock, unsampled.
3. `search`: the best plan within the constraints.
4. `analyses`: what a plan is compared with, and tested against.
5. `report`: its tables, reasons and warnings.

`solve` answers a study. In a run, `adapter` plans each set of linked pools, `describing` gives its tables,
and `combining` joins them within a budget. `engine` registers all that under the name "fleet".
"""
