"""The commands as functions. Each returns a list of rows, which `pandas.DataFrame` accepts."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from dpd_tui import arguments
from dpd_tui.comparisons.output import flat_table
from dpd_tui.comparisons.request import COLUMNS, CompareRequest
from dpd_tui.live.export import run_records
from dpd_tui.sweeps.export import sweep_records
from dpd_tui.sweeps.running import SweepRequest
from engine.errors import InputError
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
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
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
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
    path = None if store is None else arguments.path("store", store)
    request = SweepRequest(options, arguments.axes(vary), runs, path)
    with (
        Runner(workers, arguments.text("scheduler", scheduler)) as runner,
        request.open(path) as writer,
    ):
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
    run_column: str | int | None = None,
    run_column_a: str | int | None = None,
    run_column_b: str | int | None = None,
    period_column: str | int | None = None,
    period_column_a: str | int | None = None,
    period_column_b: str | int | None = None,
) -> Rows:
    """Test two sides against each other: a row for each measure.

    A side is what `dpd-tui compare` takes, or else rows from `run` or `sweep`, a DataFrame,
    or a sequence of numbers.
    """
    names = list(map(str, arguments.many("measure", measure)))
    names_b = list(map(str, arguments.many("measure_b", measure_b)))
    columns = (
        run_column,
        run_column_a,
        run_column_b,
        period_column,
        period_column_a,
        period_column_b,
    )
    request = CompareRequest(
        arguments.side("a", a, names),
        arguments.side("b", b, names_b or names),
        names,
        names_b,
        arguments.mapping("where", where),
        arguments.mapping("where_a", where_a),
        arguments.mapping("where_b", where_b),
        period,
        arguments.many("margin", margin),
        alpha,
        arguments.text("decimal", decimal),
        *map(arguments.text, COLUMNS, columns),
    )
    return flat_table(request.run()).records()
