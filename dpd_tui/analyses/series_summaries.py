"""Summarises each point's series over its runs, period by period, in a bounded amount of memory."""

import itertools
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.interface.types import Array
from engine.store.design import Point
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import each_series
from stats.summary import overflow_safe_unit

_VALUES_AT_ONCE = 500_000
"""About how many values of the runs are held in memory. Any more wait on disk."""
_BYTES_PER_VALUE = 8


class PeriodStatistics(NamedTuple):
    """Statistics over a point's runs. Each has a row for each period and a column for each series.

    Their names are also the endings of the columns in the series table.
    """

    mean: Array
    sd: Array
    q10: Array
    """The value below which a tenth of the runs lie."""
    median: Array
    q90: Array
    """The value above which a tenth of the runs lie."""
    n: Array
    """The number of runs that have a finite value. The other runs are left out."""


def _summarise_block(runs: Array) -> Array:
    """Returns the arrays of `PeriodStatistics`, stacked, for values by run, period and series."""
    unit = overflow_safe_unit(runs)
    scaled = np.where(np.isfinite(runs), runs, np.nan) / unit
    counts = np.isfinite(scaled).sum(axis=0)

    # np.quantile is far faster, but cannot skip missing values.
    quantile = np.nanquantile if np.isnan(scaled).any() else np.quantile
    with warnings.catch_warnings(action="ignore"):  # NumPy warns of a period without values
        mean = np.nanmean(scaled, axis=0)
        sd = np.nanstd(scaled, axis=0, ddof=1)
        q10, median, q90 = quantile(scaled, (0.1, 0.5, 0.9), axis=0)
        statistics = unit * np.array([mean, sd, q10, median, q90])
    return np.concatenate([statistics, counts[np.newaxis]])


def _summarise_runs(
    runs: Iterable[Array], period_count: int, series_count: int
) -> PeriodStatistics:
    """Returns the statistics of runs that each have a row for each period.

    A quantile needs all the runs at once. So they are written to a temporary file, and read back
    in blocks of as many periods as fit in memory.
    """
    bytes_per_period = _BYTES_PER_VALUE * series_count
    with tempfile.SpooledTemporaryFile(_BYTES_PER_VALUE * _VALUES_AT_ONCE) as file:
        run_count = 0
        for run in runs:
            file.write(run.astype(float).tobytes())
            run_count += 1

        periods_per_block = max(1, _VALUES_AT_ONCE // (run_count * series_count))
        summaries = []
        for first_period in range(0, period_count, periods_per_block):
            block_length = min(periods_per_block, period_count - first_period)
            block = np.empty((run_count, block_length, series_count))
            for index, run in enumerate(block):
                file.seek(bytes_per_period * (index * period_count + first_period))
                file.readinto(run.data)
            summaries.append(_summarise_block(block))
    return PeriodStatistics(*np.concatenate(summaries, axis=1))


def summarise_series(
    store: Store, names: Sequence[str], runner: Runner, stride: int = 1
) -> Iterator[tuple[Point, PeriodStatistics]]:
    """Yields each point with the statistics of the named series, in one period of every `stride`.

    The runner makes the runs again if the store has not recorded their series.
    """
    columns = [store.design.model.series_names.index(name) for name in names]
    period_count = store.design.periods // stride + 1
    for point, runs in itertools.groupby(each_series(store, runner), key=lambda run: run.point):
        chosen_values = (run.series[::stride, columns] for run in runs)
        yield point, _summarise_runs(chosen_values, period_count, len(columns))
