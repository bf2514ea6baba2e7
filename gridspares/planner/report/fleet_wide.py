"""The tables that join every voltage class."""

import numpy as np
import pandas as pd

from gridspares.planner.report import plan_tables


def with_fleet_totals(policies: pd.DataFrame) -> pd.DataFrame:
    """A policy that some pool lacks has no total. The pools' sampling errors are taken as independent."""
    rows, pools = [], (policies["policy"] == "plan").sum()
    for name in policies["policy"].unique():
        if len(own := policies[policies["policy"] == name]) == pools > 0:
            row = {
                column: own[column].sum()
                for column in (
                    "spares",
                    "order_now",
                    "expected_failures",
                    "total_cost_pv",
                    "response_cost_pv",
                    "cost_now",
                )
                if column in own
            }
            short = own["shortage_probability"] @ own["expected_failures"] / (row["expected_failures"] or 1.0)
            error = np.linalg.norm(own["excess_standard_error"])
            rows.append(
                row
                | {
                    "policy": name,
                    "shortage_probability": min(float(short), 1.0),
                    "excess_standard_error": error,
                }
            )
    table = plan_tables.POLICIES.scoped()
    return pd.concat([table.conform(table.frame(rows)), policies], ignore_index=True) if rows else policies
