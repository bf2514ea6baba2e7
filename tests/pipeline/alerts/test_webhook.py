from base64 import b64encode
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest

from gridspares.pipeline.alerts import webhook as posting
from gridspares.pipeline.alerts.webhook import needs_its_own_format, post
from tests.certificates import untrusted_context
from tests.flows.webhook import TOKEN, Webhook

BODY = {"text": "Überlast"}


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_followed_with_the_same_post(webhook, status):
    webhook.replies = [(status, {"Location": "/moved"})]
    assert post(webhook.url, BODY) is None
    assert (webhook.paths, webhook.calls) == ([f"/{TOKEN}", "/moved"], [BODY, BODY])


@pytest.mark.parametrize(("status", "host"), [(303, "127.0.0.1"), (302, "localhost")])
def test_a_redirect_to_a_page_or_to_another_host_is_a_fault(webhook, status, host):
    webhook.replies = [(status, {"Location": f"http://{host}:{webhook.server_port}/login"})]
    assert post(webhook.url, BODY).startswith(f"{status}, a redirect")
    assert len(webhook.calls) == 1


def test_a_busy_server_is_tried_again_when_it_says_but_not_for_ever(webhook, monkeypatch):
    waits = []
    monkeypatch.setattr(posting, "time", SimpleNamespace(sleep=waits.append))
    next_week = format_datetime(datetime.now(UTC) + timedelta(days=7), usegmt=True)
    webhook.replies = [(429, {"Retry-After": "7"}), (503, {"Retry-After": next_week})]
    assert (post(webhook.url, BODY), waits) == (None, [7, posting.MAX_WAIT_SECONDS])
    webhook.status = 429
    assert (post(webhook.url, BODY), len(webhook.calls)) == ("429", 6)
    webhook.status = 404
    assert (post(webhook.url, BODY), len(webhook.calls)) == ("404", 7)


def test_an_untrusted_certificate_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(posting, "WAITS_SECONDS", ())
    secure = Webhook()
    secure.socket = untrusted_context(tmp_path).wrap_socket(secure.socket, server_side=True)
    with secure:
        assert "certificate is not trusted" in post(secure.url.replace("http", "https"), BODY)
    assert secure.calls == []


def test_a_certificate_that_the_system_trusts_is_trusted(tmp_path, monkeypatch):
    secure = Webhook()
    secure.socket = untrusted_context(tmp_path).wrap_socket(secure.socket, server_side=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "untrusted.pem"))
    with secure:
        assert post(secure.url.replace("http", "https"), BODY) is None


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("user:secret", "user:secret"),
        ("a@b.org:p@ss:ä", "a@b.org:p@ss:ä"),
        ("a%40b:%2F%23", "a@b:/#"),
        ("key", "key:"),
    ],
)
def test_a_login_in_the_address_is_sent_as_one_even_after_a_redirect(webhook, caplog, written, meant):
    caplog.set_level("INFO")
    webhook.replies = [(307, {"Location": f"http://127.0.0.1:{webhook.server_port}/moved"})]
    assert post(webhook.url.replace("://", f"://{written}@"), BODY) is None
    assert [sent["Authorization"] for sent in webhook.headers] == [
        f"Basic {b64encode(meant.encode()).decode()}"
    ] * 2
    assert webhook.headers[0]["User-Agent"].startswith("gridspares/")
    assert caplog.text == ""


def test_a_login_that_spoils_the_address_is_named_and_not_repeated(webhook):
    fault = post(webhook.url.replace("://", "://user:hunter2/secret@"), BODY)
    assert "%2F" in fault and "hunter2" not in fault


def test_a_loop_of_redirects_ends(webhook):
    webhook.replies = [(302, {"Location": "/again"})] * 99
    assert post(webhook.url, BODY).startswith("302, a redirect")


@pytest.mark.parametrize("exempt", [False, True])
def test_the_systems_proxy_is_used_but_for_its_exceptions(webhook, monkeypatch, exempt):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{webhook.server_port}")
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setattr(posting, "proxy_bypass", lambda _: exempt)  # as Windows and macOS answer
    assert post(webhook.url, BODY) is None
    assert webhook.paths == [f"/{TOKEN}" if exempt else webhook.url]


def test_the_hosts_of_teams_and_google_chat_are_known():
    hosts = ("prod-1.westus.logic.azure.com:443", "chat.googleapis.com", "hooks.example.org")
    assert [needs_its_own_format(f"https://{host}/a") for host in hosts] == [True, True, False]
