"""Keeps the outcomes that took a replay, so that a second look at them is quick.

They are kept in the user's cache, and never in the store, which may be read-only or someone
else's. An entry has one outcome for the first runs of one point. It is found by all that decides
those values: dpd-tui's own code, the model's files, the point, the runs' length and the formula.
It is used only while the store's runs have the same seeds, measures and series as when it was made.

The cache only saves time. If it cannot be read or written, the runs are replayed.
"""

import contextlib
import hashlib
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dpd_tui.output.home import cache_folder
from dpd_tui.selection.final_state import PictureStatistic
from dpd_tui.selection.measures import Outcome
from engine.interface.release import source_hash
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.reader import Store

_FILE_NAME = "outcomes.sqlite"
_MOST_BYTES = 2**28
"""A cache that has grown beyond this is begun anew."""
_BUSY_SECONDS = 2
_VALUE_TYPE = "<f8"


class KeptValues(NamedTuple):
    """An outcome's value in each of a point's stored runs, up to some repeat."""

    last_repeat: int
    values: Array


NOTHING_KEPT = KeptValues(0, np.zeros(0))


def _hash(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode(errors="replace")).digest()


class KeptOutcomes:
    """The cache, as it applies to one open store."""

    def __init__(self, store: Store, cache: sqlite3.Connection) -> None:
        self._store = store
        self._cache = cache
        self._new_rows: list[tuple[object, ...]] = []

        model = store.design.model
        file_hashes = [(name, file.hash) for name, file in store.files.items()]
        self._origin = _hash(
            source_hash(), model.name, file_hashes, store.metadata.source, store.design.periods
        )
        # A Mesa model's colours are chosen when it is loaded, and a store does not have them.
        self._legend = _hash(model.colourings) if model.code else None

    def _key(self, point: Point, outcome: Outcome) -> bytes:
        values = sorted(point.values(self._store.design.model).items())
        return _hash(self._origin, values, outcome.name)

    def _checksum(self, point: Point, last_repeat: int, values: bytes) -> bytes:
        """Returns a hash of some values, and of the stored runs that they are of."""
        runs = _hash(self._store.fingerprint(point, last_repeat))
        return hashlib.sha256(runs + values).digest()

    def get(self, point: Point, outcome: Outcome) -> KeptValues:
        """Returns what is kept of an outcome at a point, if that is still right."""
        sql = "SELECT last_repeat, numbers, checksum, legend FROM outcomes WHERE key = ?"
        try:
            row = self._cache.execute(sql, [self._key(point, outcome)]).fetchone()
        except sqlite3.Error:
            return NOTHING_KEPT

        match row:
            case (int(last_repeat), bytes(values), checksum, legend):
                uses_legend = any(isinstance(part, PictureStatistic) for part in outcome.statistics)
                has_other_legend = uses_legend and self._legend not in (None, legend)
                if not has_other_legend and checksum == self._checksum(point, last_repeat, values):
                    return KeptValues(last_repeat, np.frombuffer(values, _VALUE_TYPE))
        return NOTHING_KEPT

    def add(self, point: Point, outcome: Outcome, kept: KeptValues) -> None:
        """Notes an outcome's values at a point, for `save` to write."""
        values = kept.values.astype(_VALUE_TYPE).tobytes()
        checksum = self._checksum(point, kept.last_repeat, values)
        key = self._key(point, outcome)
        self._new_rows.append((key, kept.last_repeat, values, checksum, self._legend))

    def save(self) -> None:
        """Writes all that has been added, in one transaction."""
        with contextlib.suppress(sqlite3.Error), self._cache:
            self._cache.executemany("REPLACE INTO outcomes VALUES (?, ?, ?, ?, ?)", self._new_rows)


def _open_cache() -> sqlite3.Connection:
    """Opens the cache's file. One that is damaged or too large is deleted, for the next time."""
    path = cache_folder() / _FILE_NAME
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and path.stat().st_size > _MOST_BYTES:
        path.unlink()

    cache = sqlite3.connect(path, timeout=_BUSY_SECONDS)
    try:
        cache.execute(
            "CREATE TABLE IF NOT EXISTS outcomes "
            "(key BLOB PRIMARY KEY, last_repeat, numbers, checksum, legend)"
        )
    except sqlite3.Error as error:
        cache.close()
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            path.unlink()
        raise
    return cache


@contextlib.contextmanager
def kept_outcomes(store: Store) -> Iterator[KeptOutcomes]:
    """Opens the cache for a store. If there can be none, it yields one that keeps nothing."""
    try:
        cache = _open_cache()
    except (OSError, sqlite3.Error):
        cache = sqlite3.connect(":memory:")
    with contextlib.closing(cache):
        yield KeptOutcomes(store, cache)
