"""The one writer of a store: it creates it, extends its design and adds results."""

import contextlib
import json
import os
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import filelock

from engine import FORMAT_VERSION, USER_STORE_FORMAT, VERSION
from engine.custom.described import DescribedModel
from engine.errors import InputError
from engine.sweep.batch import Finished
from engine.sweep.damage import sql_name
from engine.sweep.design import Design, Point
from engine.sweep.store import APPLICATION_ID, Store, check_same_code, store_errors


def _lay_out(db: sqlite3.Connection, design: Design, about: Mapping[str, object]) -> None:
    measures = "".join(f"{sql_name(name)} REAL, " for name in design.model.measure_names)
    db.executescript(f"""
        PRAGMA application_id = {APPLICATION_ID};
        BEGIN;
        CREATE TABLE about (name TEXT PRIMARY KEY, value);
        CREATE TABLE points (
            id INTEGER PRIMARY KEY, position INTEGER, parameters TEXT, runs INTEGER);
        CREATE TABLE runs (
            point INTEGER, repeat INTEGER, seed INTEGER, {measures}
            PRIMARY KEY (point, repeat)) WITHOUT ROWID;
    """)
    fixed = {"format_version": FORMAT_VERSION, "product_version": VERSION}
    fixed |= {"model": design.model.name, "seed": design.seed, "periods": design.periods}
    fixed["readings"] = " ".join(design.model.readings)
    if isinstance(model := design.model, DescribedModel):
        db.execute(
            "CREATE TABLE series (point INTEGER, repeat INTEGER, data BLOB, "
            "PRIMARY KEY (point, repeat))"
        )
        fixed |= {"format_version": USER_STORE_FORMAT, "declarations": model.description.as_json()}
        fixed |= {"source": model.code, "source_hash": model.code_hash}
    db.executemany("INSERT INTO about VALUES (?, ?)", {**fixed, **about}.items())
    db.executemany(
        "INSERT INTO points VALUES (?, ?, ?, ?)",
        (
            (number, number, json.dumps(point.values(design.model)), runs)
            for number, (point, runs) in enumerate(design.runs.items(), 1)
        ),
    )
    db.commit()


def _create(path: Path, design: Design, about: Mapping[str, object]) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.unlink(missing_ok=True)
        with contextlib.closing(sqlite3.connect(draft)) as db:
            db.execute("PRAGMA journal_mode = OFF")
            _lay_out(db, design, about)
        # SQLite would play a deleted store's journal into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _lock(path: Path) -> filelock.BaseFileLock:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    lock = filelock.FileLock(path.with_name(f".{path.name}.lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{path} is being written by another sweep") from None
    return lock


class Writer(Store):
    """Without a path, the store lives in memory.

    `about` is recorded, and its `purpose` must match on resuming. A design that `grows` starts
    empty, and gains points through `want`.
    """

    def __init__(
        self, path: Path | None, design: Design, about: Mapping[str, object], grows: bool = False
    ) -> None:
        self._lock: filelock.BaseFileLock | None = None
        about = {"by_setting": design.by_setting, **about}
        if path is None:
            memory = sqlite3.connect(":memory:")
            _lay_out(memory, design, about)
            super().__init__(Path("memory"), memory)
            return
        with contextlib.ExitStack() as on_failure:
            try:
                if path.exists():  # refuse a stranger's file before anything appears beside it
                    Store(path).close()
                self._lock = _lock(path.resolve())
                on_failure.callback(self._unlock)
                if not path.exists():
                    with store_errors(path):
                        _create(path.resolve(), design, about)
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror}") from None
            super().__init__(path, trusted=True)
            on_failure.callback(self._db.close)
            check_same_code(self, design.model)
            if difference := self._difference(design, about, grows):
                raise InputError(
                    f"{path} holds a different design: {difference}. Name another file, or go on "
                    f"from the command that made this one: `{self.about.get('command')}`"
                )
            if not grows and self._is_new(design, about):
                self._redesign(design.runs, about)
            on_failure.pop_all()

    def _is_new(self, design: Design, about: Mapping[str, object]) -> bool:
        resampled = about.get("sample", "") not in ("", self.about.get("sample"))
        return resampled or list(design.runs.items()) != list(self.design.runs.items())

    def _difference(self, new: Design, about: Mapping[str, object], grows: bool) -> str | None:
        old, version = self.design, FORMAT_VERSION if new.model.built_in else USER_STORE_FORMAT
        for name, theirs, ours in (
            ("model", old.model.name, new.model.name),
            ("format", self.about["format_version"], version),
            ("seed", old.seed, new.seed),
            ("number of periods", old.periods, new.periods),
        ):
            if theirs != ours:
                return f"its {name} is {theirs}, not {ours}"
        if self.about.get("purpose") != about.get("purpose"):
            return "it is another kind of sweep or search"
        for point, runs in () if grows else old.runs.items():
            if point not in new.runs:
                return f"it has the point [{point.key or 'the defaults'}], which the new one lacks"
            if new.runs[point] < runs:
                return f"it has {runs} runs a point, more than {new.runs[point]}"
        return None

    def _redesign(self, runs: dict[Point, int], about: Mapping[str, object]) -> None:
        design, old = replace(self.design, runs=runs), self.design.runs
        places = {point: place for place, point in enumerate(old, 1)}
        for point in runs:
            self._ids.setdefault(point, len(self._ids) + 1)
        changed = (
            (self._ids[point], place, json.dumps(point.values(design.model)), wanted)
            for place, (point, wanted) in enumerate(runs.items(), 1)
            if (places.get(point), old.get(point)) != (place, wanted)
        )
        with store_errors(self.path), self._db:
            self._db.executemany("REPLACE INTO points VALUES (?, ?, ?, ?)", changed)
            self._db.executemany("REPLACE INTO about VALUES (?, ?)", about.items())
        self.design, self.about = design, {**self.about, **about}

    def want(self, runs: Mapping[Point, int]) -> None:
        """Add points, or runs to them."""
        old = self.design.runs
        self._redesign(old | {p: max(n, old.get(p, 0)) for p, n in runs.items()}, {})

    def record(self, about: Mapping[str, object]) -> None:
        self._redesign(self.design.runs, about)

    def add(self, results: Sequence[Finished]) -> None:
        if self._lock and not self.path.exists():
            raise InputError(f"{self.path} was deleted or moved while the sweep wrote to it")
        marks = ", ?" * len(self.design.model.measures)
        rows = ((self._ids[each.point], *row) for each in results for row in each.rows)
        with store_errors(self.path), self._db:
            self._db.executemany(f"INSERT INTO runs VALUES (?, ?, ?{marks})", rows)
            for each in results:
                for row, series in zip(each.rows, each.series, strict=False):
                    data = zlib.compress(series.astype("<f8").tobytes(), 1)
                    cells = self._ids[each.point], row[0], data
                    self._db.execute("INSERT INTO series VALUES (?, ?, ?)", cells)

    def _unlock(self) -> None:
        if self._lock and self._lock.is_locked:
            if os.name == "posix":  # elsewhere the library removes it
                with contextlib.suppress(OSError):
                    Path(self._lock.lock_file).unlink()
            self._lock.release()

    def close(self) -> None:
        super().close()
        self._unlock()
