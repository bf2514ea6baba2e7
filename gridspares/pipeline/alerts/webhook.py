"""Posting JSON to an address that is a secret."""

import json
import logging
import re
import ssl
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit
from urllib.request import proxy_bypass

import httpx

from gridspares.version import __version__

TIMEOUT_SECONDS = 15
WAITS_SECONDS = (1, 4)
"""Before each further try, unless the server says how long to wait."""
MAX_WAIT_SECONDS = 60
MAX_REDIRECTS = 5
_HEADERS = {"Content-Type": "application/json", "User-Agent": f"gridspares/{__version__}"}
_PASSING = (408, 429, 502, 503, 504)
_NEEDS_ITS_OWN_FORMAT = re.compile(
    r"(.+\.)?(logic\.azure\.com|api\.powerplatform\.com|chat\.googleapis\.com)"
)


def post(url: str, body: dict[str, Any]) -> str | None:
    """The fault, if it did not arrive. An error's own text may repeat the address, so that is left out."""
    waits = list(WAITS_SECONDS)
    while True:
        try:
            reply = _post_and_follow(httpx.URL(url.strip()), json.dumps(body))
        except httpx.InvalidURL:
            return "it is no web address. In a login, write / as %2F, ? as %3F and # as %23"
        except Exception as error:  # it must not hide the failure that it reports
            fault, passing, asked = _cause(error), isinstance(error, httpx.TransportError), None
        else:
            if reply.is_success:
                return None
            fault, passing = str(reply.status_code), reply.status_code in _PASSING
            asked = _retry_after(reply.headers.get("Retry-After", ""))
            if reply.is_redirect:
                fault += ", a redirect that an alert cannot follow: set webhook_url to the final address"
        if not (passing and waits):
            return fault
        usual = waits.pop(0)
        time.sleep(usual if asked is None else min(max(asked, 0), MAX_WAIT_SECONDS))


def needs_its_own_format(url: str) -> bool:
    """Teams' Workflows answer 202 to any JSON and then post nothing. Google Chat refuses unknown keys."""
    return bool(_NEEDS_ITS_OWN_FORMAT.fullmatch(urlsplit(url).hostname or ""))


def _post_and_follow(url: httpx.URL, content: str) -> httpx.Response:
    """httpx would follow with an empty GET. Another host is most often a login page, which answers 200."""
    client = httpx.Client(
        auth=(url.username, url.password) if url.userinfo else None,
        headers=_HEADERS,
        timeout=TIMEOUT_SECONDS,
        # By itself, httpx heeds neither the system's certificates nor its exceptions to its proxy.
        verify=ssl.create_default_context(),
        trust_env=not proxy_bypass(url.netloc.decode()),
    )
    logger = logging.getLogger("httpx")
    logger.addFilter(unlogged := lambda _: False)  # it would log the address
    try:
        for _ in range(MAX_REDIRECTS + 1):
            reply = client.post(url, content=content)
            if reply.next_request is None or reply.status_code == 303:
                break
            target = reply.next_request.url
            if target.host != url.host or target.scheme not in (url.scheme, "https"):
                break
            url = target
        return reply
    finally:
        logger.removeFilter(unlogged)
        client.close()


def _cause(error: BaseException) -> str:
    """The system's error, which httpx and httpcore each wrap in one of their own."""
    while type(error).__module__.startswith(("httpx", "httpcore")):
        inner = error.__cause__ or next(iter(error.args), None)
        if not isinstance(inner, BaseException):
            break
        error = inner
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message}"
    return type(error).__name__


def _retry_after(header: str) -> float | None:
    """It holds seconds or a date."""
    if header.strip().isdecimal():
        return int(header)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        return None
