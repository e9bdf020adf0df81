"""A sweep's design and results in one SQLite file. `docs/formats.md` gives the layout."""

import contextlib
import json
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, Self
from urllib.parse import quote

import numpy as np

from engine import USER_STORE_FORMAT
from engine.configuration import MAX_PERIODS, MAX_SEED
from engine.custom.described import LOADED, DescribedModel, Description
from engine.errors import InputError
from engine.model import Array, Model
from engine.models import find_model
from engine.parameters import whole
from engine.sweep import damage
from engine.sweep.damage import DamageError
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


def sqlite_uri(path: PurePath) -> str:
    """`as_uri` would make a network drive's server the authority, which SQLite refuses."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _connect(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        return sqlite3.connect("")
    return sqlite3.connect(f"{sqlite_uri(path.resolve())}?mode=rw", timeout=30, uri=True)


@contextlib.contextmanager
def store_errors(path: object) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            raise InputError(f"{path} is no dpd-tui store") from None
        if name == "SQLITE_READONLY_DBMOVED":
            raise InputError(f"{path} was deleted or moved while the sweep wrote to it") from None
        if name.startswith("SQLITE_CORRUPT"):
            raise InputError(f"the store {path} is damaged: {error}") from None
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise InputError(
                f"cannot write {path}: {error}. Is the disk full? Finished runs are kept, "
                "and the same command resumes"
            ) from None
        raise InputError(f"cannot use the store {path}: {error}") from None


class Store:
    """For reading, in the thread that opened it. Damage is refused, unless it is `trusted`."""

    def __init__(
        self, path: Path, connection: sqlite3.Connection | None = None, trusted: bool = False
    ) -> None:
        self.path = path
        if connection is None and not path.is_file():
            raise InputError(f"{path} is no file" if path.exists() else f"{path} does not exist")
        with store_errors(path):
            self._db = connection or _connect(path)
        try:
            self._load(trusted or connection is not None)
        except InputError:
            self._db.close()
            raise

    def query(self, sql: str, *arguments: object) -> list[Any]:
        with store_errors(self.path):
            return self._db.execute(sql, arguments).fetchall()

    def _load(self, trusted: bool) -> None:
        if self.query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path} is no dpd-tui store")
        try:
            with store_errors(self.path):
                self._db.execute("BEGIN")  # one view of a store that is being written
                self.about: dict[str, Any] = dict(self._db.execute("SELECT name, value FROM about"))
                if int(self.about["format_version"]) > USER_STORE_FORMAT:
                    raise InputError(
                        f"{self.path} has the newer format {self.about['format_version']}, and "
                        f"this dpd-tui reads up to {USER_STORE_FORMAT}: upgrade dpd-tui"
                    )
                if not trusted:
                    damage.check_file(self._db, self.path)
                self.design = self._read_design()
                if not trusted:
                    wanted = {self._ids[point]: runs for point, runs in self.design.runs.items()}
                    damage.check_runs(self._db, self.design.model, wanted)
                self._db.rollback()
        except InputError:
            raise
        except (DamageError, KeyError, ValueError, TypeError, AttributeError) as error:
            why = error if isinstance(error, DamageError) else repr(error)
            raise InputError(f"the store {self.path} is damaged: {why}") from None
        self._measures = ", ".join(map(damage.sql_name, self.design.model.measure_names))

    def _read_model(self) -> Model:
        """It can run only if the user has loaded the very same code."""
        if "declarations" not in self.about:
            return find_model(self.about["model"])
        described = Description.from_json(self.about["declarations"])
        stored = DescribedModel(described, self.about["source"], self.about["source_hash"])
        return LOADED.get(stored.identity, stored)

    def _read_design(self) -> Design:
        model, runs = self._read_model(), {}
        self._ids: dict[Point, int] = {}
        listed = "SELECT id, parameters, runs FROM points ORDER BY position"
        for number, parameters, wanted in self._db.execute(listed):
            values = json.loads(parameters)
            if unknown := set(values.keys()) - set(model.defaults):
                raise InputError(
                    f"{self.path} has the parameter {min(unknown)}, which this dpd-tui "
                    "lacks: upgrade dpd-tui"
                )
            point = Point.of(model, {**model.defaults, **values})
            if point in runs or not isinstance(wanted, int) or wanted < 0:
                raise DamageError(f"its point {number} is there twice, or has no number of runs")
            self._ids[point], runs[point] = number, wanted
        with damage.blamed():
            damage.check_points(model, runs)
            seed = whole("seed", self.about["seed"], 0, MAX_SEED)
            periods = whole("periods", self.about["periods"], 0, MAX_PERIODS)
        return Design(model, seed, periods, runs, bool(self.about["by_setting"]))

    @property
    def readings(self) -> list[str]:
        """Those that the model had when the store was made."""
        known = str(self.about.get("readings", _FIRST_READINGS)).split()
        model = self.design.model  # a user's has all of its own, which its hash has fixed
        return [name for name in model.readings if name in known or not model.built_in]

    def finished(self) -> int:
        if len(self.design.runs) == len(self._ids):
            return int(self.query("SELECT count(*) FROM runs")[0][0])
        sql = "SELECT count(*) FROM runs WHERE point = ?"
        return sum(self.query(sql, self._ids[point])[0][0] for point in self.design.runs)

    def narrow(self, points: Iterable[Point]) -> None:
        """From now on it reads as if these were its only points."""
        self.design = replace(self.design, runs={each: self.design.runs[each] for each in points})

    def hold_still(self) -> None:
        """From now on it has only the runs that it has now, whatever a sweep adds."""
        with store_errors(self.path):
            self._db.execute("CREATE TEMP TABLE runs AS SELECT * FROM main.runs")
            self._db.execute("CREATE UNIQUE INDEX temp.by_point ON runs (point, repeat)")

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

    def unrecorded(self, point: Point) -> list[int]:
        """The repeats whose series only a replay can give."""
        sql = "SELECT repeat FROM runs WHERE point = ?1"
        if not self.design.model.built_in:
            sql += " EXCEPT SELECT repeat FROM series WHERE point = ?1"
        return [repeat for (repeat,) in self.query(f"{sql} ORDER BY 1", self._ids[point])]

    def series(self, point: Point, repeat: int) -> Array | None:
        """A row a period, a column a series, if they were recorded."""
        if self.design.model.built_in:
            return None
        sql = "SELECT data FROM series WHERE point = ? AND repeat = ?"
        for (data,) in self.query(sql, self._ids[point], repeat):
            try:
                values = np.frombuffer(zlib.decompress(data), "<f8")
                return values.reshape(self.design.periods + 1, len(self.design.model.series))
            except (zlib.error, ValueError, TypeError):
                raise InputError(
                    f"the store {self.path} is damaged: a series is unreadable"
                ) from None
        return None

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


def check_same_code(store: Store, given: Model) -> None:
    """Runs of two versions of a model must never be pooled."""
    stored = store.design.model
    if not (isinstance(stored, DescribedModel) and isinstance(given, DescribedModel)):
        return
    if stored.name == given.name and stored.identity != given.identity:
        raise InputError(
            f"the code of {given.name} has been edited since {store.path} was begun, and their "
            "runs must not be pooled. Name another store, or go back to the code that "
            f"`dpd-tui export {store.path} --source` prints"
        )
