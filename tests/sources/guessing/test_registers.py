"""Invented registers that hold other things, or are headed in other words."""

import tomllib
from datetime import date

import pytest

from tests.sources.guessing.projects import as_init_reads, blocks_for, to_act_on
from tests.sources.reading import advice_of, column, read, workbook

UNITS = [(f"T{n}", f"Site {n // 2}", f"{13 + n}/04/{1970 + n}", 40, 110, 20) for n in range(8)]
NAMES = ("asset_id", "station_id", "in_service_date", "rating_mva", "hv_kv", "lv_kv")


def as_text(headings, rows):
    return "\n".join([headings, *(";".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "headings",
    [
        "Código;Subestación;Fecha de puesta en servicio;Potencia nominal (MVA);Tensión primaria (kV);"
        "Tensión secundaria (kV)",
        "ID;Nombre Subestación;2.5 Fecha de entrada en operación;2.1 Capacidad nominal;"
        "2.2 Tensión nominal AT;2.3 Tensión nominal BT",
        "Código do Equipamento;Subestação;Data de Entrada em Operação;Potência Nominal MVA;"
        "Tensão Primária kV;Tensão Secundária kV",
        "cod_equipamento;nom_subestacao;dat_entradaoperacao;val_potencianominal;val_tensaoprimario;"
        "val_tensaosecundario",
        "Repère;Poste source;Date de mise en service;Puissance assignée (MVA);Tension HTB;Tension HTA",
        "N° transformateur;Nom du poste;Mise en service;Puissance;U primaire (kV);U secondaire (kV)",
        "Trafo-Nr.;Umspannwerk;Inbetriebnahmedatum;Bemessungsleistung [MVA];Oberspannung [kV];"
        "Unterspannung [kV]",
        "Betriebsmittel;Standort;Baujahr;Nennleistung in MVA;Nennspannung OS;Nennspannung US",
        "name;substation;commissioned;sn_mva;vn_hv_kv;vn_lv_kv",
        "Tag;Site;Energised;ratedS;ratedU1;ratedU2",
    ],
)
def test_headings_in_five_languages_are_found_in_any_order(tmp_path, headings):
    turned = ";".join(reversed(headings.split(";")))
    for text in (as_text(headings, UNITS), as_text(turned, [row[::-1] for row in UNITS])):
        first = as_init_reads(tmp_path, units=text)["assets"].rows.to_pylist()[0]
        assert [first[name] for name in NAMES] == ["T0", "Site 0", date(1970, 4, 13), 40, 110, 20]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Base para la reactancia", lambda n: "ABC"[n % 3]),
        ("Area", lambda n: 120.5 + 17 * n),
        ("Surface area", lambda n: 20),
        ("hv_bus", lambda n: 33),
        ("HV", lambda n: 101 + 17 * n),
        ("Low side", lambda n: 4001 + n),
        ("CT ratio", lambda n: "600/5"),
        ("Installed kVA losses", lambda n: 1990 + n),
        ("Service cost", lambda n: 25_000 + n),
        ("Last service", lambda n: "2020-01-02"),
    ],
)
def test_a_heading_is_not_believed_against_its_words_or_its_cells(tmp_path, heading, cell):
    text = as_text(
        f"asset_id;station_id;rating_mva;{heading}", [(f"T{n}", n // 2, 9, cell(n)) for n in range(9)]
    )
    assert as_init_reads(tmp_path, units=text)["assets"].unread == (heading,)


@pytest.mark.parametrize(
    ("heading", "sign"),
    [
        ("Voltage ratio (kV)", "/"),
        ("Rated voltages", "-"),
        ("Übersetzung", " / "),
        ("Relación de transformación", "kV/"),
        ("Rapport (kV)", ":"),
        ("HV/LV", "/"),
    ],
)
def test_a_ratio_gives_both_voltages(tmp_path, heading, sign):
    rows = [("T1", 1990, f"132{sign}33"), ("T2", 1991, f"33{sign}11"), ("T3", 1992, f"132{sign}33{sign}11")]
    text = as_text(f"asset_id;in_service_date;{heading}", rows)
    unread = read(tmp_path, text)
    assert "column_unused" in to_act_on(unread)
    for extract in (
        as_init_reads(tmp_path, units=text)["assets"],
        read(tmp_path, text, **advice_of(unread, "column_unused")),
    ):
        assert (column(extract, "hv_kv"), column(extract, "lv_kv")) == ([132, 33, 132], [33, 11, 33])


@pytest.mark.parametrize(
    ("heading", "own", "others", "rating"),
    [
        ("Asset Class", "Power Transformer", ["Circuit Breaker", "Voltage Transformer"], ""),
        ("Tipo de equipo", "Transformador de poder", ["Interruptor", "Transformador de corriente"], ""),
        ("Anlagenart", "Leistungstransformator", ["Leistungsschalter", "Stromwandler"], ""),
        ("Equipment Type", "Autotransformer", ["Shunt Reactor", "Capacitor Bank"], 40),
        ("Category", "K10", ["K20", "K31"], ""),
        ("Libellé", "Transformateur de puissance", ["Disjoncteur", "Transformateur de tension"], ""),
    ],
)
def test_other_equipment_is_left_out_by_init_and_warned_of_otherwise(tmp_path, heading, own, others, rating):
    rows = [(*unit, own) for unit in UNITS[:3]]
    rows += [(f"E{n}", "Site 0", "14/04/1980", rating, 110, "", others[n % 2]) for n in range(6)]
    text = as_text(";".join([*NAMES, heading]), rows)
    whole = read(tmp_path, text)
    assert "other equipment" in to_act_on(whole)["column_unused"]
    for extract in (
        as_init_reads(tmp_path, units=text)["assets"],
        read(tmp_path, text, **advice_of(whole, "column_unused")),
    ):
        assert column(extract, "asset_id") == ["T0", "T1", "T2"]


def test_descriptions_of_other_equipment_are_warned_of_and_remarks_are_not(tmp_path):
    rows = [(f"E{n}", "Mill", 1980, "", 110, "", f"Breaker, bay {n}") for n in range(40)]
    units = [(*unit, f"Transformer {n}") for n, unit in enumerate(UNITS)]
    assert (
        "40 rows"
        in to_act_on(read(tmp_path, as_text(";".join([*NAMES, "Text"]), units + rows)))["column_unused"]
    )
    remarks = [(*unit, ["breaker renewed", "transformer painted"][n % 2]) for n, unit in enumerate(UNITS)]
    assert not to_act_on(read(tmp_path, as_text(";".join([*NAMES, "Remarks"]), remarks)))


@pytest.mark.parametrize("name", ["Transformers", "Trafos", "Transformadores 2 dev."])
def test_of_a_network_models_sheets_only_the_transformers_are_read(tmp_path, name):
    def sheet(stem, mva):
        return [
            ["Name", "Sn", "Un1", "Un2"],
            [None, "MVA", "kV", "kV"],
            *([f"{stem}{n}", mva, 50, 10] for n in range(4)),
        ]

    book = {
        "Read me": [["An invented network"]],
        "Nodes": [["Name", "Unom"], ["N1", 50], ["N2", 10]],
        "Reactors": sheet("R", 5) + sheet("Q", 5)[2:],
        "Switches": [["Name", "State"]],
        "Spare transformers": sheet("SP", 20),
        name: sheet("TR", 20),
    }
    extracts = as_init_reads(tmp_path, model=workbook(book))
    assert list(extracts) == ["assets"]
    assert column(extracts["assets"], "asset_id") == ["TR0", "TR1", "TR2", "TR3"]
    assert '# sheet = "Spare transformers"' in blocks_for(tmp_path, model=workbook(book))


def test_a_table_of_stations_that_counts_their_units_gives_way_to_a_register(tmp_path):
    sites = (
        "Substation,Region,Built,Transformers,Capacity MVA,HV,LV,Peak MW\nSite 0,North,1960,2,80,110,20,31\n"
    )
    extracts = as_init_reads(tmp_path, sites=sites, units=as_text(";".join(NAMES), UNITS))
    assert (extracts["assets"].rows.num_rows, column(extracts["stations"], "peak_load_mw")) == (8, [31])


def test_statuses_in_other_languages_are_understood(tmp_path):
    text = "Código;Año de instalación;Estado\nT1;1990;En servicio\nT2;1991;Reserva fría\nT3;1960;Dado de baja"
    values = tomllib.loads(blocks_for(tmp_path, units=text))["sources"]["assets"]["values"]
    assert list(values["status"].values()) == ["in_service", "spare", "retired"]
