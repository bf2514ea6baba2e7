"""What utilities call each column. `languages` has the headings that are not English."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import accumulate

from gridspares.sources.guessing import languages
from gridspares.sources.guessing.keywords import RETIRED as _RETIRED
from gridspares.sources.spelling import key, words_of

SURE, LIKELY = 2, 1

_ID = "(id|no|nr|num|number|code|ref|reference|tag|key)"
_UNIT = "(asset|equipment|equip|eq|transformer|xfmr|tx|unit|plant|element|device)"
_SITE = "(station|substation|sub|site)"
_WHEN = "(date|dt|on|at|time|datetime|year|timestamp)"
_INSTALLED = "(inservice(since)?|energi[sz](ed|ation)|install(ed|ation)?|commission(ed|ing)?|startup)"
_VOLTS = "(side)?(winding)?(voltage|volts?|kv|v)(level)?(kv|v)?"
_RATED = "(operating|nominal|nom|rated|[uv](n|r|nom|rated)?|voltage|kv)"
_SIDE = "(operating|nominal|rated|winding)?(voltage|kv){0}(kv)?|(node|bus|winding){0}(voltage|kv)(kv)?"
_ACTUAL, _PLANNED = "(actual|act|real)", "(planned|plan|sched(uled)?|requested|expected|estimated|est)"
_TIMED = f"(outage|{_WHEN}|since|{_ACTUAL}|{_PLANNED})*"
_EVENT = "(event|scenario|hazard|earthquake|rupture|flood|storm)"
_YEARLY, _CHANCE = "(annual|yearly|peryear|peryr)", "(probability|prob|chance)"
_LOST = "(loss|failure|damage)"
_OF_A_STATION = f"(total|installed|inservice|transformer|transformation|(of)?{_SITE})"

# For each column: the headings that mean it, as whole keys; then parts of headings that may.
_HEADINGS = {
    "asset_id": (f"(network)?{_UNIT}{_ID}?", f"{_UNIT}({_ID}|name)|serial|^{_ID}$|^name$|^facility"),
    "in_service_date": (
        f"{_WHEN}?(of)?{_INSTALLED}{_WHEN}?",
        f"{_INSTALLED}|service|manufact|buil[td]|vintage|^year$",
    ),
    "region": (
        "(operating|service)?(region|district|division|area|zone|territory|licen[cs]e(area)?)(name)?",
        "region|area|dno|licen[cs]e",
    ),
    "station_id": (
        f"(primary|zone|grid|bulk)?({_SITE}|supplypoint)({_ID}|name(andlocation)?|functionallocation)?"
        f"|name(andlocation)?of{_SITE}",
        f"^{_SITE}|substation|supplypoint|location|^name$|^(bsp|gsp|primary)(name)?$",
    ),
    "pool": ("(spares?)?pool(name|id)?", "pool|sparegroup"),
    "owner": ("(asset)?owner|company|utility", "owner|operator"),
    "status": (f"({_UNIT}|lifecycle|operating|service)?status", "status|state$|lifecycle"),
    "retired_date": (f"{_WHEN}?(of)?{_RETIRED}{_WHEN}?", f"{_RETIRED}|outofservice|endoflife"),
    "retirement_reason": (f"{_RETIRED}(reason|cause)|(reason(for)?|why){_RETIRED}", "reason"),
    "rating_mva": (
        "(nameplate|onan|rated|nominal|normal|continuous|base|transformer)?((rating|capacity|size|power)([km]va)?|[km]va(rating)?)1?"
        f"|{_OF_A_STATION}*(capacity|[km]va){_OF_A_STATION}*([km]va)?|(s(n|r|nom|rated)|rateds|rat[ae]a?1?)([km]va)?",
        "[km]va|(?<!ope)rating|capacity",
    ),
    "hv_kv": (
        f"hv|(hv|high|primary|pri|from){_VOLTS}|{_SIDE.format(1)}|{_RATED}+(hv|high|pri(mary)?|0|1)(kv)?",
        f"^(hv|primary|high)|^{_RATED}*{_VOLTS}s?$|ratio(kv)?$|^ratio|^transformation",
    ),
    "lv_kv": (
        f"lv|(lv|low|secondary|sec|to){_VOLTS}|{_SIDE.format(2)}|{_RATED}+(lv|low|sec(ondary)?|2)(kv)?",
        f"^(lv|secondary|low)|^{_RATED}+1$",
    ),
    "effective_age_years": (
        "(effective|apparent|condition|health)age(years|yrs)?",
        "effectiveage|^(asset|unit|transformer)?age(years|yrs)?$",
    ),
    "due_date": (f"(expected)?(due|delivery|arrival){_WHEN}?|eta", "due|deliver"),
    "vector_group": (
        "vector(group|grp)?|connection(group|symbol)",
        "vector|winding(config|conn)",
    ),
    "phases": ("(no|number|num)?(of)?phases|phasecount", "^phase$"),
    "bank": (f"bank({_ID}|name)?", "^bank"),
    "emergency_rating_mva": (
        "(emergency|emerg|cyclic|overload|contingency|cer|lte)(rating|capacity)?([km]va)?1?",
        "(emergency|cyclic|overload).*(rating|[km]va)",
    ),
    "depot": (
        "(spares?|storage)?(depot|store(room)?|warehouse|yard)(name)?|storagelocation",
        "depot|warehouse",
    ),
    "manufacturer": ("manufacturer(name)?|manuf|mfr|mfg|make|maker|oem", "^manufacturer|vendor"),
    "health_score": ("(current|cnaim)?healthscore", "healthscore"),
    "impedance_pct": ("(percent)?impedance(pct|percent)?|[uv]k(percent)?|z(pct|percent)", "^impedancep"),
    "customers": ("(number|no)?(of)?customers(served|count)?|customer(count|numbers)", "customers"),
    "planned_replacement_date": (
        f"(planned|scheduled|target)(replace(ment)?|renewal){_WHEN}?",
        f"(replacement|renewal){_WHEN}",
    ),
    "order_id": (f"(purchase)?order{_ID}|po{_ID}?|purchaseorder", "purchaseorder"),
    "ordered_date": (f"(order(ed)?|po){_WHEN}|{_WHEN}(of)?order(ed)?", "^ordered"),
    "quantity": ("quantity|qty", "^(quantity|qty)"),
    "emergency_mw": ("emergency(supply|generation)([km]w)?", "emergency.*[km]w"),
    "latitude": (f"({_SITE}|location|gps)?lat(itude)?", "latitude"),
    "longitude": (f"({_SITE}|location|gps)?(lon|lng|long(itude)?)", "longitude"),
    "peak_load_mw": (
        "(winter|summer|annual)?(peak|max|maximum)((load|demand)([km]w)?|[km]w)",
        "peak|max(imum)?(demand|load)|^(demand|load)([km]w)?$",
    ),
    "transfer_mw": ("(load)?transfer(able)?(load|capacity|capability)?([km]w)?", "transfer|backfeed"),
    "interruption_cost_per_mwh": ("voll|valueoflostload|interruptioncost.*", "interruptioncost|lostload"),
    "layout": ("(bus|switchgear)?(layout|arrangement)", "layout|busconfig|scheme"),
    "started_at": (
        f"{_TIMED}(start(ed)?|begin|began|out(ofservice)?|off|trip(ped|ping)?|from){_TIMED}|outage{_WHEN}+",
        "start|begin|fault|fail|event|occur|changedate|statusdate|^date(time)?$",
    ),
    "ended_at": (
        f"{_TIMED}(end(ed)?|finish(ed)?|restor(ed|e|ation)|revival|in|on|to|return(ed)?(toservice)?){_TIMED}",
        "^end|end(date|time|$)|finish|restor|return|back",
    ),
    "outage_id": (f"(outage|event|incident|ticket){_ID}", "workorder|incident"),
    "kind": ("(outage|event)(type|kind|class|category)", "type$|kind|planned|forced|category"),
    "severity": ("(failure|outage)?severity", "severity|major"),
    "component": ("(failed)?(component|part)|subsystem", "component"),
    "cause": ("(root|outage|failure)?cause(code)?", "cause|^reason"),
    "time": ("(utc|local)?(datetime|timestamp|time)(utc|local)?", "time|date|hour|interval"),
    "load_mw": ("(metered)?(load|demand)([km]w)?|[km]w", "[km]w$|load|demand"),
    "event_id": (f"{_EVENT}({_ID}|name)?", _EVENT),
    "rate_per_year": (
        f"{_YEARLY}(occurrence)?(rate|frequency)|(occurrence)?(rate|frequency)({_YEARLY})?",
        f"^(rate|freq)|{_YEARLY}(rate|freq|prob)|^lambda$",
    ),
    "return_period_years": (
        "(return|recurrence)(period|interval)(years|yrs)?|(rp|ari)(years|yrs)?",
        "recurrence",
    ),
    "loss_probability": (
        f"{_LOST}{_CHANCE}(pct|percent)?|{_CHANCE}(of)?{_LOST}(pct|percent)?|p(loss|fail)",
        "probab|chance",
    ),
    "intensity": (
        "(hazard)?intensity|pgag?|peakgroundaccelerationg?|(flood|water|inundation)depth(m|ft)?|windspeed",
        "intensity|^pg[av]|depth|wind(speed|gust)|gust",
    ),
}

_NOT_A_NAME = "(type|class|kind|category|status|voltage|kv|[km]va|count|latitude|longitude|easting|northing)$"
_NOT_VOLTS = (
    "tap|current|amps|(?<!ope)rating|name$|(bus|node|busbar)(id|no|nr|number)?$|^[cv]tratio|bil$|percent"
)
_NOT_A_DATE = "[km]va|capacity|cost|price|value|last|next|inspect|count$"
_BUT_NOT = {
    "asset_id": _NOT_A_NAME,
    "station_id": _NOT_A_NAME,
    "in_service_date": _NOT_A_DATE,
    "rating_mva": "voltage|emergency|cyclic|overload|reverse|fault|impedance|[km]var|apparatus|loss|verlust"
    "|shortcircuit|kurzschluss|co[ur]+to?circuit|curtocircuito|oil|factor",
    "hv_kv": _NOT_VOLTS,
    "lv_kv": _NOT_VOLTS,
    "load_mw": "[km]var",
    "event_id": "depth|intensity|rate|period|prob|date|time|type$",
    "loss_probability": f"{_YEARLY}|exceed",
    "rate_per_year": "^rated|rating|hz$",
    "peak_load_mw": "[km]var|date|time",
}

# A field's place in a form, as in "1.2 Voltage" or "Voltage (c)"; and its unit or notation, as in "(In MVa)".
_NUMBERING = re.compile(r"^(\d+(\.\d+)+\.?|\d+[.)]|\([a-z]\))\s+|\s\([a-z](-\d)?\)$")
_NOTATION = re.compile(
    r"(?i)[(\[]((in|en|em) )?([km]?(va|v|w)|utc|local|[a-z]{1,3}t|[dmyjta]+[-/.][^)\]]*)[)\]]"
)

_FIRST_YEAR, _FEW_UNITS = 1850, 4
_TRANSFORMERS = "(transformers|xfmrs|txs|trafos|transfos|transforma(dores|teurs|toren))"
_THINGS = f"({_TRANSFORMERS}|units|banks|unidades|unites|einheiten|items|outages|failures|events|trips)"
_HOW_MANY = "(count|qty|quantity|anzahl|anz|stuck(zahl)?|cantidad|cant|quantidade|qtde?|quantite|nb|parallel)"
_SPARE = "(spares?|reserv[ae]s?|repuestos?|sobressalentes?|secours|rechange|ersatz)"
_IN_A_COUNT = (
    f"{_THINGS}|{_HOW_MANY}|no|nr|n|num|number|numero|nombre|of|total|power|unit|transformer|xfmr|tx|trafo"
    "|installed|in|service|servicio|servico|operac(ion|ao)|operation|operating|betrieb|instalados|installes"
)


@lru_cache(maxsize=4096)
def _words(heading: str) -> tuple[str, ...]:
    return tuple(words_of(_NUMBERING.sub("", heading)))


def _foreign(heading: str) -> tuple[str, ...]:
    return tuple(word for word in _words(heading) if word not in languages.SMALL_WORDS)


def heading_fit(column: str, heading: str) -> int:
    """SURE, LIKELY or 0."""
    english, foreign = _HEADINGS.get(column, (column, column)), languages.HEADINGS.get(column, ("$.", "$."))
    for form in (heading, _NOTATION.sub("", heading)):
        word, other = "".join(_words(form)), "".join(_foreign(form))
        if word == key(column) or re.fullmatch(english[0], word) or re.fullmatch(foreign[0], other):
            return SURE if form == heading or may_be(column, heading) else 0
    bare = _NOTATION.sub("", heading)
    found = any(_holds(english[1], _words(f)) or _holds(foreign[1], _foreign(f)) for f in (heading, bare))
    return LIKELY if found or is_misspelling(column, heading) else 0


def _holds(pattern: str, words: tuple[str, ...]) -> bool:
    """Within one word, or from the start of one: "para la reactancia" holds no "area"."""
    starts = {0, *accumulate(map(len, words))}
    return any(
        found.start() in starts or starts.isdisjoint(range(found.start(), found.end()))
        for found in re.finditer(pattern, "".join(words))
    )


def may_be(column: str, heading: str) -> bool:
    """False where the heading names something else, though it holds the column's word."""
    if column in ("hv_kv", "lv_kv"):  # FERC heads its voltages "(In MVa)"
        heading = _NOTATION.sub("", heading)
    return not re.search(_BUT_NOT.get(column, "$^"), "".join(_words(heading)))


