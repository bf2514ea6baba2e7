from datetime import date, timedelta

import pytest

from tests.sources.guessing.projects import to_act_on
from tests.sources.reading import advice, codes, column, read

TRUE_DAYS = [date(1960, 2, 3) + timedelta(days=467 * n) for n in range(30)]


def register(days):
    return "asset_id,station_id,in_service_date\n" + "".join(
        f"T{n},S{n // 2},{day}\n" for n, day in enumerate(days)
    )


@pytest.mark.parametrize(("written", "day"), [("2012-07-19", "2012-07-19"), ("19/07/2012", "2012-07-19")])
def test_a_day_that_many_stations_share_is_named_and_not_taken_for_their_age(tmp_path, written, day):
    text = register([written] * 12 + TRUE_DAYS)
    extract = read(tmp_path, text)
    message = to_act_on(extract)["placeholder_suspect"]
    assert f"{day} is the date of 12 units at 6 stations" in message
    assert column(extract, "in_service_date") == [None] * 12 + TRUE_DAYS
    assert not to_act_on(read(tmp_path, text, **advice(message)))
    kept = read(tmp_path, text, values={"in_service_date": {written: day}})
    assert (column(kept, "in_service_date")[0], to_act_on(kept)) == (date(2012, 7, 19), {})


def test_among_bare_years_a_crowded_one_is_asked_about_and_kept(tmp_path):
    extract = read(tmp_path, register([1950] * 24 + list(range(1961, 1991))))
    assert "It was kept" in to_act_on(extract)["placeholder_suspect"]
    assert None not in column(extract, "in_service_date")


@pytest.mark.parametrize(
    "days",
    [
        ["1985-06-01"] * 30,
        ["1985-06-01"] * 8 + TRUE_DAYS,
        [year for year in range(1965, 1975) for _ in range(12)] + TRUE_DAYS,
        [1970] * 3 + TRUE_DAYS,
    ],
)
def test_dates_that_units_may_well_share_are_left_alone(tmp_path, days):
    extract = read(tmp_path, register(days))
    assert None not in column(extract, "in_service_date")
    assert not to_act_on(extract)


@pytest.mark.parametrize("epoch", ["1970-01-01", "1969-12-31", "1901-01-01"])
def test_a_systems_first_day_is_no_date_even_once(tmp_path, epoch):
    assert column(read(tmp_path, register([epoch, *TRUE_DAYS])), "in_service_date") == [None, *TRUE_DAYS]


@pytest.mark.parametrize("word", ["no aplica", "Sem informação", "non renseigné", "UNBEKANNT", "Unknown"])
def test_a_word_for_not_known_is_no_date_figure_or_station(tmp_path, word):
    text = "asset_id,station_id,in_service_date,rating_mva,hv_kv\n"
    text += f"T1,{word},{word},{word},9999\nT2,TBA,1990,5,33\n"
    extract = read(tmp_path, text)
    first = extract.rows.to_pylist()[0]
    assert {first[name] for name in ("station_id", "in_service_date", "rating_mva", "hv_kv", "problem")} == {
        None
    }
    assert column(extract, "station_id")[1] == "TBA"
    assert {"read_as_empty", "placeholder_figure"} <= codes(extract)
