"""A sweep's runs, as rows."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dpd_tui.analyses.outcomes import from_series, of_stored, parse_outcomes
from dpd_tui.output.tables.records import IDENTITY, NumberRows, Records, identity_cells, typed_cells
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import RunSeries, each_series


def _cells(outcome: Outcome, value: float, last: int) -> list[Any]:
    """A time that was not reached is the last period, and censored."""
    if outcome.scale is Scale.TIME:
        return [None, None] if np.isnan(value) else [int(min(value, last)), bool(value > last)]
    return typed_cells([float(value)], [outcome.whole])


def sweep_records(
    store: Store, measures: Sequence[str] = (), runner: Runner | None = None
) -> Records:
    """`measures` come after the model's own."""
    design, model = store.design, store.design.model
    wholes = [measure.whole for measure in model.measures]
    more = [each for each in parse_outcomes(design, measures) if each.is_derived]
    derived = {n: iter(v) for n, v in from_series(store, more, runner or Runner()).items()}

    def cells(row: Sequence[Any]) -> list[Any]:
        found = [row[0], design.periods, *typed_cells(row[2:], wholes)]
        for each in more:
            stored: Array = np.array([row[2:]], float)
            value = next(derived[each.name]) if each.series else of_stored(model, each, stored)[0]
            found += _cells(each, value, design.periods)
        return [*found, row[1]]

    names = list(model.measure_names)
    for each in more:
        names += [each.name, f"{each.name}_censored"] if each.scale is Scale.TIME else [each.name]
    blocks = (
        (map(cells, store.rows(p)), identity_cells(model, p.values(model))) for p in design.runs
    )
    return Records(["repeat", "periods", *names, *IDENTITY, *model.defaults], blocks)


def series_records(store: Store, runner: Runner) -> Records:
    model, periods = store.design.model, np.arange(store.design.periods + 1)
    wholes = [True, True, *(each.whole for each in model.series)]

    def blocks(runs: Iterator[RunSeries]) -> Iterator[tuple[NumberRows, list[Any]]]:
        for point, own in itertools.groupby(runs, lambda run: run.point):
            identity = identity_cells(model, point.values(model))
            for run in own:
                numbers = np.column_stack([np.full_like(periods, run.row[0]), periods, run.series])
                yield NumberRows(numbers, wholes), [run.row[1], *identity]

    columns = ["repeat", "period", *model.series_names, *IDENTITY, *model.defaults]
    return Records(columns, blocks(each_series(store, runner)))


def records_of(store: Store, series: bool, measures: Sequence[str], runner: Runner) -> Records:
    if series and measures:
        raise InputError(
            "--measure gives a value for each run, and --series every period: drop one"
        )
    return series_records(store, runner) if series else sweep_records(store, measures, runner)
