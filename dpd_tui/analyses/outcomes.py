"""Parses the outcomes that a user asks for, and computes their values for a store's runs.

An outcome is one of the model's measures, whose final values the store keeps, or a formula such as
`mean(defectors,400,500)`, which may need a run's whole series.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dpd_tui.selection.measures import MeasureNames, Outcome, RunValues, parse_measure
from engine.interface.description import Description
from engine.interface.errors import lookup
from engine.interface.types import Array
from engine.store.design import Design
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import each_series


def _series_by_name(model: Description) -> dict[str, str]:
    """Returns the series that each name stands for.

    A user may name a series directly, or by a measure that is taken from it. In the model `tags`,
    both `period_tolerance` and the measure `tolerance` stand for the series `period_tolerance`.
    If a measure and a series have the same name, the name means the series.
    """
    series_by_name = {name: name for name in model.series_names}
    for measure in model.measures:
        if measure.name not in model.series_names:
            series_by_name[measure.name] = measure.series
    return series_by_name


def chosen_series(model: Description, names: Sequence[str]) -> list[str]:
    """Returns the series that a user's names stand for, each once, or raises InputError."""
    series_by_name = _series_by_name(model)
    series_names = [series_by_name[lookup(name, series_by_name, "series")] for name in names]
    return list(dict.fromkeys(series_names))


def _measure_names(design: Design) -> MeasureNames:
    """Returns the names that the formula of an outcome may use."""
    model = design.model
    is_whole_number = {series.name: series.whole for series in model.series}
    return MeasureNames(
        finals={measure.name: measure.whole for measure in model.measures},
        series={
            name: (series_name, is_whole_number[series_name])
            for name, series_name in _series_by_name(model).items()
        },
        last_period=design.periods,
    )


def parse_outcomes(design: Design, texts: Sequence[str]) -> list[Outcome]:
    """Returns the outcomes that these texts describe, each once, or raises InputError."""
    names = _measure_names(design)
    outcomes = {}
    for text in texts:
        outcome = parse_measure(text, names)
        outcomes[outcome.name] = outcome
    return list(outcomes.values())


def values_from_stored_measures(model: Description, outcome: Outcome, measures: Array) -> Array:
    """Returns each run's value of an outcome that needs no series.

    `measures` has a row of stored measures for each run.
    """
    finals = dict(zip(model.measure_names, measures.T, strict=True))
    return np.asarray(outcome.value(RunValues(finals)))


def _values_of_each_run(store: Store, runner: Runner) -> Iterator[RunValues]:
    """Yields each run's final values and series, and replays those whose series are not stored."""
    model = store.design.model
    periods = np.arange(store.design.periods + 1)
    for run in each_series(store, runner):
        _repeat, _seed, *measures = run.row
        finals = dict(zip(model.measure_names, np.array(measures, float), strict=True))
        series = dict(zip(model.series_names, run.series.T, strict=True))
        yield RunValues(finals, series, periods)


def values_from_series(
    store: Store, outcomes: Sequence[Outcome], runner: Runner
) -> dict[str, Array]:
    """Returns each run's value of those outcomes that need series, by the outcome's name.

    The runs are in the order of the store: by point, and then by repeat.
    """
    series_outcomes = [outcome for outcome in outcomes if outcome.series]
    if not series_outcomes:
        return {}

    # The runs are taken one at a time, so that their series are never all in memory.
    rows = (
        [outcome.value(run) for outcome in series_outcomes]
        for run in _values_of_each_run(store, runner)
    )
    # With this type, `fromiter` fills a table that has a row for each run.
    row_type = np.dtype((float, (len(series_outcomes),)))
    columns = np.fromiter(rows, row_type).T
    return {outcome.name: column for outcome, column in zip(series_outcomes, columns, strict=True)}
