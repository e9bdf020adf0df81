"""Gets the series of a store's runs, and keeps them on disk while they are compared."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.importers.series import SeriesOfRuns
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import Design, Point
from engine.store.reader import SEED_COLUMN, Store
from engine.store.runner import Runner
from engine.store.series import each_series

MOST_RUNS = 5000
"""The most runs of one side whose series are compared."""
_MOST_VALUES = 100_000_000  # 800 MB on disk


class RunKey(NamedTuple):
    """What tells a stored run from the others."""

    point: Point
    seed: int


class StoredRuns(NamedTuple):
    """Some runs of a store, in the store's order."""

    path: Path
    design: Design
    points: Sequence[Point]
    point_indexes: Array
    """The position of each run's point in `points`."""
    seeds: Array

    def keys(self, positions: Iterable[int]) -> list[RunKey]:
        """Returns the keys of the runs at these positions."""
        return [
            RunKey(self.points[self.point_indexes[position]], int(self.seeds[position]))
            for position in positions
        ]


@dataclass(kw_only=True)
class _SeriesOnDisk(SeriesOfRuns):
    """Series in a temporary file, run after run, and within a run series after series."""

    file: IO[bytes]
    series_count: int

    def periods_of(self, run: int) -> Array:
        return self.periods

    def values(self, run: int, series: int) -> Array:
        size = self.periods.nbytes
        self.file.seek((run * self.series_count + series) * size, os.SEEK_SET)
        return np.frombuffer(self.file.read(size))

    def rounding(self, series: int) -> None:
        return None


def series_position(model: Description, name: str) -> int | None:
    """Returns the position of the series that a name stands for, or None if it stands for none."""
    try:
        [series_name] = chosen_series(model, [name])
    except InputError:
        return None
    return list(model.series_names).index(series_name)


def most_runs(design: Design, series_count: int) -> int:
    """Returns how many of a store's runs can have so many series compared."""
    fitting_runs = _MOST_VALUES // ((design.periods + 1) * series_count)
    return max(1, min(MOST_RUNS, fitting_runs))


@contextlib.contextmanager
def stored_series(
    store: Store, keys: Sequence[RunKey], names: Sequence[str], runner: Runner
) -> Iterator[SeriesOfRuns]:
    """Reads or replays the named series of these runs, which can be used within the block.

    Raises InputError if they are too long, or if a replay is impossible or differs from the store.
    """
    design = store.design
    positions = [series_position(design.model, name) for name in names]
    with tempfile.TemporaryFile() as file:
        store.narrow(dict.fromkeys(key.point for key in keys))
        try:
            _write_series(store, keys, positions, runner, file)
        finally:
            store.design = design
        yield _SeriesOnDisk(
            run_count=len(keys),
            seeds=[key.seed for key in keys],
            periods=np.arange(design.periods + 1, dtype=float),
            is_ours=True,
            file=file,
            series_count=len(names),
        )


def _write_series(
    store: Store,
    keys: Sequence[RunKey],
    positions: Sequence[int | None],
    runner: Runner,
    file: IO[bytes],
) -> None:
    """Writes the series at these positions to the file, and stops after the last wanted run."""
    written_count = 0
    for run in each_series(store, runner):
        if RunKey(run.point, run.row[SEED_COLUMN]) != keys[written_count]:
            continue
        values = run.series.T[np.array(positions)].astype(float)
        file.write(np.where(np.isfinite(values), values, np.nan).tobytes())
        written_count += 1
        if written_count == len(keys):
            return
    raise InputError(f"{store.path} has changed while it was being read")
