"""Which spare `replace` accepts. One run, stopped before any sizing, serves every test."""

import json
import shutil
from datetime import date

import pytest

from gridspares.catalogue import catalogue
from gridspares.errors import GridsparesError
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import clean, extract
from gridspares.pipeline.lifecycle import start_run
from gridspares.pipeline.replacing.recording import record_replacement, record_withdrawal
from gridspares.store.replacements import read_replacements
from gridspares.store.runs import MANIFEST, last_run, write_table
from gridspares.store.workspace import Workspace
from tests.refreshing import AS_OF, FLEET_ALONE, write_project

REGISTER = """asset_id,in_service_date,station_id,status,rating_mva,hv_kv,lv_kv,\
other_lv_kv,vector_group,phases,pool,quantity
a,1970-01-01,S1,in_service,20,66,11,,Dyn11,,,
b,1975-01-01,S1,in_service,20,66,11,,Dy11,,,
c,1980-01-01,S2,in_repair,20,66,11,,Dyn11,,,
shifted,1980-01-01,S3,in_service,20,66,11,,Yy0,,,
low,1985-01-01,S4,in_service,20,66,6.6,,Dyn11,,,
own,1985-01-01,S5,in_service,20,132,33,,,,Works,
like,,,spare,18,66,11,,Dy11,,,
small,,,spare,17.9,66,11,,Dyn11,,,
dual,,,spare,30,66,11,6.6,Dyn11,,,
unmarked,,,on_order,20,66,11,,,,,
phase,,,spare,20,66,11,,Dyn11,1,,
theirs,,,spare,20,132,33,,,,Grid,
lorry,,,mobile,20,66,11,,Dyn11,,,
line,,,spare,20,66,11,,Dyn11,,,2
"""


@pytest.fixture(scope="module")
def formed(tmp_path_factory):
    config = write_project(tmp_path_factory.mktemp("formed"), FLEET_ALONE, assets=REGISTER)
    with start_run(config, AS_OF, "manual") as (run, audit):
        tables = fit(run, audit, clean(run, audit, extract(run, audit))).tables
        folder = run.workspace.runs / run.run_id
        for name in ("assets", "replacements", "settings", "pool_units", "pool_spares", "designs"):
            write_table(folder, name, catalogue()[name].to_arrow(tables[name]))
        (folder / MANIFEST).write_text(json.dumps({"format_version": 2, "as_of": str(AS_OF)}))
    return config


@pytest.fixture
def workspace(formed, tmp_path):
    return Workspace(shutil.copytree(formed.parent, tmp_path / "copy") / formed.name)


def record(workspace, old, new, **options):
    return record_replacement(workspace, old, new, date(2026, 6, 1), "failure", **options)


@pytest.mark.parametrize("designs", [True, False], ids=["by designs", "by the register"])
def test_a_spare_that_does_not_fit_is_refused_with_the_cause_and_one_that_does_is_taken(workspace, designs):
    if not designs:
        (last_run(workspace).folder / "designs.parquet").unlink()
    for old, new, cause in [
        ("a", "small", "17.9 MVA is under 90% of that position's 20 MVA"),
        ("shifted", "like", 'that position is "66/11 kV clock 0"'),
        ("shifted", "unmarked", 'it fits "66/11 kV clock 11"'),
        ("low", "like", 'that position is "66/6.6 kV clock 11"'),
        ("a", "phase", "it fits no unit in service"),
        ("own", "theirs", "pool Works"),
        ("a", "lorry", "mobile unit"),
        ("a", "c", "due back at its own station"),
    ]:
        with pytest.raises(GridsparesError, match=cause):
            record(workspace, old, new)
    assert not read_replacements(workspace)
    for old, new in [("a", "like"), ("low", "dual"), ("c", "unmarked")]:
        assert record(workspace, old, new).used_spare


def test_force_records_a_misfit_and_a_new_id_uses_no_spare(workspace):
    assert record(workspace, "a", "small", force=True).used_spare
    assert record(workspace, "shifted", "bought").used_spare is False
    with pytest.raises(GridsparesError, match="clock 0"):
        record(workspace, "bought", "like")


def test_a_line_gives_as_many_units_as_it_holds(workspace):
    assert [record(workspace, old, "line").installed_id for old in "ab"] == ["line-R1", "line-R2"]
    with pytest.raises(GridsparesError, match='None of "line" is left'):
        record(workspace, "c", "line")
    record_withdrawal(workspace, "a")
    assert record(workspace, "c", "line").left_on_line == 0
