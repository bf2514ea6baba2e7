"""The buyer's sheets, as a spreadsheet program reads them."""

from datetime import date, datetime

import pandas as pd
import pytest

from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.workbook import write_workbook
from gridspares.store.workspace import Workspace
from tests.orders.desk import PRICE, Office, Records


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, records = tmp_path_factory.mktemp("buyer"), Records()
    for unit in list(records.assets):
        records.set(unit, vector_group="Dyn11")
    records.order("PO", date(2027, 4, 20), order_id="=4500", vector_group="Dyn11", price=950_000)
    records.fail("T0a", date(2026, 5, 2))
    office = Office(folder, records, 'budget_per_year = 1_200_000\nfiscal_year_start = "04-01"\n')
    results = office.run(date(2026, 6, 1))
    write_workbook(Published(Workspace(office.config)), folder / "plan.xlsx")
    return results, pd.read_excel(folder / "plan.xlsx", sheet_name=None, engine="openpyxl")


def test_each_line_has_what_a_maker_must_be_told(run):
    results, book = run
    sheet = book["For the buyer"].dropna(subset="Quantity")
    assert sheet["Line id"].tolist() == results["actions"]["line_id"].tolist()
    reorder, later = sheet.iloc[0], sheet.iloc[1]
    told = ["When", "Rating (MVA)", "Voltages", "Vector group", "Phases", "Quantity", "Depot", "Price each"]
    assert reorder[told].tolist() == ["Now", 20, "33/11 kV", "Dyn11", 3, 1, "Vale", PRICE]
    assert "T0a" in reorder["Reason"]
    assert reorder[["Order by", "Needed by"]].tolist() == [datetime(2026, 6, 1), datetime(2027, 6, 1)]
    assert later[["When", "Order by"]].tolist() == ["Later", datetime(2027, 4, 1)]


def test_what_is_placed_stands_beside_what_is_planned(run):
    _, book = run
    placed = book["Orders placed"].iloc[0]
    assert placed[["Order", "Ordered", "Price"]].tolist() == ["=4500", datetime(2026, 4, 20), 950_000]
    assert {"Already ordered", 950_000} <= set(book["Spending"].to_numpy().ravel())
