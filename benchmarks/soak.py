"""Two years of fixed prices, day by day, through kills, faults and outages.

The record must end as an undisturbed run's does, with every zone change in every mailbox and at a
webhook that fails at random. It needs the development dependencies, for the tests' servers.
"""

import argparse
import logging
import os
import random
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import duckdb
from arch.data import nasdaq, sp500

from jobs.audit.verify import verify
from storage.disk.folder import DataFolder
from tests.support.desk import Desk, email_table, yahoo_table
from tests.support.forks import Ending, Forks, Kill
from tests.support.hooks import HookServer
from tests.support.smtp import MailServer
from tests.support.yahoo import YahooStandIn

FIRST_DAY, LAST_DAY = date(2007, 1, 3), date(2008, 12, 31)
RECIPIENTS = ["risk@example.com", "audit@example.com"]
WEBHOOK = "webhook:soak"
TICKER = "^IXIC"
KEPT_FILES = {".bookmarks", ".lock", ".reserve", "monitor.duckdb", "history.duckdb", "reports"}

# Half of the kills fall anywhere in a cycle. The rest are aimed at its short, delicate steps, each
# given with whether the kill follows its return, and the most CPU seconds that may pass first.
AIMS = [
    ("jobs.cycle.daily.queue_alerts", True, 0.004),  # the commit
    ("jobs.cycle.daily.deliver_alerts", False, 0.004),
    ("jobs.cycle.daily.deliver_alerts", True, 0.03),  # the checkpoint
    ("jobs.cycle.frame.publish", False, 0.008),
]
BEFORE_MARKING_SENT = Kill("storage.writing.outbox.record_attempt")
# Each outage, its chance of beginning on a day, and the most days that it lasts.
OUTAGES = {"monitor down": (0.03, 8), "Yahoo down": (0.03, 4), "mail down": (0.06, 5)}
# Each fault's chance on a day. A day's kills come on top, and go on while they land.
FAULTS = dict.fromkeys(["full disk", "two cycles", "auditor", "database held", "clock jump"], 0.03)
KILL_CHANCE = 0.4
# The webhook's answers, by weight. With "drop" it takes the alert, and hangs up without a word.
HOOK_ANSWERS = {200: 14, 503: 2, 429: 1, 404: 1, "drop": 1, "hang": 1}


@dataclass
class Outcome:
    counts: Counter[str] = field(default_factory=Counter)
    complaints: list[str] = field(default_factory=list)


