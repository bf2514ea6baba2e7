"""What counts as the same word, and which words stand for an empty cell."""

import re
import unicodedata

SPACES = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\xad\0"))

NOTHING = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "?", "??", "(blank)"}
    | {"na", "n/a", "n.a.", "n.a", "n/a.", "#n/a", "#na", "<na>", "nan", "nat"}
    | {"null", "(null)", "<null>", "[null]", "\\n", "none", "(none)"}
)
"""Marks that mean an empty cell in any column."""

NOT_KNOWN = frozenset(
    {"unknown", "unk", "not known", "n/k", "tbd", "tbc", "tba", "???"}
    | {"missing", "no data", "not available", "not applicable", "n/d", "n.d.", "k.a."}
    | {"not recorded", "not stated", "not set", "unspecified", "undefined", "no date"}
    | {"no aplica", "no aplicable", "no disponible", "desconocido", "desconocida", "s/i", "s/d"}
    | {"sin información", "sin informacion", "sin dato", "sin datos", "sin fecha", "no informado"}
    | {"não se aplica", "nao se aplica", "não aplicável", "não informado", "nao informado", "não disponível"}
    | {"desconhecido", "desconhecida", "sem informação", "sem informacao", "sem dados", "sem data"}
    | {
        "inconnu",
        "inconnue",
        "non renseigné",
        "non renseignée",
        "non disponible",
        "sans objet",
        "n.c.",
        "n/c",
    }
    | {"unbekannt", "keine angabe", "k. a.", "nicht bekannt", "nicht vorhanden", "entfällt", "n.v."}
)
"""Words that mean an empty cell where a number, date or keyword is due. As a cause, they are text."""


def tidy(text: str) -> str:
    """Without padding, invisible characters or line breaks, and with one form of each accent."""
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def key(name: str) -> str:
    """What is left of a heading or keyword when case, spacing and punctuation do not count."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or tidy(name)


def words_of(text: str) -> list[str]:
    """In lower case and without accents. "RatedVoltage_HV1" is rated, voltage, hv and 1."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", letters).casefold())


def plain_key(name: str) -> str:
    """A key that accents do not tell apart either: for guesses, which meet words typed both ways."""
    return "".join(words_of(name))


def is_empty(text: str) -> bool:
    """Whether tidy `text` stands for nothing, where a number, date or keyword is due."""
    folded = text.casefold()
    return folded in NOTHING or folded in NOT_KNOWN
