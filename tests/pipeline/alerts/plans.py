from gridspares.planner.report.plan_tables import ACTIONS

BUY = {
    "region": "North",
    "pool": "North 33/11 kV",
    "voltage_class": "33/11 kV",
    "action": "buy",
    "year": 2026,
    "now": True,
    "design": "20 MVA",
    "rating_mva": 20.0,
    "quantity": 2,
    "depot": "Leeds",
    "cost": 5.0,
    "reason": "It pays.",
}


def plan(*rows, arrow=False):
    table = ACTIONS.scoped()
    return (table.to_arrow if arrow else table.conform)(table.frame(rows))
