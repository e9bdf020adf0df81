"""Turns a store's runs into rows for export: a row for each run, period or agent."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dpd_tui.analyses.agent_rows import final_agent_records
from dpd_tui.analyses.outcomes import (
    parse_outcomes,
    values_from_stored_measures,
)
from dpd_tui.analyses.replayed_outcomes import replayed_values
from dpd_tui.output.tables.records import IDENTITY, NumberRows, Records, identity_cells, typed_cells
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface.errors import InputError, option
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import RunSeries, each_series


def _outcome_column_names(outcome: Outcome) -> list[str]:
    """Returns an outcome's columns. A time has a second, which says whether it is censored."""
    if outcome.scale is Scale.TIME:
        return [outcome.name, f"{outcome.name}_censored"]
    return [outcome.name]


def _outcome_cells(outcome: Outcome, value: float, last_period: int) -> list[Any]:
    """Returns one run's cells for an outcome's columns.

    A time that the run did not reach is given as the last period, and marked as censored.
    """
    if outcome.scale is not Scale.TIME:
        return typed_cells([float(value)], [outcome.whole])
    if np.isnan(value):
        return [None, None]
    is_censored = bool(value > last_period)
    return [int(min(value, last_period)), is_censored]


def sweep_records(
    store: Store, measures: Sequence[str] = (), runner: Runner | None = None
) -> Records:
    """Returns a row for each run, which is read from the open store only when it is needed.

    A row has the model's own measures, and after them the outcomes that `measures` describes.
    """
    design = store.design
    model = design.model
    are_whole = [measure.whole for measure in model.measures]
    extra_outcomes = [outcome for outcome in parse_outcomes(design, measures) if outcome.is_derived]

    # These values are in the order of the rows, so each row takes the next.
    replayed = replayed_values(store, extra_outcomes, runner or Runner())
    remaining_values = {name: iter(values) for name, values in replayed.items()}

    def run_cells(stored_row: Sequence[Any]) -> list[Any]:
        repeat, seed, *stored_measures = stored_row
        cells = [repeat, design.periods, *typed_cells(stored_measures, are_whole)]
        for outcome in extra_outcomes:
            if outcome.needs_replay:
                value = next(remaining_values[outcome.name])
            else:
                [value] = values_from_stored_measures(
                    model, outcome, np.array([stored_measures], float)
                )
            cells += _outcome_cells(outcome, value, design.periods)
        cells.append(seed)  # the first of the IDENTITY columns
        return cells

    def blocks() -> Iterator[tuple[Iterator[list[Any]], list[Any]]]:
        for point in design.runs:
            rows = map(run_cells, store.rows(point))
            yield rows, identity_cells(model, point.values(model))

    columns = ["repeat", "periods", *model.measure_names]
    for outcome in extra_outcomes:
        columns += _outcome_column_names(outcome)
    columns += [*IDENTITY, *design.parameters]
    return Records(columns, blocks())


def series_records(store: Store, runner: Runner) -> Records:
    """Returns a row for each period of each run. A run whose series are not stored is replayed."""
    model = store.design.model
    periods = np.arange(store.design.periods + 1)
    # The repeat and the period come first, and are whole numbers.
    are_whole = [True, True, *(series.whole for series in model.series)]

    def blocks(runs: Iterator[RunSeries]) -> Iterator[tuple[NumberRows, list[Any]]]:
        for point, runs_of_point in itertools.groupby(runs, lambda run: run.point):
            identity = identity_cells(model, point.values(model))
            for run in runs_of_point:
                repeat, seed = run.row[:2]
                repeats = np.full_like(periods, repeat)
                numbers = np.column_stack([repeats, periods, run.series])
                yield NumberRows(numbers, are_whole), [seed, *identity]

    columns = ["repeat", "period", *model.series_names, *IDENTITY, *store.design.parameters]
    return Records(columns, blocks(each_series(store, runner)))


def records_of(
    store: Store, measures: Sequence[str], runner: Runner, *, series: bool, agents: bool
) -> Records:
    """Returns the rows that `export` writes: one for each run, or for each period or agent."""
    if series and agents:
        raise InputError(
            f"{option('series')} gives a row for each period, but {option('agents')} a row for "
            "each agent: drop one of the two"
        )
    if not (series or agents):
        return sweep_records(store, measures, runner)

    if measures:
        flag = option("series" if series else "agents")
        unit = "period" if series else "agent"
        raise InputError(
            f"{option('measure')} gives one value for each run, but {flag} gives a row for each "
            f"{unit}: drop one of the two"
        )
    if series:
        return series_records(store, runner)
    return final_agent_records(store, runner)
