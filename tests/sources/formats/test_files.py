import hashlib
import io
import json
import re
import zipfile
from datetime import date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from gridspares import limits
from gridspares.errors import GridsparesError
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.sources.reading import TODAY, codes, column, read, workbook

HEADER = "asset_id,in_service_date,region,rating_mva\n"
HEADINGS = ["asset_id", "in_service_date", "region"]


def register(count):
    return "".join(f"T{number},1990-01-02,North,5\n" for number in range(count))


def test_no_row_vanishes_and_each_keeps_the_line_an_editor_shows(tmp_path):
    text = f'Title\n{HEADER},,,MVA\nT1,1990,"North\nEast",5\n\n'
    text += 'T1,1990,"North\nEast",5\nT2,x,South,5\nTotal,,,15\n'
    extract = read(tmp_path, text)
    assert extract.ignored == {"blank": 1, "totals": 1, "units": 1, "duplicate": 1, "by_setting": 0}
    assert column(extract, "row_number") == [4, 9]
    assert extract.cells.to_pylist()[1]["in_service_date"] == "x"
    assert extract.found == ("asset_id", "in_service_date", "region", "rating_mva")
    assert extract.hashes == {"file.csv": hashlib.sha256(text.encode()).hexdigest()}


def test_only_rows_equal_in_every_cell_are_duplicates_in_a_large_file(tmp_path):
    extract = read(tmp_path, HEADER + register(6000) * 2 + "T7,1990-01-02,North,6\n")
    assert (extract.rows.num_rows, extract.ignored["duplicate"]) == (6001, 6000)


def test_a_file_of_several_blocks_is_read_whole(tmp_path):
    extract = read(tmp_path, HEADER + register(200_000) + ' T9.0 ,25/12/1990,NORTH,"7,5"\n,x,,1\n')
    last, unread = extract.rows[-2:].to_pylist()
    assert (last["in_service_date"], last["region"], last["rating_mva"]) == (date(1990, 12, 25), "North", 7.5)
    assert (unread["row_number"], unread["problem"]) == (
        200_003,
        'asset_id is empty; in_service_date "x" is not a date',
    )


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("007", "007"),
        (" 007\xa0", "007"),
        ("1234.0", "1234"),
        ('"=""007"""', "007"),
        ("'007", "007"),
        ("12.10", "12.10"),
    ],
)
def test_ids_keep_their_zeros_and_lose_what_spreadsheets_add(tmp_path, cell, expected):
    assert column(read(tmp_path, f"{HEADER}{cell},1990,North,5\n"), "asset_id") == [expected]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2.00042E+09,1990,North,5", "rounded by a spreadsheet"),
        ("T99,1990,#REF!,5", "spreadsheet's error"),
        ("T99,1990,North,7,5", "5 cells"),
        ("T99,1990,5", "3 cells"),
        ("Exported:,2024-01-02,,", "looks like a remark"),
        ("Southern units,,,", "title or a remark"),
    ],
)
def test_a_row_that_cannot_be_trusted_is_marked(tmp_path, row, reason):
    first, *others = column(read(tmp_path, f"{HEADER}{row}\n{register(30)}"), "problem")
    assert reason in first
    assert not any(others)


def test_a_comma_that_pushes_an_empty_last_cell_along_is_noticed(tmp_path):
    text = "station_id,peak_load_mw,transfer_mw\nS1,11,2,\nS2,9,\n"
    assert [bool(problem) for problem in column(read(tmp_path, text, "stations"), "problem")] == [True, False]


def test_a_station_named_total_and_a_unit_with_only_an_id_are_records(tmp_path):
    stations = read(tmp_path, "station_id,peak_load_mw\nTotal Refinery,5\nSummit,6\nTotal,11\n", "stations")
    assert column(stations, "station_id") == ["Total Refinery", "Summit"]
    assets = read(tmp_path, HEADER + register(2) + "SP-01,,,\n")
    assert (column(assets, "asset_id")[-1], column(assets, "problem")[-1]) == ("SP-01", None)


