"""`gridspares alert --test`, with the real Apprise."""

import json
import re
from email import message_from_bytes, policy
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from gridspares.cli import main
from gridspares.commands.alert import alert
from gridspares.errors import GridsparesError
from gridspares.pipeline.alerts.sending import alert_failure, check_alerts
from tests.certificates import untrusted_context
from tests.flows.watching import free_port
from tests.flows.webhook import TOKEN, Webhook


def configured(folder, *notify, section="[alerts]\n"):
    (folder / "gridspares.toml").write_text(f"{section}notify = {json.dumps(notify)}\n", encoding="utf-8")
    return folder / "gridspares.toml"


@pytest.mark.filterwarnings("ignore:Unverified HTTPS request")
def test_a_teams_workflow_gets_a_card_even_after_a_429(tmp_path, webhook):
    teams = Webhook()
    teams.socket = untrusted_context(tmp_path).wrap_socket(teams.socket, server_side=True)
    teams.replies = [(429, {})]
    with teams:
        address = f"workflows://127.0.0.1:{teams.server_port}/abc123/{TOKEN}?verify=no&wait=0"
        assert len(alert(configured(tmp_path, address, section=webhook.section))) == 2
    (card,) = teams.calls[1]["attachments"]
    assert card["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert "A test alert from gridspares" in str(card["content"]["body"])
    assert "Image" not in str(card)
    assert [call["status"] for call in webhook.calls] == ["test"]


@pytest.fixture
def sent(monkeypatch):
    """For a service whose host is fixed, the requests are caught before they are sent."""
    bodies = []

    def post(url, data, **_):
        bodies.append(json.loads(data))
        return SimpleNamespace(status_code=200, content=b"", headers={})

    monkeypatch.setattr("requests.post", post)
    monkeypatch.setattr("requests.Session.send", lambda *_, **__: pytest.fail("it would leave this machine"))
    monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)
    return bodies


def test_google_chat_gets_text_alone(tmp_path, sent):
    alert(configured(tmp_path, "gchat://space/key/token"))
    assert [list(body) for body in sent] == [["text"]]


def test_teams_gets_one_card_with_a_blank_line_for_each_break(tmp_path, sent):
    lines = [f"Line {n} of a long alert {'x' * 40}" for n in range(30)]
    alert_failure(configured(tmp_path, "workflows://127.0.0.1/abc/def"), "\n".join(lines), None, "manual")
    (message,) = sent
    assert message["attachments"][0]["content"]["body"][-1]["text"].split("\n\n")[:-1] == lines


def test_no_alert_is_too_large_for_teams_and_the_remedy_is_kept(tmp_path, sent):
    error = "Überlast €\n" * 9000 + "Run again"
    alert_failure(configured(tmp_path, "workflows://127.0.0.1/abc/def"), error, None, "manual")
    assert len(json.dumps(sent)) < 28_000 and "Run again" in str(sent)


@pytest.mark.parametrize("filling", [" plain words\n", "_*_*_*_*_*_*", "ä" * 12])
@pytest.mark.parametrize("units", [110, 115, 230])
def test_discord_gets_all_of_a_long_alert_in_parts_that_it_takes(tmp_path, sent, filling, units):
    error = "".join(f"U{n:03}{filling}" for n in range(units))
    alert_failure(configured(tmp_path, f"discord://{'1' * 24}/{'t' * 64}"), error, None, "manual")
    assert max(len(body["content"]) for body in sent) <= 2000
    whole = "".join(re.sub(r"^A gridspares run failed.*\n", "", body["content"]) for body in sent)
    assert len(re.findall(r"U\d{3}", whole)) == units


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
@pytest.mark.parametrize(
    ("written", "user", "password"),
    [
        ("spares@example.org:secret", "spares@example.org", "secret"),
        ("spares%40example.org:a%2Fb%3F", "spares@example.org", "a/b?"),
        ("spares@example.org:p@ss:w#rd [1], +&", "spares@example.org", "p@ss:w#rd [1], +&"),
        (r"CORP\spares:100%", r"CORP\spares", "100%"),
    ],
)
def test_a_mail_server_gets_the_login_as_it_was_written_after_starttls(tmp_path, written, user, password):
    logins = []

    def authenticator(server, session, envelope, mechanism, login):
        logins.append((login.login.decode(), login.password.decode()))
        return AuthResult(success=True)

    secure = {"tls_context": untrusted_context(tmp_path), "require_starttls": True, "auth_required": True}
    server = Controller(object(), "127.0.0.1", free_port(), authenticator=authenticator, **secure)
    server.start()
    try:
        options = "from=spares@example.org&to=buyer@example.org&verify=no"
        config = configured(tmp_path, f"mailtos://{written}@127.0.0.1:{server.port}?{options}")
        check_alerts(config)
        alert(config)
    finally:
        server.stop()
    assert logins == [(user, password)]


@pytest.mark.parametrize(
    ("password", "cause"),
    [
        ("hunter2/x", "no mail server|cannot read"),
        ("hunter2?x", "no mail server|cannot read"),
        ("hunter2ä", "ASCII"),
    ],
)
def test_a_login_that_could_never_be_sent_is_refused_by_the_check(tmp_path, password, cause):
    address = f"mailtos://spares@example.org:{password}@127.0.0.1:587?from=a@example.org&to=b@example.org"
    with pytest.raises(GridsparesError, match=cause) as caught:
        check_alerts(configured(tmp_path, address))
    assert "hunter2" not in str(caught.value)


def test_an_e_mail_arrives(tmp_path, capsys):
    letters = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            letters.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            return "250 OK"

    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port())
    server.start()
    try:
        address = f"mailto://127.0.0.1:{server.port}?from=spares@example.org&to=buyer@example.org"
        assert main(["alert", "--test", "-c", str(configured(tmp_path, address))]) == 0
    finally:
        server.stop()
    ((recipients, letter),) = letters
    assert (recipients, letter["Subject"]) == (["buyer@example.org"], "A test alert from gridspares")
    assert "(E-Mail) took the test alert" in capsys.readouterr().err


def test_every_address_is_tried_and_each_fault_is_named_with_no_secret(tmp_path, webhook, caplog):
    caplog.set_level("DEBUG")
    closed = f"json://user:hunter2-secret@127.0.0.1:{free_port()}/{TOKEN}"
    with pytest.raises(GridsparesError) as caught:
        alert(configured(tmp_path, f"nosuch://{TOKEN}", closed, section=webhook.section))
    _, taken, unread, refused = str(caught.value).splitlines()
    assert (taken, "cannot read" in unread, "Connection error" in refused) == (
        "The webhook took it.",
        True,
        True,
    )
    for secret in (TOKEN, "hunter2"):
        assert secret not in str(caught.value) + caplog.text


def test_no_address_is_no_success(tmp_path):
    with pytest.raises(GridsparesError, match="names no one"):
        alert(configured(tmp_path))
