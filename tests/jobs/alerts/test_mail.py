"""Logging in by token, slow servers, and gateways that refuse what a mail carries."""

from email import message_from_bytes
from email.policy import default
from urllib.parse import parse_qsl

import pytest

from jobs.alerts.compose import compose
from jobs.alerts.deliver import send_each
from jobs.alerts.trial import trial_message
from jobs.alerts.ways.mime import text_alone, without_attachments
from jobs.check.trials import try_everything
from jobs.settings.load import load_settings
from monitor.errors import InputError
from templates.mail.attachments import without_mention
from tests.support.desk import email_table, text_of
from tests.support.smtp import MailServer

RISK = "risk@example.com"
TOKEN = "eyJ0." + "t0kenT0KEN" * 180  # as long as Microsoft's
PLAIN = compose("test", "Hello", "text")
MENTION = "The full report on A is attached as A.html."
LADEN = compose(
    "zone_change",
    "Ä is =?utf-8?q?red?= " + "and long " * 12,
    f"Red.\n{MENTION}\nMore.\n",
    f'<h1>Red</h1>\n<p style="margin:0">{MENTION}</p>\n<img src="cid:chart">\n',
    {"chart": b"\x89PNG"},
    {"A.html": "<p>A</p>"},
)


@pytest.fixture
def send(settings_of):
    def send(server, *messages, **keys):
        settings = settings_of(email=email_table(server, **keys))
        return list(send_each(settings, [(message, RISK) for message in messages or [PLAIN]]))

    return send


@pytest.fixture
def exchange():
    with MailServer(username="varmon@example.com", password=None, token=TOKEN) as server:
        yield server


@pytest.fixture
def oauth(hook, monkeypatch):
    monkeypatch.setenv("SECRET", "s3cret+/&=\n")
    hook.reply = {"access_token": TOKEN, "token_type": "Bearer", "expires_in": 3599}
    return {"token_url": f"{hook.url}/token", "client_id": "app", "client_secret": "${SECRET}"}


def types(message):
    return [part.get_content_type() for part in message.walk() if not part.is_multipart()]


@pytest.mark.parametrize(
    ("more", "grant"),
    [
        ({"scope": "https://x/.default"}, "client_credentials"),
        ({"refresh_token": "1//r"}, "refresh_token"),
    ],
)
def test_one_token_logs_in_for_all_the_mail(send, exchange, hook, oauth, more, grant):
    send(exchange, PLAIN, PLAIN, oauth=oauth | more, username=None)
    assert len(exchange.messages) == 2
    [call] = hook.calls
    form = {"grant_type": grant, "client_id": "app", "client_secret": "s3cret+/&=", **more}
    assert dict(parse_qsl(call.body.decode())) == form


def test_a_refused_token_gives_the_reason_that_follows_the_challenge(send, exchange, hook, oauth):
    hook.reply["access_token"] = "an0ther-t0ken"
    [attempt] = send(exchange, oauth=oauth)
    assert "535 5.7.8 Not accepted: ***" in attempt.error


@pytest.mark.parametrize(
    ("status", "code", "said"),
    [
        (401, "invalid_client", "secret may have expired"),
        (400, "invalid_grant", "permanent"),
        (503, "busy", "temporary"),
    ],
)
def test_a_token_server_is_quoted_without_the_secret(
    send, exchange, hook, oauth, status, code, said
):
    hook.answer = status
    hook.reply = {"error": code, "error_description": "AADSTS7000222: s3cret%2B%2F%26%3D\r\nbad"}
    [attempt] = send(exchange, oauth=oauth)
    assert f"{status} {code} AADSTS7000222: *** bad" in attempt.error
    assert said in attempt.error


def test_a_variable_sets_one_key_of_oauth(desk, exchange, oauth, monkeypatch):
    desk.configure(email=email_table(exchange, password="", oauth=oauth))
    monkeypatch.setenv("VARMON_EMAIL__OAUTH__CLIENT_SECRET", "12345678")
    monkeypatch.setenv("VARMON_EMAIL__OAUTH__SCOPE", "")
    settings = load_settings(desk.config)
    given = settings.email.oauth
    assert (given.client_id, given.client_secret.get_secret_value()) == ("app", "12345678")
    assert not any(secret in settings.for_the_record() for secret in ("12345678", "/token"))


def test_an_unset_variable_is_named_when_it_is_needed(send, exchange, oauth, monkeypatch):
    monkeypatch.delenv("SECRET")
    assert "SECRET is not set" in send(exchange, oauth=oauth)[0].error


