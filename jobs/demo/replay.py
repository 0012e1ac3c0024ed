"""Replaying 2007 to 2009 through the real cycle, on the index prices that arch ships."""

import shutil
import tempfile
from collections.abc import Generator, Iterator
from datetime import date
from hashlib import sha256
from importlib.resources import files
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

import pandas as pd

from jobs.cycle.daily import take_steps
from jobs.cycle.file_reads import FileReads
from jobs.cycle.frame import replayed_runs
from jobs.cycle.receipt import Receipt
from jobs.cycle.run import Run
from jobs.demo.fund import write_fund
from jobs.forks import worked_ahead
from jobs.settings.load import check_settings, read_toml
from jobs.settings.schema import Settings
from monitor.errors import InputError
from storage.disk.folder import DataFolder
from storage.reading.query import run_query

FIRST_DAY, LAST_DAY = date(2006, 12, 29), date(2009, 12, 31)
_STRIDES = FIRST_DAY, date(2007, 8, 31), LAST_DAY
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
    for name in ("SP500", "NASDAQ"):
        bars = _index_bars(name.lower()).loc[
            : LAST_DAY.isoformat(), ["Open", "High", "Low", "Close"]
        ]
        bars.to_csv(folder / "prices" / f"{name.lower()}.csv", index_label="Date")
        closes[name] = bars["Close"]
    write_fund(folder / "fund", pd.DataFrame(closes))
    return config, check_settings(read_toml(config), folder.absolute(), str(config))


def replay(settings: Settings) -> Iterator[tuple[date, Receipt]]:
    """A cycle on each day that has news. A rehearsal finds those, on another core if it can."""
    with tempfile.TemporaryDirectory(dir=settings.data_dir) as scratch:
        rehearsal = settings.model_copy(update={"data_dir": Path(scratch)})
        with worked_ahead(list, _rehearsed(rehearsal), is_worth_it=True) as stages:
            for run in replayed_runs(settings, _days_to_stop_on(stages, settings, Path(scratch))):
                yield run.moment.today, _cycle(run)


def _days_to_stop_on(
    stages: Iterator[list[date]], settings: Settings, scratch: Path
) -> Iterator[date]:
    yield (last := FIRST_DAY)
    here = _rehearsed(settings.model_copy(update={"data_dir": scratch / "here"}))
    for days in chain(stages, here):
        for day in days:
            if day > last:
                yield (last := day)
        if last == LAST_DAY:
            here.close()
            return


def _rehearsed(settings: Settings) -> Generator[list[date], None, None]:
    """Catches up in a few long strides, out of sight, and gives the eventful days after each."""
    for run in replayed_runs(settings, _STRIDES):
        _cycle(run)
        days = sorted(day for (day,) in run_query(run.db, _EVENTFUL)[1])
        yield [*days, LAST_DAY] if run.moment.today == LAST_DAY else days


def _cycle(run: Run) -> Receipt:
    return take_steps(run, FileReads(run.settings, run.moment.as_of))


def _index_bars(name: str) -> pd.DataFrame:
    """Read from arch's folder, since importing arch takes seconds."""
    package = find_spec("arch")
    assert package is not None
    path = Path(str(package.origin)).parent / "data" / name / f"{name}.csv.gz"
    return pd.read_csv(path, index_col="Date", parse_dates=True)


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