def is_misspelling(column: str, heading: str) -> bool:
    return SequenceMatcher(None, key(column), key(heading)).ratio() >= 0.87


def is_count(heading: str, cells: Collection[str]) -> bool:
    """Of the units in service, or of the events, that a row stands for. `cells` are its distinct ones."""
    word = "".join(_foreign(heading))
    if not re.fullmatch(f"({_IN_A_COUNT})+", word):
        return False
    # "In service" may as well hold a year, or a yes and a no.
    figures = [int(found[1]) for cell in cells if (found := re.fullmatch(r"(\d+)([.,]0+)?", cell))]
    is_plain = "servi" in word and 1 < max(figures, default=0) < _FIRST_YEAR and min(figures) < _FEW_UNITS
    return is_plain or bool(re.search(f"{_THINGS}|{_HOW_MANY}", word))


def counts_transformers(heading: str, cells: Collection[str]) -> bool:
    return is_count(heading, cells) and bool(
        re.search("transf|trafo|xfmr|tx|servi", "".join(_words(heading)))
    )


def counts_spares(heading: str) -> bool:
    word = "".join(_foreign(heading))
    return bool(re.fullmatch(f"({_IN_A_COUNT})*{_SPARE}({_IN_A_COUNT}|held|onhand|onsite)*", word))


