"""The audit copy as DataFrames."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from monitor.errors import InputError, suggest
from storage.disk.database import Database, StorageError, open_history
from storage.disk.folder import DataFolder
from storage.reading.query import selecting

_VIEWS = """
    SELECT view_name AS view, comment AS holds FROM duckdb_views()
    WHERE schema_name = 'main' AND NOT internal ORDER BY view_name
"""


class History:
    """A monitor's record, read from its audit copy: `history.duckdb`, or the folder that has it.

    The file is opened read-only for each call and closed again. So it never holds up a cycle,
    each call sees the latest copy, and there is nothing to close. A file of an earlier release
    shows today's views, and is left as it is.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        given = Path(path).expanduser().absolute()
        self.path = DataFolder(given).history if given.is_dir() else given
        with self._open():
            pass

    @property
    def views(self) -> pd.DataFrame:
        """The name of each `view`, and what it `holds`."""
        return self.sql(_VIEWS)

    def view(self, name: str) -> pd.DataFrame:
        """The whole of a view, such as "var_history"."""
        with self._open() as db:
            known = [view for view, _ in db.execute(_VIEWS).fetchall()]
            if name not in known:
                raise InputError(
                    f"There is no view '{name}'.{suggest(str(name), known)} "
                    f"Name one of: {', '.join(known)}."
                )
            return db.execute(f'FROM "{name}"').df()

    def sql(
        self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None
    ) -> pd.DataFrame:
        """The result of one SELECT statement. `parameters` fill its `?` or `$name`."""
        if isinstance(parameters, Mapping):
            parameters = {name: _plain(value) for name, value in parameters.items()}
        elif isinstance(parameters, list | tuple):
            parameters = list(map(_plain, parameters))
        with self._open() as db, selecting(db, query, parameters) as result:
            return result.df()

    def __repr__(self) -> str:
        return f"History({str(self.path)!r})"

    def _repr_html_(self) -> str:
        return self.views.to_html(index=False, justify="left")

    @contextmanager
    def _open(self) -> Iterator[Database]:
        if not self.path.is_file():
            raise InputError(
                f"There is no file at {self.path}. Name the history.duckdb in a monitor's data "
                "folder, which `varmon run` writes."
            )
        with ExitStack() as stack:
            try:
                db = stack.enter_context(_opened(self.path))
            except StorageError as error:
                # DuckDB lets a process open a file in only one way, and the caller got there first.
                if "different configuration" not in str(error):
                    raise
                scratch = stack.enter_context(TemporaryDirectory(prefix="varmon-"))
                db = stack.enter_context(_opened(Path(shutil.copy(self.path, scratch))))
            yield db


def _plain(value: object) -> object:
    """A number from a DataFrame is numpy's, which DuckDB does not take."""
    return value.item() if isinstance(value, np.number | np.bool_) else value


@contextmanager
def _opened(file: Path) -> Iterator[Database]:
    with open_history(DataFolder(file.parent, file)) as db:
        yield db
