import json
import re

import pandas as pd
import pytest

from gridspares.errors import GridsparesError
from gridspares.pools.assembly import ByPool
from gridspares.settings.config import load_config, load_sources
from gridspares.settings.record import (
    engine_settings,
    planner_setting,
    pool_settings,
    run_settings,
    supply_settings,
    with_current_defaults,
)
from gridspares.tables.run import SETTINGS
from tests.locations import ROOT

SOURCE = '[sources.assets]\npath = "assets.csv"\n'
POOLS = pd.DataFrame({"region": ["N", "N", "S"], "pool": ["a", "b", "c"], "spare_rating_mva": [7.5, 15, 7.5]})


@pytest.fixture
def load(tmp_path):
    def load(text, top=""):
        (tmp_path / "gridspares.toml").write_text(f"{top}\n{SOURCE}{text}", encoding="utf-8")
        return load_config(tmp_path / "gridspares.toml")

    return load


@pytest.mark.parametrize(
    ("text", "top", "said"),
    [
        ("", "histroy_start = 2005-01-01", '"history_start"'),
        ("", "history_start = 2005", "whole date"),
        ("[assumptions]\nlead_time_year = 2", "", '"lead_time_years"'),
        ("[regions.N]\nspare_cost = -1", "", r'\[regions.N\]: "spare_cost"'),
        ("[assumptions]\nlife = { law = 'weibull', shape = 3 }", "", "scale_years"),
        ("[engines.mobil]\nenabled = false", "", '"mobile"'),
        ("[engines.mobile]\nenabled = 'no'", "", "true or false"),
        ("[engines.fleet]\nenabled = false", "", "cannot be turned off"),
        ("[engines.timing]\nbudget_per_year = 5", "", "unknown key"),
        ("[quality]\nmax_quarantine_share = 0.1", "", '"max_quarantined_share"'),
        ("[assumptions]\nhistory_start = 2005-01-01", "", "to the top of the file"),
        ("history_start = 2005-01-01", "", r"\[sources.assets\]: .* to the top of the file"),
        ("", "lead_time_years = 2", r"Move it under \[assumptions\]"),
        ("[pools.a]\ntimezone = 'UTC'", "", r"under its \[sources.NAME\] or under \[serve\]"),
        ("[serve]\ntimezone = 'America/Chicgo'", "", 'such as "America/Chicago"'),
        ("[assumptions]\n[assumptions]", "", "under one heading"),
        ("columns = { asset_id = 'No' }\ncolumns.pool = 'Kind'", "", "already given above"),
        ("[assumptions]\nspare_cost = 1,200,000", "", "no commas"),
        ("", 'workspace = "C:\\Users\\me"', "single quotes"),
        ("", 'workspace = "${GRIDSPARES_UNSET}"', "environment variable GRIDSPARES_UNSET"),
        ("[designs.D]\nrating_mva = 20", "", '"designs.D.fits" is missing'),
        ("[designs.D]\nrating_mva = 20\nfits = []", "", "one fit group or more"),
        ("[designs.D]\nrating_mva = 0\nfits = 'a'", "", '"designs.D.rating_mva": should be greater than 0'),
        ("[designs.D]\nrating_mva = 20\nfits = 'a'\ncots = 1", "", 'nearest known one is "cost"'),
        ("[designs]\nrating_mva = 20", "", r'as in \[designs."NAME"\]'),
        ("[[depots]]\nname = 'C'", "", r'as in \[depots."NAME"\]'),
        ("[depots.C]\ntransport_days = 4", "", "days to each region served"),
        ("[depots.C]\ntransport_days = { N = -1 }", "", '"depots.C.transport_days.N"'),
        ("[depots.C]\ntransport_days = { N = 1 }\ncurrency = 'EUR'", "", "to the top of the file"),
        ("[assumptions]\ndesigns_per_group = 2", "", "to the top of the file"),
        ("[history]\nmajor_failures = 3", "", '"history.years" is missing'),
        ("[assumptions]\nmajor_failures = 3", "", r"Move it under \[history\]"),
        ("", "designs_per_group = 0", '"designs_per_group"'),
    ],
)
def test_a_bad_configuration_is_refused_with_its_key(load, text, top, said):
    with pytest.raises(GridsparesError, match=said):
        load(text, top)


def test_settings_for_a_region_that_is_not_there_are_refused(load):
    with pytest.raises(GridsparesError, match='nearest known one is "North"'):
        load("[regions.Nroth]\nyears = 5").check_names([("North", "a"), ("South", "b")])


def test_a_depot_that_serves_a_region_that_is_not_there_is_refused(load):
    with pytest.raises(GridsparesError, match=r'depots."C".*no region "Nroth".*nearest known one is "North"'):
        load("[depots.C]\ntransport_days = { Nroth = 2 }").check_names([("North", "a"), ("South", "b")])


