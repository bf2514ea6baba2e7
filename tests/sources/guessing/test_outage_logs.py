"""Invented outage logs, in the forms in which operators publish them."""

from datetime import datetime

import pytest

from tests.sources.guessing.projects import as_init_reads, blocks_for, to_act_on
from tests.sources.reading import advice_of, column, read

REGISTER = "asset_id,in_service_date,rating_mva\n" + "".join(f"MILL_TR{n},199{n},40\n" for n in range(1, 6))


def outages(folder, log):
    extract = as_init_reads(folder, register=REGISTER, log=log)["outages"]
    assert not to_act_on(extract)
    return extract


def may(day, hour=0):
    return datetime(2025, 5, day, hour)


def snapshots(headings, listed):
    """`listed` gives the rest of each row, and the first and last day on which it stands in the list."""
    rows = [
        f"2025-05-{day} 00:00,{row}"
        for day in range(10, 20)
        for row, first, last in listed
        if first <= day <= last
    ]
    return "\n".join([headings, *rows])


@pytest.mark.parametrize(
    "headings",
    [
        "Timestamp,Equipment Name,Outage Date/Time",
        "Report date,Facility,Out since",
        "Stand,Betriebsmittel,Beginn",
    ],
)
def test_an_outage_ends_when_the_snapshots_stop_listing_it(tmp_path, headings):
    log = snapshots(headings, [("MILL_TR1,2025-05-02 07:00", 10, 19), ("MILL_TR2,2025-05-11 09:00", 12, 14)])
    header, *rows = log.splitlines()
    for text in (log, "\n".join([header, *reversed(rows)])):
        extract = outages(tmp_path, text)
        assert dict(zip(column(extract, "asset_id"), column(extract, "ended_at"), strict=True)) == {
            "MILL_TR1": None,
            "MILL_TR2": may(15),
        }
        assert extract.ignored["by_setting"] == 11
    assert "# assumed_kind" in blocks_for(tmp_path, register=REGISTER, log=log)


def test_snapshots_that_are_read_as_records_are_warned_of(tmp_path):
    log = snapshots("As of,asset_id,started_at", [("MILL_TR1,2025-05-02", 10, 19)])
    told = advice_of(read(tmp_path, log, "outages"), "column_unused")
    assert column(read(tmp_path, log, "outages", **told), "ended_at") == [None]


def test_a_schedule_is_planned_work_as_it_was_last_listed(tmp_path):
    listed = [
        ("MILL_TR1,2025-05-02,2025-05-20,Approved", 10, 13),
        ("MILL_TR1,2025-05-02,2025-05-28,Approved", 14, 19),
        ("MILL_TR2,2025-05-25,2025-05-26,Approved", 10, 15),
        ("MILL_TR3,2025-05-27,2025-05-28,Approved", 10, 17),
        ("MILL_TR3,2025-05-27,2025-05-28,Cancelled", 18, 19),
    ]
    extract = outages(tmp_path, snapshots("Timestamp,Equipment,Scheduled Out,Scheduled In,Status", listed))
    assert [column(extract, name) for name in ("asset_id", "ended_at", "kind")] == [
        ["MILL_TR1"],
        [may(28)],
        ["planned"],
    ]


def test_a_snapshot_of_lines_alone_still_shows_that_a_transformer_is_back(tmp_path):
    listed = [("MILL_TR1,XFMR,2025-05-02", 10, 12), ("MILL-WEIR,LINE,2025-05-03", 10, 19)]
    extract = outages(tmp_path, snapshots("Timestamp,Equipment,Equipment Type,Start", listed))
    assert column(extract, "ended_at") == [may(13)]


def test_a_unit_that_leaves_a_daily_list_is_back_before_its_expected_return(tmp_path):
    listed = [("MILL_TR1,2025-05-02,2025-05-29", 10, 19), ("MILL_TR2,2025-05-03,2025-09-01", 10, 11)]
    extract = outages(tmp_path, snapshots("Date,Unit,Outage date,Expected return", listed))
    assert column(extract, "ended_at") == [may(12), may(29)]


