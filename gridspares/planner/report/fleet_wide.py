"""The tables that join every voltage class."""

import numpy as np
import pandas as pd

from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.tables import SAVED
from gridspares.tables.declaration import SCOPE_NAMES


def budget_curve(choices: pd.DataFrame, options: pd.DataFrame, recommendations: pd.DataFrame) -> pd.DataFrame:
    if options.empty:
        return tables.BUDGET_CURVE.scoped().frame()
    key = ["region", "pool"]
    now = options[options["in_plan"]].sort_values(["year", "ordered"], ascending=[True, False])
    now = now.drop_duplicates(key).merge(recommendations[[*key, "expected_failures"]], on=key)
    short = (now["early_shortage_probability"] + now["late_shortage_probability"]) @ now["expected_failures"]
    start = np.array([now["interruption_cost_pv"].sum(), now["unserved_mwh"].sum(), short])
    start += choices.loc[choices["in_plan"], SAVED].sum().to_numpy(float)
    spare = choices["action"] == "buy"
    value = choices["interruption_saved_pv"] / choices["price"].clip(lower=1e-9)
    # A pool's spares stay in their own order, even where a later one looks the better.
    value[spare] = value[spare].groupby([choices.loc[spare, name] for name in key]).cummin()
    ranked = choices.loc[value.sort_values(ascending=False, kind="stable").index]
    left = np.maximum(start - np.vstack([np.zeros(3), ranked[SAVED].to_numpy(float).cumsum(axis=0)]), 0.0)
    return tables.BUDGET_CURVE.scoped().frame(
        {
            **{
                name: [None, *ranked[name]]
                for name in (*SCOPE_NAMES, "action", "design", "depot", "asset_id")
            },
            "step": np.arange(len(left)),
            "purchase_cost": np.append(0.0, ranked["price"].cumsum()),
            "interruption_cost_pv": left[:, 0],
            "unserved_mwh": left[:, 1],
            "shortage_probability": np.minimum(left[:, 2] / (now["expected_failures"].sum() or 1.0), 1.0),
            "in_plan": np.append(True, ranked["in_plan"]).astype(bool),
        }
    )


def with_fleet_totals(policies: pd.DataFrame) -> pd.DataFrame:
    """A policy that some pool lacks has no total. The pools' sampling errors are taken as independent."""
    rows, pools = [], (policies["policy"] == "plan").sum()
    for name in plan_tables.POLICY_NAMES:
        if len(own := policies[policies["policy"] == name]) == pools > 0:
            row = {
                column: own[column].sum()
                for column in (
                    "spares",
                    "order_now",
                    "expected_failures",
                    "total_cost_pv",
                    "response_cost_pv",
                )
                if column in own
            }
            short = own["shortage_probability"] @ own["expected_failures"] / (row["expected_failures"] or 1.0)
            error = np.linalg.norm(own["excess_standard_error"])
            rows.append(
                row
                | {"policy": name, "shortage_probability": min(short, 1.0), "excess_standard_error": error}
            )
    table = plan_tables.POLICIES.scoped()
    return pd.concat([table.conform(table.frame(rows)), policies], ignore_index=True) if rows else policies
