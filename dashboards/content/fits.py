"""How long units live and how often they fail, and how much of that the records show."""

from dataclasses import replace

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import fits as charts
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.earlier_release import needs_a_new_run
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import BASIS, YES_OR_NO, counted, day, listed, span

Scope = tuple[str | None, str | None]
WHOLE_FLEET: Scope = (None, None)
UNTESTED_CURVE = "The health curve is Ofgem's (CNAIM), and was not tested against failures."


def _scopes(rows: pd.DataFrame) -> list[Scope]:
    region, pool = ([None if pd.isna(name) else name for name in rows[c]] for c in ("region", "pool"))
    return list(zip(region, pool, strict=True))


def _with_units(published: Published, table: str) -> pd.DataFrame:
    """Without the pools and regions that have only ever held spares."""
    lives, pools = published["life_fits"].query("lives > 0"), published["pools"].query("positions > 0")
    kept = {WHOLE_FLEET, *_scopes(lives), *_scopes(pools), *((region, None) for region in pools["region"])}
    return published[table].loc[[scope in kept for scope in _scopes(published[table])]]


def scopes(published: Published) -> dict[Scope, str]:
    """The fleet, the regions and the pools that have a survival curve."""
    rows = _with_units(published, "survival_curves").drop_duplicates(["region", "pool"])
    return dict(zip(_scopes(rows), published.labels(rows), strict=True))


def summary(published: Published) -> list[b.Block]:
    lives = _with_units(published, "life_fits").query("selected")
    pools, window = lives.dropna(subset="pool"), published["fit_window"].iloc[0]
    failures = lives.loc[lives["region"].isna(), "failures"].sum()
    since = f" since {day(window['retirements_from'])}" if pd.notna(window["retirements_from"]) else ""
    sentences = [f"The records{since} hold {counted(failures, 'failure')} that ended a unit's life."]
    for basis, what in (("pooled", "the rest of the fleet"), ("prior", "the prior, which is an assumption")):
        if names := published.labels(pools[pools["basis"] == basis]):
            who = "every pool" if len(names) == len(pools) else listed(names)
            sentences.append(f"Ageing rests mostly on {what}, in {who}.")
    recorded = (pools["basis"] != "prior").sum()
    return [
        b.Heading(f"Ageing is fitted to your records in {recorded:,} of {counted(len(pools), 'pool')}", 1),
        b.Text(" ".join(sentences), "lead"),
    ]


def survival(published: Published, scope: Scope) -> list[b.Block]:
    curve, life = (
        rows.loc[[each == scope for each in _scopes(rows)]]
        for rows in (published["survival_curves"], _with_units(published, "life_fits").query("selected"))
    )
    if curve.empty:
        return []
    blocks: list[b.Block] = [
        b.Charts([charts.survival(curve, published.labels(life)[0], life["basis"].iloc[0])])
    ]
    if not life["failures"].iloc[0] and curve["observed"].notna().any():
        blocks.append(b.Text("No unit here is on record as failed, so the observed line is flat.", "aside"))
    return blocks


def details(published: Published) -> list[b.Block]:
    rates = _with_units(published, "failure_rates").dropna(subset="pool")
    rates = rates.assign(label=published.labels(rates))
    figures = [charts.rates(rows, str(severity)) for severity, rows in rates.groupby("severity")]
    return [
        lives_grid(published),
        *forecasts(published),
        *factors(published),
        b.Heading("Failure rates"),
        b.Text("A major failure needs a spare. A minor one is repaired in place.", "aside"),
        *b.in_pairs(figures),
        rates_grid(published),
        *b.if_any(common_causes(published)),
        *b.if_any(cautions_from(published, "fit")),
    ]


def forecasts(published: Published) -> list[b.Block]:
    heading, rows = b.Heading("Forecast against outcome"), published["rolling_backtest"]
    if published.is_earlier_release:
        return [
            heading,
            needs_a_new_run("past forecasts beside their outcomes, and factors by make and health"),
        ]
    if rows.empty:
        return [heading, b.Text("The records are too short to test a forecast against what followed.")]
    note = "Each forecast knows only the records up to its day. About 9 in 10 ranges should hold the outcome."
    return [
        heading,
        b.Charts([charts.backtest(rows)]),
        b.Text(note, "aside"),
        replace(backtest_grid(published), title="Past forecasts"),
    ]


