"""The unit of time of each column in a file of lives."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.fitting.tables import warning
from gridspares.model.life import PER_YEAR
from gridspares.wording import figure

AGES = ("time", "entry", "last_working")
LONGEST_LIFE_YEARS, USUAL_LONGEST_YEARS, LEAST_LONGEST_YEARS = 200, 60, 1
_WORDS = {
    "years": "y|yrs?|years?|a[ñn]os|ans|années|jahren?",
    "months": "mos?|mths?|months?|meses|mois|monaten?",
    "weeks": "wks?|weeks?|semanas|semaines|wochen",
    "days": "d|days?|d[ií]as|jours|tagen?",
    "hours": "h|hrs?|hours?|horas|heures|stunden",
}


def unit_named(heading: str) -> str | None:
    """As in "time (days)", "age_months" or "ServiceHours". The last one counts."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
    named = [unit for word in words for unit, pattern in _WORDS.items() if re.fullmatch(pattern, word)]
    return named[-1] if named and len(heading.strip()) > 1 else None


def column_units(headings: Mapping[str, str], given: str | None) -> dict[str, str]:
    """For each column of ages: the unit in its heading, or else time's. One that is given is time's."""
    of_time = given or unit_named(headings["time"]) or "years"
    return {name: unit_named(heading) or of_time for name, heading in headings.items()} | {"time": of_time}


def refuse_doubtful_units(rows: pd.DataFrame, headings: Mapping[str, str], units: Mapping[str, str]) -> None:
    """`rows` are in years, if the `units` that the file states are right."""
    ages, unit = rows[list(AGES)].astype(float), units["time"]
    written = (longest := ages["time"].fillna(ages["last_working"])).max() * PER_YEAR[unit]
    if longest.max() > LONGEST_LIFE_YEARS:
        row = rows["row_number"][longest.idxmax()]
        fault = f"row {row}: an age of {written:,.10g} {unit} is no transformer's."
        if longest.quantile(0.9) < LONGEST_LIFE_YEARS / 2:
            raise GridsparesError(f"{fault} Mend the row, or remove it.")
        readings = {name: written / per_year for name, per_year in PER_YEAR.items()}
        likely = sorted(
            (name for name, years in readings.items() if years <= LONGEST_LIFE_YEARS),
            key=lambda name: abs(np.log(readings[name] / USUAL_LONGEST_YEARS)),
        )
        ways = ", or ".join(f"--unit {name} if that is {readings[name]:.3g} years" for name in likely)
        raise GridsparesError(
            f'{fault} Column "{headings["time"]}" must hold ages, not dates or calendar years, and its unit '
            "must be known. " + (f"Give {ways}." if likely else "Convert it to years.")
        )
    for name in sorted(headings.keys() - {"time"}) if unit != "years" else ():
        in_years = ages[name] * PER_YEAR[unit]
        if not unit_named(headings[name]) and in_years.max() > 0 and not (in_years > ages["time"]).any():
            raise GridsparesError(
                f'column "{headings[name]}" could be in {unit}, like the times, or in years. Give --unit '
                f'{unit} if both are in {unit}, or else head it "{headings[name]} (years)".'
            )


def unit_warnings(
    rows: pd.DataFrame, headings: Mapping[str, str], units: Mapping[str, str]
) -> Iterator[Mapping]:
    if other := [f'"{headings[name]}" in {unit}' for name, unit in units.items() if unit != "years"]:
        yield warning("lives_converted", "note", f"Read {', '.join(other)}. The results are in years.")
    longest = rows["time"].max()
    if longest > LONGEST_LIFE_YEARS or (other and longest < LEAST_LONGEST_YEARS):
        message = f"Read in {units['time']}, the longest life is {figure(longest)} years."
        yield warning("unit_suspect", "act", f"{message} If that is wrong, give another --unit.")
