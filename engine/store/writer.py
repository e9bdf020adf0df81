"""The one writer of a store: it creates the file, extends its design and adds results."""

import contextlib
import json
import sqlite3
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

import filelock

from engine import STORE_FORMAT
from engine.interface.code import File
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store import migration
from engine.store.connection import BUSY_SECONDS, store_errors
from engine.store.design import Design, Point
from engine.store.layout import create_store, lay_out
from engine.store.locking import lock_store, unlock_store
from engine.store.metadata import Metadata, chance_rows
from engine.store.model_files import edited_file_error
from engine.store.reader import SERIES_DTYPE, Store
from engine.store.resuming import check_can_resume
from engine.store.versions import Versions
from engine.workers.batch import Result

_RowsByTable: TypeAlias = Mapping[str, Sequence[Sequence[object]]]

_WRITE_WAIT_MILLISECONDS = 200
"""How long a write waits for another program's reading, before it is put off."""


class FinishedRun(NamedTuple):
    """A run that has succeeded or failed, with its place in the design."""

    point: Point
    repeat: int
    seed: int
    result: Result


def _do_nothing() -> None:
    pass


def _compress(series: Array) -> bytes:
    """Returns a run's series as they are stored. The fastest level keeps up with the workers."""
    return zlib.compress(series.astype(SERIES_DTYPE).tobytes(), level=1)


