"""The values of measures for a store's runs."""

from collections.abc import Sequence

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
    """A measure's name stands for the series that it comes from."""
    own = {name: name for name in model.series_names}
    return own | {each.name: each.series for each in model.measures} | own


def chosen_series(model: Description, names: Sequence[str]) -> list[str]:
    known = _series_by_name(model)
    return list(dict.fromkeys(known[lookup(name, known, "series")] for name in names))


def parse_outcomes(design: Design, texts: Sequence[str]) -> list[Outcome]:
    model, whole = design.model, {each.name: each.whole for each in design.model.series}
    series = {name: (own, whole[own]) for name, own in _series_by_name(model).items()}
    names = MeasureNames({each.name: each.whole for each in model.measures}, series, design.periods)
    return list({(each := parse_measure(text, names)).name: each for text in texts}.values())


def of_stored(model: Description, outcome: Outcome, measures: Array) -> Array:
    """For one that needs no series, from a row of stored measures for each run."""
    return np.asarray(
        outcome.value(RunValues(dict(zip(model.measure_names, measures.T, strict=True))))
    )


def from_series(store: Store, outcomes: Sequence[Outcome], runner: Runner) -> dict[str, Array]:
    """Those that need series: a value for each run, in the export's order."""
    if not (needing := [each for each in outcomes if each.series]):
        return {}
    model, periods = store.design.model, np.arange(store.design.periods + 1)
    runs = (
        RunValues(
            dict(zip(model.measure_names, np.array(run.row[2:], float), strict=True)),
            dict(zip(model.series_names, run.series.T, strict=True)),
            periods,
        )
        for run in each_series(store, runner)
    )
    rows = ([each.value(run) for each in needing] for run in runs)
    table = np.fromiter(rows, np.dtype((float, (len(needing),))))
    return {each.name: column for each, column in zip(needing, table.T, strict=True)}
