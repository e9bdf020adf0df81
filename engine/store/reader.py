"""Reads a store, which holds a sweep's design and results in one SQLite file.

docs/formats.md describes the tables.
"""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Final, NamedTuple, Self, TypeAlias

import numpy as np

from engine import STORE_FORMAT
from engine.interface.code import File, source_of
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store import damage, migration
from engine.store.connection import connect, sql_name, store_errors
from engine.store.damage import DamageError
from engine.store.design import Design, Point
from engine.store.layout import APPLICATION_ID
from engine.store.metadata import Metadata, format_version_in
from engine.store.model_files import StoredCode, edited_file_error
from engine.store.stored_design import read_design
from engine.store.versions import Versions

RunRow: TypeAlias = tuple[Any, ...]
"""A stored run, read as `row[REPEAT_COLUMN]`, `row[SEED_COLUMN]` and `row[MEASURE_COLUMNS]`.

It stays the flat tuple that SQLite gives, since NumPy reads millions of those directly.
"""
REPEAT_COLUMN: Final = 0
SEED_COLUMN: Final = 1
MEASURE_COLUMNS: Final = slice(2, None)
"""The run's outcomes, in the order of the model's measures. An undefined one is None."""

SERIES_DTYPE = "<f8"
"""How a value of a series is stored, before the series are compressed."""
_ROWS_PER_PAGE = 10_000


class Failure(NamedTuple):
    """A run that has failed, and why."""

    point: Point
    repeat: int
    seed: int
    cause: str

    def __str__(self) -> str:
        return f"{self.point.name_of_run(self.seed)} failed: {self.cause}"


