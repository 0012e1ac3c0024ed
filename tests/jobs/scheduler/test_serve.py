import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.desk import VARMON, email_table, text_of, up_to_yesterday, yahoo_table

SOON = {"retry_minutes": 0.005}


@contextmanager
def serving(desk):
    with subprocess.Popen([*VARMON, "serve"], cwd=desk.folder) as process:
        try:
            yield process
        finally:
            for child in children(process):
                os.kill(child, signal.SIGKILL)
            process.kill()


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for each in lists for pid in each.read_text().split()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_serve_mails_beats_picks_up_late_prices_and_stops_on_sigterm(
    desk, mail_server, yahoo_server
):
    closes = up_to_yesterday()
    closes.iloc[-1] *= 0.8
    yahoo_server.serve_prices("BTC-USD", closes.index[:-1], closes[:-1], timezone="UTC")
    desk.configure(
        {"ticker": "BTC-USD", "backtest_days": 20, "levels": [0.999]},
        email=email_table(mail_server),
        yahoo=yahoo_table(yahoo_server),
        schedule={**SOON, "close_delay_minutes": 0},
        heartbeat_url=f"{yahoo_server.url}/beat",
    )
    with serving(desk) as process:
        wait_for(lambda: mail_server.messages)
        yahoo_server.serve_prices("BTC-USD", closes.index, closes, timezone="UTC")
        wait_for(lambda: sum(request.path == "/beat" for request in yahoo_server.requests) >= 2)
        wait_for(lambda: len(mail_server.messages) == 2)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    started, change = (message["Subject"] for _, message in mail_server.messages)
    assert "monitoring started" in started
    assert "yellow" in change


def test_a_cycle_that_hangs_is_stopped_and_reported(desk, mail_server, yahoo_server):
    yahoo_server.fail(None, "hang")
    desk.configure(
        {"ticker": "ACME"},
        email=email_table(mail_server),
        yahoo=yahoo_table(yahoo_server, timeout=600),
        schedule={"cycle_timeout_minutes": 0.02},
    )
    with serving(desk) as process:
        wait_for(lambda: mail_server.messages)
        assert children(process) == []
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert "stopped after" in text_of(mail_server.messages[0].message)


def test_sigterm_during_a_hung_download_leaves_no_process_and_no_alert(desk, yahoo_server):
    yahoo_server.fail(None, "hang")
    desk.configure({"ticker": "ACME"}, yahoo=yahoo_table(yahoo_server, timeout=600))
    with serving(desk) as process:
        wait_for(lambda: yahoo_server.requests)
        [child] = children(process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert not Path(f"/proc/{child}").exists()
    assert desk.mails() == []


def test_serve_refuses_to_start_on_an_unknown_model(desk):
    desk.configure("A", defaults={"models": ["gjr-jus"]})
    done = desk.process("serve")
    assert done.returncode == 2
    assert "Did you mean 'gjr-jsu'" in done.stderr