def test_totals_and_remarks_do_not_pass_for_units_with_no_date(tmp_path):
    text = "No,asset_id,in_service_date,status,rating_mva\n1,T1,1990,,5\n2,Spare one,,spare,5\n3,T3,,,5\n"
    extract = read(tmp_path, text + "4,North total,,,15\n5,3 transformers,,,15\n6,Total,,,15\n")
    assert column(extract, "asset_id") == ["T1", "Spare one", "T3", "3 transformers"]
    assert [bool(problem) for problem in column(extract, "problem")] == [False, False, False, True]
    assert extract.ignored["totals"] == 2


def test_values_translate_codes_and_an_unknown_code_marks_its_row(tmp_path):
    text = (
        "asset_id,started_at,kind\nT1,2020-01-02,AUTO\nT2,2020-01-02,\nT3,2020-01-02,1.0\nT4,2020-01-02,Odd\n"
    )
    extract = read(
        tmp_path, text, "outages", values={"kind": {"Auto": "forced", "": "planned", "1": "forced"}}
    )
    assert column(extract, "kind") == ["forced", "planned", "forced", None]
    assert '"Odd" is none of forced, planned' in column(extract, "problem")[3]


def test_a_region_named_na_is_empty_with_a_note_unless_values_claims_it(tmp_path):
    text = f"{HEADER}T1,1990,NA,5\n"
    assert "read_as_empty" in codes(read(tmp_path, text))
    assert column(read(tmp_path, text, values={"region": {"NA": "NA"}}), "region") == ["NA"]


def test_a_column_that_looks_wanted_but_is_not_read_draws_a_note(tmp_path):
    extract = read(tmp_path, "asset_id,in_service_date,Decommissioned\nT1,1960-01-02,2010-01-02\n")
    assert 'retired_date = "Decommissioned"' in dict(extract.notes)["column_unused"]


def test_a_repeated_heading_is_chosen_by_its_number(tmp_path):
    text = "asset_id,Date,Date\nT1,1960,2010\n"
    extract = read(tmp_path, text, columns={"in_service_date": "Date #1", "retired_date": "Date #2"})
    assert [column(extract, name)[0].year for name in ("in_service_date", "retired_date")] == [1960, 2010]


@pytest.mark.parametrize("name", ["Süd", "São João", "ÇÃO", "Peñalolén", "Œuvre", "½"])
def test_windows_1252_is_taken_openly(tmp_path, name):
    western = read(tmp_path, f"{HEADER}T1,1990,{name},5\n".encode("cp1252"))
    assert column(western, "region") == [name]
    assert f'line 2 has "{name.split()[0]}"' in dict(western.notes)["encoding_assumed"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Север", "cp1251"), ("Wrocław", "cp1250"), ("表オガ", "cp932")]
)
def test_another_code_page_shows_in_the_warning_and_must_be_named(tmp_path, name, encoding):
    content = f"{HEADER}T1,1990,{name},5\n".encode(encoding)
    assert re.search("line 2.*Set encoding", dict(read(tmp_path, content).notes)["encoding_assumed"])
    assert column(read(tmp_path, content, encoding=encoding), "region") == [name]


def test_a_mark_overrules_the_setting_and_utf_8_under_another_name_is_doubted(tmp_path):
    text = f"{HEADER}T1,1990,Süd,5\n"
    assert column(read(tmp_path, text.encode("utf-8-sig"), encoding="cp1252"), "region") == ["Süd"]
    assert "looks like UTF-8" in dict(read(tmp_path, text, encoding="cp1252").notes)["encoding_assumed"]


UNIT = {"asset_id": "T1", "in_service_date": "1990-01-02"}
FEATURES = {"features": [{"type": "Feature", "properties": UNIT}]}


@pytest.mark.parametrize(
    ("records", "cut", "whole"),
    [
        (FEATURES, {"properties": {"exceededTransferLimit": True}}, {"exceededTransferLimit": False}),
        (FEATURES, {"numberMatched": 40}, {"numberMatched": 1, "totalFeatures": "unknown"}),
        (FEATURES, {"links": [{"rel": "next", "href": "?page=2"}]}, {"links": [{"rel": "self"}]}),
        ({"results": [UNIT]}, {"next": "?page=2"}, {"next": None, "count": 1}),
        ({"records": [UNIT], "_links": {"next": "?offset=1"}}, {"total": 9}, {"total": 1}),
        ({"member": [UNIT]}, {"responseInfo": {"nextPage": {"href": "?pageno=2"}}}, {"has_more": False}),
        ({"value": [UNIT]}, {"@odata.nextLink": "?$skip=1"}, {"@odata.count": 1}),
    ],
)
def test_one_page_of_a_web_service_is_refused_and_a_whole_answer_is_not(tmp_path, records, cut, whole):
    with pytest.raises(GridsparesError, match="only one page"):
        read(tmp_path, json.dumps(records | cut))
    assert column(read(tmp_path, json.dumps(records | whole)), "asset_id") == ["T1"]


