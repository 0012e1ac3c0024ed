"""Chat through the real Apprise, the signed webhook, and the heartbeat."""

import hmac
import logging
import sys
import threading

import pytest

from jobs.alerts.alarm import raise_alarm
from jobs.alerts.compose import compose
from jobs.alerts.deliver import send_each
from jobs.alerts.post import recipients
from jobs.check.trials import try_everything
from jobs.settings.load import load_settings
from monitor.errors import InputError
from tests.support.desk import calm, email_table, new_york_days, text_of
from tests.support.hooks import HookServer

DAYS = new_york_days()
HELLO = compose("test", "Hello", "text")


@pytest.fixture
def error_of(settings_of):
    def error_of(**notify):
        settings = settings_of(notify=[{"name": "x", **notify}])
        [attempt] = send_each(settings, [(HELLO, settings.notify[0].recipient)])
        return attempt.error

    return error_of


def test_each_destination_gets_each_alert_once_and_leaves_no_secret(
    desk, hook, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG, "jobs")
    monkeypatch.setenv("HOOK_SECRET", "s3cret key")
    desk.write("A", calm(320, (150, 190, 230, 270, 310)))
    notify = [
        {"name": "desk", "url": f"json://{hook.place}/chat/s3cret"},
        {"name": "bus", "webhook": f"{hook.url}/bus?k=s3cret", "secret": "${HOOK_SECRET}"},
    ]
    watchers = {"heartbeat_url": f"{hook.url}/up", "heartbeat_failure_url": f"{hook.url}/s3cret"}
    desk.configure("A", notify=notify, reports_url="https://risk.example.com/var/", **watchers)
    hook.answer = lambda call: 503 if call.path.startswith("/bus") else 200
    [failure] = desk.run(DAYS[300]).failures
    assert "webhook:bus answered 503 Service Unavailable. This is temporary" in failure
    assert [call.path for call in hook.calls] == ["/chat/s3cret", "/s3cret"]
    hook.answer, hook.calls = 200, []
    assert not desk.run(DAYS[310]).failures

    started, changed = (call for call in hook.calls if call.path.startswith("/bus"))
    [chat] = (call.json for call in hook.calls if call.path.startswith("/chat"))
    assert hook.calls[-1].path == "/up"
    signature = hmac.digest(b"s3cret key", changed.body, "sha256").hex()
    assert changed.headers["X-Varmon-Signature"] == f"sha256={signature}"
    mail, [event] = desk.mails()[1], changed.json["events"]
    assert (changed.json["id"], changed.json["subject"]) == (mail["Message-ID"], mail["Subject"])
    assert started.json["events"][0]["kind"] == "started"
    expected = {"kind": "zone_change", "series": "A", "day": str(DAYS[310]), "hits": 5}
    assert event.items() >= (expected | {"old_zone": "green", "new_zone": "yellow"}).items()
    assert event["var"] == desk.one("SELECT var FROM var_history WHERE as_of = ?", DAYS[310])
    assert (chat["title"], chat["type"]) == (mail["Subject"], "warning")
    assert chat["message"].endswith("yellow, 5 hits in 250 days.\nhttps://risk.example.com/var/")
    page = event["url"].removeprefix("https://risk.example.com/var/")
    assert (desk.data / "reports" / page).is_file()
    assert event["url"] in text_of(mail)
    assert f'href="{event["url"]}"' in mail.get_body(("html",)).get_content()
    tries = "SELECT recipient, list(attempts ORDER BY alert_id) FROM alert_history GROUP BY 1"
    assert dict(desk.sql(tries)) == {"file": [1, 1], "chat:desk": [1, 1], "webhook:bus": [2, 1]}
    stored = b"".join(path.read_bytes() for path in desk.data.rglob("*.*") if path.is_file())
    assert b"s3cret" not in stored + caplog.text.encode()


@pytest.mark.usefixtures("no_drawing")
def test_a_failed_cycle_reaches_each_destination_once_even_one_that_was_down(desk, hook):
    desk.write("A", calm(20))
    notify = [{"webhook": f"{hook.url}/{name}"} for name in ("up", "down")]
    desk.configure("A", notify=notify, heartbeat_failure_url=f"{hook.url}/fail")
    desk.data.mkdir()
    hook.answer = lambda call: 500 if call.path == "/down" else 200
    for _ in range(2):
        raise_alarm(load_settings(desk.config), "The disk is full.")
    assert [call.path for call in hook.calls] == ["/up", "/fail", "/fail"]
    hook.answer = 200
    desk.configure("A", notify=notify[::-1])
    assert not desk.run(DAYS[19]).failures
    for path in ("/up", "/down"):
        alarm, news = (call.json["events"] for call in hook.calls if call.path == path)
        assert (alarm[0]["kind"], alarm[0]["detail"]) == ("cycle_failed", "The disk is full.")
        assert "recovery" in [event["kind"] for event in news]


