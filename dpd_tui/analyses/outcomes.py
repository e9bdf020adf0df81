"""Parses the outcomes that a user asks for, and computes those that need only final values.

An outcome is one of the model's measures, whose final values the store keeps, or a formula such as
`mean(defectors,400,500)`, which may need more of a run. `replayed_outcomes.py` computes those.
"""

from collections.abc import Sequence

import numpy as np

from dpd_tui.selection.measures import MeasureNames, Outcome, RunValues, parse_measure
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.types import Array
from engine.store.design import Design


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
    for name in names:
        if name.endswith(")") and normalise_name(name) not in map(normalise_name, series_by_name):
            raise InputError(
                f"{name} is one number for each run, and this needs a series, which has one for "
                f"each period. Choose from: {', '.join(series_by_name)}",
                "measure",
            )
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
        why_no_agents=why_no_agents(model),
    )


def why_no_agents(model: Description) -> str:
    """Returns why a model's runs cannot show their agents, or nothing if they can."""
    if "agents" in model.offers or "picture" in model.offers:
        return ""
    return f"{model.name} shows no agents: give it the method agents, or the method picture"


def parse_outcomes(design: Design, texts: Sequence[str]) -> list[Outcome]:
    """Returns the outcomes that these texts describe, each once, or raises InputError."""
    names = _measure_names(design)
    outcomes = {}
    for text in texts:
        outcome = parse_measure(text, names)
        outcomes[outcome.name] = outcome
    return list(outcomes.values())


def values_from_stored_measures(model: Description, outcome: Outcome, measures: Array) -> Array:
    """Returns each run's value of an outcome that needs no replay.

    `measures` has a row of stored measures for each run.
    """
    finals = dict(zip(model.measure_names, measures.T, strict=True))
    return np.asarray(outcome.value(RunValues(finals)))
