import json

import duckdb
import pytest

import gridspares
from gridspares.cli import main
from tests.cli.loading import loaded_by


@pytest.fixture
def config(tmp_path):
    folder = tmp_path / "it's [here]"
    (folder / "workspace").mkdir(parents=True)
    with duckdb.connect(folder / "workspace" / "results.duckdb") as db:
        db.execute("create table plans as select 'Côte, \"N\"' as pool, 1 / 3 as risk, null::int as year")
    (folder / "gridspares.toml").write_text('[sources.assets]\nurl = "${NOT_SET}"\n')
    return str(folder / "gridspares.toml")


def test_a_query_loads_only_duckdb_and_needs_no_password(config):
    assert loaded_by("sql", "from plans", "-c", config) == {"duckdb"}


def test_json_and_csv_are_exact(config, capsys):
    query = "select *, 'nan'::double as pool, 1.5::decimal as price, date '2026-01-31' as day from plans"
    assert main(["sql", query, "-c", config, "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert list(row.values()) == ['Côte, "N"', 1 / 3, None, None, 1.5, "2026-01-31"]
    assert main(["sql", "from plans", "-c", config, "--format", "csv"]) == 0
    assert capsys.readouterr().out == f'pool,risk,year\n"Côte, ""N""",{1 / 3},\n'


@pytest.mark.parametrize(
    "query", ["show tables", "describe plans", "pivot plans on pool using sum(risk)", "select now()"]
)
def test_whatever_only_reads_is_answered(config, capsys, query):
    assert main(["sql", query, "-c", config]) == 0
    assert len(capsys.readouterr().out.splitlines()) > 2


@pytest.mark.parametrize(
    "query", ["delete from plans", "select 1; drop table plans", "copy plans to 'out.csv'", "", "selct"]
)
def test_whatever_would_write_or_makes_no_sense_is_refused(config, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gridspares.GridsparesError):
        gridspares.sql(query, config)
    assert len(gridspares.sql("from plans", config)) == 1
    assert not (tmp_path / "out.csv").exists()
