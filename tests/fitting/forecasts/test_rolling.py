import json

import pytest
from pytest import approx

import gridspares
from benchmarks.fitting_records import START, invent_records
from gridspares.cli import main
from gridspares.errors import GridsparesError
from gridspares.fitting import Prior, backtest
from tests.fitting.invented import fit, units
from tests.refreshing import small_register, write_project

RECORDS = invent_records(0, 300)
COLUMNS = ["asset_id", "station_id", "in_service_date", "retired_date", "retirement_reason", "rating_mva"]


def test_each_stored_forecast_is_that_of_a_backtest_on_the_records_of_its_day():
    rows = fit(RECORDS.assets, RECORDS.outages, history_start=START)["rolling_backtest"]
    assert list(rows["as_of"].dt.year) == list(range(2007, 2025, 2))
    assert list(rows["as_of"][1:]) == list(rows["until_date"][:-1])
    for row in rows[1::4].itertuples():
        then, until = row.as_of.date(), row.until_date.date()
        window = {"as_of": then, "until": until, "history_start": START}
        alone = backtest(*RECORDS.on(then), *RECORDS.on(until), **window, prior=Prior(), pool_priors={})
        alone = alone["backtest"].query("severity == 'major' and region.isna() and year.isna()")
        assert row.observed == alone["observed"].item()
        assert row.predicted == approx(alone["predicted"].item(), rel=0.03)


def test_with_no_failures_there_is_nothing_to_store_and_the_command_says_why(tmp_path):
    assert fit(units(5))["rolling_backtest"].empty
    with pytest.raises(GridsparesError, match="needs 5 years of complete records"):
        gridspares.backtest(config=write_project(tmp_path, assets=small_register()), rolling=True)


@pytest.mark.parametrize("survivors", [True, False])
def test_the_command_gives_the_share_that_held_from_a_register_alone(tmp_path, capsys, survivors):
    assets = RECORDS.assets[RECORDS.assets["retired_date"].notna() | survivors]
    config = write_project(tmp_path, assets=assets[COLUMNS].assign(colour="grey"))
    assert main(["backtest", "--rolling", "-c", str(config), "--format", "json"]) == 0
    tables = json.loads(capsys.readouterr().out)
    held = [row["inside_interval"] for row in tables["rolling_backtest"]]
    assert tables["backtest_summary"][0]["share_held"] == approx(sum(held) / len(held))
    codes = {row["code"] for row in tables["warnings"]}
    assert "columns_unread" in codes
    assert ("few_survivors" in codes) != survivors
