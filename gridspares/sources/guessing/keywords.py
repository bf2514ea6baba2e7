"""What utilities write in their cells: statuses, flags, kinds of equipment, and marks on void rows."""

import re

from gridspares.sources.spelling import plain_key, words_of

RETIRED = "(retire(d|ment)?|decommission(ed|ing)?|remov(ed|al)|dispos(ed|al)|scrapped)"

_KEYWORDS = {
    "in_service": "inservice|insv|active|operating|operational|inoperation|energi[sz]ed|installed|live"
    "|commissioned|existing|unchanged|updated|inst"
    "|e[nm](servicio|servico|service|operac(ion|ao)|exploitation)|operativ[ao]|ac?tiv[ao]|actif"
    "|inbetrieb|aktiv",
    "spare": "(system|strategic)?spares?|spar|stock|instock|instores?|(in)?storage|stored"
    "|(e[nm]|de|in)?reserv[ae](fria|froide)?|repuesto|sobressalente"
    "|(de)?(secours|rechange)|ersatz|(auf)?lager",
    "on_order": "onorder|ordered|ordr|inprocurement|awaitingdelivery"
    "|pedido|encomendado|(en)?commande|bestellt",
    "retired": "retired|scrapped|decommissioned|disposed|disp|removed|sold|retirad[ao]|(dado)?(de)?baja"
    "|desativad[ao]|baixad[ao]|depose|reforme|stillgelegt|verschrottet|ausgemustert",
    "mobile": "mobiles?(unit|sub(station)?|transformer|spare)?|portable|trailer|mov[ie]l|mobil",
    "in_repair": "(in|under|awayfor|outfor|at|being)?(repair(ed|s)?|refurbishment|rewind|workshop)"
    "|e[nm]repar(acion|acao|o|ation)|inreparatur",
    "condition": "(poor|bad)?condition|deteriorat(ed|ion)|imminentfailure|dga|gassing",
    "failure": "fail(ed|ure)?|faulted|fault|inservicefailure|falla|falha|averia|avarie|ausfall",
    "forced": "(forced|fo|auto(matic)?|unplanned|unscheduled|fault|trip(ped)?|emergency)(outage)?"
    "|for[cz]ad[ao]|n(o|ao)programad[ao]|intempestiv[ao]|falla|falha|averia|fortuite?|avarie|ungeplant|storung",
    "planned": "(plan(ned)?|pl|po|scheduled|maintenance|proactive|preventive|upgrade|uprated?)"
    "(outage|work|maintenance)?"
    "|programad[ao]|mantenimiento|manutencao|(programm|planifi)ee?|geplant|wartung|instandhaltung",
    "major": "major|catastrophic|(non|un)repairable",
    "minor": "minor|repairable",
}

# Headings of yes-or-no columns: the column that each stands in for, and what yes and no mean.
_FLAGS = {
    "unplanned|forced|unscheduled|fault|trip(ped)?|automatic|breakdown": ("kind", "forced", "planned"),
    "planned|scheduled|maintenance": ("kind", "planned", "forced"),
    "major|catastrophic": ("severity", "major", "minor"),
    "repairable|repaired": ("severity", "minor", "major"),
    "spare|instock|reserv[ae]": ("status", "spare", "in_service"),
    "mobile": ("status", "mobile", "in_service"),
    "onorder": ("status", "on_order", "in_service"),
    f"{RETIRED}|deleted|inactive": ("status", "retired", "in_service"),
    "inservice|active|energi[sz]ed|operational": ("status", "in_service", "retired"),
    "failed|failure": ("retirement_reason", "failure", "planned"),
}
_YES, _NO = r"t|true|y|yes|x|-?1(\.0+)?|ja|oui|s[ií]|sim|✓", r"|f|false|n|no|0(\.0+)?|nein|non|não|-"
_VOID = (
    "(withdrawn?|wdrawn|wdrn|canc(el(l?ed)?)?|cncl|cxl)(by.+)?|rejected|denied|declined|dismissed|deleted"
    "|void(ed)?|duplicate|superseded|resubmit(ted)?|rescheduled|invalid|proposed|notbuilt"
    "|(cancel|anul|rechaz|rejeit)ad[ao]|indeferid[ao]|(annul|refus)ee?|storniert|zuruckgezogen|abgesagt|abgelehnt"
)
_TOOK_PLACE = (
    "complete(d)?|done|closed|finished|ended|implemented|active|inprogress|approved|accepted|confirmed|submitted"
    "|(ejecut|execut|realiz|finaliz|termin|apro[bv])ad[ao]|concluid[ao]|(termin|realis)ee?"
    "|abgeschlossen|beendet|durchgefuhrt|erledigt|genehmigt"
)
_STILL_OUT = (
    "(still|remains)(out|off|open|down)(ofservice)?|ongoing|open|out|continu(es|ing)|pending|inprogress|active"
    "|notyet.*|not(restored|returned|revived)|awaited|ufn|untilfurthernotice|indefinite(ly)?"
    "|e[nm](curso|cours|andamento|aberto)|abiert[ao]|pendi?ente|offen|andauernd|laufend"
)
_DOWN = "down|out|off(line)?|outofservice|oos|notrunning|deenergi[sz]ed|tripped|broken|unavailable|open"
_UP = "up|in|on(line)?|inservice|running|operating|energi[sz]ed|restored|available|closed?"

