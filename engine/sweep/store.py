"""A sweep's design and results in one SQLite file. `docs/formats.md` gives the layout."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from engine import FORMAT_VERSION
from engine.errors import InputError
from engine.model import Array
from engine.models import find_model
from engine.sweep.design import Design, Point

APPLICATION_ID = int.from_bytes(b"dpdt", "big")
_PAGE = 10_000
# The first release did not record its readings.
_FIRST_READINGS = (
    "radax-rengs-fit as-written epstein-fit epstein-fit-2 axelrod-hammond wilensky-rand"
)


def looks_like_store(path: Path) -> bool:
    # Asked of SQLite: closing a descriptor of our own would drop this process's locks on it.
    try:
        with contextlib.closing(_connect(path)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_BUSY"))
    return path.is_file() and path.stat().st_size > 1


def _connect(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        return sqlite3.connect("")
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", timeout=30, uri=True)


@contextlib.contextmanager
def store_errors(path: object) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            raise InputError(f"{path} is no dpd-tui store") from None
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise InputError(
                f"cannot write {path}: {error}. Is the disk full? Finished runs are kept, "
                "and the same command resumes"
            ) from None
        raise InputError(f"cannot use the store {path}: {error}") from None


class Store:
    """For reading, in the thread that opened it."""

    def __init__(self, path: Path, connection: sqlite3.Connection | None = None) -> None:
        self.path = path
        if connection is None and not path.is_file():
            raise InputError(f"{path} is no file" if path.exists() else f"{path} does not exist")
        with store_errors(path):
            self._db = connection or _connect(path)
        try:
            self._load()
        except InputError:
            self._db.close()
            raise

    def query(self, sql: str, *arguments: object) -> list[Any]:
        with store_errors(self.path):
            return self._db.execute(sql, arguments).fetchall()

    def _load(self) -> None:
        if self.query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path} is no dpd-tui store")
        self.about: dict[str, Any] = dict(self.query("SELECT name, value FROM about"))
        try:
            if int(self.about["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{self.path} has the newer format {self.about['format_version']}, and this "
                    f"dpd-tui reads up to {FORMAT_VERSION}: upgrade dpd-tui"
                )
            self.design = self._read_design()
        except InputError:
            raise
        except (KeyError, ValueError, TypeError) as error:
            raise InputError(f"the store {self.path} is damaged: {error!r}") from None
        self._measures = ", ".join(f'"{name}"' for name in self.design.model.measure_names)

    def _read_design(self) -> Design:
        model, runs = find_model(self.about["model"]), {}
        self._ids: dict[Point, int] = {}
        listed = "SELECT id, parameters, runs FROM points ORDER BY position"
        with store_errors(self.path):
            for number, parameters, wanted in self._db.execute(listed):
                values = json.loads(parameters)
                if unknown := set(values) - set(model.defaults):
                    raise InputError(
                        f"{self.path} has the parameter {min(unknown)}, which this dpd-tui "
                        "lacks: upgrade dpd-tui"
                    )
                point = Point.of(model, {**model.defaults, **values})
                self._ids[point], runs[point] = number, wanted
        seed, periods = int(self.about["seed"]), int(self.about["periods"])
        return Design(model, seed, periods, runs, bool(self.about["by_setting"]))

    @property
    def readings(self) -> list[str]:
        """Those that the model had when the store was made."""
        known = str(self.about.get("readings", _FIRST_READINGS)).split()
        return [name for name in self.design.model.readings if name in known]

    def finished(self) -> int:
        return int(self.query("SELECT count(*) FROM runs")[0][0])

    def rows(self, point: Point) -> Iterator[tuple[Any, ...]]:
        """Repeat, seed and measures, a page at a time so that no writer waits for long."""
        sql = (
            f"SELECT repeat, seed, {self._measures} FROM runs "
            f"WHERE point = ? AND repeat > ? ORDER BY repeat LIMIT {_PAGE}"
        )
        last = 0
        while True:
            page = self.query(sql, self._ids[point], last)
            yield from page
            if len(page) < _PAGE:
                return
            last = page[-1][0]

    def outcomes(self, point: Point) -> Array:
        """A row a run, a column a measure; nan where one is undefined."""
        columns = 2 + len(self.design.model.measures)
        return np.fromiter(self.rows(point), np.dtype((float, columns)))[:, 2:]

    def missing(self, wanted: dict[Point, int]) -> Iterator[tuple[Point, range]]:
        sql = "SELECT count(*), coalesce(max(repeat), 0) FROM runs WHERE point = ?"
        for point, runs in wanted.items():
            [(count, last)] = self.query(sql, self._ids[point])
            gaps, previous = [], 0
            if count < last:
                for repeat, *_ in self.rows(point):
                    if repeat > previous + 1:
                        gaps.append(range(previous + 1, min(repeat, runs + 1)))
                    previous = repeat
            yield from ((point, gap) for gap in (*gaps, range(last + 1, runs + 1)) if gap)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