def is_total(heading: str) -> bool | None:
    """Whether a rating is that of all a row's units together. None where its heading does not say."""
    words = _words(heading)
    if _holds("^unit|each|(per|por|par|pro|je)(unit|unidad|tra)|unita(ri|ire)|einzel", words):
        return False
    return _holds("total|gesamt|summe|combined|aggregate|instal|station|estac|^site|poste", words) or None


def is_planned_time(heading: str) -> bool:
    return any(re.fullmatch(f"{_PLANNED}|{languages.PLANNED}", w) for w in _words(heading)) or bool(
        re.match("planned|sched|geplant", "".join(_words(heading)))
    )


def is_actual_time(heading: str) -> bool:
    return any(re.fullmatch(f"{_ACTUAL}|{languages.ACTUAL}|actual.*", word) for word in _words(heading))


def names_a_type(heading: str) -> bool:
    """Of equipment, as "Asset Class" and "Anlagenart" do."""
    thing = f"({_UNIT}|obje[ck]t|facility|{languages.UNIT})"
    kind = (
        "(type|typ|tipo|class|clase|classe|klasse|category|categori[ae]|kind|family|famil(ia|le)|group|art)"
    )
    return bool(re.fullmatch(f"{thing}?{kind}{thing}?(code|name|desc.*)?|eqart", "".join(_foreign(heading))))


def is_third_winding(heading: str) -> bool:
    third = (
        f"(tertiary|tert|third|tv|lv2)({_VOLTS})?|{_SIDE.format(3)}|.*(terciari[ao]|tertiaire|tertiar(sp.*)?)"
    )
    return bool(re.fullmatch(third, "".join(_words(_NOTATION.sub("", heading)))))


def is_node(heading: str) -> bool:
    node = "(node|bus|busbar)"
    return bool(
        re.fullmatch(f"{node}(name)?[123ab]|(from|to|hv|lv){node}(name)?|{node}(from|to|hv|lv)", key(heading))
    )


def is_duration(heading: str) -> bool:
    return bool(re.search("duration|downtime|(hours|minutes|days)(out|off)", key(heading)))