_TRANSFORMER = (
    "transformer|transforma(dor|teur|tor)|trafo|umspanner"
    r"|\b(xfmr|xfr|xf|tx|ptx|ptr|tr|trf|trans|transfo|gsu)s?\b"
)
_OTHER_EQUIPMENT = (
    r"(current|voltage|potential|instrument|metering) (transformer|xfmr)|wandler"
    r"|transforma\w+ (d\w? )?"
    r"(corriente|corrente|courant|intensidad|intensite|tension|tensao|potencial|medida|mesure)\b"
    r"|breaker|disconnect|isolator|switch|reactor|capacitor|arrest[eo]r|busbar|relay|batter|recloser|generator"
    r"|interruptor|dis[jy][ou]nc?t|sec[ct]ion+(ador|eur)|\brea[ct]+(or|ance)|condensa"
    r"|pararr?a[yi]o|parafoudre"
    r"|schalter|trenner|drossel|kondensator|ableiter|leitung|kabel|sammelschiene"
    r"|\b(cb|ct|vt|cvt|ds|bus|buse|node|line|ln|linea|linha|ligne|cable|circuit|feeder|load|cap|svc|bushing)s?\b"
)


def likely_keyword(word: str, choices: tuple[str, ...]) -> str | None:
    return next((each for each in choices if re.fullmatch(_KEYWORDS.get(each, each), plain_key(word))), None)


def flag_meaning(heading: str) -> tuple[str, str, str] | None:
    forms = ((f"(is|was)?({words})(outage|unit)?(flag|ind(icator)?|yn)?", m) for words, m in _FLAGS.items())
    return next((meaning for form, meaning in forms if re.fullmatch(form, plain_key(heading))), None)


def truth(word: str) -> bool | None:
    """An empty cell is a box that was not ticked."""
    return True if re.fullmatch(_YES, word.lower()) else False if re.fullmatch(_NO, word.lower()) else None


def words_for_down(heading: str, words: list[str]) -> list[str]:
    if re.fullmatch("(is)?(running|up|inservice|energi[sz]ed|available)", plain_key(heading)):
        return [word for word in words if truth(word) is False]
    if re.fullmatch("(is)?(down|out)", plain_key(heading)):
        return [word for word in words if truth(word)]
    has_up = any(re.fullmatch(_UP, plain_key(word)) for word in words)
    return [word for word in words if has_up and re.fullmatch(_DOWN, plain_key(word))]


def is_void(word: str) -> bool:
    """Whether a row so marked records something that did not happen, or is not there."""
    return bool(re.fullmatch(_VOID, plain_key(word)))


def took_place(word: str) -> bool:
    return bool(re.fullmatch(_TOOK_PLACE, plain_key(word)))


def is_still_out(word: str) -> bool:
    """What stands in place of an outage's end."""
    return bool(re.fullmatch(_STILL_OUT, plain_key(word)))


def is_unit(word: str) -> bool:
    return bool(re.fullmatch(r"(?i)[kmg](va|w|wh|var)|kv|amps?", word))


def is_transformer(text: str) -> bool | None:
    """True of a power transformer, False of other equipment, and None where the text names neither.

    Where it names both, the first is the thing itself, as in "Transformer, load tap changing".
    """
    words = " ".join(words_of(text))
    own, other = re.search(_TRANSFORMER, words), re.search(_OTHER_EQUIPMENT, words)
    if own and other:
        return own.start() < other.start() and not re.search("breaker|schalter|relay|bushing", words)
    return True if own else False if other else None