def test_a_destination_that_hangs_delays_no_other(settings_of, hook, mail_server):
    others_done = threading.Event()
    hook.answer = lambda call: 200 if call.path == "/quick" or others_done.wait(20) else 500
    notify = [{"name": name, "webhook": f"{hook.url}/{name}"} for name in ("slow", "quick")]
    settings = settings_of(notify=notify, email=email_table(mail_server))
    attempts = send_each(settings, [(HELLO, name) for name in sorted(recipients(settings))[::-1]])
    assert {next(attempts).way, next(attempts).way} == {"mail", "webhook:quick"}
    others_done.set()
    assert [(attempt.way, attempt.error) for attempt in attempts] == [("webhook:slow", None)]


@pytest.mark.parametrize("how", ["hang", "drip"])
@pytest.mark.parametrize(("key", "scheme"), [("webhook", "http"), ("url", "json")])
def test_one_that_never_answers_is_waited_for_once(settings_of, hook, key, scheme, how):
    asked = []
    hook.answer = lambda call: asked.append(call) or how
    settings = settings_of(notify=[{key: f"{scheme}://{hook.place}/", "timeout": 0.1}])
    attempts = list(send_each(settings, [(HELLO, settings.notify[0].recipient)] * 3))
    assert ["No answer came" in attempt.error for attempt in attempts] == [True] * 3
    assert len(asked) <= 1


@pytest.mark.parametrize(
    ("status", "said"), [(302, "redirect"), (403, "permanent"), (429, "temporary")]
)
@pytest.mark.parametrize(("key", "scheme"), [("webhook", "http"), ("url", "json")])
def test_a_refusal_is_no_delivery(error_of, hook, key, scheme, status, said):
    hook.answer = lambda call: 200 if call.path == "/elsewhere" else status
    error = error_of(**{key: f"{scheme}://{hook.place}/s3cret"})
    assert f"answered {status}" in error
    assert said in error
    assert hook.calls == []


def test_a_webhook_verifies_the_certificate_and_passes_on_a_login(error_of, tmp_path):
    with HookServer(ca_file=tmp_path / "ca.pem") as hook:
        url = hook.url.replace("//", "//Aladdin:open%20sesame@")
        assert "not trusted" in error_of(webhook=url)
        assert error_of(webhook=url, ca_file="ca.pem") is None
    [call] = hook.calls
    assert call.headers["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # RFC 7617


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("json://{0}/s3cret?optional=yes", "optional"),
        ("json://{0}/s3cret, json://{0}/b", "several"),
        ("nothing://{0}/s3cret", "does not understand"),
        ("${{UNSET_URL}}", "UNSET_URL is not set"),
    ],
)
def test_an_unusable_chat_address_is_explained_and_not_shown(error_of, hook, capfd, url, said):
    error = error_of(url=url.format(hook.place))
    assert said in error
    assert "s3cret" not in error + str(capfd.readouterr())
    assert hook.calls == []


def test_without_apprise_the_extra_is_named(error_of, hook, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert "varmon[notify]" in error_of(url=f"json://{hook.place}/")


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"notify": [{"webhook": "http://example.com/s3cret", "secret": "k"}]}, "https://"),
        ({"notify": [{"webhook": "example.com/s3cret"}]}, "full address"),
        ({"notify": [{"webhook": "https://example.com:s3cret/"}]}, "full address"),
        ({"notify": [{"url": "json://s3cret", "secret": "k"}]}, "for a webhook"),
        ({"notify": [{"url": "json://s3cret"}] * 2}, "same name or address"),
        ({"notify": [{}]}, "either a url"),
        ({"reports_url": "https://me:s3cret@example.com"}, "no login"),
    ],
)
def test_bad_settings_are_refused_without_being_quoted(settings_of, given, said):
    with pytest.raises(InputError, match=said) as caught:
        settings_of(**given)
    assert "s3cret" not in str(caught.value)


def test_check_tries_each_destination_and_sends_nothing_unasked(settings_of, hook):
    with HookServer() as gone:
        pass
    notify = [
        {"name": "a", "url": f"json://{hook.place}/"},
        {"name": "b", "webhook": hook.url},
        {"name": "c", "webhook": gone.url},
    ]
    settings = settings_of(notify=notify, series=[{"name": "A", "file": "A.csv"}])
    for sends in (False, True):
        passed = {trial.subject: trial.passed for trial in try_everything(settings, sends)}
        assert passed.items() >= {"chat:a": True, "webhook:b": True, "webhook:c": False}.items()
        assert len(hook.calls) == 2 * sends
