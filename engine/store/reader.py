"""A sweep's design and results in one SQLite file. `docs/formats.md` gives the layout."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from engine import STORE_FORMAT
from engine.interface.code import ON_ANOTHER_DRIVE, File, source_of
from engine.interface.configuration import MAX_PERIODS, MAX_SEED
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Parameter, Values, whole
from engine.interface.types import Array
from engine.loading.files import on_disk
from engine.loading.registry import find_model, loaded_models
from engine.store import damage, declarations, migration
from engine.store.connection import connect, store_errors
from engine.store.damage import DamageError
from engine.store.design import Design, Point
from engine.store.metadata import Metadata, format_version_in
from engine.store.versions import Versions
from engine.workers import queries

APPLICATION_ID = int.from_bytes(b"dpdt", "big")
_PAGE = 10_000
_FORMAT_3 = "failures"
"""A store that has this table also has the columns `_digest` and `_ended`."""


class Failure(NamedTuple):
    point: Point
    repeat: int
    seed: int
    cause: str

    def __str__(self) -> str:
        return f"{self.point.run_with(self.seed)} failed: {self.cause}"


class Store:
    """For reading, in the thread that opened it. Damage is refused, unless it is `trusted`."""

    def __init__(
        self, path: Path, connection: sqlite3.Connection | None = None, trusted: bool = False
    ) -> None:
        self.path = path
        if connection is None and not path.is_file():
            raise InputError(f"{path} is no file" if path.exists() else f"{path} does not exist")
        with store_errors(path):
            self._db = connection or connect(path)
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
                self.metadata = self._read_metadata()
                if not trusted:
                    damage.check_file(self._db, self.path)
                self._tables = {
                    name for (name,) in self._db.execute("SELECT name FROM sqlite_master")
                }
                listed = self._from("files", "SELECT name, hash, text FROM files ORDER BY rowid")
                self.files: dict[str, File] = {name: File(*rest) for name, *rest in listed}
                """Those of its model, which is empty for one that has none of its own."""
                self._first_defaults: Values = {}
                self._retyped: list[Parameter] = []
                self.design = self._read_design()
                model = self.design.model
                self.metadata = migration.upgraded(self.metadata, model)
                if self.metadata.parted and not model.is_self_contained:
                    model.parting.message = self.metadata.parted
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

    def _from(self, table: str, sql: str, *arguments: object) -> list[Any]:
        """Nothing, if the store is of a format without this table."""
        return self.query(sql, *arguments) if table in self._tables else []

    @property
    def source(self) -> str:
        """The code of its model, if that is a user's."""
        return source_of(self.files) if self.files else self.metadata.source

    @property
    def version_change(self) -> str:
        """A sentence that names the versions which are no longer those of its runs, or nothing."""
        return self.metadata.versions[-1].change_to(Versions.present(self.design.model))

    @property
    def may_differ(self) -> bool:
        """Whether other versions could change its runs."""
        return not self.design.model.is_self_contained and bool(self.version_change)

    @property
    def has_void_runs(self) -> bool:
        """Whether it may hold compiled runs of a model whose compiled code has been wrong."""
        return bool(self.design.model.parting.message) and not self.metadata.parted

    @property
    def new_files(self) -> list[str]:
        """The data files that its model has been seen to read, and that it does not list."""
        code = self.design.model.code
        if not (code and self.files):
            return []
        return [n for n, file in code.files.items() if file.text is None and n not in self.files]

    def edited_file(self, model: Description) -> str | None:
        """One of this model's files that is not what the stored runs were made from."""
        code = model.needed_code()
        if not self.files:
            return migration.edited_file(self.source, code.files) if self.source else None
        # The model's own file may have been renamed.
        (_, first), *others = self.files.items()
        if next(iter(code.files.values())) != first:
            return next(iter(code.files))
        for name, stored in others:
            is_source = stored.text is not None
            if name.startswith(ON_ANOTHER_DRIVE):
                present = code.files.get(name, stored)  # or it is checked when a run opens it
            elif is_source and name in code.files:
                present = code.files[name]
            else:
                present = on_disk(Path(code.folder, name), is_source)
            if present != stored:
                return name
        return None

    def _read_model(self) -> Description:
        """It can run only if the user has loaded the very same files."""
        if not self.metadata.declarations:
            return find_model(self.metadata.model)
        stored = declarations.from_json(migration.declarations(self.metadata))
        self._first_defaults = stored.defaults
        for loaded in loaded_models(stored.name):
            if not self.edited_file(loaded):
                self._retyped = migration.retyped_parameters(stored, loaded)
                self._first_defaults = migration.retyped(stored.defaults, self._retyped)
                if not loaded.series_names:  # it needs values before it can be tried
                    first = self.query("SELECT parameters FROM points LIMIT 1")
                    points = [migration.retyped(json.loads(p), self._retyped) for (p,) in first]
                    loaded = queries.fitted(
                        loaded, [{**loaded.defaults, **values} for values in points]
                    )
                kept: dict[str, Any] = {
                    "series_names": stored.series_names,
                    "figures": stored.figures or loaded.figures,
                }
                same = all(list(getattr(loaded, name)) == list(own) for name, own in kept.items())
                return loaded if same else replace(loaded, **kept)
        return stored

    def _read_design(self) -> Design:
        model, runs = self._read_model(), {}
        self._ids: dict[Point, int] = {}
        listed = "SELECT id, parameters, runs FROM points ORDER BY position"
        for number, parameters, wanted in self._db.execute(listed):
            values = migration.retyped(json.loads(parameters), self._retyped)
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
            seed = whole("seed", self.metadata.seed, 0, MAX_SEED)
            periods = whole("periods", self.metadata.periods, 0, MAX_PERIODS)
        by_setting = self.metadata.by_setting
        return Design(model, seed, periods, runs, by_setting, self._first_defaults)

    def finished(self) -> int:
        if len(self.design.runs) == len(self._ids):
            return int(self.query("SELECT count(*) FROM runs")[0][0])
        sql = "SELECT count(*) FROM runs WHERE point = ?"
        return sum(self.query(sql, self._ids[point])[0][0] for point in self.design.runs)

    def failures(self) -> list[Failure]:
        """In the design's order."""
        places = {self._ids[point]: (n, point) for n, point in enumerate(self.design.runs)}
        rows = self._from("failures", "SELECT point, repeat, seed, cause FROM failures")
        own = sorted(
            (row for row in rows if row[0] in places), key=lambda r: (places[r[0]][0], r[1])
        )
        return [Failure(places[number][1], *rest) for number, *rest in own]

    @property
    def partial(self) -> str:
        """Says so if runs are still to be made. One that failed has been made."""
        done, total = self.finished() + len(self.failures()), self.design.total
        return f"partial: {done:,} of {total:,} runs" if done < total else ""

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

    def _table(self, point: Point) -> Array:
        columns = 2 + len(self.design.model.measures)
        return np.fromiter(self.rows(point), np.dtype((float, columns)))

    def seeds_and_outcomes(self, point: Point) -> tuple[Array, Array]:
        """The seed of each run, and its row of `outcomes`."""
        rows = self._table(point)
        return rows[:, 1].astype(np.int64), rows[:, 2:]

    def outcomes(self, point: Point, repeats: range | None = None) -> Array:
        """A row a run, a column a measure; nan where one is undefined."""
        rows = self._table(point)
        wanted = (
            slice(None)
            if repeats is None
            else (rows[:, 0] >= repeats.start) & (rows[:, 0] < repeats.stop)
        )
        return rows[wanted, 2:]

    def points_with_runs(self) -> list[Point]:
        have = {number for (number,) in self.query("SELECT DISTINCT point FROM runs")}
        return [point for point in self.design.runs if self._ids[point] in have]

    def last_rows(self, point: Point, count: int) -> list[tuple[Any, ...]]:
        """As `rows`, the latest first."""
        sql = f"SELECT repeat, seed, {self._measures} FROM runs WHERE point = ?"
        return self.query(f"{sql} ORDER BY repeat DESC LIMIT ?", self._ids[point], count)

    def measures(self, point: Point, repeat: int) -> tuple[Any, ...]:
        """Those of one run, or nothing if the store lacks it."""
        sql = f"SELECT {self._measures} FROM runs WHERE point = ? AND repeat = ?"
        return next(iter(self.query(sql, self._ids[point], repeat)), ())

    def digest(self, point: Point, repeat: int) -> int | None:
        sql = "SELECT _digest FROM runs WHERE point = ? AND repeat = ?"
        return next((row[0] for row in self._from(_FORMAT_3, sql, self._ids[point], repeat)), None)

    def endings(self, point: Point) -> tuple[int, int]:
        """How many of its runs the model ended itself, and how many it is known not to have."""
        sql = "SELECT count(_ended), count(_digest) - count(_ended) FROM runs WHERE point = ?"
        return next(iter(self._from(_FORMAT_3, sql, self._ids[point])), (0, 0))

    @property
    def has_endings(self) -> bool:
        """Whether its model has ended any run itself, in a step."""
        return bool(self._from(_FORMAT_3, "SELECT 1 FROM runs WHERE _ended > 0 LIMIT 1"))

    def unrecorded(self, point: Point) -> list[int]:
        """The repeats whose series only a replay can give."""
        sql = "SELECT repeat FROM runs WHERE point = ?1"
        if "series" in self._tables:
            sql += " EXCEPT SELECT repeat FROM series WHERE point = ?1"
        return [repeat for (repeat,) in self.query(f"{sql} ORDER BY 1", self._ids[point])]

    def series(self, point: Point, repeat: int) -> Array | None:
        """A row a period, a column a series, if they were recorded."""
        sql = "SELECT data FROM series WHERE point = ? AND repeat = ?"
        for (data,) in self._from("series", sql, self._ids[point], repeat):
            try:
                values = np.frombuffer(zlib.decompress(data), "<f8")
                return values.reshape(self.design.periods + 1, len(self.design.model.series))
            except (zlib.error, ValueError, TypeError):
                raise InputError(
                    f"the store {self.path} is damaged: a series is unreadable"
                ) from None
        return None

    def is_one_run(self, point: Point, outcomes: Array) -> bool:
        """Whether the runs with these outcomes are copies of one, since no seed reached them."""
        if len(outcomes) < 2 or self.metadata.without_chance.get(self._ids[point]) is None:
            return False
        sql = "SELECT count(DISTINCT _digest) FROM runs WHERE point = ?"
        has_one_series = self.query(sql, self._ids[point]) == [(1,)]
        return has_one_series and np.array_equal(outcomes[1:], outcomes[:-1], equal_nan=True)

    def missing(self, wanted: Mapping[Point, int]) -> Iterator[tuple[Point, range]]:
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

    def copy_to(self, other: sqlite3.Connection) -> None:
        with store_errors(self.path):
            self._db.backup(other)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def refusal_to_pool(path: Path, name: str) -> InputError:
    return InputError(
        f"{name} has been edited or removed since {path} was begun, and runs from before and after "
        "must not be pooled. Name another store, or go back to what it was; "
        f"`dpd-tui export {path} --source` prints the model's source as it was run"
    )


def check_same_files(store: Store, given: Description) -> None:
    if store.design.model.name == given.name and (name := store.edited_file(given)):
        raise refusal_to_pool(store.path, name)
