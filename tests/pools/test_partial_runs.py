"""Designs and depots are about the whole fleet, so a run of one part must leave them as a full run would."""

import json
import shutil
from datetime import date

import pandas as pd
import pytest

from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import clean, extract
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.pipeline.replacing.rerun import prepare_rerun
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.store.workspace import Workspace
from gridspares.tables.pools import POOL_TABLES
from tests.pools.matched import spare, unit
from tests.refreshing import AS_OF, FLEET_ALONE, refresh, write_project
from tests.release.format_1 import unpack_format_1

QUICK = FLEET_ALONE + "[assumptions]\nyears = 3\nsensitivity = false\nsimulation_runs = 0\n"
DESIGN = '[designs."the 1.5 t kind"]\nrating_mva = 10\nfits = ["66/11 kV clock 11"]\n'
FLEET = [
    unit("n1", vector_group="Dyn11"),
    unit("n2", vector_group="Dyn11", rating_mva=10),
    unit("s1", region="South", vector_group="Yy0"),
    unit("s2", region="South"),
    spare("sx", region="South"),
    spare("truck", region="Garage", status="mobile"),
    spare("cx", region="Store", vector_group="Dyn11", rating_mva=30),
]


def prepared(config, region=None, as_of=AS_OF):
    run, audit = Run(config, as_of), Audit()
    return fit(run, audit, clean(run, audit, extract(run, audit)), region)


def assert_same_pools(one, other):
    for table in POOL_TABLES:
        pd.testing.assert_frame_equal(one.tables[table.name], other.tables[table.name], obj=table.name)
    said = [list(each.tables["warnings"].query("origin == 'pools'")["message"]) for each in (one, other)]
    assert said[0] == said[1]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    config = write_project(tmp_path_factory.mktemp("first"), QUICK + DESIGN, assets=pd.DataFrame(FLEET))
    refresh(config)
    return config.parent


@pytest.fixture
def config(first, tmp_path):
    return shutil.copytree(first, tmp_path / "project") / "gridspares.toml"


def test_one_regions_change_reaches_the_groups_and_designs_of_the_rows_carried_over(config):
    more = [unit(f"n{n}", vector_group="Yy0", rating_mva=40) for n in (3, 4)]
    pd.DataFrame(FLEET + more).to_csv(config.with_name("assets.csv"), index=False)
    partial = prepared(config, "North")
    assert_same_pools(partial, prepared(config))
    assert partial.tables["pool_spares"].set_index("asset_id")["design"]["sx"] == "66/11 kV clock 0, 20 MVA"
    assert Run(config).previous["pool_spares"]["design"][0] == "66/11 kV clock 11, 20 MVA"


def test_a_replacement_that_empties_a_depot_keeps_the_stored_designs(config):
    record_replacement(Workspace(config), "n1", "cx", date(2026, 6, 1), "failure")
    full = prepared(config)
    config.write_text(config.read_text().replace(DESIGN, ""))
    partial = prepare_rerun(Run(config), Audit())
    assert_same_pools(partial, full)
    assert "Store" not in set(partial.tables["depots"]["depot"])
    assert partial.tables["designs"]["design"][0] == "the 1.5 t kind"


@pytest.mark.parametrize("by", ["region", "replacement"])
def test_after_the_first_release_every_pool_is_formed_again_under_todays_defaults(tmp_path, by):
    config = unpack_format_1(tmp_path)
    as_of = Run(config).previous.as_of
    if by == "region":
        partial = prepared(config, "North", as_of)
    else:
        record_replacement(Workspace(config), "S00", "SX", date(2026, 6, 1), "planned")
        partial = prepare_rerun(Run(config), Audit())
    full = prepared(config, as_of=as_of)
    assert_same_pools(partial, full)
    assert set(partial.fresh) == {case.key for case in full.cases}

    def values(run):
        rows = run.tables["settings"].fillna("")
        return {(*row[:4], row[5]): json.loads(row[4]) for row in rows.to_numpy() if "sources." not in row[3]}

    # The fits that are carried over were made with the first release's prior, and the settings say so.
    then = {"life": {"law": "weibull", "shape": 3.47, "scale_years": 81.4}, "chance_rate_per_year": 0.0037}
    carried = ["South"] if by == "region" else ["North", "South"]
    assert values(partial) == {
        key: then.get(key[3], value) if key[0] in carried else value for key, value in values(full).items()
    }