def backtest_grid(published: Published) -> b.Grid:
    rows = published["rolling_backtest"]
    columns = [
        b.TEXT("Forecast made on", map(day, rows["as_of"])),
        b.TEXT("Until", map(day, rows["until_date"])),
        b.NUMBER("Failures expected", rows["predicted"]),
        b.TEXT("90% range", map(span, rows["predicted_low"], rows["predicted_high"])),
        b.COUNT("Failures that happened", rows["observed"]),
        b.TEXT("Inside the range", rows["inside_interval"].map(YES_OR_NO)),
    ]
    plot = b.Plot("bars", "Forecast made on", ("Failures expected", "Failures that happened"), "Failures")
    return b.Grid("Forecast against outcome", columns, plot=plot)


def factors(published: Published) -> list[b.Block]:
    makes, scored = published["make_factors"], published["unit_factors"].dropna(subset="health_score")
    blocks: list[b.Block] = []
    if makes["failures"].any():
        blocks += [b.Charts([charts.make_factors(makes)]), _makes_grid(makes)]
    elif len(makes):
        blocks.append(b.Text("No unit of a stated make is on record as failed, so all makes count alike."))
    if len(scored):
        ends = span(scored["health_factor"].min(), scored["health_factor"].max(), 2)
        text = f"Health scores multiply the failure rates of {counted(len(scored), 'unit')} by {ends}. "
        blocks.append(b.Text(text + UNTESTED_CURVE, "caution"))
    return [b.Heading("Makes and health"), *blocks] if blocks else []


def _makes_grid(makes: pd.DataFrame) -> b.Grid:
    rows = makes.sort_values("factor", ascending=False)
    columns = [
        b.TEXT("Make", rows["manufacturer"]),
        b.COUNT("Units", rows["units"]),
        b.COUNT("Major failures", rows["failures"]),
        b.NUMBER("Expected at their ages", rows["expected_failures"]),
        b.NUMBER("Factor", rows["factor"]),
        b.TEXT("90% interval", map(span, rows["factor_low"], rows["factor_high"])),
    ]
    note = "A factor is failures over those expected, drawn toward 1 where the records are thin."
    return b.Grid("Makes", columns, note, most_rows=50)


def common_causes(published: Published) -> b.Grid:
    rows = published["common_cause_failures"]
    columns = [
        b.COUNT("Event", rows["event"]),
        b.TEXT("Day", map(day, rows["failed_date"])),
        b.STATION("Station", rows["station_id"]),
        b.UNIT("Unit", rows["asset_id"]),
    ]
    return b.Grid("Failures that came together", columns, "They count as chance, and not as ageing.")


def _whose(published: Published, rows: pd.DataFrame) -> b.Column:
    regions = rows["region"].notna() & rows["pool"].isna()
    labels = zip(published.labels(rows), regions, strict=True)
    return b.TEXT("Units of", (f"{label} (region)" if region else label for label, region in labels))


def lives_grid(published: Published) -> b.Grid:
    rows = _with_units(published, "life_fits").query("selected")
    # The interval is of the law's parameter, which is no longer the mean once much of a normal law is cut.
    near = (rows["mean_life_years"] - rows["mean_years"]).abs() <= 0.01 * rows["mean_life_years"]
    columns = [
        _whose(published, rows),
        b.COUNT("Lives seen", rows["lives"]),
        b.COUNT("Failures", rows["failures"]),
        b.TEXT("Law", rows["law"].str.title()),
        b.NUMBER("Mean life (years)", rows["mean_life_years"]),
        b.TEXT("90% interval", map(span, rows["mean_low_years"].where(near), rows["mean_high_years"])),
        b.NUMBER("Deviation (years)", rows["sd_life_years"]),
        b.NUMBER("Weibull shape", rows["shape"]),
        b.NUMBER("Weibull scale (years)", rows["scale_years"]),
        b.PERCENT("Weight of own records", rows["own_weight"]),
        b.TEXT("Rests on", rows["basis"].map(BASIS)),
    ]
    return b.Grid("Lives", columns, "These laws are of wear alone. The curve adds failures not due to age.")


def rates_grid(published: Published) -> b.Grid:
    rows = _with_units(published, "failure_rates").sort_values("severity", kind="stable")
    columns = [
        _whose(published, rows),
        b.TEXT("Severity", rows["severity"].str.title()),
        b.COUNT("Failures", rows["failures"]),
        b.COUNT("Unit-years seen", rows["exposure_years"]),
        b.NUMBER("A year in 100 units", 100 * rows["rate_per_year"]),
        b.TEXT("90% interval", map(span, 100 * rows["rate_low"], 100 * rows["rate_high"])),
        b.NUMBER("Mean outage (hours)", rows["mean_duration_hours"]),
        b.TEXT("Rests on", rows["basis"].map(BASIS)),
    ]
    return b.Grid("Rates", columns, most_rows=400)