@pytest.mark.parametrize(
    ("keys", "url", "said"),
    [
        ({}, "http://login.example.com", "https://"),
        ({"security": "none"}, "https://a.example", "tls"),
    ],
)
def test_no_secret_or_token_may_cross_a_network_in_the_clear(settings_of, keys, url, said):
    oauth = {"token_url": url, "client_id": "app", "client_secret": "s3cret"}
    email = {"host": "smtp.example.com", "from": RISK, "to": RISK, "oauth": oauth, **keys}
    with pytest.raises(InputError, match=said):
        settings_of(email=email)


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (
            "535 5.7.139 Basic authentication is disabled",
            "permanent until something is changed. This server has password logins turned off",
        ),
        ("454 4.7.0 Too many logins", "temporary"),
    ],
)
def test_a_refused_login_has_the_servers_reason(send, mail_server, reply, said):
    mail_server.refuse(None, f"{reply} AHZhcm1vbgBjb3JyZWN0IGhv", at="AUTH")  # a cut echo
    [attempt] = send(mail_server)
    assert f"({reply} ***). This is {said}" in attempt.error


def test_helo_names_this_machine_and_a_refused_greeting_says_so(send, mail_server):
    mail_server.refuse("[10.0.0.1]", "421 4.7.0 Try again later", at="EHLO")
    [refused] = send(mail_server, helo="[10.0.0.1]")
    assert "421 4.7.0 Try again later" in refused.error
    assert "set helo" in refused.error
    assert send(mail_server, helo="risk.example.com")[0].error is None


def test_a_slow_server_has_longer_to_accept_a_message_than_to_answer(send, mail_server):
    mail_server.seconds_to_accept = 0.9
    assert send(mail_server, timeout=0.6)[0].error is None
    assert len(mail_server.messages) == 1


def test_a_hung_server_costs_the_long_wait_once(send, mail_server):
    mail_server.hang("DATA")
    first, second = send(mail_server, PLAIN, PLAIN, timeout=0.5, accept_timeout=0.6)
    assert "0.6 seconds" in first.error
    assert "0.5 seconds" in second.error


@pytest.mark.parametrize("hangs_up", [False, True])
@pytest.mark.parametrize(
    ("banned", "left"),
    [("A.html", ["text/plain", "text/html", "image/png"]), ("image/png", ["text/plain"])],
)
def test_a_refused_mail_goes_again_lighter(send, mail_server, banned, left, hangs_up):
    mail_server.ban(banned, hangs_up=hangs_up)
    [attempt] = send(mail_server, LADEN)
    assert attempt.error is None
    assert "550 5.7.1" in attempt.remark
    [(_, message)] = mail_server.messages
    assert types(message) == left
    assert (message["Message-ID"], message["Subject"]) == (LADEN.message_id, LADEN.subject)
    assert text_of(message) == "Red. More."
    assert "attached" not in message.get_body(("html", "plain")).get_content()


def test_a_mail_too_large_to_begin_goes_without_its_attachments(send):
    with MailServer(data_size_limit=len(LADEN.content)) as server:
        assert "552" in send(server, LADEN)[0].remark


def test_a_temporary_refusal_keeps_the_attachments_for_the_next_try(send, mail_server):
    mail_server.ban("A.html", "451 4.7.1 Scanning")
    assert "temporary" in send(mail_server, LADEN)[0].error
    assert mail_server.messages == []


def test_attach_false_also_lightens_mail_that_was_waiting(send, mail_server):
    send(mail_server, LADEN, attach=False)
    assert not list(mail_server.messages[0].message.iter_attachments())


def test_a_mail_with_nothing_to_shed_is_left_as_it_is():
    assert text_alone(PLAIN.content) == without_attachments(PLAIN.content) == PLAIN.content


def test_the_first_releases_html_loses_only_its_sentence():
    html = '<h1>Red</h1>\n<p style="x">Full reports are attached for A and B.</p><h2>A</h2>\n'
    assert without_mention(html) == "<h1>Red</h1>\n<h2>A</h2>\n"


def test_the_test_mail_meets_a_gateway_as_a_real_one_would(settings_of, mail_server):
    mail_server.ban(".html")
    series = [{"name": "A", "file": "A.csv"}]
    settings = settings_of(email=email_table(mail_server), series=series)
    *_, trial = try_everything(settings, send_test_mail=True)
    assert trial.passed
    assert "without its attachments" in trial.detail
    [(_, message)] = mail_server.messages
    assert types(message) == ["text/plain", "text/html", "image/png"]
    assert message["Subject"] == "[varmon] Test mail"
    assert "attached" not in text_of(message) + message.get_body(("html",)).get_content()


def test_the_test_mail_follows_attach(settings_of, mail_server):
    message = trial_message(settings_of(email=email_table(mail_server, attach=False)))
    parsed = message_from_bytes(message.content, policy=default)
    assert parsed.get_content_type() == "multipart/alternative"
    assert "attached" not in text_of(parsed)
