"""How long units live and how often they fail, and how much of that the records show."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import fits as charts
from gridspares.dashboards.content.cautions import cautions_from
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import BASIS, counted, day, listed, span

Scope = tuple[str | None, str | None]
WHOLE_FLEET: Scope = (None, None)


def _scopes(rows: pd.DataFrame) -> list[Scope]:
    region, pool = ([None if pd.isna(name) else name for name in rows[c]] for c in ("region", "pool"))
    return list(zip(region, pool, strict=True))


def scopes(published: Published) -> dict[Scope, str]:
    """The fleet, the regions and the pools that have a survival curve."""
    rows = published["survival_curves"].drop_duplicates(["region", "pool"])
    return dict(zip(_scopes(rows), published.labels(rows), strict=True))


def summary(published: Published) -> list[b.Block]:
    lives = published["life_fits"].query("selected")
    pools, window = lives.dropna(subset="pool"), published["fit_window"].iloc[0]
    failures = lives.loc[lives["region"].isna(), "failures"].sum()
    own = (pools["basis"] == "fitted").sum()
    since = f" since {day(window['retirements_from'])}" if pd.notna(window["retirements_from"]) else ""
    sentences = [f"The records{since} hold {counted(failures, 'failure')} that ended a unit's life."]
    for basis, what in (("pooled", "the rest of the fleet"), ("prior", "the prior, which is an assumption")):
        if names := published.labels(pools[pools["basis"] == basis]):
            who = "every pool" if len(names) == len(pools) else listed(names)
            sentences.append(f"Ageing rests mostly on {what}, in {who}.")
    return [
        b.Heading(
            f"Ageing is fitted to the pool's own records in {own:,} of {counted(len(pools), 'pool')}", 1
        ),
        b.Text(" ".join(sentences), "lead"),
    ]


def survival(published: Published, scope: Scope) -> list[b.Block]:
    curve, life = (
        rows.loc[[each == scope for each in _scopes(rows)]]
        for rows in (published["survival_curves"], published["life_fits"].query("selected"))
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
    rates = published["failure_rates"].dropna(subset="pool")
    rates = rates.assign(label=published.labels(rates))
    figures = [charts.rates(rows, str(severity)) for severity, rows in rates.groupby("severity")]
    return [
        lives_grid(published),
        b.Heading("Failure rates"),
        b.Text("A major failure needs a spare. A minor one is repaired in place.", "aside"),
        *b.in_pairs(figures),
        rates_grid(published),
        *b.if_any(cautions_from(published, "fit")),
    ]


def _whose(published: Published, rows: pd.DataFrame) -> b.Column:
    regions = rows["region"].notna() & rows["pool"].isna()
    labels = zip(published.labels(rows), regions, strict=True)
    return b.TEXT("Units of", (f"{label} (region)" if region else label for label, region in labels))


def lives_grid(published: Published) -> b.Grid:
    rows = published["life_fits"].query("selected")
    columns = [
        _whose(published, rows),
        b.COUNT("Lives seen", rows["lives"]),
        b.COUNT("Failures", rows["failures"]),
        b.TEXT("Law", rows["law"].str.title()),
        b.NUMBER("Mean life (years)", rows["mean_years"]),
        b.TEXT("90% interval", map(span, rows["mean_low_years"], rows["mean_high_years"])),
        b.NUMBER("Deviation (years)", rows["sd_years"]),
        b.NUMBER("Weibull shape", rows["shape"]),
        b.NUMBER("Weibull scale (years)", rows["scale_years"]),
        b.PERCENT("Weight of own records", rows["own_weight"]),
        b.TEXT("Rests on", rows["basis"].map(BASIS)),
    ]
    return b.Grid("Lives", columns, "These laws are of wear alone. The curve adds failures not due to age.")


def rates_grid(published: Published) -> b.Grid:
    rows = published["failure_rates"].sort_values("severity", kind="stable")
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