@pytest.mark.parametrize(
    "line", ["Showing 3 of 2500 rows", "Results truncated", "Only the first 3 are shown"]
)
def test_a_report_that_says_it_was_cut_off_is_refused(tmp_path, line):
    with pytest.raises(GridsparesError, match="row 5 says that the export was cut off"):
        read(tmp_path, f"{HEADER}{register(3)}{line}\n")


@pytest.mark.parametrize("line", ['C,"END OF REPORT"', "3 of 3 rows", "*** End of file ***,3,,"])
def test_a_reports_closing_line_is_no_record(tmp_path, line):
    extract = read(tmp_path, f"{HEADER}{register(3)}{line}\n")
    assert (column(extract, "problem"), extract.ignored["totals"]) == ([None] * 3, 1)


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "has no rows"),
        ("[]", {}, "has no rows"),
        (
            "Equipment No,Energised\nT1,1990\n",
            {},
            'asset_id = "Equipment No" and columns.in_service_date = "Energised"',
        ),
        (
            HEADER + register(1),
            {"columns": {"pool": "Regoin"}},
            'no column "Regoin".*nearest known one is "region"',
        ),
        (HEADER + register(1), {"columns": {"rating": "x"}}, 'nearest known one is "rating_mva"'),
        (
            HEADER + register(1),
            {"columns": {"status": "region"}, "values": {"status": {"North": "ok"}}},
            "cannot be",
        ),
        ("asset_id,in_service_date,Asset ID\nT1,1990,T2\n", {}, "more than one column could be asset_id"),
        (f'{HEADER}T1,1990,"North,5\nT2,1990,North,5\n', {}, "row 2: a quotation mark"),
        (f'{HEADER}T1,1990,",5\nT2,1990,",5\n', {}, "row 2: a quotation mark"),
        (register(2) + HEADER + register(2), {}, "above it begins a record"),
        (HEADER + register(2) + "region,asset_id,in_service_date,rating_mva\n", {}, "row 4: a second table"),
        (f"{HEADER}T1,1990,Łódź,5\n".encode("cp852") + b"\x81", {}, "neither UTF-8 nor.*Set encoding"),
        (f"{HEADER}T1,19\x0090,North,55\n" + register(40), {}, "line 2 holds a NUL"),
        (f"{HEADER}T1,19\x0090,North,5\n" + register(40), {}, "line 2 holds a NUL"),
        ('[{"asset_id": "T1",}]', {}, "line 1, column .*not JSON"),
        ('{"features": [], "exceededTransferLimit": true}', {}, "only one page"),
        ("<html><table></table></html>", {}, "HTML"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "damaged"),
        (b"PAR1\x15 cut short", {}, "damaged Parquet"),
        ("a," * limits.MAX_COLUMNS + "a\n1\n", {}, "2,001 columns; the limit"),
        (
            f"{HEADER}{register(300)}T1,1990,{'x' * (limits.MAX_CELL_CHARACTERS + 1)},5\n",
            {},
            "row 302.*limit",
        ),
        (f"{HEADER}T1,1990,{'x' * 10 * limits.MAX_CELL_CHARACTERS},5\n", {}, "row 2.*limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and value.isprintable() else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(tmp_path, content, settings, message):
    with pytest.raises(GridsparesError, match=message):
        read(tmp_path, content, **settings)


@pytest.mark.parametrize(
    ("path", "message"), [("no.csv", "does not exist"), ("*.csv", "No file matches"), (".", "folder")]
)
def test_a_missing_file_is_refused(tmp_path, path, message):
    with pytest.raises(GridsparesError, match=message):
        read_sources({"assets": Source(path=path)}, tmp_path, TODAY)


def test_a_file_or_workbook_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gridspares.sources.formats.text.MAX_FILE_BYTES", 5000)
    monkeypatch.setattr("gridspares.sources.formats.omissions.package.MAX_UNPACKED_WORKBOOK_BYTES", 100_000)
    with pytest.raises(GridsparesError, match="the limit is 5,000"):
        read(tmp_path, HEADER + register(300))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", " " * 200_000)
    with pytest.raises(GridsparesError, match="unpacks to 200,000 bytes"):
        read(tmp_path, packed.getvalue())


def test_a_pattern_joins_files_whose_headings_and_formats_differ(tmp_path):
    (tmp_path / "1.csv").write_text("asset_id,started_at\nT1,03/04/2020\nT2,25/04/2020\n")
    (tmp_path / "2.xlsx").write_bytes(
        workbook({"Log": [["Started At", "ASSET_ID"], ["25/04/2020", "T2"], ["01/05/2020", 3]]})
    )
    (tmp_path / "~$2.xlsx").write_bytes(b"\0lock")
    extract = read_sources({"outages": Source(path="*.*")}, tmp_path, TODAY)["outages"]
    assert column(extract, "source") == ["1.csv", "1.csv", "2.xlsx [Log]"]
    assert column(extract, "started_at")[2] == datetime(2020, 5, 1)
    assert (extract.ignored["duplicate"], list(extract.hashes)) == (1, ["1.csv", "2.xlsx"])


def test_of_several_sheets_with_the_columns_none_is_chosen_silently(tmp_path):
    book = workbook({"North": [HEADINGS, ["T1", 1990, "N"]], "South": [HEADINGS, ["T2", 1991, "S"]]})
    with pytest.raises(GridsparesError, match=r'"North", "South".*Set sheet'):
        read(tmp_path, book)
    with pytest.raises(GridsparesError, match='no sheet "East"'):
        read(tmp_path, book, sheet="East")
    assert column(read(tmp_path, book, sheet="south"), "asset_id") == ["T2"]
    assert column(read(tmp_path, book, sheet=["North", "South"]), "asset_id") == ["T1", "T2"]


def test_a_workbook_is_read_as_its_keeper_sees_it(tmp_path):
    def change(book):
        book["Units"].merge_cells("C2:C3")
        book["Units"]["A2"].number_format = "00000"
        book.epoch = CALENDAR_MAC_1904

    rows = [
        HEADINGS,
        [7, datetime(1987, 3, 4), "North"],
        [2000421513001.0, 30378],
        ["T3", "#REF!"],
        ["T4", "=B2"],
    ]
    extract = read(tmp_path, workbook({"Units": rows}, change))
    assert column(extract, "asset_id")[:2] == ["00007", "2000421513001"]
    assert column(extract, "in_service_date")[:2] == [date(1987, 3, 4)] * 2
    assert column(extract, "region")[:2] == ["North", "North"]
    assert "#REF!" in column(extract, "problem")[2]
    assert "UNCALCULATED" in column(extract, "problem")[3]


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_the_memory(tmp_path):
    book = workbook(
        {"Units": [HEADINGS, ["T1", 1990]]}, lambda book: book["Units"].cell(1_000_000, 1500, "x")
    )
    with pytest.raises(GridsparesError, match="stray cell"):
        read(tmp_path, book)


def test_parquet_types_are_read_without_loss(tmp_path):
    table = {
        "asset_id": pa.array([12345678901234.0]),
        "started_at": pa.array([1_625_140_800_123_456_789], pa.timestamp("ns", "Asia/Tokyo")),
        "kind": pa.array(["Forced"]).dictionary_encode(),
        "unused": pa.array([[b"\xff"]]),
    }
    pq.write_table(pa.table(table), tmp_path / "log.parquet")
    row = read(
        tmp_path, (tmp_path / "log.parquet").read_bytes(), "outages", timezone="Europe/Paris"
    ).rows.to_pylist()[0]
    assert (row["asset_id"], row["kind"]) == ("12345678901234", "forced")
    assert row["started_at"] == datetime(2021, 7, 1, 12, 0, 0, 123456)
