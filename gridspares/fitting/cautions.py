"""What a reader should know about the fits. Each check gives rows of `warnings`."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import betainc, chdtrc

from gridspares.fitting.level.estimates import Estimates
from gridspares.fitting.life_laws.history import Calibration, History
from gridspares.fitting.prior import RTE_LIFE
from gridspares.fitting.records.groups import FLEET
from gridspares.fitting.records.record import calendar_day
from gridspares.fitting.records.window import NEVER, SILENT_FAILURES, expected_wear
from gridspares.fitting.tables import warning
from gridspares.units import CALENDAR_DAYS_PER_YEAR
from gridspares.wording import abridged

SIGNIFICANCE = 0.001
"""Strict, because every pool is tested every night."""
AGE_BANDS, LEAST_BAND_FAILURES, TOLERATED_MISFIT = 10, 5, 0.25
OLD_SURVIVAL, OLD_SHARE, LEAST_OLD_UNITS = 0.01, 0.02, 3
SURVIVING_SHARE, NOTABLE_LEVEL = 0.25, 1.25
SURVEYED_RATE_PER_YEAR = 964 / 167_459
"""Major failures over unit-years in the higher of CIGRE's two surveys. The other found 0.3%."""
LOG_GAP_RECORDS = 20
"""A stretch of the log is missing if it lasts over a year and should hold this many records."""


def cautions(fit: Estimates, *, inferred: bool) -> list[Mapping]:
    return [
        *(_inferred_start(fit) if inferred else ()),
        # Beside a count, even a lone failure is evidence.
        *(w for w in fit.window.warnings if not (fit.calibration and w["code"] == "lone_failure_held_back")),
        *_missing_history(fit),
        *_records_end_early(fit),
        *_few_survivors(fit),
        *_level_moved(fit),
        *_failures_together(fit),
        *_gaps_in_the_log(fit),
        *_records_set_aside(fit),
        *_units_too_old(fit),
        *_prior_contradicted(fit),
        *_poor_fits(fit),
    ]


def level_cautions(fit: Estimates, outlook: pd.DataFrame, history: History | None) -> Iterator[Mapping]:
    """On where the level of a plan comes from, if the records do not give it."""
    if fit.calibration:
        yield from _history_used(fit.calibration)
        return
    if history:
        message = "[history] is passed over, since the prior expects no failure of these units in its years."
        yield warning("history_passed_over", "check", f"{message} Check its `until`, or remove it.")
    rates = (outlook["expected_failures"] / outlook["units"]).to_numpy()
    for row in range(fit.groups.first_pool, len(fit.groups)):
        if fit.ageing.basis[row] == "prior" and rates[row] > 2 * SURVEYED_RATE_PER_YEAR:
            yield warning(
                "prior_above_surveys",
                "check" if fit.groups.priors[row].life_given else "act",
                f"The prior expects {rates[row]:.1%} of these units to fail each year. CIGRE's surveys "
                f"found about 0.6% and 0.3%, so the order may be too large. Give your count of past "
                "failures under [history].",
                *fit.groups.where(row),
            )


def _history_used(both: Calibration) -> Iterator[Mapping]:
    given, end = both.history, calendar_day(both.counted[1])
    message = (
        f"[history] gives {given.major_failures:,} major failures in the {given.years:g} years before {end}."
    )
    if both.within:
        message += f" The records hold {both.within:,} in those years, which are not counted twice."
    if both.count > given.major_failures or both.years > given.years:
        message += f" With the records, that is {both.count:,} in {both.years:.1f} years."
    message += f" The prior expects {both.expected:,.1f}, so its hazard is multiplied by {both.factor:.3g}."
    if quiet := both.years > given.years + 1 and not both.added:
        message += " If the count runs to a later day, or the records lack failures, give it `until`."
    yield warning("history_sets_prior", "check" if quiet else "note", message)
    if both.within > given.major_failures:
        message = (
            f"The records hold {both.within:,} major failures in the years for which [history] gives "
            f"{given.major_failures:,}. The larger count is used. Correct [history], or its `until`."
        )
        yield warning("history_below_records", "check", message)
    if both.left_out:
        first, last = map(calendar_day, both.left_out)
        message = (
            f"No major failure is recorded from {first} to {last}, where [history] implies over "
            f"{SILENT_FAILURES}. Those years are left out. Add their failures, or give [history] the `until` "
            "at which its count really ends."
        )
        yield warning("history_years_left_out", "check", message)


def _inferred_start(fit: Estimates) -> Iterator[Mapping]:
    starts = {"outages": fit.window.outages_from, "retirements": fit.window.retirements_from}
    if found := [f"{name} from {calendar_day(day)}" for name, day in starts.items() if day < NEVER]:
        yield warning(
            "history_start_inferred",
            "check",
            f"history_start is not set, so it is inferred from the first records: {' and '.join(found)}. "
            "If the records are complete from another day, set history_start.",
        )


