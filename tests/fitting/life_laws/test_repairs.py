"""Repairs, on invented records whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gridspares.fitting import fitted_settings
from gridspares.invented import Laws, cleaned_records, invent_utility
from gridspares.invented.history import MAJOR_REPAIR_DAYS
from gridspares.invented.sample import sample_utility
from gridspares.pipeline.fit import fit as fit_stage
from gridspares.pipeline.intake import clean, extract, unopposed
from gridspares.pipeline.lifecycle import start_run
from gridspares.pools.assembly import assemble
from tests.fitting.invented import AS_OF, failed, fit, life, outage, outlook, units
from tests.refreshing import small_register, write_project

YEAR = 365.25


def repairs(ids, days=200):
    starts = pd.date_range("2010-02-03", periods=len(ids), freq="500D")
    ends = starts + pd.Timedelta(days=days)
    return [outage(unit, a, b, "major") for unit, a, b in zip(ids, starts, ends, strict=True)]


FIVE = repairs([f"T{i}" for i in range(5)])


@pytest.mark.parametrize(("fatal", "repaired"), [(0.002, 0.008), (0.008, 0.002)])
def test_the_share_and_the_time_of_an_invented_fleet_are_found(fatal, repaired):
    laws = Laws(
        fatal_chance_rate_per_year=fatal, repaired_major_rate_per_year=repaired, minor_rate_per_year=0.01
    )
    utility = invent_utility(seed=3, units=8000, laws=laws)
    tables = fit(*cleaned_records(utility), as_of=utility.as_of, life_law="weibull")
    assert outlook(tables)["repair_share"] == approx(repaired / (fatal + repaired), abs=0.05)
    assert outlook(tables)["repair_years"] * YEAR == approx(np.mean(MAJOR_REPAIR_DAYS), rel=0.06)


def test_five_repairs_give_the_repaired_part_of_the_chance_rate_and_four_give_nothing():
    tables = fit(units(50), FIVE)
    law = life(tables, "A")
    share = 1 - law["fatal_chance_rate_per_year"] / law["chance_rate_per_year"]
    assert fitted_settings(tables) == {
        ("North", "A"): approx({"repair_share": share, "repair_years": 200 / YEAR})
    }
    assert fitted_settings(fit(units(50), [*FIVE[:4], outage("T9", "2025-01-01", None, "major")])) == {}


SWAP = outage("X0", "2025-01-01", "2025-01-29", "major")


@pytest.mark.parametrize(
    ("unit", "last", "back", "days"),
    [
        (units(name="X"), SWAP | {"ended_at": pd.NaT}, 5, (1000 + 365) / 5),
        (units(name="X", status="in_repair"), SWAP, 5, (1000 + 365) / 5),
        (units(name="X", status="spare", due_date="2025-10-28"), SWAP, 6, (1000 + 300) / 6),
        (units(name="X", status="spare"), SWAP | {"ended_at": pd.Timestamp("2025-04-11")}, 6, 1100 / 6),
        (units(name="X", status="spare"), SWAP, 6, 200),
        (failed("2025-01-29", name="X"), SWAP, 5, 200),
        (units(name="X", retired_date="2025-02-10"), SWAP, 5, 200),
        (units(name="X", retired_date="2025-12-01"), SWAP, 6, (1000 + 28) / 6),
    ],
    ids=[
        "open",
        "at the works",
        "shelved on a day",
        "shelved",
        "swapped",
        "fatal",
        "scrapped",
        "retired later",
    ],
)
def test_a_repair_lasts_until_its_unit_is_usable_again(unit, last, back, days):
    found = outlook(fit([*units(50), *unit], [*FIVE, last]))
    assert (found["repairs"], found["repair_years"] * YEAR) == (back, approx(days))


def test_the_sample_has_repairs_to_fit():
    sample = sample_utility()
    gone = sample.assets.loc[sample.assets["retirement_reason"] == "failure", "asset_id"]
    ended = sample.outages.query("severity == 'major'").dropna(subset="ended_at")
    assert (~ended["asset_id"].isin(gone)).sum() >= 10


def prepared(folder, settings, log):
    config = write_project(folder, settings, assets=small_register(), outages=pd.DataFrame(log))
    with start_run(config, AS_OF, "manual") as (run, audit):
        cleaned = unopposed(clean(run, audit, unopposed(extract(run, audit, False)), run.scratch))
        tables = fit_stage(run, audit, cleaned, None).tables
    rows = tables["settings"].query("name in ['repair_share', 'repair_years']")
    used = {(row.region, row.name): (json.loads(row.value), row.origin) for row in rows.itertuples()}
    return {case.pool.region: case.pool for case in assemble(tables)}, used, tables["warnings"]


def test_engines_get_what_is_published_and_a_given_value_wins(tmp_path):
    log = repairs([f"N{i:02}" for i in range(5)], days=30)
    pools, used, warnings = prepared(tmp_path, "[regions.South]\nrepair_share = 0.25", log)
    assert used["North", "repair_share"] == (pools["North"].repair_share, "fitted")
    assert used["South", "repair_share"] == (pools["South"].repair_share, "regions") == (0.25, "regions")
    assert (
        used["South", "repair_years"]
        == (pools["South"].repair_years, "fitted")
        == (approx(30 / YEAR), "fitted")
    )
    assert warnings.query("code == 'repairs_look_like_swaps'")["level"].item() == "act"


def test_with_too_few_repairs_the_share_is_nothing_unless_given(tmp_path):
    pools, used, warnings = prepared(tmp_path, "[regions.South]\nrepair_share = 0.25", repairs(["N01"]))
    assert (pools["North"].repair_share, pools["South"].repair_share) == (0, 0.25)
    assert used["South", "repair_years"] == (1, "default")
    assert warnings["message"].str.startswith("repair_years is the default").sum() == 1
