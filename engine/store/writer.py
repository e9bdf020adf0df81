"""The one writer of a store: it creates it, extends its design and adds results."""

import contextlib
import json
import sqlite3
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import filelock

from engine import STORE_FORMAT
from engine.interface import presets
from engine.interface.code import File
from engine.interface.errors import InputError
from engine.store import declarations, migration
from engine.store.connection import connect_to_draft, store_errors
from engine.store.damage import sql_name
from engine.store.design import Design, Point
from engine.store.locking import lock_store, unlock_store
from engine.store.metadata import Metadata, chance_rows
from engine.store.reader import APPLICATION_ID, Store, check_same_files, refusal_to_pool
from engine.store.versions import Versions
from engine.workers.batch import Result

_BUSY_MILLISECONDS = 200


def _describing(design: Design, request: Metadata) -> Metadata:
    """Returns the metadata of a new store: what was asked for, and what it is made with."""
    model = design.model
    return replace(
        request,
        model=model.name,
        seed=design.seed,
        periods=design.periods,
        by_setting=design.by_setting,
        readings=list(model.readings),
        declarations=declarations.as_json(model),
        packages=model.needed_code().packages,
        versions=[Versions.present(model)],
        unrepeatable="" if model.repeats else "a run that was made when it was loaded",
    )


def _lay_out(db: sqlite3.Connection, design: Design, request: Metadata) -> None:
    model = design.model
    measures = "".join(f"{sql_name(name)} REAL, " for name in model.measure_names)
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
    migration.add_layout(db)
    db.executemany("INSERT INTO about VALUES (?, ?)", _describing(design, request).rows())
    code = model.needed_code()
    db.executemany("INSERT INTO files VALUES (?, ?, ?)", ((n, *f) for n, f in code.files.items()))
    db.executemany(
        "INSERT INTO points VALUES (?, ?, ?, ?)",
        (
            (number, number, json.dumps(point.values(model)), runs)
            for number, (point, runs) in enumerate(design.runs.items(), 1)
        ),
    )
    db.commit()


def _create(path: Path, design: Design, request: Metadata) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.unlink(missing_ok=True)
        with contextlib.closing(connect_to_draft(draft)) as db:
            db.execute("PRAGMA journal_mode = OFF")
            _lay_out(db, design, request)
        # SQLite would play a deleted store's journal into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class FinishedRun(NamedTuple):
    point: Point
    repeat: int
    seed: int
    result: Result


