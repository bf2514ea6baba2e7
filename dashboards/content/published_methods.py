"""What the published methods say of mobile units, switchgear and parts. None of it is in the plan."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import counted, spaced
from gridspares.tables.declaration import POOL

_PRICES_ASSUMED = "Prices are assumed: a published case's of 1989, scaled up. "


def mobile(published: Published) -> list[b.Block]:
    if published["mobile_summary"].empty:
        return _no_results(published, "mobile")
    warnings = published["warnings"]
    busy = warnings.loc[warnings["code"] == "mobile_unit_busy", POOL].assign(busy=True)
    years = published["fleet_years"][[*POOL, "year", "interruption_cost"]].rename(
        columns={"year": "risk_year"}
    )
    plan = published.plan[[*POOL, "risk_year", "order_now"]].merge(years)
    rows = published["mobile_summary"].merge(plan, on=POOL).merge(busy, how="left", on=POOL)
    rows = rows.sort_values("annual_benefit", ascending=False)
    doubtful = rows["busy"].notna() | (rows["order_now"] > 0)
    doubtful |= rows["annual_benefit"] > rows["interruption_cost"]
    verdicts = doubtful.map({True: "Doubtful", False: "Yes"}).where(rows["justified"], "No")
    doubts = (doubtful & rows["justified"]).sum()
    columns = [
        b.TEXT("Pool", published.labels(rows)),
        b.COUNT("Free spares", rows["spares"]),
        b.MONEY("Benefit a year", rows["annual_benefit"]),
        b.MONEY("Cost a year", rows["annual_cost"]),
        b.TEXT("Pays", verdicts),
        b.MONEY("Breaks even at, a MWh", rows["break_even_interruption_cost_per_mwh"]),
        b.MONEY("All interruptions a year, by the planner", rows["interruption_cost"]),
    ]
    return [
        b.Text(
            f"By the published method, one mobile substation pays in {rows['justified'].sum():,} of "
            f"{counted(len(rows), 'pool')}." + (f" That is doubtful in {doubts:,} of them." if doubts else "")
        ),
        b.Text(
            "The method overstates the benefit where a pool has few spares. It counts only today's spares, "
            "prices long waits at the full interruption cost, and takes the mobile unit to be always free. "
            "Do not add its benefit to the plan's saving.",
            "caution",
        ),
        b.Grid(
            "One mobile substation for each pool",
            columns,
            "The last column is the pool's whole interruption cost once the first order has arrived. "
            "Doubtful: the benefit is above that, the pool lacks spares, or one unit would be too busy.",
        ),
        *b.if_any(cautions_from(published, "mobile")),
    ]


def switchgear(published: Published) -> list[b.Block]:
    totals, simulation = published["substation_totals"], published["substation_simulation"]
    if totals.empty and simulation.empty:
        return _no_results(published, "substation")
    year = published["pools"]["as_of"].dt.year.max()
    first = totals["year"] <= year
    rows = totals.assign(now=totals["quantity"] * first, cost_now=totals["purchase_cost"] * first)
    rows = rows.groupby(["region", "component"], as_index=False)[
        ["now", "cost_now", "quantity", "purchase_cost"]
    ].sum()
    columns = [
        b.TEXT("Region", rows["region"]),
        b.TEXT("Equipment", map(spaced, rows["component"])),
        b.COUNT("Buy now", rows["now"]),
        b.MONEY("Cost now", rows["cost_now"]),
        b.COUNT("Over the horizon", rows["quantity"]),
        b.MONEY("Cost over the horizon", rows["purchase_cost"]),
    ]
    assumed = _PRICES_ASSUMED if totals["price_assumed"].any() else ""
    cost = published.money(rows["cost_now"].sum())
    return [
        b.Text(
            f"Stations with a known layout would buy switchgear spares for {cost} "
            "now. This is not part of the plan's cost."
        ),
        b.Text(
            f"{assumed}Each station stocks for itself, and spares already held are not counted. The method "
            "takes a stocked spare to be always there, so reorder whatever is used.",
            "caution",
        ),
        b.Grid("Switchgear spares", columns, summed=tuple(column.heading for column in columns[2:])),
        *b.if_any(_shelves(simulation)),
        *b.if_any(cautions_from(published, "substation")),
    ]


def _shelves(simulation: pd.DataFrame) -> b.Grid:
    rules = {
        "always_there": "Simulated: always there",
        "reorder_on_use": "Simulated: reordered on use",
        "real_shelf": "Simulated: not reordered",
    }
    keys = ["region", "station_id", "formula_curtailment_cost"]
    rows = simulation.pivot_table("curtailment_cost", keys, "shelf_rule").reindex(columns=list(rules))
    rows = rows.reset_index().sort_values(keys[-1], ascending=False)
    columns = [
        b.TEXT("Region", rows["region"]),
        b.STATION("Station", rows["station_id"]),
        b.MONEY("By the method", rows["formula_curtailment_cost"]),
        *(b.MONEY(heading, rows[rule]) for rule, heading in rules.items()),
    ]
    return b.Grid("Interruption cost when the shelf can run empty", columns, "Present cost over the horizon.")


def parts(published: Published) -> list[b.Block]:
    bought, ages = published["parts_purchases"], published["parts_summary"]
    if ages.empty:
        return _no_results(published, "parts")
    stock = [
        b.TEXT("Pool", published.labels(bought)),
        b.TEXT("Part", map(spaced, bought["part"])),
        b.COUNT("Pays from age (years)", bought["age_years"]),
        b.COUNT("Units that old", bought["units_past_age"]),
        b.MONEY("Cost a year", bought["annual_investment"]),
        b.MONEY("Saving a year", bought["annual_saving"]),
    ]
    refurbishing = [
        b.TEXT("Pool", published.labels(ages)),
        b.COUNT("Best age (years)", ages["refurbishment_age_years"]),
        b.COUNT("Units past it", ages["units_past_refurbishment_age"]),
    ]
    pools = len(bought[POOL].drop_duplicates())
    return [
        b.Text(f"A stock of some transformer part pays in {pools:,} of {counted(len(ages), 'pool')}."),
        b.Text(
            "Part prices are assumed: a published case's, scaled to the price of a spare. Figures are for "
            "one set at one station of two units, with no spare transformer.",
            "caution",
        ),
        *b.if_any(b.Grid("Parts worth stocking", stock, "Cost and saving are those at the age shown.")),
        b.Grid(
            "When to refurbish", refurbishing, "The age that keeps a unit most available, if there is one."
        ),
        *b.if_any(cautions_from(published, "parts")),
    ]


def _no_results(published: Published, engine: str) -> list[b.Block]:
    settings = published["settings"]
    on = settings.loc[(settings["engine"] == engine) & (settings["name"] == "enabled"), "value"] == "true"
    if not on.any():
        return [b.Text(f"The published method is turned off, under [engines.{engine}] in the configuration.")]
    if engine == "substation" and published["pool_stations"]["layout"].isna().all():
        return [
            b.Text("No station has a layout, which this method needs. Give layouts in the stations source.")
        ]
    return [b.Text("The published method found nothing to buy."), *b.if_any(cautions_from(published, engine))]
