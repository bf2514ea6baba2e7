"""Invented lists with a row for each station."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridspares.errors import GridsparesError
from tests.locations import public_file
from tests.sources.guessing.projects import as_init_reads, blocks_for, to_act_on
from tests.sources.reading import advice, advice_of, codes, column, read

FORM = (
    "Name and Location of Substation,Primary Voltage (In MVa),Secondary Voltage (In MVa),"
    "Capacity of Substation (In Service) (In MVa),Number of Transformers In Service,"
    "Number of Spare Transformers\n"
)
BY_HAND = {
    "number_units": True,
    "assumed_age_years": 40,
    "columns": dict(zip(("station_id", "hv_kv", "lv_kv", "rating_mva"), FORM.split(","), strict=False)),
}
LISTED = "Mill,115,13.8,60,2,\nWeir,115,13.8,25,1,1\nFord,230,115,600,3,\n"


def totals(extract):
    """Units, spares, and the MVA in service."""
    rows = extract.rows.to_pandas()
    units = rows[rows["status"] != "spare"]
    return len(units), len(rows) - len(units), round(units["rating_mva"].sum(), 2)


def test_a_stations_capacity_is_shared_and_its_spare_is_held_there(tmp_path):
    extract = read(tmp_path, FORM + LISTED, **BY_HAND)
    rows = extract.rows.to_pandas().set_index("asset_id")
    assert rows["rating_mva"].tolist() == [30, 30, 25, 25, 200, 200, 200]
    assert rows.loc["Weir spare", ["status", "station_id", "depot"]].tolist() == ["spare", "Weir", "Weir"]
    assert {"rating_shared", "spares_counted", "may_be_banks"} <= codes(extract)
    assert not to_act_on(extract)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Yard,115,13.8,30,0,2\n", (6, 3, 685)),
        ("Yard,115,13.8,,,4\n", (6, 5, 685)),
        ("Yard,115,13.8,0,0,1\n", (6, 2, 685)),
        ("Tap,230,,,,\nSwitchyard,230,,0,0,0\n", (6, 1, 685)),
        ("Leat,115,13.8,12,,\n", (7, 1, 697)),
        ("Total Refinery,115,13.8,40,2,\n", (8, 1, 725)),
        ("Total Refinery,69,4.16,40,2,\nPage,46,4.16,5,1,\nStation 12,,,5,1,\n", (10, 1, 735)),
        ("Small Creek,115,13.8,40,2,\n12 Substation,115,13.8,10,1,\n", (9, 1, 735)),
        ("3 Subtotal,460,142.6,685,6,1\nEastern Division:,,,,,\nLeat,69,12,9,1,\n", (7, 1, 694)),
        (",,,685,6,1\n", (6, 1, 685)),
        ("Western Division,460,142.6,685,6,1\n", (6, 1, 685)),
        ("Leat,115,13.8,9,1,\nTotal Oregon,115,13.8,9,1,\n", (7, 1, 694)),
        ("Distribution,,,85,3,1\nTransmission,,,600,3,\nTOTAL COMPANY,,,685,6,1\n", (6, 1, 685)),
        ("5 substations under 10 MVA,345,62,28,7,2\n8 Total Substations,805,204.6,713,13,3\n", (13, 3, 713)),
        ("By state:,,,,,\nIdaho,,,660,5,\nOregon,,,25,1,1\n", (6, 1, 685)),
        ("Other substations (4),69,12.47,20,5,\n", (11, 1, 705)),
        ("5 Substations,345,62,28,7,\n8 Total Substations,805,204.6,713,13,1\n", (13, 1, 713)),
        ("Stations under 100 MVA,,,85,3,1\n3 Total Substations,460,142.6,685,6,1\n", (6, 1, 685)),
    ],
)
def test_only_what_a_row_counts_becomes_a_unit(tmp_path, rows, expected):
    extract = read(tmp_path, FORM + LISTED + rows, **BY_HAND)
    assert totals(extract) == expected
    assert not any(column(extract, "problem"))
    assert not to_act_on(extract)
    assert max(filter(None, column(extract, "hv_kv"))) == 230
    assert 0 not in column(extract, "rating_mva")


def test_a_lump_is_spread_over_its_stations_and_one_with_no_count_is_named(tmp_path):
    lumps = "5 substations under 10 MVA,345,62,28,7,\n12 unattended,,,90,,\n"
    extract = read(tmp_path, FORM + LISTED + lumps, **BY_HAND)
    assert len(set(column(extract, "station_id"))) == 3 + 5
    assert "90 MVA is in no unit" in dict(extract.notes)["capacity_uncounted"]


def test_a_row_with_no_name_is_of_the_station_above(tmp_path):
    extract = read(tmp_path, FORM + LISTED + ",115,13.8,20,1,\ndo.,69,13.8,10,1,\n", **BY_HAND)
    assert column(extract, "station_id")[-3:] == ["Ford"] * 3
    assert column(extract, "inferred")[-1] == "station_id,"


def test_a_total_that_the_rows_do_not_reach_must_be_acted_on(tmp_path):
    extract = read(tmp_path, FORM + LISTED + "40 Total Substations,4600,550,2400,61,1\n", **BY_HAND)
    assert "own total is 61 units, but its rows come to 6" in to_act_on(extract)["total_not_reached"]


@pytest.mark.parametrize("row", ["Leat,115,13.8,9,two,", "Leat,115,13.8,9,1,some", "Leat,115,13.8,9,1.5,"])
def test_a_count_that_cannot_be_read_sets_its_row_aside(tmp_path, row):
    extract = read(tmp_path, f"{FORM}{LISTED}Dam,115,13.8,9,1,1\n{row}\n", **BY_HAND)
    assert [bool(each) for each in column(extract, "problem")] == [False] * 9 + [True]


@pytest.mark.parametrize("names", [["Station 1", "Station 2", "Station 3"], ["", "", ""]])
def test_a_unit_as_large_as_the_two_above_it_is_no_total(tmp_path, names):
    text = "station_id,in_service_date,rating_mva\n" + "{},1990,20\n{},1990,20\n{},1990,40\n".format(*names)
    assert totals(read(tmp_path, text, number_units=True)) == (3, 0, 80)


def test_a_list_with_no_transformer_is_refused(tmp_path):
    with pytest.raises(GridsparesError, match="no row counts a transformer"):
        read(tmp_path, FORM + "Tap,230,,0,0,\n", **BY_HAND)


def test_a_rating_that_may_be_a_total_is_asked_about_and_never_divided_unasked(tmp_path):
    text = "station_id,rating_mva,quantity\nMill,60,2\nWeir,30,1\nFord,90,3\n"
    given = {"number_units": True, "assumed_age_years": 40}
    extract = read(tmp_path, text, **given)
    assert totals(extract) == (6, 0, 420)
    followed = read(tmp_path, text, **given, **advice(to_act_on(extract)["rating_in_doubt"]))
    assert (totals(followed), to_act_on(followed)) == ((6, 0, 180), {})
    assert not to_act_on(read(tmp_path, text.replace("60", "30").replace("90", "30"), **given))


def test_a_filing_that_is_read_a_row_a_unit_is_told_how_to_count(tmp_path):
    given = {"assumed_age_years": 40, "columns": BY_HAND["columns"] | {"asset_id": FORM.split(",")[0]}}
    told = advice_of(read(tmp_path, FORM + LISTED, **given), "column_unused")
    told["columns"] |= given["columns"]
    assert totals(read(tmp_path, FORM + LISTED, **given | told)) == (6, 1, 685)


@pytest.mark.parametrize(
    "text",
    [
        FORM + LISTED,
        "Substation (a),Primary Voltage (In MVa) (c),Secondary Voltage (In MVa) (d),Capacity (In MVa) (f),"
        "Number of Transformers In Service (g),Number of Spare Transformers (h)\n" + LISTED,
        "Location,From kV,To kV,Total MVA,In Service,Spare\n" + LISTED,
        "Year,Station,High Side kV,Low Side kV,MVA,Banks,# Spare\n"
        + "".join(f"2022,{line}\n" for line in LISTED.splitlines()),
        "No.,Spare Xfmrs,Xfmrs In Service,Station MVA,Sec kV,Pri kV,Name\n"
        "1,0,2,60,13.8,115,Mill\n2,1,1,25,13.8,115,Weir\n3,0,3,600,115,230,Ford\n,1,6,685,,,Totals\n",
        "Substation,Voltage (kV),Capacity (MVA),Units,Spares\nMill,115-13.8,60,2,\nWeir,115-13.8,25,1,1\n"
        "Ford,230-115,600,3,\n",
        "Subestación;Tensión AT (kV);Tensión MT (kV);Potencia instalada (MVA);Nº de transformadores;Reserva\n"
        "Zona Norte:;;;;;\nMill;115;13,8;60;2;0\nWeir;115;13,8;25;1;1\nFord;230;115;600;3;"
        "0\nTotal general;;;685;6;1\n",
        "Umspannwerk;Anzahl Trafos;Reservetrafos;Gesamtleistung [MVA];Oberspannung [kV];Unterspannung [kV]\n"
        "Mill;2;;60;115;13,8\nWeir;1;1;25;115;13,8\nFord;3;;600;230;115\nSumme Nord;6;1;685;;\n",
        "Poste;Tension primaire;Tension secondaire;Nombre de transformateurs;Transformateurs de secours;"
        "Puissance installée (MVA)\nMill;115;13,8;2;-;60\nWeir;115;13,8;1;1;25\nFord;230;115;3;-;600\n",
        FORM.strip() + ",Type of Equipment,Number of Units,Total Capacity (In MVa)\n"
        "Mill,115,13.8,60,2,,Capacitor,4,48\nWeir,115,13.8,25,1,1,Grounding transformer,2,5\n"
        "Ford,230,115,600,3,,Reactor,3,150\n",
    ],
)
def test_init_reads_a_list_of_stations_under_any_headings(tmp_path, text):
    extract = as_init_reads(tmp_path, filing=text)["assets"]
    assert totals(extract) == (6, 1, 685)
    assert set(column(extract, "station_id")) == {"Mill", "Weir", "Ford"}
    assert set(column(extract, "lv_kv")) == {13.8, 115}
    assert not any(column(extract, "in_service_date"))
    assert not to_act_on(extract)


def test_the_number_of_units_at_a_units_station_does_not_multiply_it(tmp_path):
    text = "Tag,Substation,MVA,Installed,No. of transformers\n"
    text += "A,Mill,9,1990,2\nB,Mill,9,1991,2\nC,Weir,9,1992,1\n"
    assert "number_units" not in tomllib.loads(blocks_for(tmp_path, units=text))["sources"]["assets"]
    assert not to_act_on(as_init_reads(tmp_path, units=text)["assets"])


STATIONS = st.tuples(
    st.sampled_from([69, 138, 345]), st.sampled_from([10, 20, 45]), st.integers(0, 4), st.integers(0, 2)
)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.lists(STATIONS, min_size=1, max_size=4), min_size=1, max_size=3))
def test_titles_and_subtotals_change_nothing(tmp_path_factory, divisions):
    lines, whole = ["First,69,12.47,10,1,0"], [(69, 10, 1, 0)]
    for number, stations in enumerate(divisions):
        lines += [f"Division {number}:,,,,,"]
        lines += [
            f"S{number}{n},{kv},12.47,{mva * units},{units},{spares}"
            for n, (kv, mva, units, spares) in enumerate(stations)
        ]
        sums = [
            sum(each)
            for each in zip(*((kv, 12.47, mva * n, n, s) for kv, mva, n, s in stations), strict=True)
        ]
        lines += [f"{len(stations)} Subtotal,{','.join(f'{each:g}' for each in sums)}"]
        whole += stations
    extract = read(tmp_path_factory.mktemp("list"), FORM + "\n".join(lines), **BY_HAND)
    assert totals(extract) == tuple(map(sum, zip(*((n, s, mva * n) for _, mva, n, s in whole), strict=True)))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("idaho_power_2022", (432, 57, 29_867 - 196)),  # its last row has 196 MVA and no count
        ("idaho_power_2022_xbrl_names", (432, 57, 29_867 - 196)),
        ("empire_district_2021", (213, 33, 6073.21)),
    ],
)
def test_real_filings_come_to_their_own_totals(tmp_path, name, expected):
    extract = as_init_reads(tmp_path, filing=public_file(f"ferc_426_{name}.csv").read_bytes())["assets"]
    assert totals(extract) == expected
    assert ("196 MVA" in dict(extract.notes).get("capacity_uncounted", "")) == ("idaho" in name)
