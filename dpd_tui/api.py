"""The commands as functions. Each returns a list of rows, which `pandas.DataFrame` accepts."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from dpd_tui.comparisons.output import flat_table
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.importers.dataset import BARE_COLUMN, Dataset
from dpd_tui.importers.formats import recognised
from dpd_tui.importers.typed import from_columns
from dpd_tui.live.export import run_records
from dpd_tui.published.target_files import Reported
from dpd_tui.sweeps.export import sweep_records
from dpd_tui.sweeps.running import SweepRequest
from dpd_tui.tables.saving import user_path
from engine.errors import InputError
from engine.options import Options
from engine.sweep.runner import Runner
from engine.sweep.vary import Axis

__all__ = ["InputError", "compare", "run", "sweep"]

Rows: TypeAlias = list[dict[str, Any]]
File: TypeAlias = str | os.PathLike[str]


def run(
    *,
    model: str | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    **parameters: object,
) -> Rows:
    """One run: a row for each period, with the columns of `dpd-tui run`."""
    given = {name: _tidy(value) for name, value in parameters.items()}
    options = Options(model, reading, setting, variant, given, seed, periods)
    return run_records(options.configuration()).dicts()


def sweep(
    store: File | None = None,
    *,
    runs: int,
    vary: str | Iterable[str] | Mapping[str, object] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    model: str | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    **parameters: object,
) -> Rows:
    """Run or finish a sweep: a row for each run, with the columns of `dpd-tui export`.

    `vary` takes what `--vary` does, or a mapping from names to their values. Without a
    `store`, nothing is kept on disk.
    """
    given = {name: _tidy(value) for name, value in parameters.items()}
    options = Options(model, reading, setting, variant, given, seed, periods)
    path = None if store is None else user_path(store)
    request = SweepRequest(options, _axes(vary), runs, path)
    with Runner(workers, scheduler) as runner, request.open(path) as writer:
        runner.fill(writer)
        return sweep_records(writer).dicts()


def compare(
    a: object,
    b: object,
    measure: str | Iterable[str],
    *,
    measure_b: str | Iterable[str] = (),
    where: Mapping[str, object] | None = None,
    where_a: Mapping[str, object] | None = None,
    where_b: Mapping[str, object] | None = None,
    period: int | None = None,
    margin: float | Iterable[float] = (),
    alpha: float = 0.05,
    decimal: str | None = None,
) -> Rows:
    """Test two sides against each other: a row for each measure.

    A side is what `dpd-tui compare` takes, or else rows from `run` or `sweep`, a DataFrame,
    or a sequence of numbers.
    """
    names, names_b = ([str(name) for name in _many(each)] for each in (measure, measure_b))
    request = CompareRequest(
        _side(a, names),
        _side(b, names_b or names),
        names,
        names_b,
        where or {},
        where_a or {},
        where_b or {},
        period,
        _many(margin),
        alpha,
        decimal,
    )
    return flat_table(request.run()).records()


def _many(given: object) -> list[object]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _axes(vary: object) -> list[Axis]:
    if isinstance(vary, Mapping):
        return [Axis(name, list(map(_tidy, _many(each)))) for name, each in vary.items()]
    return [Axis.parse(str(spec)) for spec in _many(vary)]


def _tidy(value: object) -> object:
    """0.1 + 0.2 means 0.3."""
    return float(f"{value:.14g}") if isinstance(value, float) else value


def _side(given: Any, measures: list[str]) -> str | Dataset | Reported:
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    if isinstance(given, Mapping):
        columns = {name: _many(value) for name, value in given.items()}
        if all(len(column) < 2 for column in columns.values()):
            return Reported.of(given.items())
        return recognised(from_columns(columns))
    if not hasattr(given, "reset_index"):
        rows = [row if isinstance(row, Mapping) else {BARE_COLUMN: row} for row in _many(given)]
        names = rows[0] if rows else [BARE_COLUMN]
        return recognised(from_columns({name: [row.get(name) for row in rows] for name in names}))
    frame = given if hasattr(given, "columns") else given.to_frame(next(iter(measures), "value"))
    # An index with a name, or of words, tells runs, periods or points apart.
    telling = any(frame.index.names) or not all(
        isinstance(n, int) for n in frame.index[:1].tolist()
    )
    flat = frame.reset_index(drop=not telling)
    return recognised(from_columns({name: each.to_numpy() for name, each in flat.items()}))
