from datetime import date

import pytest

from gridspares.errors import GridsparesError
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.sources.reading import TODAY, codes, column, read

HEADER = "asset_id,in_service_date"


def register(heading, *cells):
    return f"{HEADER},{heading}\n" + "".join(f"T{n},1990-01-02,{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("heading", "cells", "values"),
    [
        ("Health Score", ["4.5", ""], [4.5, None]),
        ("Phases", ["Three", "1-ph", "3"], [3, 1, 3]),
        ("Emergency Rating MVA", ["24", "19000 kVA"], [24, 19]),
        ("Planned replacement date", ["2031", "TBD"], [date(2031, 1, 1), None]),
        ("Manufacturer", ["Acme", "ACME", "Acme"], ["Acme"] * 3),
    ],
)
def test_a_column_whose_cells_suit_it_is_read(tmp_path, heading, cells, values):
    extract = read(tmp_path, register(heading, *cells))
    assert column(extract, heading.lower().replace(" ", "_")) == values
    assert extract.unread == ()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Health Score", ["Good", "Poor"]),
        ("Health Score", ["72", "85"]),
        ("Phases", ["ABC", "A"]),
        ("Quantity", ["-1", "-2"]),
        ("Emergency Rating MVA", ["0", ""]),
        ("Planned replacement date", ["03/04/2031", "05/06/2032"]),
        ("Depot", ["#REF!", "#REF!"]),
    ],
)
def test_one_whose_cells_mostly_do_not_is_left_unread_and_costs_no_row(tmp_path, heading, cells):
    extract = read(tmp_path, register(heading, *cells))
    assert column(extract, heading.lower().replace(" ", "_")) == column(extract, "problem") == [None, None]
    assert extract.unread == (heading,)
    assert codes(extract) == {"column_unsuited", "columns_unread"}


@pytest.mark.parametrize(
    ("heading", "cells", "values"),
    [
        ("Quantity", ["one", "3", "", ""], [None, 3, None, None]),
        ("Health Score", ["Good", "4", "7"], [None, 4, 7]),
        ("Depot", ["#REF!", "Hill"], [None, "Hill"]),
    ],
)
def test_one_bad_cell_marks_its_row_and_the_others_are_read(tmp_path, heading, cells, values):
    extract = read(tmp_path, register(heading, *cells))
    assert column(extract, heading.lower().replace(" ", "_")) == values
    first, *others = column(extract, "problem")
    assert cells[0] in first and not any(others)


def test_one_that_the_last_run_read_is_never_passed_over(tmp_path):
    def read_again(heading, *cells):
        (tmp_path / "file.csv").write_text(register(heading, *cells))
        known = {"assets": frozenset([heading])}
        return read_sources({"assets": Source(path="file.csv")}, tmp_path, TODAY, known)["assets"]

    extract = read_again("quantity", "one", "many", "3")
    assert column(extract, "quantity") == [None, None, 3]
    assert list(map(bool, column(extract, "problem"))) == [True, True, False]
    with pytest.raises(GridsparesError, match="day_first"):
        read_again("planned_replacement_date", "03/04/2031", "05/06/2032")


def test_named_in_columns_it_marks_its_rows_and_values_can_mend_it(tmp_path):
    text = register("Health Score", "Good", "7")
    named = read(tmp_path, text, columns={"health_score": "Health Score"})
    assert column(named, "problem") == ['health_score "Good" is not a number', None]
    assert column(read(tmp_path, text, values={"health_score": {"Good": "2"}}), "health_score") == [2, 7]


def test_it_takes_the_order_of_dates_from_other_columns_and_cannot_upset_theirs(tmp_path):
    text = f"{HEADER},planned_replacement_date\nT1,25/12/1960,03/04/2031\n"
    assert column(read(tmp_path, text), "planned_replacement_date") == [date(2031, 4, 3)]
    text = f"{HEADER},retired_date,planned_replacement_date\nT1,25/12/1960,03/04/2020,12/25/2031\n"
    assert column(read(tmp_path, text), "retired_date") == [date(2020, 4, 3)]


def test_two_columns_of_one_such_name_are_both_left_unread(tmp_path):
    extract = read(tmp_path, register("Bank,Bank", "1,North"))
    assert (column(extract, "bank"), extract.unread) == ([None], ("Bank", "Bank #2"))


def test_unread_turns_a_column_off(tmp_path):
    extract = read(tmp_path, register("Bank", "1"), unread=["bank"])
    assert (column(extract, "bank"), codes(extract)) == ([None], {"columns_unread"})
