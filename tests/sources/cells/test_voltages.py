import pytest

from tests.sources.reading import advice, codes, column, read

HEADER = "asset_id,in_service_date"


@pytest.mark.parametrize(
    ("cell", "units", "others"),
    [
        ("11/6.6", {}, "6.6"),
        ("11 / 6.6 kV", {}, "6.6"),
        ("11kV or 6.6kV", {}, "6.6"),
        ("11-6.6", {}, "6.6"),
        ("11 – 6.6 kV", {}, "6.6"),
        ("11x6.6", {}, "6.6"),
        ("11/6,6/3,3", {}, "6.6/3.3"),
        ("11000/6600", {"lv_kv": "V"}, "6.6"),
        ("11000/6600 V", {}, "6.6"),
    ],
)
def test_the_first_of_a_spares_voltages_is_its_own(tmp_path, cell, units, others):
    extract = read(tmp_path, f'{HEADER},hv_kv,lv_kv\nS1,,33,"{cell}"\nS2,,33,\n', units=units)
    assert (column(extract, "lv_kv"), column(extract, "other_lv_kv")) == ([11, None], [others, None])
    assert column(extract, "problem") == [None, None]


@pytest.mark.parametrize("columns", [{"hv_kv": "Ratio"}, {"hv_kv": "Ratio", "lv_kv": "Ratio"}])
def test_a_ratio_gives_both_sides_and_a_third_winding_can_part_the_pools(tmp_path, columns):
    text = f"{HEADER},Ratio\nT1,1990-01-02,132/11 kV\nT2,1990-01-02,132/11/11 kV\n"
    extract = read(tmp_path, text, columns=columns)
    assert (column(extract, "hv_kv"), column(extract, "lv_kv")) == ([132, 132], [11, 11])
    assert column(extract, "other_hv_kv") == [None, None]
    apart = read(tmp_path, text, columns=columns | advice(dict(extract.notes)["third_winding"])["columns"])
    assert len(set(column(apart, "pool"))) == 2
    assert "third_winding" not in codes(apart)


def test_a_rating_for_each_winding_is_read_once_its_remedy_is_followed(tmp_path):
    text = f"{HEADER},rating_mva\nT1,1990-01-02,60/30/30\nT2,1990-01-02,7.5\n"
    remedy = advice(column(read(tmp_path, text), "problem")[0])
    assert column(read(tmp_path, text, **remedy), "rating_mva") == [60, 7.5]


@pytest.mark.parametrize("cell", ["2023-11-06", "11/6/2023", "11:06"])
def test_voltages_that_a_spreadsheet_made_a_date_of_are_not_read(tmp_path, cell):
    extract = read(tmp_path, f"{HEADER},hv_kv,lv_kv\nT1,1990,33,{cell}\nT2,1990,33,11\n")
    assert "is not a number" in column(extract, "problem")[0]