def test_designs_depots_and_the_currency_are_recorded_and_read_back_in_order(load):
    config = load(
        """[designs."7.5 MVA"]\nrating_mva = 7.5\nfits = "33/11 kV"\nlead_time_years = 2
        [depots.West]\ntransport_days = { S = 1, N = 2 }\n[depots.East]\ntransport_days = { N = 3 }""",
        'currency = "£"\ndesigns_per_group = 2',
    )
    table = run_settings(config, {})
    assert table.set_index("name").loc["currency", ["value", "given"]].tolist() == ['"£"', True]
    stored = supply_settings(table)
    assert (stored.designs, stored.designs_per_group) == (config.designs, 2)
    assert list(stored.depots.items()) == list(config.depots.items())


def test_a_count_of_past_failures_is_recorded_only_where_it_is_given(load):
    def recorded(text):
        return run_settings(load(text), {}).set_index("name")["value"].map(json.loads).to_dict()

    given, bare = recorded("[history]\nmajor_failures = 31\nyears = 10"), recorded("")
    assert dict(given.items() - bare.items()) == {
        "history.major_failures": 31,
        "history.years": 10,
        "history.until": None,
    }
    assert "history" not in bare


def test_stored_settings_keep_what_was_given_and_take_todays_defaults(load):
    config = load("""[assumptions]\nlife = { law = "weibull", shape = 3, scale_years = 50 }\nseed = 4
        [regions.N]\nyears = 3\n[pools.b]\nrisk_limit = 0.1\n[engines.fleet]\ntransport_days = 5
        [engines.parts]\nenabled = false""")
    today = SETTINGS.conform(pd.concat([run_settings(config, {}), pool_settings(config, POOLS)]))
    stored = today[~today["name"].isin(["designs_per_group", "sensitivity"])].copy()
    stored.loc[stored["name"] == "install_days", "value"] = "99"
    completed = with_current_defaults(stored, POOLS)
    assert sorted(completed.to_csv(index=False).split("\n")) == sorted(today.to_csv(index=False).split("\n"))
    assert set(planner_setting(completed, "transport_days").values()) == {5}


def test_a_pool_overrides_its_region_and_an_engine_overrides_both(load):
    config = load("""[assumptions]\nlead_time_years = 2\n[regions.N]\nlead_time_years = 3
        [pools.b]\nlead_time_years = 4\n[engines.timing]\nlead_time_years = 5
        [engines.parts]\nenabled = false""")
    table = pool_settings(config, POOLS)
    settings = [engine_settings(ByPool(table)[key]) for key in (("N", "a"), ("N", "b"), ("S", "c"))]
    assert [each["fleet"].lead_time_years for each in settings] == [3, 4, 2]
    assert [each["timing"].lead_time_years for each in settings] == [5, 5, 5]
    assert "parts" not in settings[0]
    shared = table[(table["name"] == "lead_time_years") & table["engine"].isna()]
    assert list(shared["origin"]) == ["regions", "pools", "assumptions"]


def test_the_default_price_and_carrying_rate_are_derived_and_marked_as_defaults(load):
    table = pool_settings(load(""), POOLS)
    assert not table["given"].any()
    values = table[table["engine"].isna()].set_index(["pool", "name"])["value"].map(json.loads)
    assert values["a", "spare_cost"] == 800_000
    assert values["b", "spare_cost"] == pytest.approx(1_299_604, abs=1)
    assert values["a", "carrying_rate"] == pytest.approx(0.056262, abs=1e-6)  # annuity tables: 5%, 45 years


def test_a_password_from_the_environment_is_not_recorded(load, tmp_path, monkeypatch):
    monkeypatch.setenv("OMS_URL", "postgresql://reader:hunter2@127.0.0.1/oms")
    config = load("""[sources.outages]\nurl = "${OMS_URL}"\ntable = "t"
        [alerts]\nwebhook_url = "http://127.0.0.1/hunter2" """)
    recorded = run_settings(config, load_sources(config, tmp_path)).to_csv()
    assert "127.0.0.1/oms" in recorded
    assert "hunter2" not in recorded + repr(config)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_configuration_pasted_from_a_web_page_and_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "gridspares.toml"
    path.write_text(SOURCE + '[regions."Côte\xa01"]\nyears\xa0=\xa05\n', encoding=encoding, newline="\r\n")
    assert load_config(path).regions == {"Côte\xa01": {"years": 5}}


def test_every_line_that_the_template_suggests_is_valid(tmp_path):
    lines = (ROOT / "config" / "gridspares.toml").read_text(encoding="utf-8").splitlines()
    opened = [line[2:] if re.match(r"# (\[|\w+ = )", line) else line for line in lines]
    (path := tmp_path / "gridspares.toml").write_text("\n".join(opened), encoding="utf-8")
    config = load_config(path)
    assert len(load_sources(config, path)) == 5
    assert config.assumptions["spare_cost"] == 1_200_000


@pytest.mark.parametrize("heading", ["", "[assumptions]\n"])
def test_the_currency_and_the_fiscal_year_stand_at_the_top_or_among_the_assumptions(tmp_path, heading):
    path = tmp_path / "gridspares.toml"
    path.write_text(f'{heading}currency = "EUR"\nfiscal_year_start = "04-01"\n{SOURCE}', encoding="utf-8")
    config = load_config(path)
    assert (config.currency, config.assumptions) == ("EUR", {"fiscal_year_start": "04-01"})