def _missing_history(fit: Estimates) -> Iterator[Mapping]:
    if not fit.record.has_log:
        yield warning(
            "no_outage_history",
            "check",
            "There is no outage history. Minor outages follow the prior, and major failures are seen only "
            "where a unit was retired for one. Add [sources.outages].",
        )
    if fit.ageing.informative:
        return
    if fit.ageing.lives["event"].any():
        reason = "No unit is seen to outlive the one age at which a failure is recorded"
    elif fit.record.units["failed"].any():
        reason = "No unit retired for failure has a known age and falls inside the lives that are counted"
    else:
        reason = "No unit is recorded as retired for failure, and survivors alone say nothing about life"
    yield warning(
        "life_from_prior",
        "check",
        f"{reason}, so the life law is the prior. Add the retired units, with their dates and "
        "retirement_reason, or set `life`.",
    )


def _records_end_early(fit: Estimates) -> Iterator[Mapping]:
    if fit.tally.silent_years:
        yield warning(
            "records_end_early",
            "act",
            f"Retirements for failure, or major outages, stop on {calendar_day(fit.tally.edges[-1] - 1)}, "
            f"{fit.tally.silent_years:.1f} years ago, which chance does not explain. The plan keeps the "
            "level of the years before, but failure_rates and life_fits count the later years as free of "
            "failures. Add the later records, or give --as-of the day that they end.",
        )


def _few_survivors(fit: Estimates) -> Iterator[Mapping]:
    failures, serving = int(fit.ageing.lives["event"].sum()), fit.record.units["age_years"].count()
    if failures >= SILENT_FAILURES and len(fit.tally.edges) > 1:
        years = (fit.tally.edges[-1] - fit.tally.edges[0]) / CALENDAR_DAYS_PER_YEAR
        usual = fit.record.exposure_years(fit.tally.edges[0], fit.tally.edges[-1]).sum() / years
        if serving < SURVIVING_SHARE * usual:
            yield warning(
                "few_survivors",
                "act",
                f"The register has {serving:,} units in service, against {usual:,.0f} in an average past "
                "year. If it lists the retired units and leaves out survivors, fitted lives are far too "
                "short. Add every unit in service.",
            )


def _level_moved(fit: Estimates) -> Iterator[Mapping]:
    if not fit.tally.silent_years and not 1 / NOTABLE_LEVEL < fit.level.mean < NOTABLE_LEVEL:
        yield warning(
            "level_has_moved",
            "check",
            f"Age for age, major failures now run at {fit.level.mean:.2g} times their mean over the "
            "records, and the plan follows today's level. See failure_levels. If only the record keeping "
            "changed, set history_start to the day of the change.",
        )


def _failures_together(fit: Estimates) -> Iterator[Mapping]:
    if len(fit.events):
        events = fit.events.groupby("event")["time"].agg(["size", "min"])
        events = events.sort_values("size", ascending=False, kind="stable").itertuples(index=False)
        named = abridged((f"{size} from {calendar_day(day)}" for size, day in events), 3)
        yield warning(
            "common_cause_failures",
            "check",
            f"Major failures that came together, as in a fire or a flood: {named}. They count as chance and "
            "not as ageing; common_cause_failures lists them. The plan takes failures to come one at a "
            "time, so try such a loss with `gridspares stress`.",
        )


def _gaps_in_the_log(fit: Estimates) -> Iterator[Mapping]:
    if not fit.record.has_log:
        return
    logged = np.sort(fit.record.logged[fit.record.logged >= fit.window.outages_from])
    if not len(logged):
        yield warning(
            "outage_log_gap",
            "check",
            "The outage log has no record in the window, so rates may be too low. Check the log and "
            "history_start.",
        )
        return
    edges = np.r_[fit.window.outages_from, logged, fit.record.now]
    longest = int(np.argmax(np.diff(edges)))
    start, end = edges[longest : longest + 2]
    if end - start > CALENDAR_DAYS_PER_YEAR:
        silent = fit.record.exposure_years(start, end).sum()
        if len(logged) * silent > LOG_GAP_RECORDS * (fit.minor.exposure_years[FLEET] - silent):
            yield warning(
                "outage_log_gap",
                "check",
                f"The outage log has no record from {calendar_day(start)} to {calendar_day(end - 1)}. That "
                "time counts as free of outages, so rates may be too low. Check the log and history_start.",
            )
    outages, years = fit.minor.failures + fit.repaired.failures, fit.minor.exposure_years
    for row in range(1, fit.groups.first_pool):
        if not outages[row] and outages[FLEET] * years[row] > SILENT_FAILURES * (years[FLEET] - years[row]):
            message = (
                "The log has no forced outage in this region. If it is not covered, rates are too low: "
                "add the region's records."
            )
            yield warning("outage_log_gap", "check", message, *fit.groups.where(row))