class Writer(Store):
    """Without a path, the store lives in memory.

    The `request` is recorded, and its `purpose` must match on resuming. A design that `grows` starts
    empty, whatever points it has, and gains them through `want`. A larger design reaches the file
    only with `save_design`, so that a store which must not be extended stays as it was.
    """

    def __init__(
        self, path: Path | None, design: Design, request: Metadata, grows: bool = False
    ) -> None:
        self._lock: filelock.BaseFileLock | None = None
        self._unsaved: dict[str, list[Sequence[object]]] = {"points": [], "about": []}
        self._chances: dict[Point, tuple[int, int | None]] = {}
        """For each point, the repeat and the trace of chance of its first run in this writer."""
        self.on_busy: Callable[[], object] = bool
        """Called while another program's reading holds up a write."""
        asked, design = design, replace(design, runs={}) if grows else design
        if path is None:
            memory = sqlite3.connect(":memory:")
            _lay_out(memory, design, request)
            super().__init__(Path("memory"), memory)
            return
        with contextlib.ExitStack() as on_failure:
            try:
                if path.exists():  # refuse a stranger's file before anything appears beside it
                    Store(path).close()
                self._lock = lock_store(path.resolve())
                on_failure.callback(self._unlock)
                if not path.exists():
                    with store_errors(path):
                        _create(path.resolve(), design, request)
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror}") from None
            super().__init__(path, trusted=True)
            on_failure.callback(self._db.close)
            if design.model.code:
                check_same_files(self, design.model)
            if difference := self._difference(design, request, grows):
                if reading := self._other_reading(asked):
                    raise InputError(
                        f"{path} holds runs under other rules than these: add --reading {reading} "
                        "to go on with it, or name another file"
                    )
                raise InputError(
                    f"{path} holds a different design: {difference}. Name another file, or go on "
                    f"from the command that made this one: `{self.metadata.command}`"
                )
            if not grows and self._is_new(design, request):
                self._redesign(design.runs)
                self._update(replace(self.with_request(request), by_setting=design.by_setting))
            on_failure.pop_all()

    def _other_reading(self, asked: Design) -> str | None:
        """The stored runs' reading, if they lack a rule of the first one that is asked for."""
        model, first = asked.model, presets.reading_values(asked.model, None)
        if model.name != self.design.model.name or not (self.design.runs and asked.runs):
            return None
        stored = [point.values(model) for point in self.design.runs]
        wanted = next(iter(asked.runs)).values(model)
        lacking = [n for n, v in first.items() if wanted[n] == v and all(s[n] != v for s in stored)]
        names = (presets.nearest_reading(model, stored[0]), presets.declared_reading(model))
        fitting = (
            name
            for name in names
            if all(presets.whole_reading(model, name)[n] == stored[0][n] for n in lacking)
        )
        return next(fitting, None) if lacking else None

    def _is_new(self, design: Design, request: Metadata) -> bool:
        resampled = request.sample not in (None, self.metadata.sample)
        return resampled or list(design.runs.items()) != list(self.design.runs.items())

    def _difference(self, new: Design, request: Metadata, grows: bool) -> str | None:
        old = self.design
        for name, theirs, ours in (
            ("model", old.model.name, new.model.name),
            ("seed", old.seed, new.seed),
            ("number of periods", old.periods, new.periods),
        ):
            if theirs != ours:
                return f"its {name} is {theirs}, not {ours}"
        for name in (n for n in new.model.series_names if n not in old.model.series_names):
            return f"its runs lack the series {name}"
        if self.metadata.purpose != request.purpose:
            return "it is another kind of sweep or search"
        for point, runs in () if grows else old.runs.items():
            if point not in new.runs:
                return f"it has the point [{point.key or 'the defaults'}], which the new one lacks"
            if new.runs[point] < runs:
                return f"it has {runs} runs a point, more than {new.runs[point]}"
        return None

    def _redesign(self, runs: dict[Point, int]) -> None:
        design, old = replace(self.design, runs=runs), self.design.runs
        places = {point: place for place, point in enumerate(old, 1)}
        for point in runs:
            self._ids.setdefault(point, len(self._ids) + 1)
        changed = [
            (self._ids[point], place, json.dumps(point.values(design.model)), wanted)
            for place, (point, wanted) in enumerate(runs.items(), 1)
            if (places.get(point), old.get(point)) != (place, wanted)
        ]
        self._unsaved["points"] += changed
        self.design = design

    def _update(self, metadata: Metadata) -> None:
        """Takes on this metadata, which reaches the file with the design."""
        self._unsaved["about"] += metadata.rows_changed_since(self.metadata)
        self.metadata = metadata

    def with_request(self, request: Metadata) -> Metadata:
        """Returns its metadata as it is once this later request has taken the store over."""
        stored = self.metadata
        return replace(
            stored,
            command=request.command,
            sample=request.sample,
            target=request.target or stored.target,
            study=request.study or stored.study,
            search=request.search or stored.search,
        )

    def save_design(self) -> None:
        """Writes the points and runs that have been asked for since it was last saved."""
        if any(self._unsaved.values()):
            while not self._write(self._unsaved):
                self.on_busy()
            self._unsaved = {"points": [], "about": []}

    def want(self, runs: Mapping[Point, int]) -> None:
        """Add points, or runs to them."""
        old = self.design.runs
        self._redesign(old | {p: max(n, old.get(p, 0)) for p, n in runs.items()})

    def record(self, metadata: Metadata) -> None:
        """Replaces the store's metadata, and writes it at once."""
        self._update(metadata)
        self.save_design()

    def record_versions(self) -> None:
        """Notes the present versions, under which runs are about to be added."""
        present = Versions.present(self.design.model)
        if present != self.metadata.versions[-1]:
            earlier = self.metadata.versions if self.finished() else []
            self.record(replace(self.metadata, versions=[*earlier, present]))

    def _upgrade(self) -> Metadata:
        """Gives a store of an earlier format the present one. Returns what it now says."""
        migration.add_layout(self._db)
        metadata = replace(self.metadata, format_version=STORE_FORMAT)
        self._db.executemany("REPLACE INTO about VALUES (?, ?)", metadata.rows())
        return metadata

    def discard_compiled_runs(self) -> None:
        """Deletes all its runs, and notes that the model runs as plain Python from now on."""
        self.save_design()
        message = self.design.model.parting.message
        rows = replace(self.metadata, parted=message).rows_changed_since(self.metadata)
        while not self._write({"about": rows}, ("runs", "series", "failures")):
            self.on_busy()
        self.metadata = replace(self.metadata, parted=message)

    def _write(
        self, rows: Mapping[str, Sequence[Sequence[object]]], emptied: Sequence[str] = ()
    ) -> bool:
        """Changes these tables all at once; or nothing, if another program is reading."""
        if self._lock and not self.path.exists():
            raise InputError(f"{self.path} was deleted or moved while the sweep wrote to it")
        with store_errors(self.path):
            try:
                self._db.execute(f"PRAGMA busy_timeout = {_BUSY_MILLISECONDS}")
                with self._db:
                    self._db.execute("BEGIN EXCLUSIVE")
                    is_old = self.metadata.format_version < STORE_FORMAT
                    metadata = self._upgrade() if is_old else self.metadata
                    for table in emptied:
                        self._db.execute(f"DELETE FROM {table}")
                    for table, own in ((table, own) for table, own in rows.items() if own):
                        marks = ", ".join("?" * len(own[0]))
                        self._db.executemany(f"REPLACE INTO {table} VALUES ({marks})", own)
                    made = (row[:2] for row in rows.get("runs", ()) if self._has_failures)
                    self._db.executemany(
                        "DELETE FROM failures WHERE point = ? AND repeat = ?", made
                    )
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    return False
                raise
            finally:
                self._db.execute("PRAGMA busy_timeout = 30000")
        self.metadata = metadata
        self._tables |= {"series", "failures", "files"}
        return True

    @cached_property
    def _has_failures(self) -> bool:
        """From an earlier attempt. Those runs are tried again."""
        return bool(self._db.execute("SELECT 1 FROM failures LIMIT 1").fetchall())

    def check_files(self, files: Mapping[str, File]) -> None:
        """Takes in the files that a run has come upon, unless one is not what it was."""
        known = self.design.model.needed_code().files
        for name, file in files.items():
            if not file.hash or self.files.get(name, file) != file or known.get(name, file) != file:
                raise refusal_to_pool(self.path, name)
            known[name] = file

    def _notes_on_chance(self, runs: Sequence[FinishedRun]) -> dict[int, int | None]:
        """Returns the entries of `Metadata.without_chance` that these runs change."""
        notes: dict[int, int | None] = {}
        for point, repeat, _, result in runs:
            if result.failure:
                continue
            point_id = self._ids[point]
            first, chance = self._chances.setdefault(point, (repeat, result.chance))
            noted = notes.get(point_id, self.metadata.without_chance.get(point_id))
            if chance != result.chance or noted not in (None, chance):
                self._chances[point] = first, None
                if noted is not None:
                    notes[point_id] = None
            elif first != repeat and noted is None:
                notes[point_id] = chance
        return notes

    def add(self, runs: Sequence[FinishedRun]) -> bool:
        """Returns False, and adds nothing, if another program is reading the store."""
        known, own = self.design.model.needed_code().files, next(iter(self.files.values()), None)
        files = {name: f for name, f in known.items() if name not in self.files and f != own}
        rows: dict[str, list[Sequence[object]]] = {"runs": [], "series": [], "failures": []}
        for point, repeat, seed, result in runs:
            key = self._ids[point], repeat
            if result.failure:
                rows["failures"].append((*key, seed, result.failure))
                continue
            rows["runs"].append((*key, seed, *result.measures, result.digest, result.ended))
            if result.series is not None:
                rows["series"].append(
                    (*key, zlib.compress(result.series.astype("<f8").tobytes(), 1))
                )
        notes = self._notes_on_chance(runs)
        rows["about"] = list(chance_rows(notes))
        rows["files"] = [(name, *file) for name, file in files.items()]
        written = self._write(rows)
        if written:
            self.files |= files
            self.metadata.without_chance.update(notes)
        return written

    def _unlock(self) -> None:
        if self._lock:
            unlock_store(self._lock)

    def close(self) -> None:
        super().close()
        self._unlock()
