import tomllib
from datetime import date, datetime

import pytest

from gridspares.commands.inspect import inspect
from gridspares.errors import GridsparesError
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.locations import SAMPLE
from tests.sources.reading import TODAY, column, workbook


def pasted(report, folder):
    ((table, block),) = tomllib.loads(report.block)["sources"].items()
    return read_sources({table: Source(**block)}, folder, TODAY)[table]


@pytest.mark.parametrize("table", ["assets", "stations", "outages", "loads"])
def test_each_sample_file_is_known_for_its_table_and_needs_no_mapping(table):
    report = inspect(SAMPLE / f"{table}.csv")
    assert report.table == table
    assert "unsure" not in str(report)
    assert "columns." not in report.block


def test_the_block_for_a_hand_kept_workbook_loads_it(tmp_path):
    rows = [
        ["Transformer register"],
        [],
        ["Equipment No", "Substation", 'Date\n"Energised"', "Rating (kVA)", "State", "Remarks"],
        ["007", "Mill Lane", "25/12/1960", 7500, "Active", "noisy"],
        ["008", "Mill Lane", "03/04/1987", 12500, "In stock"],
    ]
    (tmp_path / "a.xlsx").write_bytes(
        workbook({"Key": [["Code", "Meaning"], ["A", "Active"]], "Units": rows})
    )
    report = inspect(tmp_path / "a.xlsx")
    extract = pasted(report, tmp_path)
    assert column(extract, "in_service_date") == [date(1960, 12, 25), date(1987, 4, 3)]
    assert column(extract, "rating_mva") == [7.5, 12.5]
    assert column(extract, "status") == ["in_service", "spare"]
    assert (report.reading["sheet"], report.reading["header row"]) == ("Units", "3")
    assert report.block in str(report)
    assert report.tables()["columns"].set_index("heading").loc["Substation", "read_as"] == "station_id"


def test_what_the_file_cannot_settle_is_marked_and_left_to_the_user(tmp_path):
    (tmp_path / "a.csv").write_text("Unit;Installed;MVA;Status\nT1;03/04/1987;1.250;X9\n")
    report = inspect(tmp_path / "a.csv")
    for line in (
        "# day_first = true  # unsure",
        '# decimal = "."  # unsure',
        '# values.status.X9 = "..."  # unsure',
    ):
        assert line in report.block
    with pytest.raises(GridsparesError, match="day_first"):
        pasted(report, tmp_path)


def test_a_file_that_will_not_open_is_refused_with_the_flag_that_opens_it(tmp_path):
    (tmp_path / "a.csv").write_text(
        "asset_id,in_service_date,region\nT1,1990,Ѓорче Петров\n", encoding="cp1251"
    )
    with pytest.raises(GridsparesError, match="Give --encoding"):
        inspect(tmp_path / "a.csv")
    assert 'encoding = "cp1251"' in inspect(tmp_path / "a.csv", encoding="cp1251").block


def test_a_file_that_is_no_input_table_is_shown_and_marked_unsure(tmp_path):
    (tmp_path / "a.csv").write_text("fruit,price\npear,2\n")
    assert "unsure" in inspect(tmp_path / "a.csv").reading["table"]
    assert "# columns.asset_id" in inspect(tmp_path / "a.csv", table="outages").block


HOURS = ",".join(f"{hour}:00" for hour in range(1, 25))


@pytest.mark.parametrize(
    ("text", "table", "read"),
    [
        (
            f"Site,Day,UOM,{HOURS}\nMill,2024-03-14,kW{',1500' * 24}",
            "loads",
            {"station_id": ["Mill"] * 24, "load_mw": [1.5] * 24},
        ),
        (
            "Date,Settlement Period,MW\n" + "".join(f"2024-03-14,{n},5\n" for n in range(1, 49)),
            "loads",
            {"time": [datetime(2024, 3, 14, n // 2, n % 2 * 30) for n in range(48)]},
        ),
        (
            "Unit,Date off,Time off,Date on,Time on\nT1,2020-01-02 00:00,9:30,2020-01-02 00:00,24:00",
            "outages",
            {"started_at": [datetime(2020, 1, 2, 9, 30)], "ended_at": [datetime(2020, 1, 3)]},
        ),
        ("Site,Summer Peak MW,Winter Peak MW\nMill,4,9\nWeir,5,8", "stations", {"peak_load_mw": [9, 8]}),
        (
            "Site Latitude,Site Type,Grid Supply Point,Peak (MW)\n51.1234,GSP,Mill,40\n51.2345,GSP,Weir,50",
            "stations",
            {"station_id": ["Mill", "Weir"], "latitude": [51.1234, 51.2345]},
        ),
        (
            "Bus 1,Bus 2,Bus 3,Operating Voltage 1,Operating Voltage 2,Operating Voltage 3,Rating 1,Built\n"
            "MILL1,MILL5A,MILL5B,132,11,11,60,1990\nWEIR1,WEIR3,WEIR5,132,33,11,90,1991",
            "assets",
            {"station_id": ["MILL", "WEIR"], "rating_mva": [60, 90], "pool": ["132 11 11", "132 33 11"]},
        ),
        (
            "Substation,Transformer,Voltage,MVA,Installed\n"
            "Mill,T1,33/11,12/24,1990\nMill,T2,33/11,12/24,1990\nWeir,T1,33/6.6,10,1991\nWeir,T2,33/6.6,10,1991",
            "assets",
            {"asset_id": ["Mill T1", "Mill T2", "Weir T1", "Weir T2"], "lv_kv": [11, 11, 6.6, 6.6]},
        ),
        (
            "Substation,Rating MVA,HV,LV,Installed,No of "
            "transformers\nMill,12,33,11,1990,2\nWeir,10,33,11,1991,1",
            "assets",
            {"asset_id": ["Mill #1", "Mill #2", "Weir #1"]},
        ),
        (
            "Plant,Start,Finish,State,Fault?\nT1,2020-01-02,2020-01-03,Done,Y\n"
            "T2,2020-01-02,2020-01-03,Done,\nT3,2020-01-02,2020-01-03,Cancelled,Y",
            "outages",
            {"kind": ["forced", "planned"]},
        ),
        (
            "ASSETNUM,CHANGEDATE,ISRUNNING,DOWNTIME\nT1,2020-01-02,0,0\nT1,2020-01-03,1,24\nT2,2020-01-04,0,0",
            "outages",
            {"asset_id": ["T1", "T2"], "ended_at": [datetime(2020, 1, 3), None]},
        ),
    ],
)
def test_the_block_for_a_publishers_shape_reads_it(tmp_path, text, table, read):
    (tmp_path / "a.csv").write_text(text)
    report = inspect(tmp_path / "a.csv")
    assert report.table == table
    extract = pasted(report, tmp_path)
    assert {name: column(extract, name) for name in read} == read, report.block
    assert not any(column(extract, "problem"))
    assert "act" not in extract.levels.values()
