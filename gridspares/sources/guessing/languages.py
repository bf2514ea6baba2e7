"""Headings in Spanish, Portuguese, French and German: without accents, or words like "de" and "la"."""

SMALL_WORDS = frozenset("de del la el en da do das dos em du des d l le a der von im in val".split())  # noqa: SIM905

_ID = "(id|codigo|cod|code|numero|no|n|nr|num|nummer|identifica(dor|cao|cion)|identifiant|kennung|repere)"
_NAME = "(nombre|nome|nom|name|bezeichnung|denominacion|designa(cao|tion)|libelle)"
UNIT = (
    "(transforma(dor|teur|tor)|trafo|transfo|equip(o|amento|ement|ment)|ac?tivo|betriebsmittel|anlagen?"
    "|ouvrage|appareil|materiel|gerate?|unidade?|elemento)"
)
_SITE = (
    "(subestac(ion|ao)|estac(ion|ao)|set?|poste(source|electrique)?|sousstation|station|site"
    "|(umspann|unter)(werk|anlage|station)|uw|standort)"
)
_WHEN = "(fecha|dat[ae]?|datum|dt|ano|annee|jahr|hora|heure|zeit(punkt)?|am|y|e|et)"
_INSTALLED = (
    "((puesta|entrada|inicio|colocacao)(servicio|servico|marcha|operac(ion|ao))|instalac(ion|ao)|alta"
    "|energizac(ion|ao)|comissionamento|mise(sous)?(service|tension)|mes|pose|inbetrieb(nahme|setzung)s?|ibn)"
)
_RETIRED = (
    "(baja|retir(o|ada)|desativacao|baixa|depose|misehorsservice|reforme"
    "|ausserbetriebnahme|stilllegungs?|verschrottungs?)"
)
_VOLTS = "(tension|tensao|voltaje|voltagem|spannung|u|un|nennspannung|bemessungsspannung|kv)"
_RATED = "(nominal|nominale|assignee|asignada|lado|cote|seite|kv|v)"
_HIGH = (
    "(at|alta|ht|htb|haute|os|hs|ober|oberspannungs?|primari[ao]|primaire|primar|primaer|superior|amont|1)"
)
_LOW = (
    "(bt|mt|baja|baixa|media|hta|basse|us|ms|ns|unter|unterspannungs?|secundari[ao]|secondaire|sekundar"
    "|sekundaer|inferior|aval|2)"
)
_POWER = "(potencia|capacidade?|puissance|(nenn|bemessungs|gesamt|trafo)?(schein)?leistung)"
_OF_POWER = (
    "(nominale?|aparente|apparente|assignee|instalada|installee|installierte|totale?|unitari[ao]|unitaire)"
)
_OUTAGE = (
    "(indisponibili(dad|dade|te)|desligamento|desconexion|interrupc(ion|ao)|falla|falha|panne|coupure"
    "|ausfall|abschaltung|storungs?)"
)
ACTUAL = "(real|reel(le)?|efe[ct]+iv[ao]|efetiv[ao]|effecti(f|ve)|realizad[ao]|ist|tatsachlich(e[rs]?)?)"
PLANNED = "(programad[ao]|previst[ao]|planejad[ao]|prevue?|(planifi|programm)ee?|geplant(e[rs]?)?|soll)"
_TIMED = f"({_WHEN}|{_OUTAGE}|{ACTUAL}|{PLANNED})*"


def _side(side: str) -> str:
    return (
        f"({_VOLTS}{_RATED}*{side}{_VOLTS}?|{side}{_RATED}?{_VOLTS}?){_RATED}*(?<![12])|{_VOLTS}{side}(kv)?"
    )


HEADINGS = {
    "asset_id": (f"{_ID}?{UNIT}{_ID}?", f"{_NAME}{UNIT}$|{UNIT}{_NAME}|^({_ID}|{_NAME})$|serie|matricula"),
    "in_service_date": (
        f"{_WHEN}*{_INSTALLED}{_WHEN}?(?<!^alta)",
        f"{_WHEN}{_INSTALLED}|inbetrieb|^betrieb(ab|seit)|fabrica[ct]|baujahr|construc|^(ano|annee|jahr)$",
    ),
    "region": ("regi(on|ao|onal)|zon[ae]|(netz)?(gebiet|bezirk|region)|distrito|secteur", "regi(on|ao)"),
    "station_id": (
        f"({_ID}|{_NAME})?{_SITE}s?({_ID}|{_NAME})?",
        "subestac|umspann|standort|technischerplatz|^poste|ubicacion|emplazamiento|localizacao|^instalac(ion|ao)$|^local$",
    ),
    "owner": ("propr?ietari[ao]|proprietaire|eigentumer|empresa|agente", "propr?ietari|betreiber"),
    "status": (
        f"(estado|situac(ion|ao)|etat|statut|(betriebs)?(status|zustand))({UNIT}|opera.*)?",
        "^estado",
    ),
    "retired_date": (f"{_WHEN}*{_RETIRED}{_WHEN}?(?<!^baja)(?<!^baixa)", f"{_WHEN}{_RETIRED}"),
    "rating_mva": (
        f"{_OF_POWER}*{_POWER}({_OF_POWER}|onan)*({_SITE}|{UNIT})?([km]va)?",
        "potencia|capacidad|puissance|leistung",
    ),
    "hv_kv": (_side(_HIGH), f"^{_VOLTS}(e?s|en)?{_RATED}*$|relac(ion|ao)|rapport|u(e)?bersetzung|oberspann"),
    "lv_kv": (_side(_LOW), "se[ck][ou]nda|unterspann"),
    "vector_group": ("schaltgruppe|couplage|(grupo)?(conexion|ligacao|vec?torial)", "couplage|conexion"),
    "phases": ("(numero|no?|nombre|anzahl)?(fases|phases|phasen(zahl)?)", "^fase$"),
    "depot": ("almacen|almoxarifado|magasin|lager(ort)?", "almacen"),
    "manufacturer": ("fabricante?|marca|marque|constructeur|hersteller", "fabricant"),
    "peak_load_mw": (
        "((demanda|carga|charge)(maxima(le)?|punta|ponta|pointe)|pointe|(hochst|spitzen)last)([km]w)?",
        "demanda|pointe|hochstlast",
    ),
    "started_at": (
        f"{_TIMED}(inicio|comienzo|desde|debut|beginn|anfang|start){_TIMED}",
        "inicio|debut|beginn",
    ),
    "ended_at": (
        f"{_TIMED}(fin|final|fim|termino|hasta|retorno|reposicion|ende|bis){_TIMED}",
        "reposicion|restablec|retablis|wiedereinschalt",
    ),
    "kind": (f"(tipo|type|nature|art){_OUTAGE}|{_OUTAGE}s?(art|typ)", "^(tipo|nature|art|typ)$"),
    "cause": ("causa|motivo|motif|ursache|grund", "causa|motivo|ursache"),
    "time": ("fechay?hora|datae?hora|date(et)?heure|horodate|zeitstempel", "^(fecha|data|datum)$"),
    "load_mw": ("(demanda|carga|charge|last)([km]w)?", "demanda|carga"),
}
"""For each column: the headings that mean it, as whole keys; then parts of headings that may."""