def _records_set_aside(fit: Estimates) -> Iterator[Mapping]:
    record = fit.record
    set_aside = {
        "ages_assumed": (
            int((~record.units["dated"]).sum()) * fit.ageing.informative,
            "Units left out of the life fits because their in-service date is assumed",
        ),
        "retirements_undated": (
            record.undated_retirements,
            "Retired units left out of every fit because they have no retired_date",
        ),
        "outages_outside_service": (
            record.stray_outages,
            "Forced outages left out because their unit was not in service then",
        ),
        "outages_never_closed": (
            record.unclosed_outages,
            "Open outages counted with no duration because their unit has since been out and come back",
        ),
    }
    for code, (number, what) in set_aside.items():
        if number:
            yield warning(code, "note", f"{what}: {number:,}.")


def _units_too_old(fit: Estimates) -> Iterator[Mapping]:
    groups, ages = fit.groups, fit.record.units["age_years"].dropna()
    members = groups.members(ages.index.to_numpy())
    for row in range(groups.first_pool, len(groups)):
        own = ages.to_numpy()[members[row]]
        prior = groups.priors[row]
        life, source = (prior.life, "the prior") if prior.life_given else (RTE_LIFE, "RTE's law")
        old = own[life.log_survival(own) < np.log(OLD_SURVIVAL)]
        if len(old) >= max(LEAST_OLD_UNITS, OLD_SHARE * len(own)):
            yield warning(
                "units_older_than_prior",
                "check",
                f"{len(old):,} of {len(own):,} units in service are {old.min():.0f} years or older, an age "
                f"that under {OLD_SURVIVAL:.0%} reach by {source}. Either their dates or `life` is wrong, "
                "and their risk of failure may be overstated.",
                *groups.where(row),
            )


def _prior_contradicted(fit: Estimates) -> Iterator[Mapping]:
    """Against the prior's own spread: a negative binomial count."""
    if not fit.ageing.informative:
        return
    prior, lives = fit.groups.priors[FLEET], fit.ageing.lives
    wear = expected_wear(fit.record, fit.groups, fit.window.unit_retirements_from, fit.record.now)[FLEET]
    expected = wear + prior.chance_rate_per_year * (lives["time"] - lives["entry"]).sum()
    failures, weight = int(lives["event"].sum()), prior.prior_weight_failures
    low, high = weight / (weight + expected * np.array([1, prior.headroom]))
    if min(betainc(weight, failures + 1, low), 1 - betainc(weight, failures, high)) < 0.025:
        yield warning(
            "failures_contradict_prior",
            "check",
            f"Units retired for failure: {failures:,}, where the prior expects {expected:,.1f}. Check "
            "retirement_reason and history_start; if they are right, set `life` nearer the fit.",
        )


def _poor_fits(fit: Estimates) -> Iterator[Mapping]:
    """Pearson's test, on bands of age that each expect as many failures."""
    experience, ages = fit.ageing.experience, fit.ageing.experience.ages
    by_age = fit.ageing.hazard(ages)[0] * experience.exposure_years
    for row, (failures, fitted) in enumerate(zip(experience.failures, by_age, strict=True)):
        bands = min(AGE_BANDS, int(fitted.sum() / LEAST_BAND_FAILURES))
        if bands < 4:
            continue
        before = (fitted.cumsum() - fitted / 2) / fitted.sum()
        _, band = np.unique(np.minimum((before * bands).astype(int), bands - 1), return_inverse=True)
        observed, expected = np.bincount(band, failures), np.maximum(np.bincount(band, fitted), 1)
        misfit = (observed - expected) ** 2 / expected
        worst = int(np.argmax(misfit))
        if (
            chdtrc(max(len(misfit) - 2 * fit.ageing.own_weight[row], 1), misfit.sum()) < SIGNIFICANCE
            and abs(observed[worst] / expected[worst] - 1) > TOLERATED_MISFIT
        ):
            span = ages[(band == worst) & (experience.exposure_years[row] + failures > 0)]
            yield warning(
                "poor_life_fit",
                "check",
                f"The {fit.ageing.law[row]} law fits badly: at ages {span.min():.0f} to {span.max():.0f} it "
                f"expects {expected[worst]:,.0f} failures, and {observed[worst]:,.0f} are recorded. Compare "
                "the curves in survival_curves; unlike units may need pools of their own.",
                *fit.groups.where(row),
            )