class Soak:
    """`pressure` multiplies the chance of every fault, for a short run that still meets them."""

    def __init__(self, forks: Forks, folder: Path, seed: int, pressure: float = 1) -> None:
        self._forks, self._pressure = forks, pressure
        self._random = random.Random(seed)
        self._clean, self._desk = Desk(folder / "clean"), Desk(folder / "disturbed")
        self._mail, self._yahoo = MailServer(), YahooStandIn()
        # Its own dice, since how often it is called depends on where the kills land.
        self._hook, self._hook_dice = HookServer(), random.Random(seed)
        self._spx, self._nasdaq = (
            closes.set_axis(closes.index.date).loc[date(2005, 1, 1) :]
            for closes in (sp500.load()["Adj Close"], nasdaq.load()["Adj Close"])
        )
        self._days_left = dict.fromkeys(OUTAGES, 0)
        self._cycle_seconds = 0.3
        self._outcome = Outcome()

    def replay(self, first: date, last: date) -> Outcome:
        days = list(self._spx.loc[first:last].index)
        with self._mail, self._yahoo, self._hook:
            self._configure()
            self._close_markets(days[0])
            self._forks.warm_up(self._clean, _evening(days[0]))
            self._kill_some(days[0], chance=0.7)
            self._expect_clean(self._desk, days[0])
            self._hook.answer = self._answer_at_random
            for day in days[1:]:
                self._close_markets(day)
                self._live_through(day)
            self._end("Yahoo down")
            self._end("mail down")
            self._hook.answer = 200
            self._configure()
            for desk in (self._clean, self._desk):
                self._expect_clean(desk, days[-1])
        self._outcome.counts["trading days"] = len(days)
        self._outcome.complaints += [*self._compare_records(), *self._read_what_arrived()]
        return self._outcome

    def _configure(self) -> None:
        """Time-outs are short in an outage, and otherwise long enough for a busy machine."""
        yahoo, mail = (0.2 if self._days_left[f"{name} down"] else 60 for name in ("Yahoo", "mail"))
        book = {"name": "book", "holdings": {"SPX": 20, "NASDAQ": -4}, "models": ["delta-normal"]}
        email = email_table(self._mail, RECIPIENTS, timeout=mail, accept_timeout=mail)
        patience = 60 if self._hook.answer == 200 else 0.5
        hook = {"name": "soak", "webhook": self._hook.url, "secret": "key", "timeout": patience}
        for desk, tables in ((self._clean, {}), (self._desk, {"email": email, "notify": [hook]})):
            desk.configure(
                {"name": "SPX", "file": "SPX.csv", "calendar": "XNYS", "models": ["garch-normal"]},
                {"name": "NASDAQ", "ticker": TICKER, "calendar": "XNYS"},
                # A short window changes zone often, which puts more alerts at risk.
                defaults={"backtest_days": 60},
                portfolio=[book],
                yahoo=yahoo_table(self._yahoo, timeout=yahoo, attempts=1),
                **tables,
            )

    def _answer_at_random(self, _: object) -> object:
        weights = [n if answer == 200 else n * self._pressure for answer, n in HOOK_ANSWERS.items()]
        [answer] = self._hook_dice.choices(list(HOOK_ANSWERS), weights)
        self._outcome.counts["webhook calls that failed"] += answer != 200
        return answer

    def _close_markets(self, day: date) -> None:
        for desk in (self._clean, self._desk):
            desk.write("SPX", self._spx.loc[:day])
        known = self._nasdaq.loc[:day]
        self._yahoo.serve_prices(TICKER, known.index, known)

    def _live_through(self, day: date) -> None:
        self._move_outages_on()
        self._configure()
        if self._days_left["monitor down"]:
            return
        self._kill_some(day, KILL_CHANCE)
        faults = [name for name, chance in FAULTS.items() if self._happens(chance)]
        with self._suffering(faults) as conditions:
            now = _evening(day) + conditions.pop("jump", timedelta())
            copies = 1 + ("two cycles" in faults)
            endings = self._forks.run_together(self._desk, copies, now=now, **conditions)
        for ending in endings:
            self._count(ending)
            if ending.error and not {"full disk", "database held"} & set(faults):
                self._outcome.complaints.append(f"{day}: {ending.error}")

    def _kill_some(self, day: date, chance: float) -> None:
        while self._random.random() < chance:
            step, returned, seconds = self._random.choice(AIMS)
            aimed = Kill(step, returned, self._random.uniform(0, seconds))
            anywhere = Kill(cpu=self._random.random() * self._cycle_seconds)
            kill = self._random.choices([anywhere, aimed, BEFORE_MARKING_SENT], [5, 4, 1])[0]
            self._count(self._forks.run(self._desk, now=_evening(day), kill=kill))

    @contextmanager
    def _suffering(self, faults: list[str]) -> Iterator[dict[str, Any]]:
        self._outcome.counts.update(faults)
        conditions: dict[str, Any] = {"patch": {"storage.disk.database._HOLDER_WAIT_SECONDS": 0}}
        if "full disk" in faults:
            conditions["room"] = int(2 ** self._random.uniform(14, 22))
        if "clock jump" in faults:
            conditions["jump"] = timedelta(self._random.choice([-4000, -30, -1, 1, 30, 4000]))
        with ExitStack() as held:
            for fault, name in (("auditor", "history"), ("database held", "monitor")):
                if fault in faults:
                    path = self._desk.data / f"{name}.duckdb"
                    held.enter_context(duckdb.connect(path, read_only=True))
            yield conditions

    def _move_outages_on(self) -> None:
        for name, (chance, longest) in OUTAGES.items():
            if self._days_left[name] > 1:
                self._days_left[name] -= 1
                continue
            self._end(name)
            if self._happens(chance):
                self._days_left[name] = self._random.randint(1, longest)
                self._outcome.counts[name] += 1
                self._begin(name)

    def _begin(self, outage: str) -> None:
        if outage == "Yahoo down":
            self._yahoo.fail(TICKER, self._random.choice([429, 503, "garbage", "hang", "drip"]))
        elif outage == "mail down":
            how = self._random.choice(["stop", "refuse", "EHLO", "DATA"])
            if how == "stop":
                self._mail.stop()
            elif how == "refuse":
                self._mail.refuse(self._random.choice(RECIPIENTS))
            else:
                self._mail.hang(how)

    def _end(self, outage: str) -> None:
        if self._days_left[outage] and outage == "Yahoo down":
            self._yahoo.recover()
        elif self._days_left[outage] and outage == "mail down":
            self._mail.stop()
            self._mail.recover()
            self._mail.start()
        self._days_left[outage] = 0

    def _happens(self, chance: float) -> bool:
        return self._random.random() < chance * self._pressure

    def _count(self, ending: Ending) -> None:
        self._outcome.counts["cycles"] += 1
        self._outcome.counts["kills landed"] += ending.killed
        self._outcome.counts["cycles that failed"] += ending.error is not None
        if ending.is_clean:
            self._cycle_seconds += (ending.cpu - self._cycle_seconds) / 5

    def _expect_clean(self, desk: Desk, day: date) -> None:
        ending = self._forks.run(desk, now=_evening(day))
        if not ending.is_clean:
            self._outcome.complaints.append(f"{day}: {ending.error or ending.failures}")

    def _compare_records(self) -> Iterator[str]:
        expected, found = self._clean.results(), self._desk.results()
        self._outcome.counts["forecasts"] = len(found["var_history"])
        for view, rows in expected.items():
            if rows != found[view]:
                example = next(iter(set(rows) ^ set(found[view])), "a repeated row")
                yield f"{view} differs from the clean run's, as in {example}"
        if litter := {path.name for path in self._desk.data.iterdir()} - KEPT_FILES:
            yield f"The data folder is littered with {sorted(litter)}"
        for verdict in verify(DataFolder(self._desk.data)):
            yield from (f"verify found: {finding}" for finding in verdict.findings)

    def _read_what_arrived(self) -> Iterator[str]:
        """Judged by what the servers received, and not by what varmon says that it sent."""
        told, copies = defaultdict(set), Counter[tuple[str, str]]()
        for recipient, message in self._mail.messages:
            copies[recipient, message["Message-ID"]] += 1
            series = None
            for line in message.get_body(("plain",)).get_content().splitlines():
                if line.startswith("  "):
                    told[recipient, series, line.strip().partition(".")[0]].add(
                        message["Message-ID"]
                    )
                elif line:
                    series = line.split()[0]
        self._outcome.counts["mails received"] = len(copies)
        self._outcome.counts["mails repeated"] = copies.total() - len(copies)
        for body in (call.json for call in self._hook.calls):
            copies[WEBHOOK, body["id"]] += 1
            for event in (each for each in body["events"] if each["kind"] == "zone_change"):
                change = "{day}: {old_zone} to {new_zone}".format_map(event)
                told[WEBHOOK, event["series"], change].add(body["id"])
        changes = self._clean.sql(
            "SELECT series, day, old_zone, new_zone FROM zone_changes WHERE alerted"
        )
        self._outcome.counts["zone changes"] = len(changes)
        for recipient in (*RECIPIENTS, WEBHOOK):
            for series, day, old, new in changes:
                if (mails := len(told[recipient, series, f"{day}: {old} to {new}"])) != 1:
                    yield f"{recipient} got {mails} alerts about {series} on {day}"
        if differing := set(copies) ^ set(
            self._desk.sql("SELECT recipient, message_id FROM alert_history")
        ):
            yield f"What arrived and alert_history disagree on {sorted(differing)}"


def _evening(day: date) -> datetime:
    return datetime.combine(day, time(23), UTC)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    for name in [name for name in os.environ if name.upper().startswith("VARMON_")]:
        del os.environ[name]  # they could point the soak at a real server or data folder
    logging.getLogger("mail.log").setLevel(logging.ERROR)  # the mail server's own chatter
    with tempfile.TemporaryDirectory() as folder, Forks() as forks:
        outcome = Soak(forks, Path(folder), seed).replay(FIRST_DAY, LAST_DAY)
    if outcome.counts["kills landed"] < 200:
        outcome.complaints.append("Fewer than 200 kills landed.")
    for name, count in sorted(outcome.counts.items()):
        print(f"{count:6} {name}")
    print(f"{sum(os.times()[:4]):6.0f} seconds of CPU")
    print("\n".join(outcome.complaints) or "Passed.")
    sys.exit(bool(outcome.complaints))


if __name__ == "__main__":
    main()
