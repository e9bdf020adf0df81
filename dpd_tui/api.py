"""The commands as functions. Each returns a list of rows, which `pandas.DataFrame` accepts."""

import itertools
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from dpd_tui.files.records import run_records, sweep_records
from dpd_tui.files.saving import user_path
from dpd_tui.study.comparison import CompareRequest
from dpd_tui.study.comparison_output import tidy_rows
from dpd_tui.study.sides import InMemory
from dpd_tui.study.sweeps import open_sweep, sweep_command, with_readings_of
from engine.errors import InputError
from engine.sweep.grid import Options, grid
from engine.sweep.runner import Runner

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
    if isinstance(vary, Mapping):
        vary = [
            f"{name}={','.join(str(_tidy(v)) for v in _many(each))}" for name, each in vary.items()
        ]
    given = {name: _tidy(value) for name, value in parameters.items()}
    options = Options(model, reading, setting, variant, given, seed, periods)
    path, specs = None if store is None else user_path(store), [str(s) for s in _many(vary)]
    specs = with_readings_of(path, specs)
    design, command = grid(options, specs, runs), sweep_command(path, options, specs, runs)
    with Runner(workers, scheduler) as runner, open_sweep(path, design, command) as writer:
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
        _conditions(where),
        _conditions(where_a),
        _conditions(where_b),
        period,
        _many(margin),
        alpha,
        decimal,
    )
    return tidy_rows(request.run())


def _many(given: object) -> list[object]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _conditions(where: Mapping[str, object] | None) -> dict[str, str]:
    return {name: str(value) for name, value in (where or {}).items()}


def _tidy(value: object) -> object:
    """0.1 + 0.2 means 0.3."""
    return float(f"{value:.14g}") if isinstance(value, float) else value


def _side(given: Any, measures: list[str]) -> str | InMemory:
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    if isinstance(given, Mapping):
        columns = {name: _many(value) for name, value in given.items()}
        if all(len(column) < 2 for column in columns.values()):
            return ",".join(f"{name}={value}" for name, value in given.items())
        rows = itertools.zip_longest(*columns.values())
        return InMemory([dict(zip(columns, row, strict=True)) for row in rows])
    if not hasattr(given, "reset_index"):
        return InMemory(_many(given))
    frame = given if hasattr(given, "columns") else given.to_frame(next(iter(measures), "value"))
    # An index with a name, or of words, tells runs, periods or points apart.
    telling = any(frame.index.names) or not all(
        isinstance(n, int) for n in frame.index[:1].tolist()
    )
    return InMemory(frame.reset_index(drop=not telling).to_dict("records"))
