"""What the dashboard's two workspaces hold, and ways to read a page."""

import copy

import pandas as pd

from gridspares.dashboards import blocks
from gridspares.dashboards.content import history, overview
from tests.refreshing import FLEET_ALONE, small_register

TAGGED, FORMULA = "<b>North</b>", "=1+2"
TAGGED_STATION = "<b>A</b>"
MARKED = "**Store** $a$ ![x](x.png) </script> &amp;"
RICH = "<r>S&1</r>"
"""XlsxWriter's own mark of rich text."""

LATER_SETTINGS = {"lead_time_years": 3.0, "spare_cost": 400_000, "interruption_cost_per_mwh": 9000}
BUDGET = 400_000
PRIOR = 'life = { law = "weibull", shape = 3.47, scale_years = 81.4 }\nchance_rate_per_year = 0.0037\n'
"""High enough for these small fleets to need spares."""


def awkward_tables():
    """Names that look like markup or formulas, a pool of spares alone, two empty positions and a bad row."""
    assets = small_register().replace(
        {
            "region": {"North": TAGGED, "South": FORMULA},
            "station_id": {"NS0": RICH, "NS1": FORMULA, "SS3": TAGGED_STATION},
        }
    )
    assets.loc[assets["asset_id"].isin(["S00", "S02"]), ["status", "retired_date", "retirement_reason"]] = [
        "retired",
        "2026-05-01",
        "failure",
    ]
    assets["manufacturer"] = [TAGGED, FORMULA] * (len(assets) // 2)
    assets.loc[assets["asset_id"] == "N01", "health_score"] = 8
    more = [
        {"asset_id": "X1", "region": MARKED, "status": "spare", "rating_mva": 20, "hv_kv": 66, "lv_kv": 11},
        {"asset_id": "=SUM(A1)", "region": FORMULA, "in_service_date": "1990-01-01", "rating_mva": -5},
    ]
    stations = pd.DataFrame({"station_id": assets["station_id"].dropna().unique(), "peak_load_mw": 34})
    stations.loc[0, "layout"] = "ring_bus"
    stations.loc[stations["station_id"] == TAGGED_STATION, "peak_load_mw"] = 40
    stations.loc[1:, ["latitude", "longitude"]] = [(52 + n / 10, -(n % 3) / 5) for n in stations.index[1:]]
    outages = [
        {"asset_id": f"N{n:02}", "started_at": f"{2014 + n}-02-01", "ended_at": f"{2014 + n}-02-03"}
        for n in range(12)
    ]
    return {
        "assets": pd.concat([assets, pd.DataFrame(more)]),
        "stations": stations,
        "outages": pd.DataFrame(outages).assign(kind="forced", severity="minor"),
    }


def plain_tables():
    """No outage history. One unit is on order with no due date, so it takes a whole lead time."""
    assets = small_register()
    assets.loc[assets["asset_id"] == "SX", "status"] = "on_order"
    stations = pd.DataFrame({"station_id": assets["station_id"].dropna().unique(), "peak_load_mw": 38})
    return {"assets": assets, "stations": stations}


def shared_tables():
    """One depot holds both spares and serves both regions. S00 is out, and NS5 has no count of customers."""
    assets = small_register()
    spares = assets["status"] == "spare"
    assets = assets.assign(
        region=assets["region"].mask(spares), depot=pd.Series("Yard", assets.index)[spares]
    )
    assets.loc[assets["asset_id"] == "S00", ["status", "retired_date", "retirement_reason"]] = [
        "retired",
        "2026-06-01",
        "failure",
    ]
    stations = pd.DataFrame({"station_id": assets["station_id"].dropna().unique(), "peak_load_mw": 38})
    stations["customers"] = pd.Series(9_000, stations.index).mask(stations["station_id"] == "NS5")
    return {"assets": assets, "stations": stations}


SHARED_SETTINGS = f"""{FLEET_ALONE}
[assumptions]
{PRIOR}simulation_runs = 0
sensitivity = false
years = 8
emergency_cost_per_mwh = 3000

[depots.Yard]
transport_days = {{ North = 2, South = 2 }}

[designs.Usual]
rating_mva = 20
fits = ["66/11 kV"]

[plans.Board]
orders = [{{ design = "Usual", depot = "Yard", quantity = 9 }}]

[[decisions]]
asset_id = "N00"
keep = true
reason = "It was rewound."
"""


def altered(published, **tables):
    """The same results with some tables replaced, and nothing remembered from the old ones."""
    other = copy.copy(published)
    other.__dict__ = {
        name: value for name, value in vars(published).items() if not hasattr(type(other), name)
    }
    other.tables = published.tables | tables
    return other


def first_page(published):
    """The dashboard's overview, in the order in which it stands."""
    lead, evidence = overview.lead(published), overview.evidence(published)
    since, other = history.order_since(published), history.other_changes(published)
    return [*lead, *since, *evidence, *other, *history.freshness(published)]


def grid(page, title):
    """A grid of a page as a DataFrame of unrounded values."""
    (found,) = (block for block in page if isinstance(block, blocks.Grid) and block.title == title)
    return pd.DataFrame({column.heading: column.values for column in found.columns})


def prose(page):
    lines = [block.text for block in page if isinstance(block, blocks.Heading | blocks.Text)]
    return "\n".join(lines + [line for b in page if isinstance(b, blocks.Points) for line in b.lines])


def key_figures(page):
    return {each.label: each for b in page if isinstance(b, blocks.KeyFigures) for each in b.figures}


def figures(page):
    return [figure for block in page if isinstance(block, blocks.Charts) for figure in block.figures]
