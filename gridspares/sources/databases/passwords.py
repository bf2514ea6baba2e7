"""Keeps the passwords in a database URL out of everything that is shown or stored."""

import re
from urllib.parse import unquote, unquote_plus

HIDDEN = "***"

_URL = re.compile(r"(?s)(?P<scheme>[\w+]+://)(?P<rest>.*)")
_HARMLESS_OPTIONS = re.compile(
    r"(?i)host|port|user|dbname|database|driver|charset|sslmode|service_name|unix_socket|mode|uri|encrypt"
    r"|autocommit|trustservercertificate|trusted_connection|applicationintent|thick_mode"
)


def without_passwords(url: str) -> str:
    """The URL with its password hidden, and every option that is not known to be harmless."""
    return _split(url)[0]


def scrub(message: str, url: str) -> str:
    """A driver's message, less any secret of `url` that it repeats."""
    secrets = {form for each in _split(url)[1] for form in (each, unquote(each), unquote_plus(each)) if form}
    for secret in sorted(secrets, key=len, reverse=True):
        whole_word = rf"(?<!\w){re.escape(secret)}(?!\w)"
        message = re.sub(whole_word if len(secret) < 4 else re.escape(secret), HIDDEN, message)
    return message


def _split(url: str) -> tuple[str, list[str]]:
    parts = _URL.fullmatch(url.strip())
    if not parts:
        return HIDDEN, [url]
    rest, login, secrets = parts["rest"], "", []
    # A password may hold an unescaped @, ? or /, so all up to the last @ counts as one.
    if found := re.match(r"(?s)([^:/?]*):(.*)@", rest):
        login, rest = f"{found[1]}:{HIDDEN}@", rest[found.end() :]
        secrets += [found[2], *re.split("[@?&=]", found[2])]
        if re.search(r"[?&]\w+=", found[2]):  # that @ may lie inside an option instead
            return parts["scheme"] + login + HIDDEN, [*secrets, *re.split("[&=]", rest)]
    place, _, query = rest.partition("?")
    place, _, odbc = place.partition(";")
    options, query = [], f"{odbc}&{query}"
    for option in filter(None, query.split("&")):
        key, equals, value = option.partition("=")
        if equals and _HARMLESS_OPTIONS.fullmatch(key) and not re.search(r"(?i)[;=]|%3[bd]", value):
            options.append(option)
            continue
        options.append(f"{key}={HIDDEN}" if equals else HIDDEN)
        if not equals or re.search(r"(?i)pass|pwd|secret|token|key|connect$|conninfo|dsn", key):
            secrets.append(value or key)
        secrets += re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", unquote_plus(value))
    return parts["scheme"] + login + place + ("?" + "&".join(options) if options else ""), secrets