class Store:
    """A store that is open for reading, in the thread that opened it.

    A damaged file raises InputError. The slower checks for damage are skipped if the file is
    `trusted`, or if the caller passes an open `connection` to it.
    """

    metadata: Metadata
    design: Design
    files: dict[str, File]
    """The model's source and data files, by their names. A built-in model has none."""
    _table_names: set[str]
    _point_ids: dict[Point, int]
    """Each point's id in the tables. It has all the file's points, even after `narrow`."""

    def __init__(
        self, path: Path, connection: sqlite3.Connection | None = None, *, trusted: bool = False
    ) -> None:
        self.path = path
        if connection is None and not path.is_file():
            raise InputError(f"{path} is no file" if path.exists() else f"{path} does not exist")
        with store_errors(path):
            self._db = connection or connect(path)

        try:
            self._load(checks_damage=not trusted and connection is None)
        except InputError:
            self._db.close()
            raise
        self._measure_columns = ", ".join(map(sql_name, self.design.model.measure_names))

    # Opening and closing

    def _load(self, *, checks_damage: bool) -> None:
        """Reads all but the runs. Raises InputError if the file is not a store, or is damaged."""
        if self._query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path} is no dpd-tui store")
        try:
            with store_errors(self.path):
                self._db.execute("BEGIN")  # one view of a store that is being written
                self._read_tables(checks_damage)
                self._db.rollback()
        except InputError:  # it is a ValueError too
            raise
        except DamageError as error:
            raise InputError(f"the store {self.path} is damaged: {error}") from None
        except (KeyError, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"the store {self.path} is damaged: {error!r}") from None

    def _read_tables(self, checks_damage: bool) -> None:
        """Sets the attributes that describe the store."""
        self.metadata = self._read_metadata()
        if checks_damage:
            damage.check_file(self._db, self.path)

        self._table_names = {name for (name,) in self._query("SELECT name FROM sqlite_master")}
        self.files = {}
        if "files" in self._table_names:
            rows = self._query("SELECT name, hash, text FROM files ORDER BY rowid")
            self.files = {name: File(file_hash, text) for name, file_hash, text in rows}

        self.design, self._point_ids = read_design(self._db, self.path, self.metadata, self.code)
        model = self.design.model
        self.metadata = migration.upgraded_metadata(self.metadata, model)
        if self.metadata.parted and not model.is_self_contained:
            model.compiler_mismatch.message = self.metadata.parted

        if checks_damage:
            runs = self.design.runs
            counts_by_id = {self._point_ids[point]: count for point, count in runs.items()}
            damage.check_runs(self._db, model, counts_by_id)

    def _read_metadata(self) -> Metadata:
        """Reads the table `about`, unless a later release has written it."""
        rows = dict(self._db.execute("SELECT name, value FROM about"))
        format_version = format_version_in(rows)
        if format_version > STORE_FORMAT:
            raise InputError(
                f"{self.path} has the newer format {format_version}, and "
                f"this dpd-tui reads up to {STORE_FORMAT}: upgrade dpd-tui"
            )
        return Metadata.from_rows(rows)

    def _query(self, sql: str, *arguments: object) -> list[Any]:
        """Returns all the rows of a query. An error of SQLite's becomes an InputError."""
        with store_errors(self.path):
            return self._db.execute(sql, arguments).fetchall()

    @property
    def _has_format_3_layout(self) -> bool:
        """Whether it has the table `failures`, and with it the columns `_digest` and `_ended`."""
        return "failures" in self._table_names

    def narrow(self, points: Iterable[Point]) -> None:
        """Makes the store read from now on as if these were its only points."""
        run_counts = {point: self.design.runs[point] for point in points}
        self.design = replace(self.design, runs=run_counts)

    def freeze_runs(self) -> None:
        """Makes the store read from now on as it is at this moment, whatever runs a sweep adds."""
        with store_errors(self.path):
            # A temporary table hides the file's table of the same name.
            self._db.execute("CREATE TEMP TABLE runs AS SELECT * FROM main.runs")
            self._db.execute("CREATE UNIQUE INDEX temp.by_point ON runs (point, repeat)")

    def copy_to(self, other: sqlite3.Connection) -> None:
        """Replaces the contents of another database with a copy of the whole store."""
        with store_errors(self.path):
            self._db.backup(other)

    def close(self) -> None:
        """Closes the file. The design and the metadata can still be read."""
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # What the runs were made with

    @property
    def code(self) -> StoredCode:
        """The record of its model's code, with which a loaded model can be compared."""
        return StoredCode(self.files, self.metadata.source)

    @property
    def source(self) -> str:
        """The source of its model as one text. It is empty for a built-in model."""
        return source_of(self.files) if self.files else self.metadata.source

    @property
    def version_change(self) -> str:
        """A sentence that names the versions that have changed since its latest runs, if any."""
        return self.metadata.versions[-1].describe_change(Versions.present(self.design.model))

    @property
    def may_differ(self) -> bool:
        """Whether versions have changed, so that a replay could differ from the stored run."""
        return not self.design.model.is_self_contained and bool(self.version_change)

    @property
    def has_void_runs(self) -> bool:
        """Whether it may hold compiled runs of a model whose compiled code has proved wrong."""
        return bool(self.design.model.compiler_mismatch.message) and not self.metadata.parted

    @property
    def new_files(self) -> list[str]:
        """The data files that its model has been seen to read, and that it does not list."""
        code = self.design.model.code
        if not code or not self.files:
            return []
        data_files = (name for name, file in code.files.items() if file.text is None)
        return [name for name in data_files if name not in self.files]

    # How far the sweep has got

    def finished(self) -> int:
        """Returns the number of runs that have succeeded."""
        is_narrowed = len(self.design.runs) != len(self._point_ids)
        if not is_narrowed:
            [(count,)] = self._query("SELECT count(*) FROM runs")
            return int(count)

        return sum(self.count_runs(point) for point in self.design.runs)

    def failures(self) -> list[Failure]:
        """Returns the runs that have failed, in the design's order."""
        if not self._has_format_3_layout:
            return []

        failures_by_id: dict[int, list[tuple[int, int, str]]] = {}
        sql = "SELECT point, repeat, seed, cause FROM failures ORDER BY point, repeat"
        for point_id, repeat, seed, cause in self._query(sql):
            failures_by_id.setdefault(point_id, []).append((repeat, seed, cause))

        failures = []
        for point in self.design.runs:
            for repeat, seed, cause in failures_by_id.get(self._point_ids[point], ()):
                failures.append(Failure(point, repeat, seed, cause))
        return failures

    @property
    def partial(self) -> str:
        """Words such as "partial: 12 of 24 runs" while runs are still to be made, or else "".

        A run that has failed counts as made.
        """
        done = self.finished() + len(self.failures())
        total = self.design.total
        return f"partial: {done:,} of {total:,} runs" if done < total else ""

    def points_with_runs(self) -> list[Point]:
        """Returns the points at which a run has succeeded, in the design's order."""
        ids = {point_id for (point_id,) in self._query("SELECT DISTINCT point FROM runs")}
        return [point for point in self.design.runs if self._point_ids[point] in ids]

    def missing(self, run_counts: Mapping[Point, int]) -> Iterator[tuple[Point, range]]:
        """Yields each stretch of repeats that the store lacks, if each point is to have so many.

        A run that has failed counts as missing.
        """
        sql = "SELECT count(*), coalesce(max(repeat), 0) FROM runs WHERE point = ?"
        for point, run_count in run_counts.items():
            [(stored_count, last_repeat)] = self._query(sql, self._point_ids[point])
            stretches = self._gaps(point, run_count) if stored_count < last_repeat else []
            stretches.append(range(last_repeat + 1, run_count + 1))
            for repeats in stretches:
                if repeats:
                    yield point, repeats

    def _gaps(self, point: Point, run_count: int) -> list[range]:
        """Returns the stretches of repeats, up to `run_count`, that lie before a stored one."""
        gaps = []
        expected_repeat = 1
        for row in self.rows(point):
            repeat = row[REPEAT_COLUMN]
            if repeat > expected_repeat:
                gaps.append(range(expected_repeat, min(repeat, run_count + 1)))
            expected_repeat = repeat + 1
        return gaps

    # The runs of a point

    def rows(self, point: Point, after: int = 0) -> Iterator[RunRow]:
        """Yields a point's runs in the order of their repeats, from the one `after` that repeat.

        They are read a page at a time, so that a writer never waits for long.
        """
        sql = (
            f"SELECT repeat, seed, {self._measure_columns} FROM runs "
            f"WHERE point = ? AND repeat > ? ORDER BY repeat LIMIT {_ROWS_PER_PAGE}"
        )
        last_repeat = after
        while True:
            page = self._query(sql, self._point_ids[point], last_repeat)
            yield from page
            if len(page) < _ROWS_PER_PAGE:
                return
            last_repeat = page[-1][REPEAT_COLUMN]

    def repeats(self, point: Point) -> list[int]:
        """Returns a point's stored repeats, in order."""
        sql = "SELECT repeat FROM runs WHERE point = ? ORDER BY repeat"
        return [repeat for (repeat,) in self._query(sql, self._point_ids[point])]

    def last_repeat(self, point: Point) -> int:
        """Returns a point's highest stored repeat, or 0 if it has no run."""
        sql = "SELECT coalesce(max(repeat), 0) FROM runs WHERE point = ?"
        [(repeat,)] = self._query(sql, self._point_ids[point])
        return int(repeat)

    def count_runs(self, point: Point, after: int = 0) -> int:
        """Returns how many runs a point has, or how many of them come `after` a repeat."""
        sql = "SELECT count(*) FROM runs WHERE point = ? AND repeat > ?"
        [(count,)] = self._query(sql, self._point_ids[point], after)
        return int(count)

    def fingerprint(self, point: Point, last_repeat: int) -> tuple[Any, ...]:
        """Returns a few sums that change if any of a point's runs up to this repeat does."""
        columns = ["seed", *map(sql_name, self.design.model.measure_names)]
        if self._has_format_3_layout:
            columns.append("_digest")
        # The weights make the sums change even if two runs are swapped.
        sums = ", ".join(f"total({column} * (repeat + 0.5))" for column in columns)
        sql = f"SELECT count(*), {sums} FROM runs WHERE point = ? AND repeat <= ?"
        [row] = self._query(sql, self._point_ids[point], last_repeat)
        return tuple(row)

    def last_rows(self, point: Point, count: int) -> list[RunRow]:
        """Returns up to so many of a point's runs, from the highest repeat down."""
        sql = (
            f"SELECT repeat, seed, {self._measure_columns} FROM runs "
            "WHERE point = ? ORDER BY repeat DESC LIMIT ?"
        )
        return self._query(sql, self._point_ids[point], count)

    def _rows_as_array(self, point: Point) -> Array:
        column_count = MEASURE_COLUMNS.start + len(self.design.model.measures)
        return np.fromiter(self.rows(point), np.dtype((float, column_count)))

    def outcomes(self, point: Point, repeats: range | None = None) -> Array:
        """Returns the outcomes of a point's runs, or of those among these `repeats`.

        The array has a row for each run and a column for each measure, with nan where a measure is
        undefined.
        """
        rows = self._rows_as_array(point)
        if repeats is None:
            return rows[:, MEASURE_COLUMNS]
        stored_repeats = rows[:, REPEAT_COLUMN]
        is_chosen = (stored_repeats >= repeats.start) & (stored_repeats < repeats.stop)
        return rows[is_chosen, MEASURE_COLUMNS]

    def seeds_and_outcomes(self, point: Point) -> tuple[Array, Array]:
        """Returns the seed of each of a point's runs, and what `outcomes` returns."""
        rows = self._rows_as_array(point)
        return rows[:, SEED_COLUMN].astype(np.int64), rows[:, MEASURE_COLUMNS]

    def is_one_run(self, point: Point, outcomes: Array) -> bool:
        """Returns whether a point's runs, which have these outcomes, are all copies of one run.

        That is so if chance had no part in them. They must then not be counted as a sample.
        """
        point_id = self._point_ids[point]
        if len(outcomes) < 2 or self.metadata.without_chance.get(point_id) is None:
            return False
        sql = "SELECT count(DISTINCT _digest) FROM runs WHERE point = ?"
        has_one_series = self._query(sql, point_id) == [(1,)]
        return has_one_series and np.array_equal(outcomes[1:], outcomes[:-1], equal_nan=True)

    @property
    def has_endings(self) -> bool:
        """Whether its model has ended any run itself, in a step."""
        if not self._has_format_3_layout:
            return False
        return bool(self._query("SELECT 1 FROM runs WHERE _ended > 0 LIMIT 1"))

    def count_unended_runs(self, point: Point) -> int:
        """Returns how many of a point's runs reached the last period without the model's ending."""
        if not self._has_format_3_layout:
            return 0
        # A run without a digest is from an earlier format, which did not record its ending.
        sql = "SELECT count(_digest) - count(_ended) FROM runs WHERE point = ?"
        [(count,)] = self._query(sql, self._point_ids[point])
        return int(count)

    def repeats_without_series(self, point: Point) -> list[int]:
        """Returns a point's stored repeats whose series only a replay can give, in order."""
        sql = "SELECT repeat FROM runs WHERE point = ?1"
        if "series" in self._table_names:
            sql += " EXCEPT SELECT repeat FROM series WHERE point = ?1"
        rows = self._query(f"{sql} ORDER BY repeat", self._point_ids[point])
        return [repeat for (repeat,) in rows]

    # One run

    def measures(self, point: Point, repeat: int) -> tuple[Any, ...]:
        """Returns the outcomes of one run, or an empty tuple if the store lacks that run."""
        sql = f"SELECT {self._measure_columns} FROM runs WHERE point = ? AND repeat = ?"
        rows = self._query(sql, self._point_ids[point], repeat)
        return tuple(rows[0]) if rows else ()

    def digest(self, point: Point, repeat: int) -> int | None:
        """Returns the checksum of one run's series, or None if the store does not have it."""
        if not self._has_format_3_layout:
            return None
        sql = "SELECT _digest FROM runs WHERE point = ? AND repeat = ?"
        rows = self._query(sql, self._point_ids[point], repeat)
        return rows[0][0] if rows else None

    def series(self, point: Point, repeat: int) -> Array | None:
        """Returns one run's series, or None if they were not recorded.

        The array has a row for each period and a column for each series.
        """
        if "series" not in self._table_names:
            return None
        sql = "SELECT data FROM series WHERE point = ? AND repeat = ?"
        rows = self._query(sql, self._point_ids[point], repeat)
        if not rows:
            return None

        (compressed,) = rows[0]
        try:
            values = np.frombuffer(zlib.decompress(compressed), SERIES_DTYPE)
            return values.reshape(self.design.periods + 1, len(self.design.model.series))
        except (zlib.error, ValueError, TypeError):
            raise InputError(f"the store {self.path} is damaged: a series is unreadable") from None


def check_same_files(store: Store, model: Description) -> None:
    """Raises InputError if this is the store's model, and one of its files has changed since."""
    if store.design.model.name != model.name:
        return
    edited_file = store.code.edited_file(model.require_code())
    if edited_file:
        raise edited_file_error(store.path, edited_file)