def test_a_flag_may_say_that_an_entry_was_cancelled(tmp_path):
    log = "Asset,Work start,Work end,Cancelled\nMILL_TR1,2025-05-01,2025-05-02,N\nMILL_TR2,2025-05-01,,Y\n"
    assert column(outages(tmp_path, log), "ended_at") == [may(2)]


def test_of_an_entrys_revisions_the_last_stands_and_silence_ends_nothing(tmp_path):
    log = (
        "Outage ID,Unit,Start,End,Type,Last updated\n"
        "7,MILL_TR1,2025-05-02,,Forced,2025-05-02 10:00\n"
        "7,MILL_TR1,2025-05-01,,Forced,2025-05-03 10:00\n"
        "8,MILL_TR2,2025-05-04,2025-05-09,Forced,2025-05-09 12:00\n"
        "8,MILL_TR2,2025-05-04,,Forced,2025-05-04 12:00\n"
    )
    extract = outages(tmp_path, log)
    assert (column(extract, "started_at"), column(extract, "ended_at")) == ([may(1), may(4)], [None, may(9)])


@pytest.mark.parametrize(
    ("headings", "done", "void"),
    [
        ("EQUIPMENTID,STARTTIME,ENDTIME,ACTUAL_STARTTIME,ACTUAL_ENDTIME,STATUSCODE", "COMPLETE", "WDRAWN"),
        ("Facility,Planned Start,Planned End,Actual Start,Actual End,State", "Implemented", "Denied"),
        ("Equipo,Inicio programado,Fin programado,Inicio real,Fin real,Estado", "Ejecutado", "Anulado"),
        ("Ouvrage,Début prévu,Fin prévue,Début réel,Fin réelle,Statut", "Terminé", "Annulé"),
        ("Betriebsmittel,Beginn geplant,Ende geplant,Ist-Beginn,Ist-Ende,Status", "Erledigt", "Storniert"),
    ],
)
def test_actual_times_are_read_and_with_none_the_planned_ones(tmp_path, headings, done, void):
    actual = "2025-05-02 09:00,2025-05-03 15:00"
    log = f"{headings}\nMILL_TR1,2025-05-01,2025-05-30,{actual},{done}\n"
    log += f"MILL_TR2,2025-05-01,2025-05-30,,,{void}\n"
    extract = outages(tmp_path, log + "MILL_TR3,2027-05-01,2027-05-30,,,Approved\n")
    assert (column(extract, "started_at"), column(extract, "ended_at")) == ([may(2, 9)], [may(3, 15)])
    planned = outages(tmp_path, log.replace(actual, ","))
    assert (column(planned, "started_at"), column(planned, "kind")) == ([may(1)], ["planned"])


def test_planned_times_that_are_read_beside_actual_ones_are_warned_of(tmp_path):
    log = "asset_id,started_at,Actual start\nT1,2025-05-01,2025-05-02\n"
    told = advice_of(read(tmp_path, log, "outages"), "column_unused")
    assert column(read(tmp_path, log, "outages", **told), "started_at") == [may(2)]


def test_the_column_that_holds_the_registers_ids_names_the_unit(tmp_path):
    log = "Equipment ID,B3 text,Start,End\n40100,MILL_TR1,2025-05-01,2025-05-02\n40103,MILL_TR2,2025-05-01,\n"
    assert column(outages(tmp_path, log), "asset_id") == ["MILL_TR1", "MILL_TR2"]


@pytest.mark.parametrize("end", ["Still out,Still out", "Ongoing,", "en cours,-", "N/A,N/A"])
def test_a_word_in_place_of_the_date_and_time_of_an_end_leaves_it_open(tmp_path, end):
    log = "Element,Outage Date,Outage Time,Revival Date,Revival Time\n"
    log += f"MILL_TR1,14-05-2025,10:00,15-05-2025,18:00\nMILL_TR2,14-05-2025,10:00,{end}\n"
    assert column(outages(tmp_path, log), "ended_at") == [may(15, 18), None]
