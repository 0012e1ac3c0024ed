"""Gauges for Prometheus."""

from datetime import UTC

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from jobs.status import status_records
from monitor.backtests.zones import ZONES
from storage.disk.database import open_history
from storage.disk.folder import DataFolder
from storage.reading.standing import last_cycles
from storage.writing import outbox

_TRACK = ("series", "model", "level")
_OF_TRACKS = {
    "zone": "0 is green, 1 yellow and 2 red.",
    "hits": "Hits in the backtest's window.",
    "var": "The next day's VaR, as in var_history.",
    "var_amount": "The next day's VaR in money.",
}


def metrics_of(folder: DataFolder) -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="varmon", registry=registry)

    with open_history(folder) as db:
        (success, started, finished), waiting = last_cycles(db), len(outbox.unsent(db))
    gauge("mail_waiting", "Alerts that are yet to be delivered.").set(waiting)
    for name, moment, meaning in (
        ("last_success", success, "When the last cycle without a failure ended."),
        ("last_run", finished, "When the last cycle ended."),
    ):
        seconds = moment.replace(tzinfo=UTC).timestamp() if moment else 0
        gauge(f"{name}_timestamp_seconds", meaning).set(seconds)
    if started and finished:
        gauge("run_duration_seconds", "Of the last cycle.").set(
            (finished - started).total_seconds()
        )

    stale = gauge("stale", "1 if the series' prices are stale.", "series")
    problems = gauge("problems", "The series' open problems.", "series")
    use = gauge("limit_use_ratio", "Of the tightest limit. Above 1 is a breach.", *_TRACK)
    of_tracks = {name: gauge(name, meaning, *_TRACK) for name, meaning in _OF_TRACKS.items()}
    for record in status_records(folder):
        stale.labels(record["series"]).set(record["stale"])
        problems.labels(record["series"]).set(len(record["problems"]))
        track, zone = [record[key] for key in _TRACK], record["zone"]
        for name, each in of_tracks.items():
            if (
                value := ZONES.index(zone) if zone and name == "zone" else record[name]
            ) is not None:
                each.labels(*track).set(value)
        if record["limits"]:
            use.labels(*track).set(max(limit["utilisation"] for limit in record["limits"]))
    return generate_latest(registry)