class Writer(Store):
    """A store that is open for adding runs. It is created if need be, and locked until it closes.

    Without a path, the store lives in memory. The `request` is recorded, and its `purpose` must
    match on resuming. A design that `grows` starts empty, whatever points it has, and gains them
    through `extend_design`. A larger design reaches the file only with `save_design`, so that a
    store which turns out not to be extendable stays as it was.
    """

    def __init__(
        self, path: Path | None, design: Design, request: Metadata, *, grows: bool = False
    ) -> None:
        self._lock: filelock.BaseFileLock | None = None
        self._unsaved_point_rows: list[Sequence[object]] = []
        self._unsaved_about_rows: list[Sequence[object]] = []
        self._first_chances: dict[Point, tuple[int, int | None]] = {}
        """For each point, the repeat and the trace of chance of its first run in this writer.

        The trace becomes None once another run has shown that chance has a part at that point.
        """
        self.on_busy: Callable[[], object] = _do_nothing
        """Called while another program's reading holds up a write."""

        first_design = replace(design, runs={}) if grows else design
        if path is None:
            memory = sqlite3.connect(":memory:")
            lay_out(memory, first_design, request)
            super().__init__(Path("memory"), memory)
            return

        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self._unlock)
            self._lock_and_create(path, first_design, request)
            super().__init__(path, trusted=True)
            on_failure.callback(self._db.close)

            check_can_resume(self, design, request, grows=grows)
            if not grows and self._differs_from(design, request):
                self._set_run_counts(design.runs)
                metadata = replace(self.with_request(request), by_setting=design.by_setting)
                self._set_metadata(metadata)
            on_failure.pop_all()

    def _lock_and_create(self, path: Path, design: Design, request: Metadata) -> None:
        """Takes the right to write to the store, and creates its file if there is none."""
        try:
            if path.exists():  # refuse a file that is not a store before anything appears beside it
                Store(path).close()
            self._lock = lock_store(path.resolve())
            if not path.exists():
                with store_errors(path):
                    create_store(path.resolve(), design, request)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def _unlock(self) -> None:
        if self._lock:
            unlock_store(self._lock)

    def close(self) -> None:
        """Closes the file, and lets another writer have it."""
        super().close()
        self._unlock()

    # The design and the metadata

    def _differs_from(self, design: Design, request: Metadata) -> bool:
        """Returns whether these have other points, runs or order, or another sample."""
        if request.sample not in (None, self.metadata.sample):
            return True
        return list(design.runs.items()) != list(self.design.runs.items())

    def _set_run_counts(self, run_counts: dict[Point, int]) -> None:
        """Gives the design these points and runs, which reach the file with `save_design`."""
        design = replace(self.design, runs=run_counts)  # first, since it refuses too large a design
        old_counts = self.design.runs
        old_positions = {point: position for position, point in enumerate(old_counts, start=1)}

        for position, (point, run_count) in enumerate(run_counts.items(), start=1):
            point_id = self._point_ids.setdefault(point, len(self._point_ids) + 1)
            if old_positions.get(point) != position or old_counts.get(point) != run_count:
                parameters_json = json.dumps(point.values(design.model))
                self._unsaved_point_rows.append((point_id, position, parameters_json, run_count))
        self.design = design

    def _set_metadata(self, metadata: Metadata) -> None:
        """Takes on this metadata, which reaches the file with `save_design`."""
        self._unsaved_about_rows += metadata.rows_changed_since(self.metadata)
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

    def extend_design(self, run_counts: Mapping[Point, int]) -> None:
        """Extends the design, so that each of these points has at least so many runs."""
        new_counts = dict(self.design.runs)
        for point, run_count in run_counts.items():
            new_counts[point] = max(run_count, new_counts.get(point, 0))
        self._set_run_counts(new_counts)

    def save_design(self) -> None:
        """Writes the changes to the design and the metadata, waiting for readers if need be."""
        if self._unsaved_point_rows or self._unsaved_about_rows:
            self._write({"points": self._unsaved_point_rows, "about": self._unsaved_about_rows})
            self._unsaved_point_rows = []
            self._unsaved_about_rows = []

    def record(self, metadata: Metadata) -> None:
        """Replaces the store's metadata, and writes it at once."""
        self._set_metadata(metadata)
        self.save_design()

    def record_versions(self) -> None:
        """Notes the present versions, under which runs are about to be added."""
        present = Versions.present(self.design.model)
        if present != self.metadata.versions[-1]:
            earlier = self.metadata.versions if self.finished() else []
            self.record(replace(self.metadata, versions=[*earlier, present]))

    # The runs

    def check_files(self, files: Mapping[str, File]) -> None:
        """Adds the files that a run has read to the model's. Refuses one that has changed."""
        known_files = self.design.model.require_code().files
        for name, file in files.items():
            is_gone = not file.hash
            differs_from_store = self.files.get(name, file) != file
            differs_from_earlier_run = known_files.get(name, file) != file
            if is_gone or differs_from_store or differs_from_earlier_run:
                raise edited_file_error(self.path, name)
            known_files[name] = file

    def add(self, runs: Sequence[FinishedRun]) -> bool:
        """Saves these runs. Returns False, and saves nothing, if another program is reading."""
        unlisted_files = self._unlisted_files()
        rows = self._rows_for(runs)
        changed_chances = self._changes_to_without_chance(runs)
        rows["about"] = list(chance_rows(changed_chances))
        rows["files"] = [(name, file.hash, file.text) for name, file in unlisted_files.items()]

        if not self._try_to_write(rows):
            return False
        self.files |= unlisted_files
        self.metadata.without_chance.update(changed_chances)
        return True

    def _unlisted_files(self) -> dict[str, File]:
        """Returns the model's files that the store does not list yet."""
        main_file = next(iter(self.files.values()), None)  # it may have been renamed since
        return {
            name: file
            for name, file in self.design.model.require_code().files.items()
            if name not in self.files and file != main_file
        }

    def _rows_for(self, runs: Sequence[FinishedRun]) -> dict[str, list[Sequence[object]]]:
        """Returns the rows that record these runs, by the names of their tables."""
        rows: dict[str, list[Sequence[object]]] = {"runs": [], "series": [], "failures": []}
        for point, repeat, seed, result in runs:
            key = self._point_ids[point], repeat
            if result.failure:
                rows["failures"].append((*key, seed, result.failure))
                continue
            rows["runs"].append((*key, seed, *result.measures, result.digest, result.ended))
            if result.series is not None:
                rows["series"].append((*key, _compress(result.series)))
        return rows

    def _changes_to_without_chance(self, runs: Sequence[FinishedRun]) -> dict[int, int | None]:
        """Returns the entries of `Metadata.without_chance` that these runs change.

        A point gets an entry once two of its runs have left the same trace of chance. The entry
        becomes None if a later run leaves another.
        """
        changes: dict[int, int | None] = {}
        for point, repeat, _, result in runs:
            if result.failure:
                continue
            point_id = self._point_ids[point]
            first_repeat, chance = self._first_chances.setdefault(point, (repeat, result.chance))
            noted_chance = changes.get(point_id, self.metadata.without_chance.get(point_id))

            chance_has_a_part = result.chance != chance or noted_chance not in (None, chance)
            if chance_has_a_part:
                self._first_chances[point] = first_repeat, None
                if noted_chance is not None:
                    changes[point_id] = None
            elif repeat != first_repeat and noted_chance is None:
                changes[point_id] = chance
        return changes

    def discard_compiled_runs(self) -> None:
        """Deletes all its runs, and notes that the model runs as plain Python from now on."""
        self.save_design()
        message = self.design.model.compiler_mismatch.message
        about_rows = replace(self.metadata, parted=message).rows_changed_since(self.metadata)
        self._write({"about": about_rows}, tables_to_empty=("runs", "series", "failures"))
        # The write may have changed the metadata's format, so the copy above is not kept.
        self.metadata = replace(self.metadata, parted=message)

    # Transactions

    def _write(self, rows: _RowsByTable, tables_to_empty: Sequence[str] = ()) -> None:
        """Does what `_try_to_write` does, and tries again for as long as a reader is in the way."""
        while not self._try_to_write(rows, tables_to_empty):
            self.on_busy()

    def _try_to_write(self, rows: _RowsByTable, tables_to_empty: Sequence[str] = ()) -> bool:
        """Empties some tables and adds rows, in one transaction.

        It returns False, and changes nothing, if another program is reading. A store of an earlier
        format is upgraded by its first write.
        """
        if self._lock and not self.path.exists():
            raise InputError(f"{self.path} was deleted or moved while the sweep wrote to it")

        with store_errors(self.path):
            try:
                self._db.execute(f"PRAGMA busy_timeout = {_WRITE_WAIT_MILLISECONDS}")
                with self._db:
                    self._db.execute("BEGIN EXCLUSIVE")
                    metadata = self._upgrade_if_old()
                    self._change_tables(rows, tables_to_empty)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    return False
                raise
            finally:
                self._db.execute(f"PRAGMA busy_timeout = {BUSY_SECONDS * 1000}")

        self.metadata = metadata
        self._table_names |= {"series", "failures", "files"}
        return True

    def _upgrade_if_old(self) -> Metadata:
        """Gives a store of an earlier format the present one. Returns the metadata it then has."""
        if self.metadata.format_version >= STORE_FORMAT:
            return self.metadata
        migration.add_format_3_layout(self._db)
        metadata = replace(self.metadata, format_version=STORE_FORMAT)
        self._db.executemany("REPLACE INTO about VALUES (?, ?)", metadata.rows())
        return metadata

    def _change_tables(self, rows: _RowsByTable, tables_to_empty: Sequence[str]) -> None:
        """Carries out the statements of `_try_to_write`, within its transaction."""
        for table in tables_to_empty:
            self._db.execute(f"DELETE FROM {table}")

        for table, table_rows in rows.items():
            if table_rows:
                placeholders = ", ".join("?" * len(table_rows[0]))
                self._db.executemany(f"REPLACE INTO {table} VALUES ({placeholders})", table_rows)

        run_rows = rows.get("runs")
        if run_rows and self._has_earlier_failures:
            keys = ((point_id, repeat) for point_id, repeat, *_ in run_rows)
            self._db.executemany("DELETE FROM failures WHERE point = ? AND repeat = ?", keys)

    @cached_property
    def _has_earlier_failures(self) -> bool:
        """Whether runs failed in an earlier attempt. They are tried again, and may now succeed."""
        return bool(self._db.execute("SELECT 1 FROM failures LIMIT 1").fetchall())
