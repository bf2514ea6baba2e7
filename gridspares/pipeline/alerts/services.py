"""Chat and e-mail, through Apprise, which gives each service the format that it needs."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from gridspares.sources.databases.passwords import HIDDEN, scrub

if TYPE_CHECKING:
    from apprise import NotifyBase

RETRIES, WAIT_SECONDS = 2, 3.0
_KINDS = {"failed": "failure", "changed": "warning", "test": "info"}
_TEAMS = ("NotifyWorkflows", "NotifyMSTeams")
_LOGIN = re.compile(r"(?i)^\s*((?:mailto|json|xml|form)s?://)([^/?:]*)(?::([^/?]*))?@")


def notify(url: str, title: str, message: str, status: str) -> tuple[str, str | None]:
    """The service's name, and the fault if the message did not arrive."""
    try:
        return _notify(url, title, message, status)
    except Exception as error:  # it must not hide the failure that it reports, nor keep others from hearing
        return "unknown", f"Apprise failed with {type(error).__name__}"


def address_fault(url: str) -> str | None:
    """Why no message could ever reach it."""
    with _warnings():
        return _fault(_service(url))


def _notify(url: str, title: str, message: str, status: str) -> tuple[str, str | None]:
    import apprise

    with _warnings() as said:
        service = _service(url)
        name = str(service.service_name) if service is not None else "unknown"
        if fault := _fault(service):
            return name, fault
        assert service is not None
        if type(service).__name__ in _TEAMS:
            message = re.sub(r"\n+", "\n\n", message)  # a card runs single lines together
        elif "overflow=" not in url.lower():
            service.overflow_mode = apprise.OverflowMode.SPLIT  # or the service would refuse a long one whole
        receivers = apprise.Apprise(service, asset=service.asset)
        if receivers.notify(message, title, _KINDS[status], body_format=apprise.NotifyFormat.TEXT):
            return name, None
        return name, _without_secrets(said[0].getMessage(), url) if said else "no reason was given"


def _service(url: str) -> "NotifyBase | None":
    import apprise  # it loads a plugin for every service

    # With no images, a message makes its reader fetch nothing from another host.
    asset = apprise.AppriseAsset(
        image_url_mask="", image_url_logo="", default_service_retry=RETRIES, default_service_wait=WAIT_SECONDS
    )
    asset.app_id = asset.app_desc = "gridspares"
    return apprise.Apprise.instantiate(_LOGIN.sub(_escaped, url), asset=asset)


def _escaped(login: re.Match[str]) -> str:
    """Apprise ends a login at its first @, and a password at a colon or #. Most mail logins hold an @."""
    scheme, *parts = login.groups()
    return f"{scheme}{':'.join(quote(part, safe='%') for part in parts if part is not None)}@"


def _fault(service: "NotifyBase | None") -> str | None:
    from apprise.plugins.email import NotifyEmail

    if service is None:
        return "Apprise cannot read this address; https://appriseit.com/services lists the forms"
    if isinstance(service, NotifyEmail):
        if not service.smtp_host:
            return "it names no mail server. In a login, write / as %2F and ? as %3F"
        if not f"{service.user}{service.password}".isascii():
            return "Python's mail client can send only ASCII in a login. Change the password"
    return None


@contextmanager
def _warnings() -> Iterator[list[logging.LogRecord]]:
    """Apprise's own log may repeat an address, so it goes no further."""
    logger, kept = logging.getLogger("apprise"), BufferingHandler(1000)
    level, propagate = logger.level, logger.propagate
    logger.addHandler(kept)
    logger.setLevel(logging.WARNING)
    logger.propagate = False
    try:
        yield kept.buffer
    finally:
        logger.removeHandler(kept)
        logger.setLevel(level)
        logger.propagate = propagate


def _without_secrets(message: str, url: str) -> str:
    """A token may stand anywhere in such an address, so every long word of it is hidden."""
    message = scrub(message, url)
    for word in re.findall(r"[\w~-]{8,}", unquote(url.partition("://")[2])):
        message = message.replace(word, HIDDEN)
    return message.strip().rstrip(".")
