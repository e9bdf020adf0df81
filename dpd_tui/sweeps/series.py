"""Each point's series, summarised over its runs period by period."""

import itertools
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dpd_tui.sweeps.outcomes import series_named
from dpd_tui.sweeps.results import Results
from dpd_tui.tables.columns import summary_columns
from dpd_tui.tables.records import typed
from dpd_tui.tables.table import Column, Kind, Table
from engine.errors import InputError
from engine.model import Array
from engine.sweep.design import Design, Point
from engine.sweep.runner import Runner
from engine.sweep.series import each_series
from engine.sweep.store import Store

PARTS = ("mean", "sd", "q10", "median", "q90")
MAX_ROWS = 200_000
_VALUES_AT_ONCE = 500_000


def chosen_series(design: Design, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(series_named(design, name) for name in names))


def _described(runs: Array) -> Array:
    runs = np.where(np.isfinite(runs), runs, np.nan)
    quantile = np.nanquantile if np.isnan(runs).any() else np.quantile  # the second is far faster
    with warnings.catch_warnings(action="ignore"):  # of periods in which no run has a value
        moments = np.nanmean(runs, axis=0), np.nanstd(runs, axis=0, ddof=1)
        return np.array([*moments, *quantile(runs, (0.1, 0.5, 0.9), axis=0)])


def _summary(runs: Iterable[Array], periods: int, width: int) -> Array:
    """By part, period and series. Quantiles need all runs at once, so those wait on disk."""
    with tempfile.SpooledTemporaryFile(8 * _VALUES_AT_ONCE) as file:
        count = sum(bool(file.write(each.astype(float).tobytes())) for each in runs)
        step, parts = max(1, _VALUES_AT_ONCE // (count * width)), []
        for first in range(0, periods, step):
            block = np.empty((count, min(step, periods - first), width))
            for number, run in enumerate(block):
                file.seek(8 * width * (number * periods + first))
                file.readinto(run.data)
            parts.append(_described(block))
    return np.concatenate(parts, axis=1)


def summaries(
    store: Store, names: Sequence[str], runner: Runner, every: int = 1
) -> Iterator[tuple[Point, Array]]:
    columns = [store.design.model.series_names.index(name) for name in names]
    periods = store.design.periods // every + 1
    for point, runs in itertools.groupby(each_series(store, runner), lambda run: run.point):
        yield point, _summary((run.series[::every, columns] for run in runs), periods, len(columns))


def series_table(results: Results, store: Store, given: Sequence[str], runner: Runner) -> Table:
    names = chosen_series(results.design, given) or results.model.series_names
    if (count := len(results.points) * (results.design.periods + 1)) > MAX_ROWS:
        raise InputError(
            f"this table would have {count:,} rows; the limit is {MAX_ROWS:,}. Choose fewer points "
            "with --where, or use export --series"
        )
    columns = [*results.point_columns, Column("period", Kind.EXACT), Column("n", Kind.EXACT)]
    for name in names:
        columns += summary_columns(name)
        columns += [Column(f"{name}_{part}", Kind.NUMBER, part) for part in PARTS[2:]]
    keys, rows = [f"{name}_{part}" for name in names for part in PARTS], []
    for point, summary in summaries(store, names, runner):
        shared = results.point_cells(results.by_point[point]) | {"flagged": ()}
        for period, values in enumerate(summary.transpose(1, 2, 0).reshape(-1, len(keys)).tolist()):
            cells = zip(keys, typed(values, [False] * len(keys)), strict=True)
            rows.append({**shared, "period": period, **dict(cells)})
    note = (
        "Simulated: mean (sd) over n runs. A tenth of the runs lie below q10, and a tenth above "
        "q90. A run without a finite value in a period is left out of that period."
    )
    return results.table("Series", columns, rows, [note])
