"""Replaying 2007 to 2009 through the real cycle, on the index prices that arch ships."""

import shutil
import tempfile
from datetime import date
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

import pandas as pd
from arch.data import nasdaq, sp500

from jobs.cycle.daily import run_cycle
from jobs.demo.fund import write_fund
from jobs.settings.load import check_settings, read_toml
from jobs.settings.schema import Settings
from monitor.errors import InputError
from storage.disk.database import open_history
from storage.disk.folder import DataFolder
from storage.reading.query import run_query

FIRST_DAY, LAST_DAY = date(2006, 12, 29), date(2009, 12, 31)
_SETTINGS = files("jobs.demo").joinpath("varmon.toml").read_text("utf-8")
# Today's and the first release's. Any other settings file may be in real use.
_OWN_SETTINGS = {
    sha256(_SETTINGS.encode()).hexdigest(),
    "2768d7df89f0d41b07f1f7950e49160618af56f522d447974c16ea948bcc549c",
}
_EVENTFUL = """
    SELECT day FROM zone_changes WHERE alerted UNION
    SELECT as_of FROM limit_history WHERE model = 'range'
    QUALIFY (days_in_breach > 0) <> (lag(days_in_breach) OVER (ORDER BY as_of) > 0)
"""


def set_up(folder: Path) -> tuple[Path, Settings]:
    """Write the prices and settings. The environment is not read, so no real mail can go out."""
    data, config = DataFolder(folder), folder / "varmon.toml"
    data.prepare()
    _clear_earlier_demo(data, config)
    config.write_text(_SETTINGS, encoding="utf-8")
    (folder / "prices").mkdir()
    closes = {}
    for name, source in (("SP500", sp500), ("NASDAQ", nasdaq)):
        bars = source.load().loc[: LAST_DAY.isoformat(), ["Open", "High", "Low", "Close"]]
        bars.to_csv(folder / "prices" / f"{name.lower()}.csv", index_label="Date")
        closes[name] = bars["Close"]
    write_fund(folder / "fund", pd.DataFrame(closes))
    return config, check_settings(read_toml(config), folder.absolute(), str(config))


def eventful_days(settings: Settings) -> list[date]:
    """The days to stop on, found by a rehearsal that catches up in one go, out of sight."""
    with tempfile.TemporaryDirectory(dir=settings.data_dir) as scratch:
        rehearsal = settings.model_copy(update={"data_dir": Path(scratch)})
        run_cycle(rehearsal, FIRST_DAY)
        run_cycle(rehearsal, LAST_DAY)
        with open_history(rehearsal.folder) as db:
            _, changes = run_query(db, _EVENTFUL)
    return sorted({FIRST_DAY, LAST_DAY, *(day for (day,) in changes)})


def _clear_earlier_demo(data: DataFolder, config: Path) -> None:
    folders = [data.root / "prices", data.root / "fund", data.mail, data.reports]
    databases = [data.database, data.history, data.root / f"{data.database.name}.wal"]
    in_the_way = [path for path in (config, *folders, *databases) if path.exists()]
    if in_the_way and not (
        config.is_file() and sha256(config.read_bytes()).hexdigest() in _OWN_SETTINGS
    ):
        raise InputError(
            f"{data.root} already holds {in_the_way[0].name}, which the demo would overwrite. "
            "Give --dir an empty folder."
        )
    for path in in_the_way:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
